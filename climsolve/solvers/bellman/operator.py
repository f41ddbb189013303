"""One period's problem, compiled: the best controls, given a polynomial for what follows.

Unless it is `additive`, a value is the logarithm of the constant reward (plus shift) that is as
good as the stream to come. That form covers every utility, and is close to linear in log capital.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from climsolve.numerics import Array, Integers, chebyshev
from climsolve.numerics.jit import inner
from climsolve.preferences.aggregator import isoelastic, log_power_mean
from climsolve.solvers.bellman.config import Induction
from climsolve.solvers.bellman.step import REACH, Carried, Range, newton_step
from climsolve.solvers.problem import BONUS, PULSE, SHADOW, Problem, control, marginal, state
from climsolve.symbolic.calculus import derivative, expansion, substitute
from climsolve.symbolic.calls import call, move
from climsolve.symbolic.emit import Stage
from climsolve.symbolic.expression import (
    FUNCTIONS,
    ZERO,
    Expression,
    Value,
    coefficient,
    fingerprint,
    select,
    symbol,
    symbols,
)
from climsolve.symbolic.program import ADDRESS, END, INPUTS, OUTPUTS, Program, compiled
from climsolve.symbolic.vectors import LANES

PERIOD, PLACE, STATE, START, STEP, REPORT = range(6)
"""The stages, from the outermost loop inward.

PLACE   a position in the box -> the states there
STATE   the states
START   the controls' last deviation from the plan, and the shocks -> the search's first point
STEP    the search's point -> the next, the step's size, the value, the deviation from the plan
REPORT  the controls -> the next states, then `Operator.reported`
"""


class Box(NamedTuple):
    """A box in each period (rows), on an axis for each state or its logarithm (columns)."""

    centre: Array
    radius: Array
    logarithmic: tuple[bool, ...]

    def rows(self, periods: slice | list[int]) -> Box:
        return Box(self.centre[periods], self.radius[periods], self.logarithmic)

    def states(self, position: Array) -> Array:
        """The states at positions in [-1, 1], both laid out as (period, state, point)."""
        place = self.centre[..., None] + self.radius[..., None] * position
        return np.exp(place, out=place, where=np.array(self.logarithmic)[:, None])

    def positions(self, states: Array) -> Array:
        """The inverse of `states`."""
        place = np.log(states, out=states.copy(), where=np.array(self.logarithmic)[:, None])
        return np.asarray((place - self.centre[..., None]) / self.radius[..., None])


@dataclass(frozen=True, eq=False)
class Continuation:
    """The form of next period's value."""

    orders: Integers
    arguments: Sequence[Expression]
    """What it is a polynomial in: usually the next states."""
    box: Box
    """The range of the arguments that each period's decision leads to."""
    future: Array
    """The share of the later periods in each period's discounted population."""
    additive: bool = False
    """Whether it is a plain sum of discounted utilities."""
    growth: Expression = ZERO
    """Added to it, where values are measured against a trend."""


class Operator:
    """Without a continuation there is nothing to choose by, and the controls follow the plan."""

    def __init__(
        self,
        problem: Problem,
        plan: Array,
        box: Box | None = None,
        following: Continuation | None = None,
        settings: Induction | None = None,
    ) -> None:
        self.problem, self.box, self.following = problem, box, following
        self.reported = [*problem.controls, *problem.outputs, "reward", "value", "outside"]
        # Newton's error after a step is about the square of the step.
        self.last_step = math.sqrt(settings.tolerance) if settings else 1.0
        self.max_iterations = settings.max_iterations if settings else 1
        values = problem.values()
        columns: dict[str, Any] = {"lower": problem.lower, "upper": problem.upper, "plan": plan}
        columns["span"] = problem.span
        key: tuple[Any, ...] = ()
        if box and following:
            values["future"] = following.future
            columns.update(centre=box.centre, radius=box.radius)
            columns.update(next_centre=following.box.centre, next_radius=following.box.radius)
            form = fingerprint([*following.arguments, following.growth]), following.additive
            key = (*form, following.orders.tobytes(), box.logarithmic, following.box.logarithmic)
        for name, table in columns.items():
            values.update({f"{name}.{i}": column for i, column in enumerate(table.T)})
        self.program = compiled(self._stages, problem.key, key)
        self.constants = self.program.constants(values, problem.periods)

    def _stages(self) -> list[Stage]:
        problem = self.problem
        states = [state(name) for name in problem.transition]
        controls = [control(name) for name in problem.controls]
        position = _symbols("position", len(states))
        plan, deviation, best, chosen, *limits = (
            _symbols(name, len(controls))
            for name in ("plan", "deviation", "best", "chosen", "lower", "upper", "span")
        )
        ranges = [Range(*limit) for limit in zip(*limits, strict=True)]
        start = [
            np.clip(p + d, r.lower, r.upper)
            for p, d, r in zip(plan, deviation, ranges, strict=True)
        ]
        now = Carried(controls, best, symbol("best_value"), symbol("reach"))
        zeros = {PULSE: 0.0, BONUS: 0.0}
        outputs: list[Value] = [*problem.outputs.values()]
        if self.box and self.following:
            series, z = self._series(self.following)
            value = self._value(self.following, series(z))
            near, anchors = expansion(series, substitute(z, zeros), controls)
            (searched,) = substitute([self._value(self.following, near)], zeros)
            after, size, predicted = newton_step(searched, now, ranges)
            prices = {marginal(name): derivative(value, state(name)) for name in problem.transition}
            worth = derivative(value, BONUS) / symbol("population")
            outputs = substitute(outputs, {**prices, SHADOW: -derivative(value, PULSE) / worth})
            places = _places(position, self.box)
            distances = map(abs, _positions(states, self.box, ""))
            farthest = functools.reduce(FUNCTIONS["maximum"], distances, problem.confined)
        else:
            value, after, size, predicted, places, farthest = ZERO, now, 0.0, 0.0, [], ZERO
            anchors = {}
        report = [
            *problem.transition.values(),
            *controls,
            *outputs,
            problem.reward,
            value,
            farthest,
        ]
        moved = [x - p for x, p in zip(after.controls, plan, strict=True)]
        return [
            Stage([], []),
            Stage(position, places),
            Stage(states, []),
            Stage([*deviation, *problem.shocks], Carried(start, plan, -np.inf, REACH).flat()),
            Stage(now.flat(), substitute([*after.flat(), size, predicted, *moved], anchors)),
            Stage(
                chosen, substitute(report, {**zeros, **dict(zip(controls, chosen, strict=True))})
            ),
        ]

    def _series(self, following: Continuation) -> tuple[Callable[[Any], Value], list[Expression]]:
        """The polynomial, and the position in its box that a decision leads to."""
        z = [
            select(symbol("future") > 0, z, 0.0)
            for z in _positions(following.arguments, following.box, "next_")
        ]
        # Axes that no control moves are summed out first, once for each point, not for each step.
        deciding = {control(name).label for name in self.problem.controls} | {PULSE.label}
        rank = [len(deciding.intersection(symbols([axis]))) for axis in z]
        axes = sorted(range(len(z)), key=lambda axis: -rank[axis])
        coefficients = [coefficient(k) for k in range(len(following.orders))]
        series = functools.partial(chebyshev.series, following.orders[:, axes], coefficients)
        return series, [z[axis] for axis in axes]

    def _value(self, following: Continuation, later: Value) -> Value:
        future, exponent = symbol("future"), symbol("time_order")
        log_reward = self.problem.log_reward()
        if following.additive:
            return (
                symbol("population") * isoelastic(log_reward, exponent) + symbol("discount") * later
            )
        logs = [log_reward, select(future > 0, later + following.growth, log_reward)]
        return log_power_mean(logs, [1 - future, future], exponent)


