"""The matrix B of the r-algorithm: a product of contractions I + (alpha - 1) r r'."""

from typing import Protocol

import numpy as np
from scipy.linalg.blas import dgemv, dger

from pyomo_telenet.common.arrays import Vector

LARGEST_DENSE = 2500  # 50 MB
PRODUCT_FACTORS = 100


class Metric(Protocol):
    def apply(self, vector: Vector) -> Vector:
        """B v."""

    def apply_transposed(self, vector: Vector) -> Vector:
        """B' v."""

    def contract(self, unit: Vector, alpha: float) -> None:
        """Multiply B on the right by the contraction along a unit vector."""

    @property
    def is_full(self) -> bool:
        """Whether there is no room for another contraction."""

    @property
    def numbers(self) -> Vector:
        """A view of all that it holds, for `metric_of`."""


class DenseMetric:
    """B as a square matrix, updated in place."""

    is_full = False

    def __init__(self, size: int) -> None:
        self.matrix = np.eye(size, order="F")

    @property
    def numbers(self) -> Vector:
        return self.matrix

    # All three use scipy's BLAS: numpy has its own, and two pools of threads fight for the cores.
    def apply(self, vector: Vector) -> Vector:
        return dgemv(1.0, self.matrix, vector)

    def apply_transposed(self, vector: Vector) -> Vector:
        return dgemv(1.0, self.matrix, vector, trans=1)

    def contract(self, unit: Vector, alpha: float) -> None:
        self.matrix = dger(alpha - 1, self.apply(unit), unit, a=self.matrix, overwrite_a=True)


class ProductMetric:
    """B = I + L' R, with a row of L and of R for each contraction, so memory is linear."""

    def __init__(self, size: int) -> None:
        self._factors = np.empty((2, PRODUCT_FACTORS, size))
        self._left, self._right = self._factors
        self._count = 0

    @property
    def numbers(self) -> Vector:
        return self._factors[:, : self._count]

    @numbers.setter
    def numbers(self, factors: Vector) -> None:
        self._count = factors.shape[1]
        self._factors[:, : self._count] = factors

    @property
    def is_full(self) -> bool:
        return self._count == PRODUCT_FACTORS

    def apply(self, vector: Vector) -> Vector:
        return vector + (self._right[: self._count] @ vector) @ self._left[: self._count]

    def apply_transposed(self, vector: Vector) -> Vector:
        return vector + (self._left[: self._count] @ vector) @ self._right[: self._count]

    def contract(self, unit: Vector, alpha: float) -> None:
        self._left[self._count] = (alpha - 1) * self.apply(unit)
        self._right[self._count] = unit
        self._count += 1


def identity(size: int) -> Metric:
    return DenseMetric(size) if size <= LARGEST_DENSE else ProductMetric(size)


def metric_of(numbers: Vector) -> Metric:
    if numbers.ndim == 2:
        dense = DenseMetric(0)
        dense.matrix = np.asfortranarray(numbers)
        return dense
    product = ProductMetric(numbers.shape[-1])
    product.numbers = numbers
    return product
