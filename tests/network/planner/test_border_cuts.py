"""The cuts on a border: their dynamic program against enumeration, and the cuts against plans."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

import pyomo_telenet as tn
from pyomo_telenet.common.compiling import lean
from pyomo_telenet.network.planner.bound import ascent
from pyomo_telenet.network.planner.bound.border_loop import (
    MAX_PAIRS,
    Border,
    ItemValues,
    minimum,
    tables_for,
)
from pyomo_telenet.network.planner.bound.borders import Borders
from pyomo_telenet.network.planner.bound.levels_loop import CLASSES
from pyomo_telenet.network.planner.bound.relaxation import FlowRelaxation
from pyomo_telenet.network.planner.bound.relaxed import flow_problem_of
from pyomo_telenet.network.planner.edits.reading import edited_network
from pyomo_telenet.network.planner.running import task_of
from pyomo_telenet.network.planner.search.strategy import PlanSearch
from pyomo_telenet.network.planner.state.bounds import PlannerBounds
from pyomo_telenet.plugins.matrix_form import read_matrix_form
from tests.network.planner.test_bound import strengthened
from tests.support.paths import network_content
from tests.support.planning import city_from, counted, graph_from, network


@lean
def least_weight(border, tables, cut):
    return minimum(border, tables, cut)


def random_border(rng):
    """No duct takes more than two cables, and a front may have any number of pairs."""
    fronts, ducts, numbers = rng.integers(1, 4), rng.integers(1, 4), np.arange(CLASSES)
    places = rng.integers(0, 4, (ducts, 1)) + rng.integers(1, 3, (ducts, 1)) * numbers
    pairs = np.vstack([rng.integers(0, 3, (fronts, 1)) * numbers, places])
    capacity = rng.integers(1, 4, (fronts, 1)) * numbers
    need = int(rng.integers(0, 4))
    border = Border(capacity, pairs, np.vstack([0 * capacity, places]), need, True)
    weight = np.where(rng.random(pairs.shape) < 0.2, np.inf, rng.normal(size=pairs.shape))
    weight[fronts:, -1] = np.inf
    return border, ItemValues(weight, np.append(np.zeros(fronts), rng.random(ducts)))


def can_be_laid(uses, ending):
    """By taking out pairs that pass through the set, each from the two fullest ducts."""
    uses = sorted(uses)
    while sum(uses) > ending and len(uses) > 1 and uses[-2]:
        uses = sorted([*uses[:-2], uses[-2] - 1, uses[-1] - 1])
    return sum(uses) == ending


def enumerated_minimum(border, cut):
    fronts, by_pairs = len(border.capacity), Counter()
    for classes in itertools.product(range(CLASSES), repeat=fronts):
        chosen = np.arange(fronts), list(classes)
        if border.capacity[chosen].sum() >= border.need:
            least = border.pairs[chosen].sum()
            is_open = (border.pairs[chosen] * (np.array(classes) == CLASSES - 1)).any()
            for pairs in range(least, MAX_PAIRS + 2 if is_open else least + 1):
                by_pairs[pairs] = min(by_pairs.get(pairs, math.inf), cut.by_class[chosen].sum())
    best, ducts = math.inf, np.arange(fronts, len(border.pairs))
    for classes in itertools.product(range(CLASSES - 1), repeat=len(ducts)):
        places, fixed = border.places[ducts, classes], cut.by_class[ducts, classes].sum()
        for uses in itertools.product(*map(range, places + 1)) if fixed < math.inf else ():
            for_fronts = [own for pairs, own in by_pairs.items() if can_be_laid(uses, pairs)]
            idle = cut.idle[ducts] @ (places - uses)
            best = min(best, fixed + idle + min(for_fronts, default=math.inf))
    return best


@pytest.mark.parametrize("seed", range(30))
def test_the_program_finds_the_minimum_over_every_way_to_lay_the_pairs(seed):
    border, cut = random_border(np.random.default_rng(seed))
    tables = tables_for(len(border.pairs))
    least = least_weight(border, tables, cut)
    assert least == pytest.approx(enumerated_minimum(border, cut))
    if least < math.inf:
        chosen = cut.by_class[np.arange(len(border.pairs)), tables.classes]
        assert chosen.sum() + cut.idle @ tables.idle == pytest.approx(least)


@pytest.mark.parametrize(("whole", "idle"), [(True, 1), (False, 0)])
def test_only_split_pairs_fill_three_single_places_on_their_way_through(whole, idle):
    ducts = [(ends, {"spare_singlemode": 1, "max_cables": 0}) for ends in ("XA", "XB", "XC")]
    fronts = [(ends, {}) for ends in ("AB", "BC", "CA")]
    content = network("XABC", ducts, fronts, {"AB": 1})
    model = tn.build_model(graph_from(content), whole=whole)
    edited = edited_network(model, read_matrix_form(model), is_for_bound=True)
    borders = Borders(flow_problem_of(task_of(edited.layout, edited.rules).city))
    border, items = borders.around((0,))
    cut = ItemValues(np.where(borders.is_allowed[items], 0.0, np.inf), np.ones(len(items)))
    assert least_weight(border, tables_for(len(items)), cut) == idle


def slacks(problem, cuts, routing):
    """Of each cut, at the plan that buys what these fibres need."""
    city, cases = problem.city, problem.cases
    pairs, used = np.zeros(len(city.stages), int), np.zeros(len(city.duct_data), int)
    for (front, duct), count in routing.fibres.items():
        used[duct] += abs(count)
        pairs[front] += abs(count) * (city.front_dios[front, 0] in city.ducts.ends[duct])
    spare, size = city.duct_data["spare"], city.duct_data["cable_pairs"]
    cables = np.maximum(0, -((spare - used) // size))
    classes = np.minimum(np.append(pairs // city.front_paths, cables), CLASSES - 1)
    by_slot = classes[np.repeat(np.arange(2 * len(pairs)) // 2, np.diff(cases.slot_first))]
    is_broken = np.bincount(cases.slot_case, (by_slot < cases.low) | (by_slot >= cases.high))
    assert (np.add.reduceat(is_broken == 0, cases.first[:-1]) == 1).all()
    counts = np.append(np.ones(len(classes)), is_broken[cases.slot_case] == 0)
    idle = np.concatenate([0 * pairs, spare + size * cables - used, 0 * by_slot])
    classes = np.append(classes, by_slot)
    for items, weight, side, on_idle in cuts:
        chosen = weight[np.arange(len(items)), classes[items]]
        yield chosen @ counts[items] + on_idle @ idle[items] - side


@pytest.mark.parametrize("settings", [{}, {"format": "telenet-network/2", "protected": True}])
def test_every_cut_holds_at_plans_and_some_with_no_slack(settings):
    city = city_from(network_content("city15") | settings)
    relaxation, items = strengthened(city), len(city.stages) + len(city.duct_data)
    assert any(cut.idle.any() for cut in relaxation.cuts)
    assert any((cut.items >= items).any() for cut in relaxation.cuts)
    found = []
    for seed in range(12):
        bounds = PlannerBounds(city.unit, 0.0)
        PlanSearch(city, bounds, np.random.default_rng(seed)).first_plan(None, counted(100))
        found += slacks(relaxation.problem, relaxation.cuts, bounds.incumbent.routing())
    assert min(found) == pytest.approx(0, abs=1e-6)


def test_a_node_starts_where_its_parent_ended_whatever_came_between():
    relaxation = strengthened(city_from(network_content("city15")))
    start, bound, sharp = relaxation.saved(), relaxation.prove().bound, ascent.TUNING.sharp
    relaxation.bias[: len(relaxation.city.stages) : 2, 1:] = 100
    ascent.climb_a_round(relaxation, counted(1e6))
    relaxation.bias[:] = 0
    relaxation.restore(start, relaxation.cuts)
    relaxation.climb(sharp, sharp, 2, counted(1e6))
    assert relaxation.prove().bound == pytest.approx(bound, rel=0.005)


def test_cuts_on_idle_places_raise_the_bound():
    """A dive's relaxation goes without them."""

    def bound(is_diving):
        relaxation, random = FlowRelaxation(problem, is_diving), np.random.default_rng(0)
        ascent.warm_up(relaxation, budget := counted(1e6))
        for _ in range(3):
            ascent.add_cuts(relaxation, 3, random, budget)
            ascent.climb_a_round(relaxation, budget)
        relaxation.climb(ascent.TUNING.steady, ascent.TUNING.sharp, 400, budget)
        return relaxation.prove().bound

    problem = flow_problem_of(city_from(network_content("city30")))
    assert bound(is_diving=False) > 1.001 * bound(is_diving=True)
