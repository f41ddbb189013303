"""A box of Chebyshev nodes, and the polynomial through values on them."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebvander

from climsolve.numerics import Array, chebyshev

_AT_ONCE = 60_000
"""Scattered points times terms, so that their bases stay in the cache."""
_NEGLIGIBLE = 1e-7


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
        terms = chebvander(self.position(x), self.count - 1)
        if order:
            slope, stretch = _derivative(self.count), self.stretch(x)[:, None]
            terms = stretch * terms @ slope
            if order == 2:
                terms = stretch * terms @ slope - (terms / x[:, None] if self.log else 0)
        return np.asarray(terms @ chebyshev.interpolation(self.count))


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
        return np.asarray((abs(self.positions(states)) > 1 + 1e-9).any(axis=0))

    def positions(self, states: Array) -> Array:
        return np.array([axis.position(x) for axis, x in zip(self.axes, states, strict=True)])

    def stretch(self, states: Array) -> Array:
        return np.array([axis.stretch(x) for axis, x in zip(self.axes, states, strict=True)])

    def clip(self, states: Array) -> Array:
        """The nearest states in the box."""
        pairs = zip(states, self.axes, strict=True)
        return np.array([np.minimum(np.maximum(x, a.low), a.high) for x, a in pairs])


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
    def _slopes(self) -> Array:
        counts = enumerate(self.grid.shape)
        return np.array([along(_derivative(n), self.coefficients, i) for i, n in counts])

    def gradient_at(self, states: Array) -> Array:
        """The gradient at scattered points, one to a column."""
        return _sums(self._slopes, self.grid.positions(states)) * self.grid.stretch(states)


class Nearby:
    """A polynomial's gradient at points that keep together, as simulated paths do.

    On a small box around them, a few terms give it to `_NEGLIGIBLE`. The box follows the points.
    """

    def __init__(self, value: Polynomial) -> None:
        self.grid, self._whole = value.grid, value._slopes
        self._slopes, self._middle, self._half = self._whole, np.full(1, np.inf), np.ones(1)

    def gradient_at(self, states: Array) -> Array:
        positions = self.grid.positions(states)
        if abs(inner := (positions - self._middle) / self._half).max() > 1:
            self._move(positions.min(axis=1), positions.max(axis=1))
            inner = (positions - self._middle) / self._half
        return _sums(self._slopes, inner) * self.grid.stretch(states)

    def _move(self, low: Array, high: Array) -> None:
        margin, slopes = 0.03 + 0.2 * (high - low), self._whole
        low, high = np.maximum(low - margin, -1 - 1e-9), np.minimum(high + margin, 1 + 1e-9)
        self._middle, self._half = (high + low)[:, None] / 2, (high - low)[:, None] / 2
        for i, count in enumerate(self.grid.shape):
            terms = _terms(self._middle[i] + self._half[i] * chebyshev.nodes(count), count)
            slopes = along(chebyshev.interpolation(count) @ terms.T, slopes, i + 1)
        sizes = abs(slopes)
        notable = sizes > _NEGLIGIBLE * sizes.max(tuple(range(1, slopes.ndim)), keepdims=True)
        counts = np.argwhere(notable)[:, 1:].max(axis=0, initial=0) + 1
        self._slopes = slopes[tuple(map(slice, [len(slopes), *counts]))].copy()


def _terms(z: Array, count: int) -> Array:
    """The first Chebyshev polynomials, along a new first axis."""
    if z.size < 100 and abs(z).max() <= 1:
        return np.asarray(np.cos(np.multiply.outer(np.arange(count), np.arccos(z))))
    terms, twice = np.empty((max(count, 2), *z.shape)), 2 * z
    terms[0], terms[1] = 1, z
    for n in range(2, count):
        np.multiply(twice, terms[n - 1], out=terms[n])
        terms[n] -= terms[n - 2]
    return terms[:count]


def _sums(series: Array, positions: Array) -> Array:
    """Each of some tensor series (first axis) at scattered points."""
    count, *shape = series.shape
    sums, terms = np.empty((count, positions.shape[1])), _terms(positions, max(shape))
    stride = max(_AT_ONCE // math.prod(shape[:-1]), 256)
    rows = series.reshape(count, -1, shape[-1]).swapaxes(1, 2).reshape(count * shape[-1], -1)
    for start in range(0, positions.shape[1], stride):
        part = slice(start, start + stride)
        *others, last = (terms[:n, i, part] for i, n in enumerate(shape))
        products = others[0] if others else terms[:1, 0, part]
        for basis in others[1:]:
            products = (products[:, None] * basis).reshape(-1, last.shape[1])
        sums[:, part] = np.einsum("snp,np->sp", (rows @ products).reshape(count, *last.shape), last)
    return sums
