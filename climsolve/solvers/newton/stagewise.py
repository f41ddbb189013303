"""Newton's method one period at a time, for a single world: differential dynamic programming.

A pass backward builds a quadratic model of the value and a linear rule for the controls. A pass
forward follows that rule, so each control answers to what the earlier steps did to the states. That
keeps steps long where growth makes the states very sensitive, at a cost linear in the periods.

Going backward, the lanes hold the nudged states and controls whose differences give the second
derivatives. Going forward, they hold steps of different lengths.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from climsolve.errors import ConvergenceError
from climsolve.numerics import Array, Integers
from climsolve.numerics.jit import inner, jit
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.newton.open_loop import OpenLoop, Welfare
from climsolve.solvers.newton.search import REACH, Optimum, unconverged
from climsolve.symbolic.calls import call, fill
from climsolve.symbolic.program import ADDRESS, END, INPUTS, OUTPUTS, lanes
from climsolve.symbolic.vectors import LANES

_SHARES = 0.5 ** np.arange(LANES)


class Stagewise:
    def __init__(self, loop: OpenLoop) -> None:
        self.loop, problem, table = loop, loop.problem, loop.program.table
        states, controls = len(problem.transition), len(problem.controls)
        self._bounds = np.array([problem.lower, problem.upper, problem.span + 0 * problem.lower])
        self._work, self._values = loop.program.work(), np.empty(LANES)
        self.point = np.zeros((problem.periods, states + controls))
        """The states and then the controls of each period."""
        self._rule = np.zeros((problem.periods, controls, states + 1))
        """Each control's response to each state, and last its own step."""
        self._trials = lanes(problem.periods, states + controls)
        self._totals = np.empty((problem.periods, table[1, END] - table[1, OUTPUTS]))
        self._scratch = np.empty((5, states + controls + 1, states + controls + 1))

    @property
    def plan(self) -> Array:
        return self.point[:, len(self.loop.problem.transition) :].flatten()

    def start(self, plan: Array) -> bool:
        """Take this plan, and say whether its welfare is finite."""
        states = len(self.loop.problem.transition)
        self.point[0, :states], self._rule[:] = self.loop.problem.initial, 0
        self.point[1:, :states], self.point[:, states:] = 0, plan.reshape(len(self.point), -1)
        self._pass(False)
        self.point[:] = self._trials[..., 0]
        return bool(np.isfinite(self._values[0]))

    def maximise(self, settings: Newton) -> Optimum[Welfare]:
        """From the plan that was started, or that the last search found."""
        states, span, size = len(self.loop.problem.transition), self.loop.problem.span, np.inf
        for iteration in range(1, settings.max_iterations + 1):
            gain = self._pass(True)
            at = self.loop.welfare(self._totals.copy())
            if not np.isfinite(gain):
                raise ConvergenceError("newton met a derivative that is not finite")
            size = float(
                np.abs((self._trials[:, states:, 0] - self.point[:, states:]) / span).max()
            )
            better = self._values >= at.value + 1e-4 * _SHARES * gain - at.noise
            if not better.any():
                raise ConvergenceError("newton found no step that gains")
            self.point[:] = self._trials[..., better.argmax()]
            # Beside a singularity steps are short too, but each still gains much.
            if size <= settings.tolerance and gain <= settings.tolerance * at.magnitude:
                self._pass(True)
                after = self.loop.welfare(self._totals.copy())
                return Optimum(self.plan, after, at, size, iteration, None)
        raise unconverged(settings.max_iterations, size, settings.tolerance)

    def _pass(self, backward: bool) -> float:
        arrays = self.point, self._rule, self._totals, self._trials, self._values, self._scratch
        loop = self.loop
        return _passes(
            loop.program.table, loop.constants, self._bounds, self._work, arrays, backward
        )


@jit
def _passes(
    table: Integers, constants: Array, bounds: Array, work: Array, arrays: Any, backward: bool
) -> float:
    """Give the gain that the full step promises, to first order."""
    point, rule, totals, trials, values, scratch = arrays
    (periods, size), states = point.shape, rule.shape[2] - 1
    value, moves, model, gain = scratch[0], scratch[1], scratch[2], 0.0
    for i in range(states):
        for j in range(states + 1):
            value[i, j] = 0.0  # its Hessian, and in the last column its gradient
    for t in range(periods - 1 if backward else -1, -1, -1):
        _differentiate(table, constants[t], point[t], bounds[:, t], value, work, moves, model)
        for k in range(totals.shape[1]):
            totals[t, k] = work[table[1, OUTPUTS] + k, LANES - 1]
        _add_future(value, moves, model, scratch[3], states, size)
        _choose(model, point[t], bounds[:, t], rule[t], scratch[3], scratch[4])
        gain += _step_back(model, rule[t], value, scratch[3])
    for i in range(states):
        fill(point[0, i], work, i)
    for lane in range(LANES):
        values[lane] = 0.0
    for t in range(periods):
        for j in range(size - states):
            row, low, high = work[states + j], bounds[0, t, j], bounds[1, t, j]
            for lane in range(LANES):
                row[lane] = point[t, states + j] + _SHARES[lane] * rule[t, j, states]
            for i in range(states):
                for lane in range(LANES):
                    row[lane] += rule[t, j, i] * (work[i, lane] - point[t, i])
            near = 1e-14 * bounds[2, t, j]  # land on a bound, not within rounding of it
            for lane in range(LANES):
                row[lane] = (
                    low
                    if row[lane] < low + near
                    else high
                    if row[lane] > high - near
                    else row[lane]
                )
        call(table[0, ADDRESS], constants[t], constants, work)
        for lane in range(LANES):
            values[lane] += work[table[1, END] - 2, lane]
            for i in range(size):
                trials[t, i, lane] = work[i, lane]
            for i in range(states):
                work[i, lane] = work[table[0, OUTPUTS] + i, lane]
    return gain


