"""The expected welfare of a plan that is fixed in advance, with its gradient and Hessian.

One pass forward and one adjoint pass back give the gradient. The lanes hold different states of
the world for a gradient, and differently disturbed plans for the Hessian.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from climsolve.numerics import Array, Integers, threads
from climsolve.solvers.newton import passes, welfare
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.newton.search import Optimum, Search
from climsolve.solvers.newton.welfare import Welfare
from climsolve.solvers.problem import BONUS, PULSE, Problem
from climsolve.symbolic.calculus import derivatives, substitute
from climsolve.symbolic.emit import Stage
from climsolve.symbolic.expression import symbol
from climsolve.symbolic.program import END, OUTPUTS, compiled, in_lanes
from climsolve.symbolic.vectors import LANES

_CHUNK = 64 * LANES


class Worlds(NamedTuple):
    """States of the world that one plan has to serve."""

    probabilities: Array
    values: Mapping[str, Array] = {}
    """The constants that differ between them, by symbol: by world, or by period and world."""
    starts: Array | None = None
    """(state, world), if they differ too."""

    def only(self, chosen: Any) -> Worlds:
        weights = self.probabilities[chosen]
        values = {name: value[..., chosen] for name, value in self.values.items()}
        starts = None if self.starts is None else self.starts[:, chosen]
        return Worlds(weights / weights.sum(), values, starts)

    def mean(self) -> Worlds:
        column = self.probabilities[:, None]
        values = {name: value @ column for name, value in self.values.items()}
        return Worlds(np.ones(1), values, None if self.starts is None else self.starts @ column)

    def initial(self, problem: Problem) -> Array:
        shared = problem.initial[:, None].repeat(len(self.probabilities), axis=1)
        return shared if self.starts is None else self.starts


def starts(problem: Problem) -> Iterator[Array]:
    """The problem's guess, and then the same with some controls near a bound."""
    guess, lower, upper = problem.guess, problem.lower, problem.upper
    yield guess.ravel()
    lows = (lower + share * (guess - lower) for share in (0.1, 1e-3, 0))
    options = np.stack([guess, guess + 0.9 * (upper - guess), *lows])
    picks = itertools.product(range(len(options)), repeat=guess.shape[1])
    yield from (np.choose(pick, options).ravel() for pick in itertools.islice(picks, 1, 256))


