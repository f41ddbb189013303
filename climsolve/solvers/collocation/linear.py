"""The linear equation for the value of fixed controls, solved without forming its matrix.

The operator is a sum of Kronecker products, so applying it takes a few small matrix products.
GMRES does the rest, preconditioned by a factorisation that is kept from one policy to the next.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import schur, solve_triangular
from scipy.linalg.lapack import dgetrf, dgetrs

from climsolve.errors import ConvergenceError
from climsolve.numerics import Array, Integers
from climsolve.solvers.collocation.grid import along

Map = Callable[[Array], Array]
_REDUCTION = 1e-3
"""Of the residual, in each solve. The next step of the outer iteration removes what is left."""
_STEPS = 250
_DENSE_LIMIT = 1500
"""The most unknowns for which the whole matrix is ever formed. Above, a restart is cheaper."""


class Term(NamedTuple):
    """A derivative along one axis, times a weight at each node."""

    weight: Array
    matrix: Array
    axis: int


class Operator(NamedTuple):
    """V -> discount V - the sum of the terms."""

    discount: float
    terms: Sequence[Term]
    shape: tuple[int, ...]

    def __call__(self, vector: Array) -> Array:
        values = vector.reshape(self.shape)
        total = self.discount * values
        for weight, matrix, axis in self.terms:
            total -= weight * along(matrix, values, axis)
        return total.ravel()

    def dense(self) -> Array:
        size = math.prod(self.shape)
        whole = np.zeros((size, size), order="F")
        np.fill_diagonal(whole, self.discount)
        for weight, matrix, axis in self.terms:
            entries = np.moveaxis(weight, axis, -1)[..., None] * matrix
            whole.T.reshape(-1)[_places(self.shape, axis)] -= entries.ravel()
        return whole


@functools.lru_cache(maxsize=8)
def _places(shape: tuple[int, ...], axis: int) -> Integers:
    """Of the pairs of nodes on a line along this axis, in a matrix that is stored by columns."""
    size = math.prod(shape)
    lines = np.moveaxis(np.arange(size).reshape(shape), axis, -1)
    return np.ravel(lines[..., :, None] + size * lines[..., None, :])


def _inverse(matrix: Array) -> Map:
    """Overwrites the matrix. A singular one gives NaN, on which GMRES gives up."""
    factors, pivots, _ = dgetrf(matrix, overwrite_a=True)
    return lambda vector: dgetrs(factors, pivots, vector)[0]


def _separable_inverse(operator: Operator) -> Map:
    """The inverse of a nearby operator, in which the last state and the others move apart.

    That is a Sylvester equation. In the Schur basis of the last axis it is block triangular, and
    needs one small factorisation for each node of that axis (Bartels and Stewart).
    """
    *others, count = operator.shape
    last, inner = np.zeros((count, count)), []
    for weight, matrix, axis in operator.terms:
        if axis == len(others):
            last -= weight.reshape(-1, count).mean(axis=0)[:, None] * matrix
        else:
            middle = (weight[..., count // 2] + weight[..., (count - 1) // 2]) / 2
            inner.append(Term(middle, matrix, axis))
    triangle, basis = schur(last)
    common = Operator(operator.discount, inner, tuple(others)).dense()
    blocks = []
    for shift in triangle.diagonal():
        np.fill_diagonal(block := common.copy("F"), common.diagonal() + shift)
        blocks.append(_inverse(block))

    def apply(vector: Array) -> Array:
        parts = basis.T @ vector.reshape(-1, count).T
        for k in reversed(range(count)):
            parts[k] = blocks[k](parts[k] - triangle[k, k + 1 :] @ parts[k + 1 :])
        return np.asarray(parts.T @ basis.T).ravel()

    return apply


def _gmres(operator: Operator, inverse: Map, target: Array, sizes: Array) -> Array | None:
    """The solution, or None if it is out of reach. Preconditioned on the right, with no restart."""
    norm = float(np.linalg.norm(target / sizes))
    if norm == 0:
        return target
    basis, hessenberg = np.empty((_STEPS + 1, len(target))), np.zeros((_STEPS + 1, _STEPS))
    basis[0] = target / sizes / norm
    # This vector is orthogonal to the Hessenberg matrix's columns; its length gives the residual.
    null = np.ones(_STEPS + 1)
    for step in range(1, _STEPS + 1):
        known, column = basis[:step], hessenberg[: step + 1, step - 1]
        vector = operator(inverse(known[-1] * sizes)) / sizes
        column[:-1] = known @ vector
        vector -= column[:-1] @ known
        column[-1] = length = math.sqrt(vector @ vector)
        if not math.isfinite(length):
            break
        null[step] = -(null[:step] @ column[:-1]) / max(length, 1e-100)
        if null[: step + 1] @ null[: step + 1] >= _REDUCTION**-2:
            q, r = np.linalg.qr(hessenberg[: step + 1, :step])
            return inverse(solve_triangular(r, norm * q[0]) @ known * sizes)
        basis[step] = vector / length
    return None


class LinearSolver:
    """Solves a sequence of similar equations, and factorises again only when that pays."""

    def __init__(self) -> None:
        self.inverse: Map | None = None
        self.dense = False

    def solve(self, operator: Operator, target: Array, sizes: Array, similar: bool) -> Array:
        """Each equation's residual counts relative to its entry in `sizes`.

        `similar` says that the operator is close to the last one.
        """
        if self.inverse is None or not (similar or self.dense):
            self.inverse = _separable_inverse(operator)
        answer = _gmres(operator, self.inverse, target, sizes)
        if answer is None and len(target) <= _DENSE_LIMIT:
            self.inverse = None  # frees the old factors first
            self.inverse, self.dense = _inverse(operator.dense()), True
            answer = _gmres(operator, self.inverse, target, sizes)
        if answer is None:
            raise ConvergenceError("the collocation equations are singular or too ill-conditioned")
        return answer


def memory(inner: int, last: int) -> float:
    """Bytes, at most, for `last` nodes on the last axis and `inner` on the others together."""
    size = inner * last
    return 8.0 * (last * inner**2 + 2 * _STEPS * size + min(size, _DENSE_LIMIT) ** 2)
