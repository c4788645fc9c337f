"""The planner beside HiGHS, SCIP and GLPK on one compact MILP, with the same time limit.

    python -m tests.benchmarks.cities [NAME ...]

A name is a file in models/, or STATIONS-SEED for a generated city. It needs ../shared/tools,
pyscipopt and glpsol. The planner runs alone; the solvers run two at a time, on a core each.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from tests.support.commands import TELENET
from tests.support.paths import MODELS, SHARED, independent_check

NAMES = ["city15", "city30", "city50", "city100", "20-101", "50-101"]
SEEDS = [1, 2, 3]
SOLVERS = {"highs": "HiGHS", "scip": "SCIP", "glpk": "GLPK"}
HEADER = "| Network | Limit | Cost | Bound | Gap | Peers' cost | Peers' bound | Seconds | MB |"


def network_file(name, folder):
    if name.startswith("city"):
        return MODELS / f"{name}.json"
    stations, seed = name.split("-")
    path = folder / f"{name}.json"
    command = [*TELENET, "generate", stations, "--seed", seed, "--output", path]
    subprocess.run(command, check=True, capture_output=True)
    return path


def limit_for(path):
    stations = len(json.loads(path.read_text(encoding="utf-8"))["stations"])
    return 60 if stations < 100 else 120


def ours(path, seed, folder):
    """Cost, bound, seconds and megabytes of the whole command."""
    output, began = folder / "plan.json", time.perf_counter()
    options = ["--time-limit", str(limit_for(path)), "--seed", str(seed), "--output", output]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    _, status, usage = os.wait4(
        subprocess.Popen([*TELENET, "plan", path, *options], **quiet).pid, 0
    )
    seconds = time.perf_counter() - began
    if status or independent_check(path, output).returncode:
        raise SystemExit(f"No valid plan for {path.name} with seed {seed}.")
    plan = json.loads(output.read_text(encoding="utf-8"))
    run = plan["cost"], plan["lower_bound"], seconds, usage.ru_maxrss / 1024
    print(path.stem, seed, *(f"{number:.2f}" for number in run), file=sys.stderr, flush=True)
    return run


def peer(path, solver):
    """Its bound with flows that may split, which is easier; its cost with whole ones."""

    def solve(*flags):
        command = [sys.executable, "-B", SHARED / "tools" / "baseline.py", path, "--solver", solver]
        command += ["--time-limit", str(limit_for(path)), *flags]
        line = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        print(line, end="", file=sys.stderr, flush=True)
        return json.loads(line)

    split = solve()
    whole = split if split["cost"] is None else solve("--whole")
    return whole["cost"], max(split["lower_bound"] or 0, whole["lower_bound"] or 0)


def line(name, path, runs, peers):
    costs, bounds, seconds, memory = zip(*runs, strict=True)
    gaps = [1 - bound / cost for cost, bound in zip(costs, bounds, strict=True)]
    cost, by = min((cost or float("inf"), solver) for solver, (cost, _) in peers.items())
    bound, proved_by = max((bound, solver) for solver, (_, bound) in peers.items())
    cells = [
        name,
        limit_for(path),
        f"{min(costs):.2f} to {max(costs):.2f}",
        f"{min(bounds):.0f} to {max(bounds):.0f}",
        f"{min(gaps):.1%} to {max(gaps):.1%}",
        "none" if cost == float("inf") else f"{cost / median(costs):.3f} ({by})",
        f"{bound / median(bounds):.3f} ({proved_by})" if bound else "none",
        f"{max(seconds):.0f}",
        f"{max(memory):.0f}",
    ]
    return f"| {' | '.join(map(str, cells))} |"


def main(names):
    subprocess.run([*TELENET, "plan", MODELS / "triangle.json"], check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        paths = {name: network_file(name, Path(scratch)) for name in names}
        runs = {n: [ours(path, seed, Path(scratch)) for seed in SEEDS] for n, path in paths.items()}
        peers = {
            name: {label: pool.submit(peer, path, solver) for solver, label in SOLVERS.items()}
            for name, path in paths.items()
        }
        print(HEADER)
        print("|---" * 9 + "|")
        for name, path in paths.items():
            results = {label: future.result() for label, future in peers[name].items()}
            print(line(name, path, runs[name], results), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or NAMES)