class OpenLoop:
    def __init__(self, problem: Problem, worlds: Worlds | None = None, **values: Any) -> None:
        """`values` replace numbers of `welfare.flow`. `counts.NAME` of 0 holds that state fixed."""
        self.problem, self.worlds = problem, (worlds := worlds or Worlds(np.ones(1)))
        self.program = compiled(self._stages, problem.key, list(worlds.values))
        counts = {f"counts.{name}": 1.0 for name in problem.transition}
        self._values = {**welfare.numbers(problem), **counts, **values}
        self.lower, self.upper = problem.lower.ravel(), problem.upper.ravel()
        self._span = np.tile(problem.span, problem.periods)
        self.latest = problem.guess.ravel()
        """The last plan with a finite welfare, for explaining a search that failed."""
        self.charge(0.0)

    def charge(self, price: float) -> None:
        """Take this much from welfare for each unit of the problem's tally."""
        self._values["charge"] = price
        vars(self).pop("constants", None)

    @functools.cached_property
    def constants(self) -> Array:
        return self.program.constants(self._values, self.problem.periods)

    @functools.cached_property
    def _inputs(self) -> tuple[Array, Integers, Array]:
        """The starts and then the other rows by world, which of those each period takes, and the
        probabilities."""
        rows, periods = [self.worlds.initial(self.problem)], np.arange(self.problem.periods)
        taken = np.empty((len(periods), len(self.worlds.values)), np.int64)
        for k, value in enumerate(self.worlds.values.values()):
            taken[:, k] = sum(map(len, rows)) + periods * (value.ndim - 1)
            rows.append(np.atleast_2d(value))
        table, probabilities = in_lanes(np.concatenate(rows)), self.worlds.probabilities
        return table, taken, np.pad(probabilities, (0, table.shape[1] - len(probabilities)))

    @functools.cached_property
    def _work(self) -> Array:
        return self.program.work(self.problem.periods)

    def _stages(self) -> list[Stage]:
        problem, flow = self.problem, welfare.flow(self.problem)
        costates = [symbol(f"costate.{name}") for name in problem.transition]
        counted = [
            costate * symbol(f"counts.{name}") if problem.limits else costate
            for costate, name in zip(costates, problem.transition, strict=True)
        ]
        effects = [flow - symbol("charge") * problem.tally, *problem.transition.values()]
        slopes = []
        for variable in (*problem.states, *problem.choices, PULSE, BONUS):
            direct, *later = derivatives(effects, variable)
            slopes.append(sum((c * s for c, s in zip(counted, later, strict=True)), direct))
        fixed = {PULSE: 0.0, BONUS: 0.0, **problem.calm()}
        inputs = [*problem.states, *map(symbol, self.worlds.values)]
        return [
            Stage(problem.choices, []),
            Stage(inputs, substitute(effects[1:], fixed)),
            Stage(costates, substitute([*slopes, effects[0], problem.tally], fixed)),
        ]

    def evaluate(self, plan: Array) -> Welfare:
        """`plan` is flat: the controls of the first period, then those of the second."""
        table, count = self.program.table, len(self._inputs[2])

        def chunk(first: int) -> Array:
            work = self.program.work(self.problem.periods) if count > _CHUNK else self._work
            totals = np.zeros((len(work), table[passes.BACK, END] - table[passes.BACK, OUTPUTS]))
            last = min(first + _CHUNK, count)
            passes.expect(table, self.constants, plan, *self._inputs, first, last, work, totals)
            return totals

        found = self._welfare(np.sum(threads.each(chunk, range(0, count, _CHUNK)), axis=0))
        if np.isfinite(found.value):
            self.latest = plan
        return found

    def _welfare(self, totals: Array) -> Welfare:
        """From the outputs of the adjoint stage in each period (rows)."""
        count, (pulse, reward, flows, tally) = len(self.problem.transition), totals[:, -4:].T
        gradient = totals[:, count:-4].ravel()
        noise, magnitude = welfare.scales(gradient, reward, flows)
        return Welfare(
            flows.sum(), gradient, noise, magnitude, totals[:, :count], pulse, reward, tally.sum()
        )

    def hessian(self, plan: Array) -> Array:
        """Differences of the gradient. Of each pair of entries, the one that differences the later
        gradient is kept: it is the more precise, and needs no pass through earlier periods."""
        nudges = np.where(plan + 1e-7 * self._span > self.upper, -1e-7, 1e-7) * self._span
        movable = np.flatnonzero(self.lower < self.upper)
        matrix = np.zeros((len(plan), len(plan)))
        rows, taken, _ = self._inputs
        worlds = rows, taken, self.worlds.probabilities
        passes.differences(
            self.program.table, self.constants, plan, *worlds, movable, nudges, self._work, matrix
        )
        return matrix

    def feasible_start(self) -> Array | None:
        return next(
            (plan for plan in starts(self.problem) if np.isfinite(self.evaluate(plan).value)), None
        )

    def step_from(self, plan: Array, curvature: Array | None) -> Welfare:
        """After one Newton step, with the Hessian of a problem that is almost this one."""
        search = Search(self.evaluate, self.hessian, self.lower, self.upper, self._span, 0, 1)
        curvature = self.hessian(plan) if curvature is None else curvature
        return self.evaluate(plan + search.step(plan, self.evaluate(plan).gradient, curvature))

    def maximise(
        self,
        start: Array,
        settings: Newton,
        curvature: Array | None = None,
        hessian: Callable[[Array], Array] | None = None,
        task: str = "",
    ) -> Optimum[Welfare]:
        limits = settings.tolerance, settings.max_iterations
        bounds = self.lower, self.upper, self._span
        search = Search(self.evaluate, hessian or self.hessian, *bounds, *limits, task)
        return search.maximise(start, curvature)
