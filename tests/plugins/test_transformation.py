import pickle

import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from tests.support.peers import highs_optimum, snapshot

relax = pyo.TransformationFactory("telenet.lagrangian")


def awkward(sense=pyo.minimize):
    """Nested Blocks, a constant, an equality, a range, a fixed variable and mutable Params."""
    model = pyo.ConcreteModel()
    model.price = pyo.Param(initialize=3, mutable=True)
    model.need = pyo.Param(initialize=4.5, mutable=True)
    model.site = pyo.Block([1, 2])
    for k, site in model.site.items():
        site.inner = pyo.Block()
        site.inner.x = pyo.Var(["a", "b"], domain=pyo.Integers, bounds=(-1, 4))
        site.inner.room = pyo.Constraint(expr=2 * site.inner.x["a"] + k * site.inner.x["b"] <= 7)
    a, b = model.site[1].inner.x, model.site[2].inner.x
    model.on = pyo.Var([0, 1], bounds=(0, 2))
    model.on[1].fix(2)
    model.shared = pyo.Block()
    model.shared.span = pyo.Constraint(expr=(model.need, a["a"] + b["a"] + 1, 6))
    model.same = pyo.Constraint(expr=a["b"] - model.on[1] * b["b"] == model.on[0])
    model.more = pyo.Constraint(expr=a["b"] >= b["a"] + 1)
    model.value = pyo.Objective(
        expr=model.price * a["a"] + a["b"] + 5 * b["a"] + 2 * b["b"] + model.on[0] + 10, sense=sense
    )
    return model


LINKS = ["shared.span", "same", "more"]


def test_adds_multipliers_an_objective_and_blocks():
    model = awkward()
    relax.apply_to(model, coupling=LINKS)
    assert model.lagrangian.multiplier.mutable
    assert model.lagrangian.multiplier.extract_values() == dict.fromkeys(
        ["same", "more", "shared.span.lower", "shared.span.upper"], 0
    )
    active = [row.name for row in model.component_data_objects(pyo.Constraint, active=True)]
    assert sorted(active) == ["site[1].inner.room", "site[2].inner.room"]
    assert list(model.component_data_objects(pyo.Objective, active=True)) == [
        model.lagrangian.objective
    ]
    members = [
        ([v.name for v in block.variables.values()], [row.name for row in block.rows.values()])
        for block in model.lagrangian.block.values()
    ]
    assert members == [
        (["site[1].inner.x[a]", "site[1].inner.x[b]"], ["site[1].inner.room"]),
        (["site[2].inner.x[a]", "site[2].inner.x[b]"], ["site[2].inner.room"]),
        (["on[0]"], []),
    ]
    first = model.lagrangian.block[0]
    assert list(first.component_data_objects(pyo.Constraint, active=True)) == [
        model.site[1].inner.room
    ]


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_another_solver_finds_our_dual_value_at_our_multipliers(sense):
    model = awkward(sense)
    relax.apply_to(model, coupling=LINKS)
    before = snapshot(model)
    for price, need in (3, 4.5), (-2, 2.5):
        plain = awkward(sense)
        for each in model, plain:
            each.price, each.need = price, need
        result = tn.solve(model, heuristics=False)
        assert any(model.lagrangian.multiplier.extract_values().values())
        assert highs_optimum(model) == pytest.approx(result.dual_value, abs=1e-6)
        assert sense * result.bound <= sense * highs_optimum(plain) + 1e-6
    assert snapshot(model) == before


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_multipliers_are_the_duals_that_an_lp_solver_gives(sense):
    model = awkward(sense)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    peer = model.clone()
    pyo.SolverFactory("highs").solve(peer)
    result = tn.solve(model, coupling=LINKS, start="zero")
    expected = {name: peer.dual[peer.find_component(name)] for name in LINKS}
    assert any(expected.values())
    assert {name: result.multipliers[name] for name in LINKS} == pytest.approx(expected, abs=1e-4)
    assert dict(model.dual) == dict(result.multipliers)


def test_reverse_restores_the_model():
    model = awkward()
    model.more.deactivate()
    before = snapshot(model)
    token = relax.apply_to(model, coupling=LINKS)
    assert snapshot(model) != before
    relax.apply_to(model, reverse=token)
    assert snapshot(model) == before
    with pytest.raises(tn.OptionError, match="has been used"):
        relax.apply_to(model, reverse=token)
    with pytest.raises(tn.OptionError, match="another model"):
        relax.apply_to(awkward(), reverse=token)


def test_create_using_leaves_the_original(model):
    before = snapshot(model)
    clone = relax.create_using(model, coupling=(row for row in model.capacity[:]))
    assert snapshot(model) == before
    assert len(clone.lagrangian.multiplier) == 3
    assert not any(row.active for row in clone.capacity.values())


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_of_a_transformed_model_stands_alone(copy):
    model = awkward()
    relax.apply_to(model, coupling=LINKS)
    other = copy(model)
    assert tn.solve(other).objective == pytest.approx(highs_optimum(awkward()))
    assert model.on[0].value is None
    assert not any(model.lagrangian.multiplier.extract_values().values())


def test_applying_again_relaxes_the_same_or_new_rows(model):
    before = snapshot(model)
    relax.apply_to(model, coupling="capacity")
    relax.apply_to(model)
    assert model.lagrangian.structure.coupling == {"capacity": 3}
    token = relax.apply_to(model, coupling="assign")
    assert all(row.active for row in model.capacity.values())
    relax.apply_to(model, reverse=token)
    assert snapshot(model) == before


def test_the_solver_sees_rows_added_and_removed_since(model):
    plain = model.clone()
    relax.apply_to(model)
    for each in model, plain:
        each.del_component(each.capacity)
        each.never = pyo.Constraint(expr=sum(each.x[0, :]) <= 1)
    assert tn.solve(model).objective == highs_optimum(plain)


def test_an_automatic_start_takes_up_the_stored_multipliers(model):
    relax.apply_to(model)
    first = tn.solve(model, heuristics=False)
    again = tn.solve(model, heuristics=False, max_evaluations=1)
    assert again.dual_value == pytest.approx(first.dual_value)
    from_param = tn.solve(model, start=model.lagrangian.multiplier, max_evaluations=1)
    assert from_param.dual_value == pytest.approx(first.dual_value)


@pytest.mark.parametrize("suffix", ["lp", "nl", "mps", "gms", "bar"])
def test_pyomos_writers_give_each_block_row_once(model, tmp_path, suffix):
    relax.apply_to(model)
    without_blocks = model.clone()
    without_blocks.lagrangian.del_component("block")
    texts = []
    for each in model, without_blocks:
        each.write(str(tmp_path / f"relaxed.{suffix}"))
        texts.append((tmp_path / f"relaxed.{suffix}").read_text())
    assert texts[0] == texts[1]


def test_a_refusal_changes_nothing(model):
    model.lagrangian = pyo.Var()
    before = snapshot(model)
    with pytest.raises(tn.ModelError, match="already has a component 'lagrangian'"):
        relax.apply_to(model)
    with pytest.raises(tn.OptionError, match="Did you mean 'coupling'"):
        relax.apply_to(model, couplings="assign")
    assert snapshot(model) == before
    assert tn.solve(model, heuristics=False).bound == 274


def test_the_relaxation_follows_a_new_objective(model):
    relax.apply_to(model)
    model.cost.set_value(-model.x[0, 0] - 7)
    assert highs_optimum(model) == -8
