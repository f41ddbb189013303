"""The expected welfare of a plan that is fixed in advance, with its gradient and Hessian.

One pass forward and one adjoint pass back give the gradient. The lanes hold different states of
the world for a gradient, and differently disturbed plans for the Hessian.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from climsolve.numerics import Array, Integers, threads
from climsolve.numerics.jit import inner, jit
from climsolve.preferences.aggregator import isoelastic
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.newton.search import Optimum, Search
from climsolve.solvers.problem import BONUS, PULSE, SHOCK, Problem, control, state
from climsolve.symbolic.calculus import derivatives, substitute
from climsolve.symbolic.calls import call, dot, fill, move
from climsolve.symbolic.emit import Stage
from climsolve.symbolic.expression import symbol
from climsolve.symbolic.program import ADDRESS, END, INPUTS, OUTPUTS, compiled, in_lanes
from climsolve.symbolic.vectors import LANES

_CHUNK = 64 * LANES


class Welfare(NamedTuple):
    """Expected discounted utility, up to a constant, and its derivatives in each period."""

    value: float
    gradient: Array
    noise: float
    magnitude: float
    costates: Array
    """With respect to each state (columns) at the start of the period."""
    pulse: Array
    reward: Array
    tally: float


class OpenLoop:
    def __init__(
        self, problem: Problem, starts: Array | None = None, probabilities: Array | None = None
    ) -> None:
        """`starts` has a column for each state of the world, in place of the problem's one."""
        self.problem = problem
        self.starts = problem.initial[:, None] if starts is None else starts
        self.probabilities = np.ones(1) if probabilities is None else probabilities
        self._program = compiled(self._stages, problem.key)
        weight = problem.population * problem.discount ** np.arange(problem.periods)
        self._values = {**problem.values(), "weight": weight}
        self.charge(0.0)
        self._work = self._program.work(problem.periods)
        self._starts = in_lanes(self.starts)
        self._weights = np.zeros(self._starts.shape[1])
        self._weights[: len(self.probabilities)] = self.probabilities
        self.lower, self.upper = problem.lower.ravel(), problem.upper.ravel()
        self._span = np.tile(problem.span, problem.periods)
        self.latest = problem.guess.ravel()
        """The last plan with a finite welfare, for explaining a search that failed."""

    def charge(self, price: float) -> None:
        """Take this much from welfare for each unit of the problem's tally."""
        values = {**self._values, "charge": price}
        self._constants = self._program.constants(values, self.problem.periods)

    def _stages(self) -> list[Stage]:
        problem = self.problem
        states = [state(name) for name in problem.transition]
        controls = [control(name) for name in problem.controls]
        costates = [symbol(f"costate.{name}") for name in problem.transition]
        flow = symbol("weight") * isoelastic(problem.log_reward(), symbol("time_order"))
        effects = [flow - symbol("charge") * problem.tally, *problem.transition.values()]
        slopes = []
        for variable in (*states, *controls, PULSE, BONUS):
            direct, *later = derivatives(effects, variable)
            slopes.append(sum((c * s for c, s in zip(costates, later, strict=True)), direct))
        fixed = {PULSE: 0.0, BONUS: 0.0, SHOCK: 1.0}
        return [
            Stage([*states, *controls], substitute(effects[1:], fixed)),
            Stage(costates, substitute([*slopes, effects[0], problem.tally], fixed)),
        ]

    def evaluate(self, plan: Array) -> Welfare:
        """`plan` is flat: the controls of the first period, then those of the second."""
        table, count = self._program.table, len(self.starts)

        def chunk(first: int) -> Array:
            shared = len(self._weights) > _CHUNK
            work = self._program.work(self.problem.periods) if shared else self._work
            totals = np.zeros((len(work), table[1, END] - table[1, OUTPUTS]))
            last = min(first + _CHUNK, len(self._weights))
            _expect(
                table, self._constants, plan, self._starts, self._weights, first, last, work, totals
            )
            return totals

        totals = np.sum(threads.each(chunk, range(0, len(self._weights), _CHUNK)), axis=0)
        pulse, reward, flows, tally = totals[:, -4:].T
        gradient, value = totals[:, count:-4].ravel(), flows.sum()
        noise = 1e-13 * (np.abs(flows).sum() + np.abs(gradient).max())
        magnitude = np.abs(flows).sum() + np.abs(reward).min()
        if np.isfinite(value):
            self.latest = plan
        return Welfare(
            value, gradient, noise, magnitude, totals[:, :count], pulse, reward, tally.sum()
        )

    def hessian(self, plan: Array) -> Array:
        """Differences of the gradient. Of each pair of entries, the one that differences the later
        gradient is kept: it is the more precise, and needs no pass through earlier periods."""
        nudges = np.where(plan + 1e-7 * self._span > self.upper, -1e-7, 1e-7) * self._span
        movable = np.flatnonzero(self.lower < self.upper)
        matrix = np.zeros((len(plan), len(plan)))
        table, starts = self._program.table, self._starts
        _differences(
            table,
            self._constants,
            plan,
            starts,
            self.probabilities,
            movable,
            nudges,
            self._work,
            matrix,
        )
        return matrix

    def feasible_start(self) -> Array | None:
        """The problem's guess, or the same with some controls near a bound, if one is finite."""
        guess, lower, upper = self.problem.guess, self.problem.lower, self.problem.upper
        options = np.stack(
            [
                guess,
                guess + 0.9 * (upper - guess),
                *(lower + s * (guess - lower) for s in (0.1, 1e-3, 0)),
            ]
        )
        picks = itertools.product(range(len(options)), repeat=guess.shape[1])
        plans = (np.choose(pick, options).ravel() for pick in itertools.islice(picks, 256))
        return next((plan for plan in plans if np.isfinite(self.evaluate(plan).value)), None)

    def maximise(
        self,
        start: Array,
        settings: Newton,
        curvature: Array | None = None,
        hessian: Callable[[Array], Array] | None = None,
    ) -> Optimum[Welfare]:
        limits = settings.tolerance, settings.max_iterations
        bounds = self.lower, self.upper, self._span
        search = Search(self.evaluate, hessian or self.hessian, *bounds, *limits)
        return search.maximise(start, curvature)


