"""The backward step on scattered points, shared by `tube` and `lsmc`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from climsolve.errors import ConvergenceError
from climsolve.numerics import Array, Integers, chebyshev, threads
from climsolve.numerics.jit import inner, jit
from climsolve.numerics.tickets import FINISHED, TAKEN, increment, new_board, wait
from climsolve.solvers.bellman.config import Induction
from climsolve.solvers.bellman.operator import (
    PERIOD,
    PLACE,
    START,
    Box,
    Continuation,
    Operator,
    enter,
    maximise,
    risk_program,
    value_row,
)
from climsolve.solvers.bellman.paths import Policy
from climsolve.solvers.problem import Problem
from climsolve.symbolic.calls import call, move
from climsolve.symbolic.program import ADDRESS, INPUTS, OUTPUTS
from climsolve.symbolic.vectors import LANES


class ValueFunction(NamedTuple):
    """Each period's value before its shock is seen, as a polynomial on the operator's box."""

    operator: Operator
    orders: Integers
    coefficients: Array
    """A row for each period, and one of zeros after the last."""
    steps: int
    """The most Newton steps that any point took."""

    @property
    def policy(self) -> Policy:
        return Policy(self.operator, self.coefficients[1:])

    @property
    def box(self) -> Box:
        assert self.operator.box
        return self.operator.box

    @property
    def additive(self) -> bool:
        assert self.operator.following
        return self.operator.following.additive

    def at(self, states: Array) -> Array:
        """The polynomial at states laid out as (period, state, point)."""
        z = self.box.positions(states)
        return chebyshev.evaluate(self.orders, self.coefficients[: len(z)], z)


def finite_horizon(
    problem: Problem, plan: Array, box: Box, orders: Integers, settings: Induction, additive: bool
) -> Operator:
    """The operator where nothing counts after the last period."""
    later = np.minimum(np.arange(1, problem.periods + 1), problem.periods - 1)
    following = Continuation(
        orders,
        list(problem.transition.values()),
        box.rows(later.tolist()),
        1 - problem.population / problem.headcount(),
        additive,
    )
    return Operator(problem, plan, box, following, settings)


class Points:
    """Positions in the box, with the shocks to try at each, cut into blocks of lanes.

    Each task of a step takes two blocks: one from each half of the points.
    """

    def __init__(
        self, positions: Array, shocks: Array, risk: Sequence[float], controls: int
    ) -> None:
        """`shocks` is (node, point) or (node, 1); `risk` has the nodes' weights, then the order."""
        self.positions = _blocks(positions)
        self.shocks = _blocks(np.broadcast_to(shocks, (len(shocks), positions.shape[1])))
        self.risk = np.array(risk)
        self.deviation = np.zeros((*self.shocks.shape[:3], controls, LANES))
        self._values = np.empty((len(self.positions), 2, LANES))

    def step_back(
        self, operator: Operator, coefficients: Array, periods: range, projector: Array, sign: Array
    ) -> int:
        """Maximise at every point in each of `periods`, last first; give the most steps taken.

        Row i of `projector` times (value i of the first half + `sign` times value i of the second)
        is summed into each period's coefficients. With no rows, the caller fits `values` itself.
        """
        mean = risk_program(len(self.risk) - 1)
        board, tasks = new_board(), len(self.positions)
        shares = np.zeros((2, tasks if len(projector) else 0, coefficients.shape[1]))
        failed = np.full((len(periods), tasks), -1)

        def work(_: int) -> int:
            return _backward(
                (board, operator.program.table, mean.table, failed),
                (operator.constants, coefficients, projector),
                (self.positions, self.shocks),
                (self.risk, sign, np.empty(coefficients.shape[1])),
                (self._values, shares),
                self.deviation,
                (operator.program.work(), mean.work()),
                periods.stop,
                operator.last_step,
                operator.max_iterations,
            )

        steps = max(threads.each(work, range(min(threads.count(), tasks // 8 + 1))))
        coefficients[periods.start] = shares[(len(periods) - 1) % 2].sum(axis=0)
        for back, task in np.argwhere(failed >= 0)[:1]:
            self._explain(operator, coefficients, periods[-1 - back], task, failed[back, task])
        return steps

    def _explain(
        self, operator: Operator, coefficients: Array, period: int, task: int, point: int
    ) -> None:
        assert operator.box
        half, lane = divmod(point, LANES)
        states = operator.box.states(self.positions[task, half, :, lane, None])[period, :, 0]
        shocks = self.shocks[task, half, :, lane]
        error = Policy(operator, coefficients[1:]).failure_at(period, states, shocks)
        raise ConvergenceError(
            f"{error}. That is a point of the solver's domain: if it is far-fetched, narrow the "
            "domain (solver.width, or the support of lsmc)"
        )

    @property
    def values(self) -> Array:
        """At each point, in the last period that was stepped."""
        return self._values.swapaxes(0, 1).ravel()


def _blocks(rows: Array) -> Array:
    return np.ascontiguousarray(rows.reshape(len(rows), 2, -1, LANES).transpose(2, 1, 0, 3))


@jit
def _backward(
    integers: tuple[Integers, Integers, Integers, Integers],
    tables: tuple[Array, Array, Array],
    points: tuple[Array, Array],
    vectors: tuple[Array, Array, Array],
    results: tuple[Array, Array],
    deviation: Array,
    works: tuple[Array, Array],
    stop: int,
    last_step: float,
    max_iterations: int,
) -> int:
    """One thread's part. A period's tasks wait for all those of the period after it."""
    board, table, mean, failed = integers
    (constants, coefficients, projector), (positions, shocks) = tables, points
    (risk, sign, later), (values, shares), (work, mean_work) = vectors, results, works
    tasks, nodes, controls = len(positions), shocks.shape[2], deviation.shape[3]
    current, most = -1, 0
    for _ in range(failed.size):
        ticket = increment(board, TAKEN)
        if ticket >= failed.size:
            break
        back, task = divmod(ticket, tasks)
        t = stop - 1 - back
        if back != current:
            wait(board, back * tasks)
            _add_rows(shares[(back - 1) % 2] if back else coefficients[stop : stop + 1], later)
            call(table[PERIOD, ADDRESS], constants[t], later, work)
            current = back
        if back and not task:
            _add_rows(shares[(back - 1) % 2], coefficients[t + 1])
        for half in range(2):
            for i in range(positions.shape[2]):
                move(positions[task, half], i, work, table[PLACE, INPUTS] + i)
            enter(table, constants[t], later, work)
            for node in range(nodes):
                move(shocks[task, half], node, work, table[START, INPUTS] + controls)
                start = deviation[task, half, node]
                steps = maximise(table, constants[t], later, work, start, last_step, max_iterations)
                most = max(most, steps)
                move(work, value_row(table), mean_work, node)
            if nodes > 1:
                call(mean[0, ADDRESS], risk, risk, mean_work)
            move(mean_work, mean[0, OUTPUTS] if nodes > 1 else 0, values[task], half)
            for lane in range(LANES):
                if np.isnan(values[task, half, lane]):
                    failed[back, task] = half * LANES + lane
                    values[task, half, lane] = 0.0
        if len(projector):
            _project(projector[task * LANES :], sign, values[task], shares[back % 2, task])
        increment(board, FINISHED)
    return most


@inner
def _add_rows(rows: Array, total: Array) -> None:
    for k in range(len(total)):
        total[k] = 0.0
    for row in rows:
        for k in range(len(total)):
            total[k] += row[k]


@inner
def _project(projector: Array, sign: Array, values: Array, share: Array) -> None:
    for k in range(len(share)):
        first, second = 0.0, 0.0
        for lane in range(LANES):
            first += projector[lane, k] * values[0, lane]
            second += projector[lane, k] * values[1, lane]
        share[k] = first + sign[k] * second