@inner
def _differentiate(
    table: Integers,
    fixed: Array,
    point: Array,
    bounds: Any,
    value: Array,
    work: Array,
    moves: Array,
    model: Array,
) -> None:
    """`moves` gets the transition's Jacobian. `model` gets the Hamiltonian's Hessian, and in its
    last column the gradient."""
    size, states, base = len(point), table[0, END] - table[0, OUTPUTS], LANES - 1
    laws, slopes = table[0, OUTPUTS], table[1, OUTPUTS]
    for i in range(states):
        fill(value[i, states], work, table[1, INPUTS] + i)
    for first in range(0, size, base):
        for i in range(size):
            fill(point[i], work, i)
        for v in range(first, min(first + base, size)):
            nudge = 1e-7 * (abs(point[v]) or 1e-2)
            if v >= states:
                nudge = 1e-7 * bounds[2, v - states]
                nudge = -nudge if point[v] + nudge > bounds[1, v - states] else nudge
            work[v, v - first] += nudge
        call(table[0, ADDRESS], fixed, fixed, work)
        call(table[1, ADDRESS], fixed, fixed, work)
        for v in range(first, min(first + base, size)):
            pinned = v >= states and bounds[0, v - states] == bounds[1, v - states]
            factor = 1 / (work[v, v - first] - point[v])
            for i in range(states):
                change = work[laws + i, v - first] - work[laws + i, base]
                moves[i, v] = 0.0 if pinned else factor * change
            for i in range(size):
                change = work[slopes + i, v - first] - work[slopes + i, base]
                model[i, v] = 0.0 if pinned else factor * change
    for i in range(size):
        model[i, size] = work[slopes + i, base]
        for j in range(i):  # a control's own slope is the more precise, even at a bound
            model[j, i] = model[i, j] = (
                model[i, j] if i >= states else (model[i, j] + model[j, i]) / 2
            )


@inner
def _add_future(
    value: Array, moves: Array, model: Array, product: Array, states: int, size: int
) -> None:
    for i in range(states):
        for v in range(size):
            total = 0.0
            for j in range(states):
                total += value[i, j] * moves[j, v]
            product[i, v] = total
    for v in range(size):
        for w in range(v + 1):
            total = model[v, w]
            for i in range(states):
                total += moves[i, v] * product[i, w]
            model[v, w] = model[w, v] = total


@inner
def _choose(
    model: Array, point: Array, bounds: Any, rule: Array, matrix: Array, flags: Array
) -> None:
    """The rule that maximises the model, holding controls at the bounds that they hit.

    Each pivot is made positive, and large enough to keep its step within reach.
    """
    (controls, width), size = rule.shape, len(point)
    states, free, held = width - 1, flags[0], flags[1]
    for j in range(controls):
        x, slope = point[states + j], model[states + j, size]
        free[j], held[j] = x < bounds[1, j] if slope > 0 else x > bounds[0, j], 0.0
    for _ in range(controls + 1):
        for j in range(controls):
            for i in range(states):
                rule[j, i] = model[states + j, i] if free[j] else 0.0
            rule[j, states] = model[states + j, size] if free[j] else held[j]
            for k in range(controls):
                matrix[j, k] = -model[states + j, states + k] if free[j] and free[k] else j == k
                if free[j] and not free[k]:
                    rule[j, states] += model[states + j, states + k] * held[k]
        for k in range(controls):
            least = abs(rule[k, states]) / (REACH * bounds[2, k]) * free[k]
            matrix[k, k] = max(abs(matrix[k, k]), least, 1e-300)
            for j in range(k + 1, controls):
                factor = matrix[j, k] / matrix[k, k]
                for i in range(k + 1, controls):
                    matrix[j, i] -= factor * matrix[k, i]
                for i in range(width):
                    rule[j, i] -= factor * rule[k, i]
        worst, excess = -1, 0.0
        for k in range(controls - 1, -1, -1):
            for i in range(width):
                for j in range(k + 1, controls):
                    rule[k, i] -= matrix[k, j] * rule[j, i]
                rule[k, i] /= matrix[k, k]
            x = point[states + k] + rule[k, states]
            beyond = max(bounds[0, k] - x, x - bounds[1, k]) / bounds[2, k] * free[k]
            if beyond > excess:
                worst, excess = k, beyond
        if worst < 0:
            break
        free[worst] = 0.0
        held[worst] = bounds[1 if rule[worst, states] > 0 else 0, worst] - point[states + worst]


@inner
def _step_back(model: Array, rule: Array, value: Array, left: Array) -> float:
    """The model of the value before this period, under the rule. Give the gain of its step."""
    controls, states, gain = len(rule), rule.shape[1] - 1, 0.0
    size = states + controls
    for j in range(controls):
        gain += model[states + j, size] * rule[j, states]
        for i in range(states + 1):  # what the rule leaves of each control's slope
            left[j, i] = model[states + j, size if i == states else i]
            for k in range(controls):
                left[j, i] += model[states + j, states + k] * rule[k, i]
    for i in range(states):
        for k in range(i, states + 1):
            total = model[i, size if k == states else k]
            for j in range(controls):
                total += model[states + j, i] * rule[j, k] + rule[j, i] * left[j, k]
            value[i, k] = total
            if k < states:
                value[k, i] = total
    return gain
