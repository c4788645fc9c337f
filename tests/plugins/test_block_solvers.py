import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from tests.support.peers import assignment_dual_value
from tests.support.programs import all_points


def enumerate_block(block, cost, time_limit):
    points = all_points(block)
    best = points[np.argmin(points @ cost)]
    return tn.BlockSolution(point=best, bound=best @ cost)


@pytest.mark.parametrize(
    "solver", ["glpk", "highs", "appsi_highs", enumerate_block, lambda *_: None]
)
def test_every_solver_gives_the_same_dual_value(instance, model, solver, caplog):
    result = tn.solve(model, block_solver=solver, heuristics=False)
    assert result.dual_value == pytest.approx(assignment_dual_value(instance), rel=1e-6)
    assert not caplog.text


def test_a_function_is_told_which_block_it_has(model):
    pyo.TransformationFactory("telenet.lagrangian").apply_to(model)
    seen = {}

    def note(block, cost, time_limit):
        assert seen.setdefault(block.index, block) is block
        assert 0 < time_limit <= 7

    tn.solve(model, block_solver=note, block_time_limit=7, max_evaluations=3, heuristics=False)
    for k, block in model.lagrangian.block.items():
        assert [x.name for x in seen[k].variables] == [x.name for x in block.variables.values()]
        assert seen[k].rows == [model.capacity[k]]


def test_a_weak_bound_is_used_and_never_the_point(model):
    def modest(block, cost, time_limit):
        exact = enumerate_block(block, cost, time_limit)
        return tn.BlockSolution(point=exact.point, bound=exact.bound - 5)

    result = tn.solve(model, block_solver=modest, heuristics=False, block_time_limit=1)
    assert result.dual_value == pytest.approx(274 - 3 * 5)
    assert result.stop_reason == "stalled"


def test_a_function_that_fails_once_is_reported_and_covered_for(model, caplog):
    calls = []

    def flaky(*arguments):
        calls.append(None)
        if len(calls) == 5:
            raise RuntimeError("licence lost")
        return enumerate_block(*arguments)

    assert tn.solve(model, block_solver=flaky, heuristics=False).bound == 274
    assert "licence lost" in caplog.text


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda n: np.zeros(n), "not a BlockSolution"),
        (lambda n: tn.BlockSolution(point=np.zeros(n + 1), bound=0), "shape"),
        (lambda n: tn.BlockSolution(point=np.ones(n), bound=-1e9), "breaks the block's rows"),
        (lambda n: tn.BlockSolution(point=np.full(n, 0.1), bound=-1e9), "fractional"),
        (lambda n: tn.BlockSolution(point=np.zeros(n), bound=1), "but a point costs 0"),
        (lambda n: tn.BlockSolution(point=None, bound=np.nan), "NaN"),
    ],
)
def test_a_wrong_answer_is_named(model, answer, message):
    with pytest.raises(tn.OracleError, match=rf"capacity\[0\].*{message}"):
        tn.solve(model, block_solver=lambda block, cost, time_limit: answer(len(cost)))


@pytest.fixture
def recording_solver():
    calls = []

    class Recording:
        def __init__(self, **_):
            self.options = {}

        def available(self, exception_flag=True):
            return True

        def solve(self, model, **keywords):
            calls.append(dict(self.options))
            if len(calls) == 4:
                raise RuntimeError("crashed")
            return pyo.SolverFactory("highs").solve(model, options=self.options, **keywords)

    pyo.SolverFactory.register("recording")(Recording)
    yield calls
    pyo.SolverFactory.unregister("recording")


def test_a_named_solver_gets_its_options_and_its_gap_spoils_nothing(
    model, recording_solver, caplog
):
    result = tn.solve(
        model,
        block_solver="recording",
        block_solver_options="{mip_rel_gap:0.5}",
        max_evaluations=15,
        heuristics=False,
    )
    assert recording_solver[0] == {"mip_rel_gap": 0.5}
    assert "crashed" in caplog.text
    exact = tn.solve(model, start=result.multipliers, max_evaluations=1, heuristics=False)
    assert result.dual_value <= exact.dual_value + 1e-6


def test_a_named_solver_takes_unbounded_and_continuous_blocks():
    model = pyo.ConcreteModel()
    model.x, model.y, model.z = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None)), pyo.Var()
    model.block_row = pyo.Constraint(expr=model.x - model.y <= 1)
    model.coupling = pyo.Constraint(expr=model.y - model.z <= 2)
    model.value = pyo.Objective(expr=3 * model.z - 2 * model.x + model.y)
    result = tn.solve(model, block_solver="appsi_highs", start="zero")
    assert (result.status, result.objective) == ("optimal", pytest.approx(-8))
