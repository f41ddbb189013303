"""One safeguarded Newton step on a few bounded controls, as expressions without branches."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from climsolve.symbolic.calculus import derivative, derivatives
from climsolve.symbolic.expression import Expression, Value, larger, select, smaller

REACH = 0.25
"""The longest step, as a share of a control's span."""


class Carried(NamedTuple):
    """What one step hands to the next."""

    controls: Sequence[Value]
    best: Sequence[Value]
    best_value: Value
    reach: Value

    def flat(self) -> list[Value]:
        return [*self.controls, *self.best, self.best_value, self.reach]


class Range(NamedTuple):
    lower: Value
    upper: Value
    span: Value

    def clip(self, value: Value) -> Value:
        return smaller(larger(value, self.lower), self.upper)


def newton_step(
    value: Expression, now: Carried, ranges: Sequence[Range]
) -> tuple[Carried, Value, Value]:
    """The next point, the step's size, and the value predicted there.

    A point that is worse than the best so far, or NaN, sends the search back with a shorter reach.
    """
    u = now.controls
    gradient = [derivative(value, variable) for variable in u]
    hessian = [derivatives(gradient[: i + 1], variable) for i, variable in enumerate(u)]
    direction = _direction(u, gradient, hessian, ranges, now.reach)
    new = [r.clip(x + d) for x, d, r in zip(u, direction, ranges, strict=True)]
    step = [after - before for after, before in zip(new, u, strict=True)]
    predicted = value
    for i, row in enumerate(hessian):
        across = sum(row[j] * step[j] for j in range(i))
        predicted += step[i] * (gradient[i] + 0.5 * row[i] * step[i] + across)

    travelled = _size([x - best for x, best in zip(u, now.best, strict=True)], ranges)
    no_worse = (value >= now.best_value - 1e-13 * abs(value)) | (travelled < 1e-7)
    accepted = no_worse & (abs(predicted) < np.inf)
    best = [select(accepted, x, old) for x, old in zip(u, now.best, strict=True)]
    following = Carried(
        [select(accepted, x, old) for x, old in zip(new, now.best, strict=True)],
        best,
        select(accepted, value, now.best_value),
        select(accepted, smaller(2 * now.reach, REACH), 0.2 * smaller(travelled, now.reach)),
    )
    return following, select(accepted, _size(step, ranges), 1.0), predicted


def _size(step: Sequence[Value], ranges: Sequence[Range]) -> Value:
    shares = (abs(d) * (1 / r.span) for d, r in zip(step, ranges, strict=True))
    return functools.reduce(larger, shares)


def _direction(
    u: Sequence[Value],
    gradient: Sequence[Value],
    hessian: Sequence[Sequence[Value]],
    ranges: Sequence[Range],
    reach: Value,
) -> list[Value]:
    """Gaussian elimination on the free controls. Each pivot is made positive, and large enough to
    keep its step within reach, so the direction always climbs."""
    free = [
        select(g > 0, x < r.upper, x > r.lower) for x, g, r in zip(u, gradient, ranges, strict=True)
    ]
    pull = [select(f, g, 0.0) for f, g in zip(free, gradient, strict=True)]
    matrix: list[list[Value]] = [
        [-h if i == j else select(free[i] & free[j], -h, 0.0) for j, h in enumerate(row)]
        for i, row in enumerate(hessian)
    ]
    count, inverses = len(u), []
    for k in range(count):
        least = abs(pull[k]) * (1 / reach) * (1 / ranges[k].span) + 1e-300
        inverses.append(select(free[k], 1 / larger(abs(matrix[k][k]), least), 0.0))
        for i in range(k + 1, count):
            factor = matrix[i][k] * inverses[k]
            pull[i] -= factor * pull[k]
            for j in range(k + 1, i + 1):
                matrix[i][j] -= factor * matrix[j][k]
    direction: list[Value] = [0.0] * count
    for k in reversed(range(count)):
        later = sum(matrix[i][k] * direction[i] for i in range(k + 1, count))
        direction[k] = (pull[k] - later) * inverses[k]
    return direction
