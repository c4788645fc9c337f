"""Cuts for fixed-charge networks, each held against HiGHS's minimum of its left side."""

from dataclasses import replace

import numpy as np
import pytest

import pyomo_telenet as tn
from models import facility_location, network_design
from pyomo_telenet.common.highs import Ending, Highs
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.problem.preparation import prepare
from pyomo_telenet.decomposition.relaxation.separators import cut_sets
from pyomo_telenet.plugins.coupling import split_model
from tests.support.peers import highs_optimum
from tests.support.trees import assert_solved, tree_alone


def tight_network(seed, sizes=(6, 20, 5)):
    """Its cheap arcs hold less than some commodities need."""
    arcs, goods = network_design.generate(*sizes, seed)
    cheap = [arc._replace(capacity=0.45 * arc.capacity) for arc in arcs[sizes[0] :]]
    return network_design.build(network_design.Instance(arcs[: sizes[0]] + cheap, goods))


def separator_of(model, rows):
    split = split_model(model, coupling=rows)
    return split.form.program, cut_sets.prepare(
        prepare(split.form.program, split.partition), Clock()
    )


@pytest.mark.parametrize("seed", range(4))
def test_every_cut_holds_at_every_feasible_point_and_cuts_off_the_estimate(seed):
    whole, separate = separator_of(tight_network(seed), "balance")
    rng = np.random.default_rng(seed)
    lp = Highs(
        replace(whole, cost=whole.cost * rng.uniform(0.5, 2, len(whole.cost))), Clock(), relax=True
    )
    lp.solve()
    matrix, lower = separate(lp.point, rng)
    assert len(lower) > 3
    assert (matrix @ lp.point < lower).all()
    for k in rng.permutation(len(lower))[:12]:
        least = Highs(replace(whole, cost=matrix[[k]].toarray()[0]), Clock())
        assert least.solve() is Ending.optimal
        assert least.objective >= lower[k] - 1e-4


def test_cuts_lift_the_bound_past_the_lp_before_any_node():
    model, bounds = tight_network(1, (8, 30, 8)), []
    with tree_alone():
        result = tn.solve(
            model, branch=True, heuristics=False, callback=lambda p: bounds.append(p) or p.nodes
        )
    relaxed, optimum = highs_optimum(model, relax=True), highs_optimum(model)
    assert result.dual_value <= relaxed + 1e-6
    assert (
        relaxed + 0.3 * (optimum - relaxed) < max(p.bound for p in bounds if not p.nodes) <= optimum
    )
    assert any("cut-set and flow-cover cuts" in (p.note or "") for p in bounds)


@pytest.mark.parametrize("seed", range(4))
def test_the_tree_with_cuts_finds_the_optimum(seed):
    with tree_alone():
        assert_solved(tight_network(seed), coupling="balance")


def test_other_fixed_charges_are_no_network():
    assert separator_of(facility_location.build(facility_location.generate()), "demand")[1] is None
