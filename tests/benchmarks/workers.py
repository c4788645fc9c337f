"""Two workers beside one: for slow blocks, for a tree of quick ones, and what a job costs.

python -m tests.benchmarks.workers [blocks] [tree] [overhead]
"""

import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np

import pyomo_telenet as tn
from models import two_stage
from pyomo_telenet.workers.pool import WorkerPool
from pyomo_telenet.workers.sites import site_of
from pyomo_telenet.workers.worker import Resident
from tests.benchmarks.problems import assignment_model
from tests.support.clusters import dask_cluster
from tests.support.workers import watching_jobs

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


def job_costs(workers, count=2000):
    """The round trip of an empty job, and the main process's processor time for it."""
    with site_of(workers) as site, closing(WorkerPool(site, Resident(int))) as crew:
        crew.hire(1)
        while not crew.idle():
            crew.wait(0.1)
        began = np.array([time.perf_counter(), time.process_time()])
        for _ in range(count):
            job = crew.idle()[0].start(int, seconds=1, patience=10)
            while not job.is_over:
                crew.wait(0.1)
        return ([time.perf_counter(), time.process_time()] - began) / count


def call_costs(model, count, **options):
    """Once the blocks are loaded: bytes and the main process's time a block, and jobs a worker."""
    marks = []

    def note(_):
        moved = sum(worker.bytes_moved for worker in {worker for worker, _ in jobs})
        marks.append([moved / count, 1000 * time.process_time() / count, len(jobs) / 2])

    with watching_jobs() as jobs:
        tn.solve(model, workers=2, max_evaluations=20, callback=note, **SLOW_BLOCKS, **options)
    return np.median(np.diff(marks, axis=0), axis=0)


def overhead():
    print("| An empty job | Round trip, ms | Main process, ms |\n|---|---|---|")
    print("| Processes | {:.2f} | {:.2f} |".format(*1000 * job_costs(2)))
    with tempfile.TemporaryDirectory() as folder, dask_cluster(Path(folder), 1) as cluster:
        print("| Dask | {:.2f} | {:.2f} |".format(*1000 * job_costs(cluster.address)))
    print(
        "\n| A call | Bytes a block | Main process, ms a block | Jobs a worker |\n"
        + "|---" * 4
        + "|"
    )
    stochastic, row = (
        two_stage.build(two_stage.generate(5, 25, 1000)),
        "| {} | {:.0f} | {:.2f} | {:.1f} |",
    )
    print(row.format("d10200", *call_costs(assignment_model("d10200"), 10, coupling="assign")))
    print(
        row.format(
            "1,000 scenarios",
            *call_costs(stochastic, 1000, blocks=stochastic.scenario, scenario_method="general"),
        )
    )


if __name__ == "__main__":
    timed("d05100", max_evaluations=1)  # the imports are no part of any run
    for part in sys.argv[1:] or ["blocks", "tree", "overhead"]:
        globals()[part]()
