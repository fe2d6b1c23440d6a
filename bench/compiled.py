#!/usr/bin/python3
"""What a researcher would run on equations of their own: direct shooting, with the model compiled to C.

usage: compiled.py PROBLEM TARGET

Each rate is constant on each cell of a grid, which is halved until J reaches TARGET. The gradient is the
adjoint of Kutta's steps, and the optimiser is SciPy's SLSQP under a budget and its L-BFGS-B without one.
Prints the seconds to compile, and to solve from one start. It is told when to stop. Needs gcc and SymPy.
"""
from __future__ import annotations

import ctypes
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import sympy
from scipy.optimize import minimize

import equations

GRIDS = (30, 60, 120, 240)

SHOOT = """
/* shoot returns J for the rates of each cell, and stores its gradient. A cell takes two steps. */
double shoot(int cells, double horizon, const double *start, const double *rates, double *gradient) {
    static const double node[4] = {0, 0.5, 0.5, 1}, weight[4] = {1 / 6., 1 / 3., 1 / 3., 1 / 6.};
    int steps = 2 * cells;
    double h = horizon / steps, x[STATES], slope[STATES] = {0}, (*stages)[4][STATES] = malloc(steps * sizeof *stages);
    memcpy(x, start, sizeof x);
    for (int step = 0; step < steps; step++)
        for (int s = 0; s < 4; s++) {
            double *stage = stages[step][s];
            for (int i = 0; i < STATES; i++) stage[i] = s ? stages[step][0][i] + node[s] * h * slope[i] : x[i];
            change(slope, stage, rates + step / 2 * RATES, 0);
            for (int i = 0; i < STATES; i++) x[i] += weight[s] * h * slope[i];
        }
    double ending[STATES + 1], *costate = ending + 1, after[STATES], seed[STATES], pulled[STATES + RATES] = {0};
    objective(ending, x, 0, 0);
    for (int step = steps - 1; step >= 0; step--) {
        memcpy(after, costate, sizeof after);
        for (int s = 3; s >= 0; s--) {
            for (int i = 0; i < STATES; i++) seed[i] = h * (weight[s] * after[i] + (s < 3 ? node[s + 1] * pulled[i] : 0));
            pull(pulled, stages[step][s], rates + step / 2 * RATES, seed);
            for (int i = 0; i < STATES; i++) costate[i] += pulled[i];
            for (int k = 0; k < RATES; k++) gradient[step / 2 * RATES + k] += pulled[STATES + k];
        }
    }
    free(stages);
    return ending[0];
}
"""


class Arrived(Exception):
    """J has reached the target with a plan that meets the budget."""


def function(name: str, outputs: list[sympy.Expr], arrays: dict[str, list[sympy.Symbol]]) -> str:
    shared, results = sympy.cse(outputs, sympy.numbered_symbols("shared"))
    used = set().union(*(output.free_symbols for output in outputs))
    lines = [f"double {symbol} = {array}[{i}];"
             for array, symbols in arrays.items() for i, symbol in enumerate(symbols) if symbol in used]
    lines += [f"double {symbol} = {sympy.ccode(value)};" for symbol, value in shared]
    lines += [f"out[{i}] = {sympy.ccode(value)};" for i, value in enumerate(results)]
    parameters = ", ".join(f"const double *{array}" for array in arrays)
    return f"static void {name}(double *restrict out, {parameters}) {{\n" + "\n".join(lines) + "\n}\n"


def build(model: equations.Equations) -> ctypes.CDLL:
    seeds = list(sympy.symbols(f"p:{len(model.states)}"))
    arrays = {"x": model.states, "u": model.rates, "p": seeds}
    hamiltonian = sympy.Add(*(seed * change for seed, change in zip(seeds, model.changes)))
    source = "".join(f"#include <{header}.h>\n" for header in ("math", "stdlib", "string"))
    source += f"enum {{ STATES = {len(model.states)}, RATES = {len(model.rates)} }};\n"
    source += function("change", model.changes, arrays)
    source += function("pull", [hamiltonian.diff(v) for v in model.states + model.rates], arrays)
    source += function("objective", [model.objective] + [model.objective.diff(x) for x in model.states], arrays)
    with tempfile.TemporaryDirectory() as scratch:
        library = f"{scratch}/model.so"
        command = ["gcc", "-O3", "-march=native", "-shared", "-fPIC", "-xc", "-", "-o", library, "-lm"]
        subprocess.run(command, input=source + SHOOT, text=True, check=True)
        loaded = ctypes.CDLL(library)
    vector = np.ctypeslib.ndpointer(float, flags="C")
    loaded.shoot.argtypes = [ctypes.c_int, ctypes.c_double, vector, vector, vector]
    loaded.shoot.restype = ctypes.c_double
    return loaded


def climb(model: equations.Equations, library: ctypes.CDLL, rates: np.ndarray, target: float) -> np.ndarray:
    """Improves the rates, which have a row for each cell."""
    cells = len(rates)
    prices, exponents = np.tile(model.prices, cells) * model.horizon / cells, np.tile(model.exponents, cells)
    budget = np.inf if model.budget is None else model.budget

    def money_left(flat: np.ndarray) -> float:
        return budget - prices @ flat**exponents

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        gradient = np.zeros_like(flat)
        value = library.shoot(cells, model.horizon, model.start, flat, gradient)
        if value >= target and money_left(flat) >= -1e-5 * budget:
            raise Arrived
        return -value * cells, -gradient * cells  # so that slopes do not shrink with the cells

    settings: dict = {"method": "L-BFGS-B", "options": {"maxiter": 100, "maxcor": 30}}
    if model.budget is not None:
        spending = {"type": "ineq", "fun": money_left, "jac": lambda flat: -prices * exponents * flat**(exponents - 1)}
        settings = {"method": "SLSQP", "constraints": spending, "options": {"maxiter": 100}}
    bounds = [(0, full) for full in np.tile(model.full_rates, cells)]
    return minimize(loss, rates.ravel(), jac=True, bounds=bounds, **settings).x.reshape(rates.shape)


def main() -> None:
    launched = time.perf_counter()
    model, target = equations.load(Path(sys.argv[1])), float(sys.argv[2])
    library = build(model)
    began = time.perf_counter()
    rates = np.tile(0.3 * model.full_rates, (GRIDS[0], 1))
    try:
        for cells in GRIDS:
            rates = climb(model, library, np.repeat(rates, cells // len(rates), axis=0), target)
    except Arrived:
        print(json.dumps({"compiling": began - launched, "solving": time.perf_counter() - began}))
        return
    raise SystemExit("the peer did not reach the target")


if __name__ == "__main__":
    main()
