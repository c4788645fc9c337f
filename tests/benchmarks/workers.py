"""Two workers beside one: for slow blocks, for a tree of quick ones, and what a job costs.

python -m tests.benchmarks.workers [blocks] [tree] [overhead]
"""

import statistics
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import pyomo_telenet as tn
from pyomo_telenet.workers.crew import Crew
from tests.benchmarks.problems import assignment_model
from tests.support.clusters import dask_cluster

SLOW_BLOCKS = {"block_solver": "glpk", "heuristics": False}
REPEATS = 3


def timed(name, **options):
    model = assignment_model(name)
    began = time.perf_counter()
    result = tn.solve(model, coupling=model.assign, **options)
    return result, time.perf_counter() - began


def on_dask(name, **options):
    """A new cluster each time, so that its first use counts."""
    with tempfile.TemporaryDirectory() as folder, dask_cluster(Path(folder), 2) as cluster:
        return timed(name, workers=cluster.address, **options)


def blocks():
    """The calls that one worker makes in 20 s, made by two."""
    print("| Calls | One, s | Two processes | Two Dask workers |\n" + "|---" * 4 + "|")
    for _ in range(REPEATS):
        alone, seconds = timed("d10200", time_limit=20, **SLOW_BLOCKS)
        same = {"max_evaluations": alone.evaluations, **SLOW_BLOCKS}
        others = timed("d10200", workers=2, **same)[1], on_dask("d10200", **same)[1]
        ratios = " | ".join(f"{own:.1f} s, {seconds / own:.2f} times" for own in others)
        print(f"| {alone.evaluations} | {seconds:.1f} | {ratios} |", flush=True)


def tree():
    print("| File | Workers | Seconds | Nodes | Objective | Bound |\n" + "|---" * 6 + "|")
    for name in "d10200", "d20200", "e201600":
        for workers in 1, 2:
            result, seconds = timed(name, branch=True, time_limit=30, workers=workers)
            found = f"{result.nodes} | {result.objective:.0f} | {result.bound:.0f}"
            print(f"| {name} | {workers} | {seconds:.1f} | {found} |", flush=True)


def overhead():
    """The main process's processor time is what more workers cannot share."""
    print(
        "| Workers | Bytes a block | Round trip, ms | Main process, ms a call |\n"
        + "|---" * 4
        + "|"
    )
    close, seen = Crew.close, {}

    def note_and_close(crew):
        seen.update(bytes=sum(each.bytes_moved for each in crew.workers), trip=crew.overhead)
        close(crew)

    for label, run in ("processes", lambda *a, **k: timed(*a, workers=2, **k)), ("Dask", on_dask):
        moments = []
        with patch.object(Crew, "close", note_and_close):
            note = lambda _, moments=moments: moments.append(time.process_time())  # noqa: E731
            result, _ = run("d10200", max_evaluations=100, callback=note, **SLOW_BLOCKS)
        own = statistics.median(b - a for a, b in pairwise(moments))
        size = seen["bytes"] / result.evaluations / 10
        print(f"| {label} | {size:.0f} | {1000 * seen['trip']:.2f} | {1000 * own:.1f} |")


if __name__ == "__main__":
    timed("d05100", max_evaluations=1)  # the imports are no part of any run
    for part in sys.argv[1:] or ["blocks", "tree", "overhead"]:
        globals()[part]()