@inner
def _passes(table: Integers, constants: Array, work: Array, first: int) -> None:
    """Forward from the states in `work[first]` under the controls in `work`, and back to there."""
    periods, states = len(work), table[0, END] - table[0, OUTPUTS]
    for t in range(first, periods):
        if t > first:
            for i in range(states):
                move(work[t - 1], table[0, OUTPUTS] + i, work[t], i)
        call(table[0, ADDRESS], constants[t], constants, work[t])
    for i in range(states):
        fill(0.0, work[periods - 1], table[1, INPUTS] + i)
    for t in range(periods - 1, first - 1, -1):
        call(table[1, ADDRESS], constants[t], constants, work[t])
        if t > first:
            for i in range(states):
                move(work[t], table[1, OUTPUTS] + i, work[t - 1], table[1, INPUTS] + i)


@inner
def _load(plan: Array, work: Array, states: int) -> None:
    controls = len(plan) // len(work)
    for t in range(len(work)):
        for j in range(controls):
            fill(plan[t * controls + j], work[t], states + j)


@jit
def _expect(
    table: Integers,
    constants: Array,
    plan: Array,
    starts: Array,
    weights: Array,
    first: int,
    last: int,
    work: Array,
    totals: Array,
) -> None:
    """Add the adjoint stage's outputs, weighted over some states of the world, to `totals`."""
    _load(plan, work, len(starts))
    for world in range(first, last, LANES):
        for i in range(len(starts)):
            move(starts[i], world // LANES, work, i)
        _passes(table, constants, work, np.int64(0))  # type: ignore[arg-type]
        for t in range(len(work)):
            for k in range(totals.shape[1]):
                totals[t, k] += dot(work[t], table[1, OUTPUTS] + k, weights, world // LANES)


@jit
def _differences(
    table: Integers,
    constants: Array,
    plan: Array,
    starts: Array,
    weights: Array,
    movable: Integers,
    nudges: Array,
    work: Array,
    matrix: Array,
) -> None:
    """The last lane keeps the plan, so its state is right wherever the next pass starts."""
    states, controls = len(starts), len(plan) // len(work)
    slopes, base = table[1, OUTPUTS] + states, LANES - 1
    _load(plan, work, states)
    for world in range(len(weights)):
        for i in range(states):
            fill(starts[i, world], work, i)
        for batch in range(0, len(movable), base):
            first = movable[batch] // controls if batch else 0
            for i in range(states):
                fill(work[first, i, base], work[first], i)
            nudged = movable[batch : batch + base]
            for lane, v in enumerate(nudged):
                work[v // controls, states + v % controls, lane] += nudges[v]
            _passes(table, constants, work, first)
            for lane, v in enumerate(nudged):
                work[v // controls, states + v % controls, lane] = plan[v]
                factor = weights[world] / nudges[v]
                for t in range(v // controls, len(work)):
                    for j in range(controls):
                        change = work[t, slopes + j, lane] - work[t, slopes + j, base]
                        matrix[v, t * controls + j] += factor * change
    for v in range(len(plan)):
        for other in range(v):
            matrix[v, other] = matrix[other, v]
