#!/usr/bin/python3
"""Times a built ocp against the peers, on a million agents and on a stiff graph. Prints Markdown tables.

usage: race.py OCP [--only {peers,models,scale,stiff}] [--problem FILE ...]

ocp's time is that of its whole process, the median of several runs. A peer's is
that of one solve from one start, not counting reading the files.
"""
from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
CASES, PLANS = HERE.parent / "testdata" / "cases", HERE.parent / "testdata" / "plans"
SHAPES, KINDS = ("directed", "undirected"), ("linear", "sigmoid")
PEER_LIMIT = 300  # seconds
PEER_ENVIRONMENT = dict(os.environ, OPENBLAS_NUM_THREADS="1", PYTHONDONTWRITEBYTECODE="1")  # one thread is the faster here


@dataclass
class Run:
    output: bytes
    seconds: float
    megabytes: float


def run_ocp(ocp: str, problem: Path, runs: int, cores: int | None = None, flags: tuple[str, ...] = ()) -> Run:
    environment = dict(os.environ, **({"GOMAXPROCS": str(cores)} if cores else {}))
    times, peak, output = [], 0.0, b""
    for _ in range(runs):
        began = time.perf_counter()
        with subprocess.Popen([ocp, "solve", problem, "--json", *flags], stdout=subprocess.PIPE, env=environment) as process:
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            raise SystemExit(f"ocp solve {problem} exited with {process.returncode}")
        times.append(time.perf_counter() - began)
        peak = max(peak, usage.ru_maxrss / 1024)
    return Run(output, statistics.median(times), peak)


def run_peer(peer: str, problem: Path, steps: int, ours: Run) -> str:
    """A table cell: the peer's time, ocp's lead, and how much of the lift the peer misses."""
    try:
        done = subprocess.run([HERE / "peers.py", peer, problem, str(steps)], capture_output=True, timeout=PEER_LIMIT, env=PEER_ENVIRONMENT)
    except subprocess.TimeoutExpired:
        return f"no answer in {PEER_LIMIT} s"
    if done.returncode != 0:
        return "failed: " + done.stderr.decode().strip().splitlines()[-1]
    theirs, best = json.loads(done.stdout), json.loads(ours.output)
    short = (best["objective"] - theirs["objective"]) / (best["objective"] - best["baseline"])
    return f"{theirs['seconds']:.3g} s ({theirs['seconds'] / ours.seconds:.0f}×), {100 * short:.2g}% short"


def generate(scratch: Path, agents: int, shape: str) -> Path:
    folder = scratch / f"{agents}-{shape}"
    if not folder.exists():
        subprocess.run([HERE / "biggraph.py", str(agents), shape, folder], check=True)
    return folder


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def peers(ocp: str, scratch: Path, more: list[Path]) -> None:
    header("problem", "ocp", "SciPy", "IPOPT")
    for problem in [CASES / "sigmoid-seven.yaml", CASES / "sigmoid-84.yaml", *more]:
        ours = run_ocp(ocp, problem, 21)
        row(problem.stem, f"{1000 * ours.seconds:.0f} ms", run_peer("scipy", problem, 25, ours), run_peer("ipopt", problem, 100, ours))
    for kind in KINDS:
        for shape in SHAPES:
            problem = generate(scratch, 100_000, shape) / f"{kind}.yaml"
            ours = run_ocp(ocp, problem, 5)
            row(f"100,000 agents, {kind}, {shape}", f"{ours.seconds:.2f} s",
                run_peer("scipy", problem, 100 if kind == "linear" else 25, ours), "not tried")


def models(ocp: str) -> None:
    """Both from one start. The peer stops as soon as it is within 1e-4 of ocp's lift."""
    header("model", "ocp", "the peer, solving", "and compiling")
    for name in ("classic-fishing", "model-voter", "model-rumour", "model-topics"):
        problem = PLANS / f"{name}.yaml"
        ours = run_ocp(ocp, problem, 21, flags=("--starts", "1"))
        best = json.loads(ours.output)
        target = best["objective"] - 1e-4 * min(best["lift"], abs(best["objective"]))
        command = [HERE / "compiled.py", problem, repr(target)]
        runs = [json.loads(subprocess.check_output(command, env=PEER_ENVIRONMENT)) for _ in range(3)]
        solving, compiling = (statistics.median(run[part] for run in runs) for part in ("solving", "compiling"))
        row(name, f"{1000 * ours.seconds:.0f} ms", f"{1000 * solving:.0f} ms ({solving / ours.seconds:.1f}×)", f"{compiling:.2f} s")


def scale(ocp: str, scratch: Path) -> None:
    header("a million agents", "time", "against 100,000", "peak memory", "two cores against one", "same bytes")
    for kind in KINDS:
        for shape in SHAPES:
            small, large = (generate(scratch, agents, shape) / f"{kind}.yaml" for agents in (100_000, 1_000_000))
            base, two, one = run_ocp(ocp, small, 5, 2), run_ocp(ocp, large, 3, 2), run_ocp(ocp, large, 1, 1)
            row(f"{kind}, {shape}", f"{two.seconds:.1f} s", f"{two.seconds / base.seconds:.0f}×", f"{two.megabytes / 1024:.2f} GiB",
                f"{one.seconds / two.seconds:.2f}×", "yes" if one.output == two.output else "NO")


def stiff(ocp: str, scratch: Path) -> None:
    """The directed graph with its arrows reversed and not normalised, so that some agents heed hundreds."""
    header("heavy listeners", "time", "against the normalised graph", "peak memory")
    for agents, runs in ((100_000, 3), (1_000_000, 1)):
        for kind in KINDS:
            calm = generate(scratch, agents, "directed") / f"{kind}.yaml"
            heavy = calm.with_name(f"heavy-{kind}.yaml")
            heavy.write_text(calm.read_text().replace("influences, normalize: true, scale: 0.3", "listens"))
            base, ours = run_ocp(ocp, calm, runs), run_ocp(ocp, heavy, runs)
            row(f"{agents:,} agents, {kind}", f"{ours.seconds:.1f} s", f"{ours.seconds / base.seconds:.1f}×",
                f"{ours.megabytes / 1024:.2f} GiB")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("ocp")
    parser.add_argument("--only", choices=("peers", "models", "scale", "stiff"))
    parser.add_argument("--problem", type=Path, action="append", default=[], help="a problem of your own to race on")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.only in (None, "peers"):
            peers(arguments.ocp, Path(scratch), arguments.problem)
        if arguments.only in (None, "models"):
            models(arguments.ocp)
        if arguments.only in (None, "scale"):
            scale(arguments.ocp, Path(scratch))
        if arguments.only in (None, "stiff"):
            stiff(arguments.ocp, Path(scratch))


if __name__ == "__main__":
    main()
