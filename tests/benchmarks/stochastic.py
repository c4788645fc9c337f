"""Stochastic programs beside HiGHS:  python -m tests.benchmarks.stochastic [NAME ...]

Nothing is tagged or marked. `--tied` gives each scenario a copy of the first stage. `--hedging`
puts mpi-sppy's progressive hedging in the place of HiGHS, and `--scaling` measures only the growth
with the scenarios and the gain from a second worker.
"""

import argparse
import contextlib
import io
import math
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import pyomo_telenet as tn
from tests.benchmarks import stochastic_problems as build
from tests.benchmarks.beside_highs import Run, highs, peak_megabytes, side_by_side, verdict
from tests.benchmarks.public_files import PUBLISHED, how_to_get
from tests.benchmarks.real_models import QUICK, REL_GAP, is_win
from tests.support.paths import DATA

LIMIT, LONG_LIMIT = 60.0, 120.0
NAMES = """sslp_5_25_100 sslp_15_45_10 sslp_10_50_100 sslp_10_50_1000 sslp_10_50_2000 dcap233_200
dcap243_300 dcap342_500 sizes10 smkp_1 semi2 network-10-20-H-01 network-30-10-H-01
network-50-10-H-01""".split()  # noqa: SIM905


def hedging(_, arguments, limit, rel_gap):
    """Its penalty is linearised, as HiGHS has no MIQP, and is half of each variable's cost.

    The limit is for its iterations. Its bound at the last prices, and the evaluation of its
    mean, its maximum and three scenarios' first stages, come on top.
    """
    with contextlib.redirect_stdout(io.StringIO()):
        from mpisppy.opt.ph import PH
        from mpisppy.utils.sputils import attach_root_node

        (name,), problem = arguments, build.read(*arguments)

        def creator(scenario):
            model = build.scenario(number := int(scenario.removeprefix("scenario")), name)
            attach_root_node(model, 0, [model.x])
            model._mpisppy_probability = problem.probabilities[number]
            return model

        def penalties(model):
            return [
                (id(x), max(1.0, abs(c) / 2))
                for x, c in zip(model.x.values(), problem.first.cost, strict=True)
            ]

        solver = {"threads": 1, "mip_rel_gap": rel_gap}
        options = {"solver_name": "appsi_highs", "PHIterLimit": 10**6, "time_limit": limit}
        options |= {"defaultPHrho": 1, "convthresh": 1e-6, "verbose": False}
        options |= {"display_progress": False, "display_timing": False}
        options |= {"iter0_solver_options": solver, "iterk_solver_options": solver}
        options |= {"linearize_proximal_terms": True, "linearize_binary_proximal_terms": True}
        started = time.perf_counter()
        run = PH(
            options,
            [f"scenario{k}" for k in range(len(problem.scenarios))],
            creator,
            rho_setter=penalties,
        )
        first_bound, models = run.ph_main(finalize=False)[2], run.local_scenarios.values()
        points = np.array([[x.value for x in model.x.values()] for model in models], float)
        bound = max(first_bound, run.post_solve_bound(solver_options=solver))
    mean = np.array(problem.probabilities) @ points
    candidates = {
        tuple(problem.first.snap(each)) for each in (mean, points.max(axis=0), *points[:3])
    }
    objective = min(_cost_of(problem, np.array(each)) for each in candidates)
    objective = objective if objective < math.inf else None
    return Run(objective, bound, time.perf_counter() - started, peak_megabytes(), rel_gap=rel_gap)


def _cost_of(problem, point):
    first, scenarios, probabilities = problem
    total = first.objective(point) if first.satisfies_rows(point) else math.inf
    for program, probability in zip(scenarios, probabilities, strict=True):
        if total < math.inf:
            bounds = Bounds(
                *(np.append(point, end[len(point) :]) for end in (program.lower, program.upper))
            )
            rows = LinearConstraint(program.matrix, program.row_lower, program.row_upper)
            found = milp(program.cost, constraints=rows, integrality=program.integer, bounds=bounds)
            total += probability * found.fun if found.success else math.inf
    return total


def compare(names, form, peer_solver):
    title = "HiGHS" if peer_solver is highs else "mpi-sppy"
    print(f"| Program | Best published | Point | Bound | Ours | {title} | {title} over ours | MB |")
    print("|---" * 8 + "|")
    jobs = [
        (form, (name,), LONG_LIMIT if name.endswith("000") else LIMIT, REL_GAP) for name in names
    ]
    wins = []
    for name, (own, peer) in zip(names, side_by_side(jobs, peer_solver), strict=True):
        best = float(PUBLISHED[build.path_of(name)]["best"])
        assert own.bound <= min(best, peer.objective or math.inf) + 1e-5 * abs(best), (own, peer)
        values = (
            "" if value is None else f"{value:.7g}" for value in (best, own.objective, own.bound)
        )
        late = f" in {peer.seconds:.0f} s" if peer_solver is hedging and peer.gap > 0 else ""
        cells = (
            f"`{name}`",
            *values,
            own,
            f"{peer}{late}",
            verdict(own, peer),
            f"{own.megabytes:.0f}",
        )
        print("|", " | ".join(map(str, cells)), "|", flush=True)
        wins += [is_win(own, peer)] if peer.gap or peer.seconds > QUICK else []
    print(f"\nOf the {len(wins)} that {title} needs over {QUICK:g} s for, {sum(wins)} are wins.")


def timed_search(name, workers):
    """Seconds of the call, of the search alone and of a round at the root, and the MB it adds."""
    tn.solve(build.smps("sslp_5_25_100"), branch=True, max_evaluations=3)
    before, seen = peak_megabytes(), []
    options = {"branch": True, "rel_gap": REL_GAP, "workers": workers, "callback": seen.append}
    result = tn.solve(build.smps(name), **options)
    root = [each for each in seen if each.evaluations and not each.nodes]
    round_seconds = (root[-1].seconds - root[0].seconds) / (root[-1].evaluations - 1)
    return (
        result.seconds,
        seen[-1].seconds - seen[0].seconds,
        round_seconds,
        peak_megabytes() - before,
    )


def scaling():
    print(
        "| Program | Workers | The call, s | Its search, s | A round, ms | MB |\n"
        + "|---" * 6
        + "|"
    )
    for name, workers in ("sslp_10_50_100", 1), ("sslp_10_50_1000", 1), ("sslp_10_50_1000", 2):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            call, search, each, megabytes = pool.submit(timed_search, name, workers).result()
        print(
            f"| `{name}` | {workers} | {call:.1f} | {search:.1f} | {1000 * each:.0f} |",
            f"{megabytes:.0f} |",
        )


def main(parts, **flags):
    if flags["scaling"]:
        return scaling()
    names = [name for name in NAMES if not parts or any(fnmatch(name, part) for part in parts)]
    for name in (missing := [each for each in names if not (DATA / build.path_of(each)).is_file()]):
        print(how_to_get(build.path_of(name)), file=sys.stderr)
    form, peer = (
        build.tied if flags["tied"] else build.shared,
        hedging if flags["hedging"] else highs,
    )
    return compare([name for name in names if name not in missing], form, peer)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    for flag in "--tied", "--hedging", "--scaling":
        parser.add_argument(flag, action="store_true")
    main(**vars(parser.parse_args()))