def _symbols(name: str, count: int) -> list[Expression]:
    return [symbol(f"{name}.{i}") for i in range(count)]


def _positions(values: Sequence[Value], box: Box, prefix: str) -> list[Value]:
    return [
        ((np.log(x) if log else x) - symbol(f"{prefix}centre.{i}"))
        * (1 / symbol(f"{prefix}radius.{i}"))
        for i, (x, log) in enumerate(zip(values, box.logarithmic, strict=True))
    ]


def _places(position: Sequence[Value], box: Box) -> list[Value]:
    places = (symbol(f"centre.{i}") + symbol(f"radius.{i}") * z for i, z in enumerate(position))
    return [np.exp(x) if log else x for x, log in zip(places, box.logarithmic, strict=True)]


def risk_program(count: int) -> Program:
    """The certainty equivalent of `count` rows. Coefficients: their weights, then the order."""

    def stages() -> list[Stage]:
        values, weights = _symbols("value", count), [coefficient(j) for j in range(count)]
        return [Stage(values, [log_power_mean(values, weights, coefficient(count))])]

    return compiled(stages, count)


@inner
def enter(table: Integers, constants: Array, coefficients: Array, work: Array) -> None:
    """Take the lanes to the positions in the PLACE stage's inputs."""
    call(table[PLACE, ADDRESS], constants, coefficients, work)
    for i in range(table[PLACE, END] - table[PLACE, OUTPUTS]):
        move(work, table[PLACE, OUTPUTS] + i, work, table[STATE, INPUTS] + i)
    call(table[STATE, ADDRESS], constants, coefficients, work)


@inner
def maximise(
    table: Integers,
    constants: Array,
    coefficients: Array,
    work: Array,
    deviation: Array,
    last_step: float,
    max_iterations: int,
) -> int:
    """Search until every lane's step is small, from and into `deviation`; give the steps taken.

    The values are then in row `value_row(table)`, with NaN in lanes that did not converge.
    """
    carried = table[STEP, OUTPUTS] - table[STEP, INPUTS]
    size = table[STEP, OUTPUTS] + carried
    for j in range(len(deviation)):
        move(deviation, j, work, table[START, INPUTS] + j)
    call(table[START, ADDRESS], constants, coefficients, work)
    source, steps, open_lanes = table[START, OUTPUTS], 0, LANES
    while open_lanes and steps < max_iterations:
        for j in range(carried):
            move(work, source + j, work, table[STEP, INPUTS] + j)
        call(table[STEP, ADDRESS], constants, coefficients, work)
        source, steps, open_lanes = table[STEP, OUTPUTS], steps + 1, 0
        for lane in range(LANES):
            open_lanes += work[np.uint64(size), lane] > last_step
    for j in range(len(deviation)):
        move(work, size + 2 + j, deviation, j)
    if open_lanes:
        for lane in range(LANES):
            if work[size, lane] > last_step:
                work[size + 1, lane] = np.nan
    return steps


@inner
def value_row(table: Integers) -> int:
    return int(2 * table[STEP, OUTPUTS] - table[STEP, INPUTS] + 1)
