"""The gallery beside HiGHS:  python -m tests.benchmarks.gallery [SECONDS]"""

import sys
from importlib import import_module

from tests.benchmarks.beside_highs import side_by_side, verdict

SEED = 101
SIZES = {
    "assignment": [(5, 100), (40, 800)],
    "facility_location": [(15, 50), (100, 400)],
    "set_covering": [(200, 1000, 0.05), (1000, 10000, 0.02)],
    "network_design": [(8, 30, 8), (30, 400, 100)],
    "lot_sizing": [(10, 10), (100, 20)],
    "unit_commitment": [(10, 12), (100, 24)],
    "two_stage": [(5, 15, 10), (10, 30, 200)],
    "capacity_expansion": [(2, 3, 10), (3, 5, 200)],
}


def generated(name, sizes):
    module = import_module(f"models.{name}")
    return module.build(module.generate(*sizes, seed=SEED))


def main(limit):
    cases = [(name, sizes) for name, both in SIZES.items() for sizes in both]
    print("| Model | `generate` | Ours | HiGHS | HiGHS over ours |\n|---|---|---|---|---|")
    runs = side_by_side((generated, case, limit) for case in cases)
    for (name, sizes), (own, peer) in zip(cases, runs, strict=True):
        slack = 1e-6 * abs(own.bound)
        assert peer.objective is None or own.bound <= peer.objective + slack, (own, peer)
        listed = ", ".join(map(str, sizes))
        print(f"| `{name}` | {listed} | {own} | {peer} | {verdict(own, peer)} |", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 30.0)
