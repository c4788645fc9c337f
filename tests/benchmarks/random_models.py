"""Seeded random block models, solved with no limit and held against HiGHS on the whole model.

python -m tests.benchmarks.random_models [--count N] [--first SEED] [--processes N] [SEED ...]

A seed gives the model, the method, the start and the block solver. A run that has used more than
`--seconds` of processor time has failed to end. Add each seed that fails to FAILED_ONCE in
tests/decomposition/test_random_models.py.
"""

import argparse
import logging
import multiprocessing
import sys
import time
import traceback
from collections import Counter
from multiprocessing.connection import wait

import psutil

import pyomo_telenet as tn
from models import assignment, facility_location, lot_sizing, unit_commitment
from pyomo_telenet.decomposition.driver import whole_search
from tests.support.random_trials import check_trial, draw_trial


def serve(connection):
    if "--highs-first" in sys.argv:
        whole_search.TUNING = whole_search.TUNING._replace(delay=0.0, delay_an_entry=0.0)
    logging.disable(logging.WARNING)
    for module in assignment, facility_location, lot_sizing, unit_commitment:
        tn.solve(module.build(module.generate()), branch=True)  # compiles
    connection.send(None)
    while True:
        trial, began = draw_trial(connection.recv()), time.process_time()
        try:
            result = check_trial(trial, may_stall=True)
            status, fault = f"{result.status} ({result.stop_reason})", None
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1].line
            status, fault = "WRONG", f"{place[:70]}: {error!r}"
        connection.send((status, fault, time.process_time() - began))


class Runner:
    """A process that takes one seed at a time, so that a stall or an abort costs only that one."""

    def __init__(self):
        self.connection, theirs = multiprocessing.Pipe()
        self.process = multiprocessing.Process(target=serve, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()
        self.seed, self._used_before = None, 0.0

    def give(self, seed):
        self.seed, self._used_before = seed, self._used()
        self.connection.send(seed)

    @property
    def seconds(self):
        return 0.0 if self.seed is None else self._used() - self._used_before

    def _used(self):
        return sum(psutil.Process(self.process.pid).cpu_times()[:2])


def outcomes(seeds, processes, most_seconds):
    """Yield each seed with its status, its fault if it has one, and its seconds."""
    waiting, runners = list(reversed(seeds)), [Runner() for _ in range(processes)]
    while runners:
        ready = wait([runner.connection for runner in runners], timeout=1.0)
        for runner in list(runners):
            try:
                if runner.connection in ready:
                    outcome = runner.connection.recv()
                elif runner.seconds > most_seconds:
                    raise TimeoutError
                else:
                    continue
            except (EOFError, TimeoutError) as error:
                fault = "it does not end" if isinstance(error, TimeoutError) else "it aborts"
                yield runner.seed, "UNENDED", fault, most_seconds
                runner.process.kill()
                runners[runners.index(runner)] = Runner()
                continue
            if outcome is not None:
                yield runner.seed, *outcome
            if waiting:
                runner.give(waiting.pop())
            else:
                runner.process.kill()
                runners.remove(runner)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int)
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=30.0)
    parser.add_argument(
        "--highs-first", action="store_true", help="give it the whole model at once"
    )
    given = parser.parse_args()
    seeds = given.seeds or range(given.first, given.first + given.count)
    tally, seconds, faults = Counter(), {}, 0
    for seed, status, fault, seconds[seed] in outcomes(seeds, given.processes, given.seconds):
        trial = draw_trial(seed)
        tally[trial.kind, status] += 1
        faults += fault is not None
        if fault or "stalled" in status:
            shown = [o if isinstance(o, str | bool) else "given" for o in trial.options.values()]
            print(f"Seed {seed} ({trial.kind}, {shown[:5]}): {fault or status}", flush=True)
    for (kind, status), count in sorted(tally.items()):
        print(f"{kind:10}{status:26}{count:6}")
    slowest = sorted(seconds, key=seconds.get, reverse=True)[:10]
    print("Slowest:", ", ".join(f"seed {seed} {seconds[seed]:.1f} s" for seed in slowest))
    print(
        f"{faults} faults in {len(seconds)} runs, {sum(seconds.values()):.0f} s of processor time"
    )
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
