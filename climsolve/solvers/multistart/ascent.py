"""One climb: BFGS over controls that cannot be negative.

The full inverse Hessian, with a line search that asks only for the weak Wolfe conditions, also
converges where the maximum lies on a kink and the gradient never vanishes (Lewis and Overton 2013).
So a climb ends on the gain of its steps, and not on the size of the gradient.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from climsolve.numerics import Array
from climsolve.numerics.jit import inner, jit
from climsolve.solvers.multistart.replay import Code, evaluate
from climsolve.solvers.multistart.tape import Objective

POINT, GRADIENT, TRIAL, TRIAL_GRADIENT, DIRECTION, STEP, CHANGE, PRODUCT = range(8)
"""The rows of a climb's vectors."""
_REACH = 0.5
"""The most that one step moves a control. Controls are of order one."""
_QUIET_STEPS = 4
_TRIALS = 40
_ROUNDING = 1e-14


class Summit(NamedTuple):
    value: float
    point: Array
    iterations: int
    converged: bool


def climb(
    objective: Objective, start: Array, curvature: Array, tolerance: float, max_iterations: int
) -> Summit:
    """Climb until steps gain less than `tolerance`. A control of infinite curvature stays put."""
    vectors = np.zeros((8, len(start)))
    vectors[POINT] = start
    arrays = objective.code, objective.memory, objective.adjoint, vectors, np.diag(1 / curvature)
    value, iterations, converged = _climb(*arrays, float(tolerance), max_iterations)
    return Summit(value, vectors[POINT].copy(), iterations, converged)


@jit
def _climb(
    code: Code,
    memory: Array,
    adjoint: Array,
    vectors: Array,
    inverse: Array,
    tolerance: float,
    max_iterations: int,
) -> tuple[float, int, bool]:
    value = evaluate(code, memory, adjoint, vectors[POINT], vectors[GRADIENT], -np.inf)
    if not np.isfinite(value):
        return -np.inf, 0, False
    quiet, length = 0, 1.0
    for iteration in range(max_iterations):
        longest = _direction(vectors, inverse)
        first = min(2 * length, 1.0)  # among kinks, a step that was too long will be so again
        length, reached = _line_search(code, memory, adjoint, vectors, value, longest, first)
        if not length:
            return value, iteration, bool(np.isfinite(longest))
        value = reached
        small = _dot(vectors[GRADIENT], vectors[STEP]) < tolerance
        quiet = quiet + 1 if small and length < _REACH / longest else 0
        _advance(vectors, inverse)
        if quiet == _QUIET_STEPS:
            return value, iteration + 1, True
    return value, max_iterations, False


@inner
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@inner
def _multiply(symmetric: Array, vector: Array, product: Array) -> None:
    for i in range(len(vector)):
        product[i] = 0.0
    for j in range(len(vector)):
        row, factor = symmetric[j], vector[j]
        for i in range(len(vector)):
            product[i] += factor * row[i]


@inner
def _direction(vectors: Array, inverse: Array) -> float:
    """The quasi-Newton step of the controls that are not held at zero, and its largest entry."""
    point, gradient, direction = vectors[POINT], vectors[GRADIENT], vectors[DIRECTION]
    for i in range(len(point)):
        if point[i] == 0 and gradient[i] < 0:
            gradient[i] = 0.0
    _multiply(inverse, gradient, direction)
    longest = 0.0
    for i in range(len(point)):
        if point[i] == 0 and (gradient[i] == 0 or direction[i] < 0):
            direction[i] = 0.0
        longest = max(longest, abs(direction[i])) if np.isfinite(direction[i]) else np.inf
    return longest


@inner
def _line_search(
    code: Code,
    memory: Array,
    adjoint: Array,
    vectors: Array,
    value: float,
    longest: float,
    first: float,
) -> tuple[float, float]:
    """The length of a step that gains enough and flattens the slope, or zero, and its value.

    The step is left in the trial rows.
    """
    if not 0 < longest < np.inf:
        return 0.0, value
    point, trial, step = vectors[POINT], vectors[TRIAL], vectors[STEP]
    limit = _REACH / longest
    low, high, length = 0.0, np.inf, min(first, limit)
    for attempt in range(_TRIALS + 1):
        for i in range(len(point)):
            trial[i] = max(point[i] + length * vectors[DIRECTION, i], 0.0)
            step[i] = trial[i] - point[i]
        lost = value - 2 * _ROUNDING * abs(value)  # a step to below this needs no slope
        reached = evaluate(code, memory, adjoint, trial, vectors[TRIAL_GRADIENT], lost)
        before, after = _dot(vectors[GRADIENT], step), _dot(vectors[TRIAL_GRADIENT], step)
        gain = reached - value
        if abs(gain) < _ROUNDING * abs(value):  # slopes still tell what values no longer can
            gain = (before + after) / 2
        if not (before > 0 and gain >= 1e-4 * before and np.isfinite(after)):
            high = length
        elif after > 0.9 * before and length < limit and attempt < _TRIALS:
            low = length
        else:
            return length, reached
        length = (low + high) / 2 if high < np.inf else min(2 * length, limit)
        if low == 0 and gain < 0 < before:  # the top of a parabola
            length *= max(before / (before - gain), 0.1)
        if attempt == _TRIALS - 1:  # at a jump, settle for the last step that gained
            length = low
    return 0.0, value


@inner
def _advance(vectors: Array, inverse: Array) -> None:
    """Move to the trial point, and update the inverse of minus the Hessian."""
    step, change, product = vectors[STEP], vectors[CHANGE], vectors[PRODUCT]
    for i in range(len(step)):
        change[i] = vectors[GRADIENT, i] - vectors[TRIAL_GRADIENT, i] if step[i] else 0.0
        vectors[POINT, i], vectors[GRADIENT, i] = vectors[TRIAL, i], vectors[TRIAL_GRADIENT, i]
    bend = _dot(step, change)
    if not bend > 1e-150:
        return
    _multiply(inverse, change, product)
    stretch = (1 + _dot(change, product) / bend) / 2
    for i in range(len(step)):
        product[i] = (stretch * step[i] - product[i]) / bend
    for j in range(len(step)):
        row, along, across = inverse[j], step[j], product[j]
        for i in range(len(step)):
            row[i] += along * product[i] + across * step[i]
