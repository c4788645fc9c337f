"""Bar charts of a plan or a result, and the course of its run."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from pyomo_telenet.network.plan.records import Plan
from pyomo_telenet.network.plan.summary import purchases
from pyomo_telenet.network.plan.wording import Money
from pyomo_telenet.plugins.loading import has_multipliers
from pyomo_telenet.plugins.result import Result
from pyomo_telenet.report.drawing import AS_TEXT, BLUE, ORANGE, empty_plot, expect, label, new_plot

MAX_BARS = 20
VIEW = 2.0  # times the range after a fifth of the run, on each side: beyond that is cut off


def cost_by_equipment(plan: Plan) -> Figure:
    """Plot what each kind of purchase costs.

    Args:
        plan: from `plan_network`, `extract_plan` or `read_plan`.

    Returns:
        A matplotlib Figure.

    Example:
        >>> tn.report.cost_by_equipment(plan).savefig("plot.png")
    """
    expect(plan, Plan)
    lines, write = purchases(plan), Money(plan)
    if not lines or lines[0].cost is None:
        return empty_plot("The plan has no prices." if lines else "There is nothing to buy.")
    costs = [line.cost or 0.0 for line in lines]
    shares = [f"{write.bare(cost)} ({cost / (sum(costs) or 1):.0%})" for cost in costs]
    names = [f"{label(line.item)} \u00d7 {line.units:,}" for line in lines]
    return _bars(names, costs, shares, label(write.heading("Cost")))


def largest_multipliers(result: Result, count: int = MAX_BARS) -> Figure:
    """Plot the coupling rows with the highest prices, of either sign.

    Args:
        result: from `solve`.
        count: the most rows to show.

    Returns:
        A matplotlib Figure.

    Example:
        >>> tn.report.largest_multipliers(result, 10).savefig("plot.png")
    """
    expect(result, Result)
    priced = sorted(result.multipliers.items(), key=lambda pair: -abs(pair[1]))[:count]
    priced = [pair for pair in priced if pair[1]]
    if not (priced and has_multipliers(result)):
        return empty_plot("No coupling row has a price.")
    rows, prices = zip(*priced, strict=True)
    title = f"Multiplier (the largest {len(rows)} of {len(result.multipliers):,})"
    return _bars([label(row.name) for row in rows], prices, [f"{y:.5g}" for y in prices], title)


def block_times(result: Result, count: int = MAX_BARS) -> Figure:
    """Plot the slowest blocks, by their time in the dual at the root.

    Args:
        result: from `solve`.
        count: the most blocks to show.

    Returns:
        A matplotlib Figure.

    Example:
        >>> tn.report.block_times(result, 10).savefig("plot.png")
    """
    expect(result, Result)
    seconds = np.array(result.block_seconds)
    if not seconds.any():
        return empty_plot("No block needed a solver.")
    slowest = np.argsort(-seconds, kind="stable")[: min(count, np.count_nonzero(seconds))].tolist()
    variables, blocks = result._form.variables, result._partition.blocks
    names = [f"{k}: {label(variables[blocks[k].columns[0]].name, 28)}, …" for k in slowest]
    shares = [f"{seconds[k] / seconds.sum():.1%}" for k in slowest]
    title = f"Seconds (the slowest {len(slowest)} of {len(blocks):,} blocks)"
    return _bars(names, seconds[slowest].tolist(), shares, title)


def scenario_costs(result: Result) -> Figure:
    """A bar for each of a few scenarios; of many, how their costs are spread."""
    names, odds, costs = zip(*result.scenarios, strict=True)
    title = "Term in the objective" if odds[0] is None else "The scenario's objective"
    if len(costs) <= MAX_BARS:
        return _bars(
            [label(str(name)) for name in names], costs, [f"{c:,.6g}" for c in costs], title
        )
    figure, axes = new_plot(3.0)
    reach = max(1e-6, 1e-9 * abs(costs[0]))  # equal costs still need a range
    ends = min(costs) - reach, max(costs) + reach
    weights = None if odds[0] is None else odds
    axes.hist(costs, MAX_BARS, range=ends, weights=weights, color=BLUE, edgecolor="white")
    axes.set(xlabel=title, ylabel="Scenarios" if weights is None else "Probability")
    axes.ticklabel_format(axis="x", useOffset=False)
    return figure


def convergence(run: Result | Plan) -> Figure:
    """Plot the incumbent and the proven bound over time.

    Args:
        run: a result from `solve`, or a plan from `plan_network`.

    Returns:
        A matplotlib Figure.

    Example:
        >>> tn.report.convergence(plan).savefig("plot.png")
    """
    expect(run, Plan, Result)
    is_plan = isinstance(run, Plan)
    seconds = np.array([entry.seconds for entry in run.history])
    values = np.array([(e.objective, e.bound) for e in run.history], dtype=float).reshape(-1, 2)
    values[~np.isfinite(values)] = math.nan
    if is_plan:
        values[values[:, 1] <= 0, 1] = math.nan  # no bound yet
    if np.isnan(values).all():
        return empty_plot("There is no record of a run with a point or a bound.")
    figure, axes = new_plot(3.2)
    names = ("Best plan", "Lower bound") if is_plan else ("Best point", "Proven bound")
    for own, name, colour, style in zip(values.T, names, (BLUE, ORANGE), ("-", "--"), strict=True):
        if not math.isnan(own[-1]):
            looks = {"color": colour, "linestyle": style, "linewidth": 2, "marker": "o"}
            text = f"{name}: {own[-1]:,.2f}" if is_plan else f"{name}: {own[-1]:,.8g}"
            axes.step(seconds, own, where="post", markevery=[-1], label=text, **looks)  # type: ignore[arg-type]
    late = values[np.searchsorted(seconds, seconds[0] + np.ptp(seconds) / 5) :]
    if not np.isnan(late).all():
        low, high = np.nanmin(late), np.nanmax(late)
        reach = VIEW * max(high - low, 1e-3 * abs(high), 1e-9)
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, low - reach), min(top, high + reach))
    axes.set(xlabel="Seconds", ylabel="Cost" if is_plan else "Objective", xlim=(0, None))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(color="#e4e4e4")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def _bars(
    names: Sequence[str], values: Sequence[float], notes: Sequence[str], title: str
) -> Figure:
    figure, axes = new_plot(0.8 + 0.26 * len(names))
    bars = axes.barh(range(len(names)), values, color=[BLUE if v >= 0 else ORANGE for v in values])
    axes.set_yticks(range(len(names)), names, **AS_TEXT)
    axes.bar_label(bars, notes, padding=3, fontsize=9)
    axes.margins(x=0.2)
    axes.set(xlabel=title, ylim=(len(names) - 0.4, -0.6))
    axes.tick_params(axis="y", length=0)
    return figure
