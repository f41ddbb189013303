"""`chebyshev` on a tensor grid, for shocks that strike after the decision.

There are four axes, in the order of the problem's states. The controls move the first two, so each
node sees a polynomial in two variables. Shocks shift the first and the last two, so a certainty
equivalent is a few small matrix products. Arrays of values have the axes in reverse order.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from climsolve import progress
from climsolve.numerics import Array, Integers, chebyshev, threads
from climsolve.numerics.jit import inner, jit
from climsolve.preferences.aggregator import order
from climsolve.solvers.bellman.config import Induction
from climsolve.solvers.bellman.operator import (
    PERIOD,
    PLACE,
    Box,
    Continuation,
    Operator,
    enter,
    maximise,
    risk_program,
    value_row,
)
from climsolve.solvers.bellman.paths import Policy, failure
from climsolve.solvers.problem import Problem, state
from climsolve.symbolic.calls import call, fill, move
from climsolve.symbolic.expression import Expression, Value, symbol
from climsolve.symbolic.program import ADDRESS, INPUTS, OUTPUTS, in_lanes
from climsolve.symbolic.vectors import LANES

_PERIODS_AT_ONCE = 100


class Disturbance(NamedTuple):
    """One of several independent shocks. All but `weights` are (node of the last axis, outcome)."""

    weights: Array
    gain: Array
    """Added to the value."""
    first: Array
    """The shift along the first axis."""
    third: Array
    """The shift along the third, which stops at the ends of its box."""
    last: Array
    """Where the last axis lands."""


class Grid:
    """`box` has a row for each period and one more. Its first and last axes stay in place."""

    def __init__(
        self,
        problem: Problem,
        box: Box,
        counts: Sequence[int],
        decided: Sequence[Expression],
        future: Array,
        growth: Expression,
        settings: Induction,
    ) -> None:
        """`decided` has the first two states after the decision and before the shocks."""
        self.problem, self.box, self.counts, self._settings = problem, box, tuple(counts), settings
        self._now, later = box.rows(slice(-1)), box.rows(slice(1, None))
        plane = Box(later.centre[:, :2], later.radius[:, :2], box.logarithmic[:2])
        orders = chebyshev.tensor(counts[1::-1])[:, ::-1]
        self._following = Continuation(orders, decided, plane, future, growth=growth)
        self._operator = Operator(problem, problem.guess, self._now, self._following, settings)

    def nodes(self, period: int) -> list[Array]:
        """The states along each axis."""
        box = self.box.rows([period])
        return [box.states(chebyshev.nodes(n))[0, axis] for axis, n in enumerate(self.counts)]

    def solve(self, terminal: Array, shocks: Sequence[Disturbance], kept: int, task: str) -> Array:
        """The coefficients of the value after each of the first `kept` decisions.

        `terminal` is the value after the last period. The last shock to strike is listed first.
        """
        operator, counts, periods = self._operator, self.counts, self.problem.periods
        roots = [chebyshev.nodes(count) for count in counts]
        fits = [chebyshev.interpolation(count) for count in counts]
        positions = in_lanes(np.reshape(np.meshgrid(*roots[:2]), (2, -1)))
        size, plane = int(np.prod(counts)), counts[0] * counts[1]
        values = np.zeros((2, size + LANES))
        values[0, :size] = np.broadcast_to(terminal, counts[::-1]).ravel()
        outcomes = len(shocks[0].weights) if shocks else 1
        mean = risk_program(outcomes)
        coefficients = np.empty((kept + 1, size // plane, plane))
        controls = len(self.problem.controls)
        deviation = np.zeros((2, size // plane, positions.shape[1] // LANES, controls, LANES))
        third = np.stack([self.box.centre[:, 2], self.box.radius[:, 2]], axis=1)
        arguments: tuple[Any, ...] = (
            (operator.program.table, mean.table),
            (operator.program.work(), mean.work(), operator.constants, positions, values),
            (third, fits[2], np.ascontiguousarray(np.kron(fits[1], fits[0]).T)),
            (roots[2], roots[3]),
            *self._tables(shocks, outcomes),
            coefficients,
            deviation,
            operator.last_step,
            operator.max_iterations,
        )
        self.steps = 0
        for stop in range(periods, 0, -_PERIODS_AT_ONCE):
            start = max(stop - _PERIODS_AT_ONCE, 0)
            steps, t, node = _backward(start, stop, *arguments)
            if node >= 0:
                place = np.unravel_index(node, counts[::-1])[::-1]
                states = [axis[i] for axis, i in zip(self.nodes(t), place, strict=True)]
                raise failure(operator, t, np.array(states), ["converged"], 1.0)
            self.steps = max(self.steps, steps)
            threads.stop_if_abandoned()
            progress.advance(task, periods - start, periods)
        planes = fits[2] @ coefficients[:kept].reshape(kept, counts[3], counts[2], plane)
        return (fits[3] @ planes.reshape(kept, counts[3], -1)).reshape(kept, *counts[::-1])

    def start(self, coefficients: Array) -> dict[str, float]:
        """The first decision, without compiling `policy`."""
        z = self._now.rows([0]).positions(self.problem.initial[None, :, None])[0, :, 0]
        last, third = (chebvander(z[axis], self.counts[axis] - 1)[0] for axis in (3, 2))
        plane = np.einsum("i,j,ijkl->kl", last, third, coefficients[0])
        path = Policy(self._operator, plane.reshape(1, -1)).path(0.0, periods=1)
        return {name: float(values[0]) for name, values in path.items()}

    def policy(self, coefficients: Array, plan: Array | None = None) -> Policy:
        """At any state, searching from `plan`. It drops the terms outside the ellipsoid of orders,
        which are below the error of the rest (Trefethen 2017)."""
        periods = slice(len(coefficients))
        problem, now = self.problem.first(len(coefficients)), self._now.rows(periods)
        orders = chebyshev.tensor(self.counts)
        orders = orders[np.square(orders / self.counts).sum(axis=1) < 1]
        later = self._following.box.rows(periods)
        ends = (np.hstack([a, b[:, 2:]]) for a, b in zip(later[:2], now[:2], strict=True))
        third: Value
        third, last = map(state, list(problem.transition)[2:])
        centre, radius = symbol("centre.2"), symbol("radius.2")
        held = np.clip(third, centre - radius, centre + radius)
        following = dataclasses.replace(
            self._following,
            orders=orders,
            arguments=[*self._following.arguments, held, last],
            box=Box(next(ends), next(ends), now.logarithmic),
            future=self._following.future[periods],
        )
        plan = problem.guess if plan is None else plan
        operator = Operator(problem, plan, now, following, self._settings)
        return Policy(operator, np.ascontiguousarray(coefficients[:, *orders.T[::-1]]))

    def _tables(self, shocks: Sequence[Disturbance], outcomes: int) -> tuple[Array, ...]:
        """By shock: its weights and order, then what interpolates along each shifted axis."""
        first, _, _, last = self.counts
        shape = (len(shocks), last, outcomes)
        gain, along, third, landing = (
            np.reshape([np.broadcast_to(shock[part], shape[1:]) for shock in shocks], shape)
            for part in range(1, 5)
        )
        centre, radius = self.box.centre[0], self.box.radius[0]
        shifted = chebyshev.nodes(first) + along[..., None] / radius[0]
        matrices = chebvander(shifted, first - 1) @ chebyshev.interpolation(first)
        rows = chebvander((landing - centre[3]) / radius[3], last - 1)
        risk = [[*shock.weights, order(self.problem.preferences.rra)] for shock in shocks]
        return (
            np.reshape(risk, (-1, outcomes + 1)),
            np.stack([gain, third], axis=-1),
            np.ascontiguousarray(matrices.swapaxes(-1, -2)),
            rows @ chebyshev.interpolation(last),
        )


@jit
def _backward(
    start: int,
    stop: int,
    tables: tuple[Integers, Integers],
    arrays: tuple[Array, Array, Array, Array, Array],
    matrices: tuple[Array, Array, Array],
    roots: tuple[Array, Array],
    risk: Array,
    shifts: Array,
    along_first: Array,
    along_last: Array,
    coefficients: Array,
    deviation: Array,
    last_step: float,
    max_iterations: int,
) -> tuple[int, int, int]:
    """Give the most steps taken, and the period and node of a failure, or -1."""
    (table, mean), (work, mean_work, constants, positions, values) = tables, arrays
    third, fit_third, fit_plane = matrices
    thirds, lasts, plane = len(roots[0]), len(roots[1]), len(fit_plane)
    firsts, outcomes, slab = along_first.shape[-1], risk.shape[1] - 1, thirds * plane
    basis, across = np.empty((thirds + 1, thirds)), np.empty((thirds, thirds))
    mixed, moved = np.empty((thirds, plane)), np.empty((thirds, plane))
    results = np.zeros((outcomes, slab + LANES))
    most = 0
    for t in range(stop - 1, start - 1, -1):
        for s in range(len(risk)):
            source, target = values[s % 2], values[1 - s % 2]
            box = third[t if s == len(risk) - 1 else t + 1]
            for e in range(lasts):
                for j in range(outcomes):
                    _mix(along_last[s, e, j], source, shifts[s, e, j, 0], mixed.reshape(slab))
                    _basis(roots[0], box, shifts[s, e, j, 1], third[t + 1], basis)
                    np.dot(basis[:thirds].T, fit_third, across)
                    np.dot(across, mixed, moved)
                    result = results[j, :slab].reshape(-1, firsts)
                    np.dot(moved.reshape(-1, firsts), along_first[s, e, j], result)
                for block in range(-(-slab // LANES)):
                    for j in range(outcomes):
                        move(results[j], block, mean_work, j)
                    call(mean[0, ADDRESS], risk[s], risk[s], mean_work)
                    move(mean_work, mean[0, OUTPUTS], target[e * slab :], block)
        fitted = coefficients[min(t, len(coefficients) - 1)]
        np.dot(values[len(risk) % 2, : lasts * slab].reshape(-1, plane), fit_plane, fitted)
        for row in range(len(fitted)):
            call(table[PERIOD, ADDRESS], constants[t], fitted[row], work)
            fill(roots[0][row % thirds], work, table[PLACE, INPUTS] + 2)
            fill(roots[1][row // thirds], work, table[PLACE, INPUTS] + 3)
            for block in range(deviation.shape[2]):
                for axis in range(2):
                    move(positions[axis], block, work, table[PLACE, INPUTS] + axis)
                enter(table, constants[t], fitted[row], work)
                guess = deviation[t % 2, row, block]
                _extrapolate(deviation[1 - t % 2, row, block], guess, t < len(constants) - 10)
                fixed, later = constants[t], fitted[row]
                most = max(
                    most, maximise(table, fixed, later, work, guess, last_step, max_iterations)
                )
                move(work, value_row(table), values[0, row * plane :], block)
        if np.isnan(values[0, : lasts * slab].sum()):
            for node in range(lasts * slab):
                if np.isnan(values[0, node]):
                    return most, t, node
    return most, start, -1


@inner
def _mix(weights: Array, slabs: Array, gain: float, total: Array) -> None:
    for i in range(len(total)):
        total[i] = gain
    for k, weight in enumerate(weights):
        if abs(weight) > 1e-14:
            slab = slabs[k * len(total) :]
            for i in range(len(total)):
                total[i] += weight * slab[i]


@inner
def _basis(roots: Array, box: Array, shift: float, target: Array, basis: Array) -> None:
    """The polynomials (rows) on the box `target`, at the shifted nodes of `box`."""
    for i, root in enumerate(roots):
        z = (box[0] + box[1] * root + shift - target[0]) / target[1]
        basis[0, i], basis[1, i] = 1.0, min(max(z, -1.0), 1.0)
    for n in range(2, len(roots)):
        for i in range(len(roots)):
            basis[n, i] = 2 * basis[1, i] * basis[n - 1, i] - basis[n - 2, i]


@inner
def _extrapolate(latest: Array, before: Array, trend: bool) -> None:
    """Continuing the last two periods' controls in a line leaves most nodes one Newton step."""
    for j in range(len(latest)):
        for lane in range(LANES):
            before[j, lane] = latest[j, lane] + trend * (latest[j, lane] - before[j, lane])
