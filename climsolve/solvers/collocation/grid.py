"""A box of Chebyshev nodes, and the polynomial through values on them."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebvander

from climsolve.numerics import Array, chebyshev


@dataclass(frozen=True)
class Axis:
    """One state's range. The polynomial is in the state, or with `log` in its logarithm."""

    low: float
    high: float
    count: int
    log: bool = False

    def at(self, z: Array) -> Array:
        """The states at positions in [-1, 1]."""
        if self.log:
            return np.asarray(self.low * (self.high / self.low) ** ((z + 1) / 2))
        return self.low + (self.high - self.low) * (z + 1) / 2

    def position(self, x: Array) -> Array:
        if self.log:
            return np.asarray(np.log(x / self.low) * (2 / math.log(self.high / self.low)) - 1)
        return (x - self.low) * (2 / (self.high - self.low)) - 1

    def stretch(self, x: Array) -> Array:
        """The derivative of the position by the state."""
        if self.log:
            return 2 / math.log(self.high / self.low) / x
        return np.full_like(x, 2 / (self.high - self.low))

    @functools.cached_property
    def nodes(self) -> Array:
        return self.at(chebyshev.nodes(self.count))

    def matrix(self, x: Array, order: int = 0) -> Array:
        """Takes values on the nodes to the polynomial, or its first or second derivative, at x."""
        terms = _terms(self.position(x), self.count)
        if order:
            slope, stretch = _derivative(self.count), self.stretch(x)[:, None]
            terms = stretch * terms @ slope
            if order == 2:
                terms = stretch * terms @ slope - (terms / x[:, None] if self.log else 0)
        return np.asarray(terms @ chebyshev.interpolation(self.count))


def _terms(z: Array, count: int) -> Array:
    """The first Chebyshev polynomials (columns)."""
    if abs(z).max() > 1:
        return np.asarray(chebvander(z, count - 1), float)
    return np.asarray(np.cos(np.arccos(z)[:, None] * np.arange(count)))


@functools.cache
def _derivative(count: int) -> Array:
    """Takes a series' coefficients to those of its derivative."""
    return np.asarray(chebder(np.eye(count + 1))[:, :count])


def along(matrix: Array, values: Array, axis: int) -> Array:
    """Apply a matrix along one axis: a Kronecker product with identities, never formed."""
    shape = values.shape
    if axis == values.ndim - 1:
        product = values.reshape(-1, shape[axis]) @ matrix.T
    else:
        product = matrix @ values.reshape(math.prod(shape[:axis]), shape[axis], -1)
    return product.reshape(*shape[:axis], -1, *shape[axis + 1 :])


def mesh(points: Sequence[Array]) -> Array:
    """Every combination of the points on each axis; the first index is the state."""
    return np.array(np.meshgrid(*points, indexing="ij"))


class Grid:
    """All combinations of the axes' nodes."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        self.axes = tuple(axes)
        self.shape = tuple(axis.count for axis in axes)
        self.nodes = [axis.nodes for axis in axes]
        self.states = mesh(self.nodes)
        self.first = [axis.matrix(axis.nodes, 1) for axis in axes]
        self.second = [axis.matrix(axis.nodes, 2) for axis in axes]

    def gradient(self, values: Array) -> Array:
        return np.array([along(matrix, values, i) for i, matrix in enumerate(self.first)])

    def outside(self, states: Array) -> np.ndarray:
        """Which of these states are beyond the box, by more than rounding."""
        ends = [axis.at(np.array([-1 - 1e-9, 1 + 1e-9])) for axis in self.axes]
        beyond = [(x < low) | (x > high) for x, (low, high) in zip(states, ends, strict=True)]
        return np.asarray(np.any(beyond, axis=0))


@dataclass(frozen=True)
class Polynomial:
    """The polynomial that takes `values` on the nodes of a grid."""

    grid: Grid
    values: Array

    def on(self, points: Sequence[Array], axis: int | None = None, order: int = 1) -> Array:
        """Its values on `mesh(points)`, or its derivative of some order along `axis`."""
        values = self.values
        for i, (each, x) in enumerate(zip(self.grid.axes, points, strict=True)):
            values = along(each.matrix(x, order if i == axis else 0), values, i)
        return values

    def gradient_on(self, points: Sequence[Array]) -> Array:
        return np.array([self.on(points, axis) for axis in range(len(points))])

    @functools.cached_property
    def coefficients(self) -> Array:
        values = self.values
        for i, count in enumerate(self.grid.shape):
            values = along(chebyshev.interpolation(count), values, i)
        return values

    @functools.cached_property
    def slopes(self) -> Array:
        """The series of its derivative by each position (first axis)."""
        counts = enumerate(self.grid.shape)
        return np.array([along(_derivative(n), self.coefficients, i) for i, n in counts])

    def slopes_between(self, low: Array, high: Array) -> Array:
        """The same, as series on the part of the box between these positions."""
        slopes = self.slopes
        for i, (a, b, count) in enumerate(zip(low, high, self.grid.shape, strict=True)):
            terms = _terms(
                np.clip((a + b) / 2 + (b - a) / 2 * chebyshev.nodes(count), -1, 1), count
            )
            slopes = along(chebyshev.interpolation(count) @ terms, slopes, i + 1)
        return slopes

    def gradient_at(self, states: Array) -> Array:
        """At a few points, one to a column."""
        return np.hstack([self.gradient_on(list(x[:, None])).reshape(-1, 1) for x in states.T])
