"""Chebyshev polynomials in several variables, on [-1, 1].

A basis is a table of orders, one row per term: the row (2, 0, 1) stands for T2(z0) T0(z1) T1(z2).
"""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from climsolve.numerics import Array, Integers


def nodes(count: int) -> Array:
    """The roots of T_count, in increasing order."""
    return np.sin(np.pi * (2 * np.arange(count) + 1 - count) / (2 * count))


@functools.cache
def interpolation(count: int) -> Array:
    """The matrix that takes values on `nodes(count)` to coefficients."""
    matrix: Array = 2 / count * np.asarray(chebvander(nodes(count), count - 1), float).T
    matrix[0] /= 2
    return np.ascontiguousarray(matrix)


@functools.cache
def basis(degrees: tuple[int, ...], round_: bool = False) -> Integers:
    """The terms whose orders, each over its degree, add up to at most one. The even come first.

    If `round_`, those whose squares do: the rest of a tensor is below their error (Trefethen 2017).
    """
    terms: list[tuple[tuple[int, ...], float]] = [((), 1 + 1e-9)]
    for degree in degrees:
        costs = [
            (n / (degree + 0.5)) ** 2 if round_ else n / max(degree, 1) for n in range(degree + 1)
        ]
        terms = [((*t, n), left - c) for t, left in terms for n, c in enumerate(costs) if c <= left]
    return np.array(sorted((term for term, _ in terms), key=lambda t: (sum(t) % 2, sum(t))))


def size(degrees: Sequence[int]) -> int:
    """The number of terms of `basis`, without making them."""
    whole = math.lcm(*filter(None, degrees))
    ways = Counter([0])
    for degree in filter(None, degrees):
        before, ways = ways, Counter()
        for used, count in before.items():
            ways.update(dict.fromkeys(range(used, whole + 1, whole // degree), count))
    return ways.total()


def tensor(counts: Sequence[int]) -> Integers:
    """All terms with fewer than `counts[d]` orders on each axis, the last axis varying fastest."""
    return np.indices(counts).reshape(len(counts), -1).T


def matrix(orders: Integers, points: Array) -> Array:
    """Every term (rows) at every point (columns); `points` has one row per dimension."""
    values = np.ones((len(orders), points.shape[1]))
    for column, z in zip(orders.T, points, strict=True):
        used = np.flatnonzero(column)
        values[used] *= chebvander(z, column.max()).T[column[used]]
    return values


def evaluate(orders: Integers, coefficients: Array, z: Array) -> Array:
    """A series for each case: `coefficients` is (case, term), `z` is (case, dimension, point)."""
    values = series(orders, list(coefficients.T[:, :, None]), list(z.swapaxes(0, 1)))
    return np.asarray(values)


def series(orders: Integers, coefficients: Sequence[Any], z: Sequence[Any]) -> Any:
    """The sum of a series, nested so that the last variables are summed out first."""
    terms = dict(zip(map(tuple, orders.tolist()), coefficients, strict=True))
    for axis in reversed(range(len(z))):
        basis = [1.0, z[axis]]
        for _ in range(orders[:, axis].max() - 1):
            basis.append(2 * z[axis] * basis[-1] - basis[-2])
        sums: dict[tuple[int, ...], Any] = {}
        for order, coefficient in terms.items():
            sums[order[:-1]] = sums.get(order[:-1], 0.0) + coefficient * basis[order[-1]]
        terms = sums
    return terms[()]
