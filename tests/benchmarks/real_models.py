"""Other people's models beside HiGHS:  python -m tests.benchmarks.real_models [PART_OF_A_NAME ...]

Nothing is tagged. `--race` gives our run the option `race`, and so both cores; HiGHS runs after it.
"""

import argparse
import math
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec

from tests.benchmarks import real_problems as build
from tests.benchmarks.beside_highs import highs, ours, side_by_side, verdict
from tests.benchmarks.public_files import how_to_get
from tests.support.paths import DATA

REL_GAP, LIMIT, FERC_LIMIT = 1e-4, 60.0, 120.0
QUICK = 10.0  # seconds: a model that HiGHS closes in less is not counted for wins
MARGIN = 0.8  # of HiGHS's gap or time, for a win
PGLIB = "rts_gmlc_2020-01-27 rts_gmlc_2020-07-06 ca_2014-09-01_reserves_3 ferc_2015-01-01_hw"
CANAD = "c33 c41 c37 c49 c52 c58 c53 c100_400_10_F_L_10 c100_400_30_F_T_10"
SIENNA = "energy/Sienna_modified_RTS_GMLC_DA_sys_Net{}_Horizon24_Day29.mps.gz"
FILES = {
    "Sienna, copper plate": SIENNA.format("CopperPlate"),
    "Sienna, DC": SIENNA.format("DC"),
    "Tulipa": "energy/TulipaEnergyModel_1_EU_investment_simple_168h.mps.gz",
    "UnitCommitment.jl": "energy/UnitCommitment_pglib-uc_rts_gmlc_2020-01-27.mps.gz",
    "strong_s_75_15_14": "dec/gcg/strong_s_75_15_14.lp",
    "Bl01": "dec/gcg/Bl01.lp",
}
# How to build them, where their files are, and their names.
KINDS = [
    (build.egret, "uc/{}.json", f"egret_test_case_1 egret_test_case_4 {PGLIB}"),
    (build.three_binaries, "uc/{}.json", PGLIB),
    (build.one_binary, "uc/{}.json", "rts_gmlc_2020-01-27"),
    (build.lot_sizing, "lotsizing/{}", "F1.DAT G53.DAT G57.DAT X11117A X11229A X11429A X12429E"),
    (build.design, "mcnd/C/{}.dow", CANAD),
    (build.flow, "flow/{}", "planar100 grid7"),
    (build.bin_packing, "binpacking/{}.txt", "Falkenauer_t120_00 Falkenauer_u250_00"),
    (build.bin_packing, "binpacking/{}.txt", "Falkenauer_u1000_00"),
]


def cases():
    """Each one's title, file, and job."""
    for function, pattern, names in KINDS:
        form = f", {function.__name__.replace('_', ' ')}" * pattern.startswith("uc")
        for name in names.split():
            limit = FERC_LIMIT if name.startswith("ferc") else LIMIT
            yield f"`{name}`{form}", pattern.format(name), (function, (name,), limit, REL_GAP)
    for title, path in FILES.items():
        yield title, path, (build.model_file, (path,), LIMIT, REL_GAP)


def can_run(title, path, job):
    if not (DATA / path).is_file():
        print(how_to_get(path), file=sys.stderr)
    elif job[0] is build.egret and not find_spec("egret"):
        print(f"{title} needs `pip install gridx-egret`.", file=sys.stderr)
    else:
        return True
    return False


def one_after_the_other(jobs):
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for job in jobs:
            yield pool.submit(ours, *job, race=True).result(), pool.submit(highs, *job).result()


def is_win(own, peer):
    if not own.gap and not peer.gap:
        return own.seconds <= MARGIN * peer.seconds
    return own.gap <= MARGIN * peer.gap and own.gap < math.inf


def main(parts, race):
    wanted = [case for case in cases() if not parts or any(part in case[0] for part in parts)]
    if not (chosen := [case for case in wanted if can_run(*case)]):
        raise SystemExit("No model to run.")
    print("| Model | Point | Bound | Ours | HiGHS | HiGHS over ours | MB |\n" + "|---" * 7 + "|")
    runs, wins = (one_after_the_other if race else side_by_side)(case[2] for case in chosen), []
    for (title, _, _), (own, peer) in zip(chosen, runs, strict=True):
        if None not in (own.objective, peer.objective):
            slack, sense = 1e-6 * abs(peer.objective), 1 if own.bound <= own.objective else -1
            assert not own.gap or sense * (own.bound - peer.objective) <= slack, (own, peer)
            assert own.gap or abs(own.objective - peer.objective) <= (peer.gap + 2 * REL_GAP) * abs(
                peer.objective
            ), (own, peer)
        values = ("" if value is None else f"{value:.8g}" for value in (own.objective, own.bound))
        cells = title, *values, own, peer, verdict(own, peer), f"{own.megabytes:.0f}"
        print("|", " | ".join(map(str, cells)), "|", flush=True)
        wins += [is_win(own, peer)] if peer.gap or peer.seconds > QUICK else []
    print(f"\nOf the {len(wins)} that HiGHS needs over {QUICK:g} s for, {sum(wins)} are wins.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--race", action="store_true")
    main(**vars(parser.parse_args()))
