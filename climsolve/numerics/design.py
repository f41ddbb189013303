"""A fixed set of points on which a complete Chebyshev polynomial is fitted by least squares."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf, dpotri

from climsolve.numerics import Array, chebyshev, threads

_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)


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


@functools.lru_cache(maxsize=4)
def mirrored(dimensions: int, degree: int, multiple: int) -> tuple[Array, Array]:
    """Half of a design, and the matrix that fits `chebyshev.complete` to values on all of it.

    The design is these points and their negatives: about four for each term, with the density of
    Chebyshev nodes. By symmetry, even terms depend only on the sum of the values at a pair of
    points, and odd terms only on the difference. Row i of the matrix is what pair i adds to the
    coefficients, per unit of that sum or difference.
    """
    orders = chebyshev.complete(dimensions, degree)
    pairs = -(-2 * len(orders) // multiple) * multiple
    points = np.cos(np.pi * halton(dimensions, pairs))
    odd = orders.sum(axis=1) % 2 == 1
    projector = np.empty((pairs, len(orders)))

    def invert(terms: NDArray[np.bool_]) -> None:
        basis = chebyshev.matrix(orders[terms], points)
        lower = np.tril(dpotri(dpotrf(basis @ basis.T, lower=True)[0], lower=True)[0])
        projector[:, terms] = basis.T @ ((lower + np.tril(lower, -1).T) / 2)

    threads.each(invert, (odd, ~odd))
    return points, projector
