"""A small problem's own equations (see docs/models.md), written out agent by agent with SymPy.

It shares nothing with the solver, and reads only what the raced problems use: inline
edges and lists, constant prices and rates, and no events, limits or constraints.
"""
from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import sympy
import yaml

Names = dict[str, Any]


@dataclass
class Equations:
    """The last state accrues the running objective."""

    states: list[sympy.Symbol]
    rates: list[sympy.Symbol]
    start: np.ndarray
    changes: list[sympy.Expr]
    objective: sympy.Expr
    horizon: float
    budget: float | None
    full_rates: np.ndarray
    prices: np.ndarray
    exponents: np.ndarray


def heeded(network: dict, ids: list) -> list[list[tuple[int, float]]]:
    """For each agent, whom it heeds and with what weight."""
    direction = network.get("direction", "undirected")
    peers: list[list[tuple[int, float]]] = [[] for _ in ids]
    for source, target, weight in network.get("edges", []):
        a, b = ids.index(source), ids.index(target)
        if direction != "influences":
            peers[a].append((b, weight))
        if direction != "listens":
            peers[b].append((a, weight))
    return peers


def parse(formula: str, own: Names, peers: list[tuple[Names, float]]) -> sympy.Expr:
    def total(term: sympy.Expr) -> sympy.Expr:
        renamed = [({sympy.Symbol("peer_" + name): value for name, value in names.items()}, w) for names, w in peers]
        return sympy.Add(*(weight * term.subs(names) for names, weight in renamed))

    return sympy.sympify(re.sub(r"\bpeer\.", "peer_", str(formula)), {**own, "peers": total})


def final_value(goal: dict, agents: list[Names], first_state: str) -> sympy.Expr:
    if goal["type"] == "formula":
        return sympy.Add(*(parse(goal.get("each", 0), own, []) for own in agents))
    weights, thresholds, slopes = (
        np.broadcast_to(goal.get(key, default), len(agents))
        for key, default in (("weight", 1), ("threshold", 0), ("steepness", 1)))
    votes = [own[first_state] for own in agents]
    if goal["type"] == "sigmoid":
        votes = [1 / (1 + sympy.exp(slope * (threshold - x))) for x, threshold, slope in zip(votes, thresholds, slopes)]
    return sympy.Add(*(weight * vote for weight, vote in zip(weights, votes)))


def load(path: Path) -> Equations:
    spec = yaml.safe_load(path.read_text())
    ids, model, channels = spec.get("agents", [1]), spec["model"], spec["channels"]
    count = len(ids)
    states = sympy.symbols(f"x:{len(model['states']) * count + 1}")
    rates = sympy.symbols(f"u:{len(channels)}")

    agents: list[Names] = []
    for i in range(count):
        own = {c["name"]: np.broadcast_to(c.get("gain", 1), count)[i] * u for c, u in zip(channels, rates)}
        own["push"] = sum(own.values())
        own |= {name: np.broadcast_to(value, count)[i] for name, value in model.get("parameters", {}).items()}
        own |= {name: states[s * count + i] for s, name in enumerate(model["states"])}
        agents.append(own)

    start, changes = [], []
    neighbours = [[(agents[j], weight) for j, weight in row] for row in heeded(spec.get("network", {}), ids)]
    for state in model["states"].values():
        start += list(np.broadcast_to(spec["opinion"] if state["start"] == "opinion" else state["start"], count))
        changes += [parse(state["change"], own, peers) for own, peers in zip(agents, neighbours)]
    changes.append(sympy.Add(*(parse(spec["objective"].get("running", 0), own, []) for own in agents)))

    costs = [c["cost"] if isinstance(c["cost"], dict) else {"price": c["cost"]} for c in channels]
    return Equations(
        states=list(states), rates=list(rates), start=np.array(start + [0], float), changes=changes,
        objective=final_value(spec["objective"], agents, next(iter(model["states"]))) + states[-1],
        horizon=spec["horizon"], budget=spec.get("budget"),
        full_rates=np.array([c["max_rate"] for c in channels], float),
        prices=np.array([cost.get("price", 1) for cost in costs], float),
        exponents=np.array([cost.get("exponent", 1) for cost in costs], float))
