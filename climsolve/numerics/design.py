"""A fixed set of points on which a Chebyshev series is fitted by least squares."""

from __future__ import annotations

import functools
import hashlib
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import NDArray
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpotrf, dpotri

from climsolve import cache
from climsolve.numerics import Array, Integers, chebyshev, threads

_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)
_SPARE = 2.2
"""Pairs of a sparse design, for each even term or each odd one, whichever are more."""


def halton(dimensions: int, count: int) -> Array:
    """A Halton sequence with scrambled digits. Importing scipy.stats would outlast the solve."""
    random = np.random.default_rng(0)
    points = np.zeros((dimensions, count))
    for row, base in zip(points, _PRIMES[:dimensions], strict=True):
        rest, scale = np.arange(count), 1.0
        while scale * count > 1e-2:
            rest, digit = np.divmod(rest, base)
            scale /= base
            row += scale * random.permutation(base)[digit]
    return points


class Design(NamedTuple):
    """Some points and their negatives.

    By symmetry, even terms depend only on the sum of the values at a pair of points, and odd terms
    only on the difference. Row i of `even` and `odd` is what pair i adds to those coefficients, per
    unit of that sum or difference.
    """

    half: Array
    even: Array
    odd: Array

    @property
    def points(self) -> Array:
        return np.hstack([self.half, -self.half])

    def fit(self, values: Array) -> Array:
        first, second = np.split(values, 2, axis=-1)
        return np.concatenate([(first + second) @ self.even, (first - second) @ self.odd], axis=-1)


@functools.lru_cache(maxsize=8)
def mirrored(
    degrees: tuple[int, ...], layout: str, multiple: int, even: tuple[int, ...] = ()
) -> Design:
    """For `chebyshev.basis`. Each half is a whole `multiple`, and an axis of degree 0 stays at 0.

    cube    about four points a term, with the density of Chebyshev nodes
    sparse  about two and a half, chosen from such points
    cloud   about four, weighted towards the middle but for the `even` axes
    grid    Chebyshev nodes on each axis
    """
    orders, live = chebyshev.basis(degrees, layout == "grid"), np.flatnonzero(degrees)
    pairs, weights = -(-2 * len(orders) // multiple) * multiple, np.ones(1)
    if layout == "grid":
        axes = np.meshgrid(*(chebyshev.nodes(degrees[axis] + 1) for axis in live), indexing="ij")
        spread = np.reshape(axes, (len(live), -1))[:, : (axes[0].size + 1) // 2]
    elif layout == "sparse":
        spread = _sparse(orders[:, live], multiple)
    elif layout == "cube":
        spread = np.cos(np.pi * halton(len(live), pairs))
    else:
        spread, weights = _cloud(orders[:, live], np.isin(live, even), max(pairs, 64))
    pairs = spread.shape[1]
    half = np.zeros((len(degrees), pairs + -pairs % multiple))
    half[live, :pairs] = spread
    roots = np.pad(np.sqrt(weights) * np.ones(pairs), (0, -pairs % multiple))

    def invert(parity: int) -> Array:
        basis = chebyshev.matrix(orders[orders.sum(axis=1) % 2 == parity], half) * roots
        lower = np.tril(dpotri(dpotrf(basis @ basis.T, lower=True)[0], lower=True)[0])
        return np.asarray((basis * roots).T @ ((lower + np.tril(lower, -1).T) / 2))

    return Design(half, *threads.each(invert, (0, 1)))


def _sparse(orders: Integers, multiple: int) -> Array:
    """Of many points, those that the others predict worst. The choice is cached, like code."""
    parts = [orders[orders.sum(axis=1) % 2 == parity] for parity in (0, 1)]
    wanted = -(-round(_SPARE * max(map(len, parts))) // multiple) * multiple
    points = np.cos(np.pi * halton(orders.shape[1], wanted * (4 if wanted < 600 else 2)))
    name = hashlib.sha256(repr((orders.tolist(), wanted)).encode()).hexdigest()[:32] + ".points"
    if (content := cache.read(name)) is None:
        tables, kept = [chebyshev.matrix(part, points) for part in parts], np.arange(len(points.T))
        while (excess := len(kept) - wanted) > 0:
            slack = np.prod([1 - _leverage(table[:, kept]) for table in tables], axis=0)
            dropped = min(excess, max(excess // 3, wanted // (30 if wanted < 600 else 6), 1))
            kept = np.sort(kept[np.argsort(slack, kind="stable")[:-dropped]])
        cache.write(name, content := kept.astype(np.int64).tobytes())
    return points[:, np.frombuffer(content, np.int64)]


def _leverage(table: Array) -> Array:
    """The share of each point's fitted value that comes from its own value."""
    whitened = solve_triangular(np.linalg.cholesky(table @ table.T), table, lower=True)
    return np.asarray(np.square(whitened).sum(axis=0))


def _cloud(orders: Integers, even: NDArray[np.bool_], count: int) -> tuple[Array, Array]:
    """Points and weights that stand for a bell on each axis, which is steeper the more there are.

    Points drawn from the bell itself would leave the high orders loose. These follow the squares of
    its orthonormal polynomials, and the weights undo that (Cohen and Migliorati 2017).
    """
    grid, steepness = chebyshev.nodes(400), min(0.6 * (len(even) - 1), 3)
    served = orders[np.argsort(orders.sum(axis=1), kind="stable")][
        np.arange(count) * len(orders) // count
    ]
    points, leverage = halton(len(even), count), np.ones((len(orders), count))
    for axis, (row, column) in enumerate(zip(points, orders.T, strict=True)):
        bell = (1 - grid**2) ** (0 if even[axis] else steepness)
        squares = np.linalg.qr(chebvander(grid, column.max()) * np.sqrt(bell)[:, None])[0].T ** 2
        cells = (np.cumsum(squares, axis=1)[served[:, axis], :-1] < row[:, None]).sum(axis=1)
        row[:] = grid[cells]
        leverage *= (squares / bell)[:, cells][column]
    return points, leverage.sum(axis=0).min() / leverage.sum(axis=0)
