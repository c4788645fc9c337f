import numpy as np
import pytest

import pyomo_telenet as tn
from pyomo_telenet.dual import metric


@pytest.mark.parametrize("kind", [metric.DenseMetric, metric.ProductMetric])
def test_the_worked_example_of_the_thesis(kind):
    b, g, new_g = kind(2), np.array([-2.0, 1]), np.array([-1.0, 2])
    r = b.apply_transposed(new_g - g)
    b.contract(r / np.linalg.norm(r), 0.9)
    assert np.allclose([b.apply(unit) for unit in np.eye(2)], [[0.95, -0.05], [-0.05, 0.95]])
    assert b.apply(b.apply_transposed(new_g)) == pytest.approx([-1.095, 1.905])


@pytest.mark.parametrize("kind", [metric.DenseMetric, metric.ProductMetric])
def test_is_the_product_of_its_contractions(kind):
    rng = np.random.default_rng(0)
    b, product = kind(6), np.eye(6)
    for r in rng.normal(size=(9, 6)):
        r /= np.linalg.norm(r)
        b.contract(r, 0.4)
        product = product @ (np.eye(6) - 0.6 * np.outer(r, r))
    v = rng.normal(size=6)
    assert b.apply(v) == pytest.approx(product @ v)
    assert b.apply_transposed(v) == pytest.approx(product.T @ v)


def test_many_multipliers_need_no_square_matrix():
    weights = np.linspace(1, 10, metric.LARGEST_DENSE + 1)
    assert isinstance(metric.identity(len(weights)), metric.ProductMetric)
    best = tn.dual.maximize(
        lambda x: (-weights @ (x - 1) ** 2, -2 * weights * (x - 1)),
        np.zeros(len(weights)),
        max_evaluations=400,
    )
    assert best.value == pytest.approx(0, abs=1e-4)
