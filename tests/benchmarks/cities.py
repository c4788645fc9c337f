"""The planner beside HiGHS, SCIP and GLPK on one compact MILP, with the same time limit.

    python -m tests.benchmarks.cities [NAME ...]

A name is a file in models/, or STATIONS-SEED for a generated city. SCIP needs pyscipopt, and GLPK
glpsol. The planner runs alone; the solvers run two at a time, on a core each.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from statistics import median

from tests.support.commands import TELENET
from tests.support.paths import CHECKER, MODELS, ROOT, independent_check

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


def is_valid(path, plan):
    """By the checker that shares no code with the package, or else by the package's own."""
    if CHECKER.is_file():
        return not independent_check(path, plan).returncode
    return not subprocess.run([*TELENET, "check", path, plan], capture_output=True).returncode


def installed_solvers():
    is_installed = {"highs": True, "scip": find_spec("pyscipopt"), "glpk": shutil.which("glpsol")}
    for solver, label in SOLVERS.items():
        if not is_installed[solver]:
            print(f"{label} is left out: see docs/benchmarks.md to install it.", file=sys.stderr)
    return {solver: label for solver, label in SOLVERS.items() if is_installed[solver]}


def ours(path, seed, folder):
    """Cost, bound, seconds and megabytes of the whole command."""
    output, began = folder / "plan.json", time.perf_counter()
    options = ["--time-limit", str(limit_for(path)), "--seed", str(seed), "--output", output]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    _, status, usage = os.wait4(
        subprocess.Popen([*TELENET, "plan", path, *options], **quiet).pid, 0
    )
    seconds = time.perf_counter() - began
    if status or not is_valid(path, output):
        raise SystemExit(f"No valid plan for {path.name} with seed {seed}.")
    plan = json.loads(output.read_text(encoding="utf-8"))
    run = plan["cost"], plan["lower_bound"], seconds, usage.ru_maxrss / 1024
    print(path.stem, seed, *(f"{number:.2f}" for number in run), file=sys.stderr, flush=True)
    return run


def peer(path, solver):
    """Its bound with flows that may split, which is easier; its cost with integral ones."""

    def solve(*flags):
        command = [sys.executable, "-m", "tests.benchmarks.compact_milp", path, solver]
        command += [str(limit_for(path)), *flags]
        line = subprocess.check_output(command, cwd=ROOT, text=True)
        print(line, end="", file=sys.stderr, flush=True)
        return json.loads(line)

    split = solve()
    integral = split if split["cost"] is None else solve("--integral")
    return integral["cost"], max(split["lower_bound"] or 0, integral["lower_bound"] or 0)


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
    solvers = installed_solvers()
    compiling = [*TELENET, "plan", MODELS / "city15.json", "--time-limit", "0"]
    subprocess.run(compiling, check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        paths = {name: network_file(name, Path(scratch)) for name in names}
        runs = {n: [ours(path, seed, Path(scratch)) for seed in SEEDS] for n, path in paths.items()}
        peers = {
            name: {label: pool.submit(peer, path, solver) for solver, label in solvers.items()}
            for name, path in paths.items()
        }
        print(HEADER)
        print("|---" * 9 + "|")
        for name, path in paths.items():
            results = {label: future.result() for label, future in peers[name].items()}
            print(line(name, path, runs[name], results), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or NAMES)
