"""What is each method's own: its rule, its options, and a user's method beside them."""

import numpy as np
import pytest

import pyomo_telenet as tn
from tests.support import functions

maximize = tn.dual.maximize

# Each with the accuracy that it is good for.
VARIANTS = [
    ("dilation", {}, 1e-6),
    ("dilation", {"direction": "subgradient"}, 1e-4),
    ("dilation-1994", {"tolerance": 1e-9}, 0.1),
    ("subgradient", {"rule": "divergent"}, 2e-2),
    ("subgradient", {"rule": "constant", "step": 0.05}, 0.1),
    ("subgradient", {"rule": "geometric"}, 1e-3),
    ("subgradient", {"rule": "held-wolfe-crowder"}, 1e-3),
    ("volume", {}, 1e-2),
    ("cutting-plane", {}, 1e-6),
    ("bundle", {}, 1e-6),
    ("bundle", {"size": 4}, 1e-3),
]
each_variant = pytest.mark.parametrize(("method", "options", "accuracy"), VARIANTS)


def visited(method, options, oracle, x0, calls, **bounds):
    points = []

    def watched(x):
        points.append(x)
        return oracle(x)

    maximize(watched, x0, method, max_evaluations=calls, method_options=options, **bounds)
    return np.array(points)


@each_variant
def test_free_and_signed_coordinates(method, options, accuracy):
    centre = np.array([2.0, -1.5, -3, 1])

    def oracle(x):
        assert min(x[:2]) >= 0
        assert x[3] <= 0
        return -np.abs(x - centre).sum(), -np.sign(x - centre)

    bounds = {"lower": [0, 0, None, None], "upper": [None, None, None, 0]}
    best = maximize(oracle, np.zeros(4), method, method_options=options, **bounds)
    assert best.value == pytest.approx(-2.5, rel=accuracy)


@each_variant
def test_a_maximum_on_the_edge_of_the_domain_from_outside_it(method, options, accuracy):
    def oracle(x):
        return (-np.inf, [1, 1]) if x.sum() < 3 else (-(x**2).sum(), -2 * x)

    best = maximize(oracle, [-1, -2], method, method_options=options, max_evaluations=5000)
    assert best.value == pytest.approx(-4.5, rel=max(accuracy, 1e-3) * 10)


@pytest.mark.parametrize("method", ["dilation", "volume", "subgradient", "cutting-plane", "bundle"])
def test_no_method_needs_the_scale(method):
    best = maximize(lambda x: (-abs(x[0] - 3e6), -np.sign(x - 3e6)), [0], method)
    assert best.x[0] == pytest.approx(3e6, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "lengths"),
    [
        ({"rule": "constant"}, [2, 2, 2]),
        ({"rule": "divergent"}, [2, 2 / 2**0.5, 2 / 3**0.5]),
        ({"rule": "geometric", "ratio": 0.5}, [2, 1, 0.5]),
        ({"target": 40, "relaxation": 0.5}, [4, 2, 1]),  # half of what is missing, at a slope of 5
    ],
)
def test_the_four_step_rules(options, lengths):
    points = visited(
        "subgradient", {"step": 2, **options}, lambda x: (x @ [3, 4], [3, 4]), [0, 0], 4
    )
    assert np.diff(points, axis=0) == pytest.approx(np.outer(lengths, [0.6, 0.8]))


def test_algorithm_four_doubles_a_gain_and_projects():
    def oracle(x):
        return -abs(x[0] - 0.05) - x[1], [-np.sign(x[0] - 0.05), -1]

    points = visited("dilation-1994", {}, oracle, [0, 0], 5, lower=0)
    assert points.tolist() == [[0, 0], [0.01, 0], [0.02, 0], [0.04, 0], [0.08, 0]]


def test_algorithm_four_halves_a_loss_and_then_stays_for_a_null_step():
    def oracle(x):
        return -abs(x[0]), [1.0 if x[0] <= 0 else -1.0]

    points = visited("dilation-1994", {"trials": 3, "step": 1}, oracle, [0], 5)
    assert points.ravel().tolist() == [0, 1, 0.5, 0.25, -0.25]  # B B'g is then 0.5 * 0.5 * -1


def test_the_bundle_handles_many_coordinates_on_their_bounds():
    centre = np.random.default_rng(0).normal(size=3000)
    best = maximize(
        lambda x: (-((x - centre) ** 2).sum(), -2 * (x - centre)), 0 * centre, "bundle", 0, None, 60
    )
    assert best.x == pytest.approx(np.maximum(centre, 0), abs=1e-3)


def shrinking_steps(start, *, ratio=0.9):
    x, length = start.point, start.step
    while length > 1e-9:
        _, slope = yield x
        x, length = x + length * slope / np.linalg.norm(slope), ratio * length


def test_a_users_method_for_an_oracle():
    f, x0, minimum = functions.cb2()
    best = maximize(functions.negated(f), x0, shrinking_steps, method_options={"ratio": 0.98})
    assert -best.value == pytest.approx(minimum, rel=1e-4)


def test_a_users_method_for_a_model_cannot_spoil_the_bound(model):
    options = {"coupling": "capacity", "heuristics": False, "start": "zero", "polish": False}

    def wrong_sign(start):
        yield start.point + 50

    assert tn.solve(model, method=wrong_sign, **options).dual_value < 238.36  # the LP's value
    assert tn.solve(model, method=shrinking_steps, **options).dual_value > 230


@pytest.mark.parametrize(
    ("method", "options", "error", "message"),
    [
        ("bundle", {"sise": 5}, tn.OptionError, "Did you mean 'size'"),
        ("dilation", {"alpha": 2.5}, tn.OptionError, "'alpha'.*between 0 and 1"),
        ("subgradient", {"rule": "polyak"}, tn.OptionError, "'held-wolfe-crowder' or"),
        ("dilation-1994", {"trials": 0.5}, tn.OptionError, "whole number"),
        ("dantzig-wolfe", {}, tn.OptionError, "needs a model's blocks"),
        (shrinking_steps, {"rate": 1}, tn.OptionError, "rate"),
        (lambda start: start.point, {}, tn.OracleError, "generator"),
        (lambda start: (yield [1, 2, 3]), {}, tn.OracleError, "not 2 finite numbers"),
    ],
)
def test_a_bad_method_or_option_is_named(method, options, error, message):
    with pytest.raises(error, match=message):
        maximize(lambda x: (0, [1, 1]), [0, 0], method, method_options=options)


@pytest.mark.parametrize("method", ["dilation", "bundle", "cutting-plane"])
def test_slides_along_the_edge_of_the_domain(method):
    def oracle(x):
        return (x.sum(), [1, 1]) if x[0] + 2 * x[1] <= 3 else (-np.inf, [-1, -2])

    assert maximize(oracle, [5, 5], method, lower=0).value == pytest.approx(3, abs=1e-5)


@pytest.mark.parametrize("method", ["dilation", "bundle", "cutting-plane", "volume", "subgradient"])
def test_a_ridge_that_rises_for_ever(method):
    best = maximize(lambda x: (x[0] - 2 * abs(x[1]), [1, -2 * np.sign(x[1])]), [0, 1], method)
    assert best.stop_reason == "unbounded"
