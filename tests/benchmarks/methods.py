"""Every dual method, alone and from zero, by oracle calls and by seconds.

python -m tests.benchmarks.methods [PLOT.png]
"""

import sys
import time

import pyomo_telenet as tn
from tests.benchmarks import problems
from tests.benchmarks.public_files import data_file
from tests.support import functions
from tests.support.networks import LP_AND_OPTIMUM, graph_of

ACCURACY = 1e-4
SECONDS = 5
VARIANTS = {
    "dilation": ("dilation", {}),
    "bundle": ("bundle", {}),
    "dantzig-wolfe": ("dantzig-wolfe", {}),
    "cutting-plane": ("cutting-plane", {}),
    "volume": ("volume", {}),
    "subgradient": ("subgradient", {}),
    "subgradient, geometric": ("subgradient", {"rule": "geometric"}),
    "subgradient, divergent": ("subgradient", {"rule": "divergent"}),
    "subgradient, constant": ("subgradient", {"rule": "constant"}),
    "dilation, subgradient": ("dilation", {"direction": "subgradient"}),
    "dilation-1994": ("dilation-1994", {}),
}
FUNCTIONS = functions.cb2, functions.maxquad, functions.goffin, functions.l1hilb, functions.tr48
FILES = "tr48/test19.dat", "gap/c20100", "gap/d05100", "cflp/cap124.txt", "scp/scpa1.txt"
PLOTTED = "d05100", "cap124", "ring4"


def shortfall(value, best):
    return (best - value) / max(1, abs(best))


def on_function(problem, method, options):
    """Calls, seconds and shortfall after each call."""
    if method == "dantzig-wolfe":
        return None
    f, x0, minimum = problem()
    trace, started = [], time.perf_counter()

    def note(best):
        trace.append(
            (best.evaluations, time.perf_counter() - started, shortfall(best.value, -minimum))
        )
        return trace[-1][2] <= ACCURACY

    limits = {"max_evaluations": 5000, "time_limit": SECONDS, "callback": note}
    tn.dual.maximize(functions.negated(f), x0, method, method_options=options, **limits)
    return trace


def on_model(model, exact, method, options):
    trace = []

    def note(progress):
        trace.append(
            (progress.evaluations, progress.seconds, shortfall(progress.dual_value, exact))
        )
        return trace[-1][2] <= ACCURACY

    alone = {"start": "zero", "heuristics": False, "polish": False, "time_limit": SECONDS}
    tn.solve(model, method=method, method_options=options, callback=note, **alone)
    return trace


def models():
    """Each with its dual value: published, or else the one that a converged run proves."""
    for name in "c20100", "d05100":
        yield name, problems.assignment_model(name), problems.EXACT_DUAL[name]
    for name, model in (
        ("cap124", problems.location_model("cap124")),
        ("scpa1", problems.covering_model("scpa1")),
    ):
        result = tn.solve(model, heuristics=False)
        assert result.stop_reason == "converged"
        yield name, model, result.dual_value
    for name in "ring4", "city8":
        model = tn.build_model(graph_of(name))
        model.lagrangian_bound = None  # this compares the dual methods alone
        yield name, model, LP_AND_OPTIMUM[name][0]


def cell(trace):
    if trace is None:
        return ""
    calls, seconds, short = trace[-1]
    if short <= ACCURACY:
        return f"{calls}, {seconds:.2f} s"
    return f"*{100 * short:.2g}%*" if short < 0.995 else "*far*"


def print_table(traces):
    print("| Method | " + " | ".join(f"`{name}`" for name in traces) + " |")
    print("|---" * (len(traces) + 1) + "|")
    for variant in VARIANTS:
        if any(cells := [cell(own[variant]) for own in traces.values()]):
            print(f"| {variant} | {' | '.join(cells)} |")
    print(flush=True)


def plot(traces, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 6.5), layout="constrained")
    panels = figure.subplots(2, len(PLOTTED), sharey=True)
    for column, name in enumerate(PLOTTED):
        for row, unit in enumerate(["oracle calls", "seconds"]):
            axes = panels[row, column]
            for variant in [variant for variant in VARIANTS if "," not in variant]:
                trace = traces[name][variant]
                axes.loglog(
                    [t[row] for t in trace], [max(t[2], ACCURACY) for t in trace], label=variant
                )
            axes.set(xlabel=unit, ylim=(ACCURACY, 2), title=None if row else name)
            axes.grid(alpha=0.3)
    figure.supylabel("best dual value's shortfall, relative")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=7, frameon=False
    )
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    for needed in FILES:  # a missing one ends the run before it begins
        data_file(needed)
    on_function(functions.cb2, "bundle", {})  # imports
    print_table(
        {
            f.__name__.upper(): {k: on_function(f, *v) for k, v in VARIANTS.items()}
            for f in FUNCTIONS
        }
    )
    by_model = {
        name: {variant: on_model(model, exact, *how) for variant, how in VARIANTS.items()}
        for name, model, exact in models()
    }
    print_table(by_model)
    if sys.argv[1:]:
        plot(by_model, sys.argv[1])
