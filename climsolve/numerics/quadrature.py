"""Gauss rules for any distribution that is given as weighted points."""

from __future__ import annotations

import functools

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.polynomial.legendre import leggauss

from climsolve.numerics import Array

hermite, legendre = functools.cache(hermegauss), functools.cache(leggauss)


def gauss_rule(points: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """`count` nodes and weights with the first 2 count - 1 moments of the given points.

    Stieltjes's recurrence gives the Jacobi matrix, whose eigenvalues are the nodes (Golub and
    Welsch 1969). A distribution on fewer points than `count` gets as many nodes as it has.
    """
    mass = weights.sum()
    diagonal, beside = [], [0.0]
    previous, current = np.zeros_like(points), np.sqrt(weights / mass)
    for _ in range(count):
        diagonal.append(current @ (points * current))
        following = (points - diagonal[-1]) * current - beside[-1] * previous
        beside.append(float(np.linalg.norm(following)))
        if beside[-1] <= 1e-9 * np.abs(points).max():
            break
        previous, current = current, following / beside[-1]
    nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[1:-1], -1))
    return nodes, mass * vectors[0] ** 2
