"""Backward induction: maximise at some points in every regime, fit a series, go back a period."""

from __future__ import annotations

import copy
import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from climsolve import progress
from climsolve.errors import ConvergenceError
from climsolve.numerics import Array, Integers, threads
from climsolve.preferences.aggregator import order
from climsolve.solvers.bellman.basis import Basis
from climsolve.solvers.bellman.expectation import Expectation
from climsolve.solvers.bellman.operator import Operator, Rule, mean_program
from climsolve.solvers.bellman.paths import Paths, Policy
from climsolve.solvers.bellman.periods import solve_periods
from climsolve.solvers.problem import REGIME
from climsolve.symbolic.program import lanes
from climsolve.symbolic.vectors import LANES

_SHARED = 3e6
"""The work of a period, in points times terms, from which threads share it."""
_SMOOTH = 15
"""With more periods than this, a search starts on the line through the two later solutions."""


class Sample(NamedTuple):
    """Where a period's value is computed, and how it is fitted."""

    positions: Array
    """(state, point), in two halves of whole blocks."""
    shocks: Array
    """(shock, outcome, point), or one column for all points."""
    weights: Array
    fit: Callable[[Array], Array] | None = None
    """From the values by (regime, point) to coefficients. By default, the design's projection."""


class Handover(NamedTuple):
    """The value in one period."""

    period: int
    basis: Basis
    coefficients: Array


class Backward:
    """`coefficients[t]` is the value at the start of period t, by (regime, node, term).

    With an `expectation`, it is the value after the decision of period t - 1 instead, and has the
    lattice's terms in place of its nodes.
    """

    def __init__(
        self, operator: Operator, expectation: Expectation | None = None, kept: int | None = None
    ) -> None:
        """Only the first `kept` decisions can be made afterwards."""
        assert operator.ahead
        self.operator, self.ahead, self._expectation = operator, operator.ahead, expectation
        problem, basis = operator.problem, operator.ahead.basis
        self._kept = problem.periods if kept is None else min(kept, problem.periods)
        shape = len(problem.successors), basis.nodes.shape[1], len(basis.orders)
        self.coefficients = np.zeros((self._kept + 3, *shape))
        self.steps, self.task = 0, "Solving"
        """The most Newton steps that any point took, and the name of the progress."""

    @property
    def policy(self) -> Policy:
        return Policy(self.operator, self.coefficients[1 : self._kept + 1])

    def near(self, path: Paths) -> Policy:
        """The same policy, whose searches start from the controls of this path."""
        problem = self.operator.problem.first(self._kept)
        plan = np.stack([path[name] for name in problem.controls], axis=1)
        return Policy(Operator(problem, plan, self.ahead), self.coefficients[1 : self._kept + 1])

    @property
    def after_decision(self) -> bool:
        return self._expectation is not None

    def copy(self) -> Backward:
        twin = copy.copy(self)
        twin.coefficients = self.coefficients.copy()
        return twin

    def value(self, t: int) -> Handover:
        return Handover(t, self.ahead.basis, self.coefficients[self._row(t)].copy())

    def adopt(self, given: Handover) -> None:
        """Go on from another solve's value, less the terms that this one lacks."""
        targets, sources = _common(self.ahead.basis, given.basis)
        mine = self.coefficients[self._row(given.period)]
        theirs = given.coefficients.reshape(len(mine), -1)
        mine.reshape(len(mine), -1)[:, targets] = theirs[:, sources]

    def on_design(self, rule: Rule) -> Sample:
        return Sample(self.ahead.basis.design().points, rule.outcomes[..., None], rule.weights)

    def step(self, periods: range, sample: Sample) -> Backward:
        """Through `periods`, from the last, which is the problem's or follows those done before."""
        problem, (regimes, nodes, terms) = self.operator.problem, self.coefficients.shape[1:]
        values = lanes(regimes, 2, nodes, sample.positions.shape[1] // 2 // LANES)
        values = values.reshape(regimes, 2, nodes, -1)
        blocks, (shocks, outcomes, _) = values.size // LANES, sample.shocks.shape
        spread = np.broadcast_to(sample.shocks, (shocks, outcomes, sample.positions.shape[1]))
        smooth = problem.periods > _SMOOTH
        deviation = lanes(1 + smooth, blocks, outcomes, len(problem.controls))
        points = _blocks(sample.positions), _blocks(spread.swapaxes(0, 1)), sample.weights
        fits = (np.empty((0, 0)),) * 2 if sample.fit else self.ahead.basis.design()[1:]
        lattice = self.ahead.basis.nodes, np.linalg.inv(self.ahead.basis.lattice_fit)
        arrays = (*points, *lattice, deviation, values, self.coefficients, fits)
        work = blocks * LANES * (terms + 100 * outcomes * len(self.operator.machine.outcomes))
        shared = threads.count() > 1 and work > _SHARED
        rooms: list[Any] = []
        # Only values are wanted here, and their error after a step is about its cube.
        machine = self.operator.machine._replace(last_step=self.ahead.settings.tolerance ** (1 / 3))

        def core(piece: range, tables: Any, searched: range, fitted: range) -> None:
            try:
                room = rooms.pop()
            except IndexError:
                room = self._room()
            ends = [end for one in (piece, searched, fitted) for end in (one.start, one.stop)]
            ranges = np.array([*ends, self._kept])
            steps, t, point = solve_periods(machine, room, arrays, tables, ranges)
            rooms.append(room)
            self.steps = max(self.steps, steps)
            if point >= 0:
                self._explain(t, np.unravel_index(point, values.shape), sample.positions, spread)

        def close(t: int) -> None:
            if sample.fit:
                self.coefficients[self._row(t), :, 0] = sample.fit(values.reshape(regimes, -1))
            else:
                tables = self._tables(range(t, t + 1))
                parts = _parts(regimes, 8 if shared else 1)
                threads.each(lambda part: core(range(t, t + 1), tables, range(0), part), parts)

        if periods and periods.stop == problem.periods and problem.terminal is not None:
            values[:] = self._terminal(sample.positions)
            close(problem.periods)
        idle = self._tables()
        apart = shared or bool(sample.fit)
        for piece in _pieces(periods, 1 if apart else int(np.clip(2e8 // work, 1, 200))):
            if apart:
                parts = _parts(blocks, 8 if shared else 1)
                threads.each(lambda part, piece=piece: core(piece, idle, part, range(0)), parts)  # type: ignore[misc]
                close(piece.start)
            else:
                core(piece, self._tables(piece), range(blocks), range(regimes))
            threads.stop_if_abandoned()
            progress.advance(self.task, problem.periods - piece.start, problem.periods)
        return self

    def _row(self, t: int) -> int:
        return t if t <= self._kept else self._kept + 1 + t % 2

    def _room(self) -> tuple[Any, ...]:
        """What one thread's core writes to."""
        exponent = 1e-200 if self.ahead.additive else order(self.operator.problem.preferences.rra)
        mean = mean_program().table, np.array([exponent]), mean_program().work()
        shared = np.empty((self.operator.machine.successors.shape[1], self.coefficients.shape[3]))
        series = shared, lanes(0, 0), np.empty_like(self.coefficients[0])
        scratch = self._expectation and self._expectation.scratch()
        return self.operator.workspace(), mean, *series, scratch

    def _tables(self, piece: range = range(0)) -> Any:
        """Of the draws that lead into each of these periods."""
        before = range(max(piece.start - 1, 0), max(piece.stop - 1, 0))
        return self._expectation and self._expectation.tables(before)

    def _terminal(self, positions: Array) -> Array:
        problem, nodes = self.operator.problem, self.ahead.basis.nodes
        z = positions.reshape(len(nodes), 2, 1, -1) + nodes[:, None, :, None]
        states = self.ahead.box.rows([-1]).states(z.reshape(len(nodes), -1))[0]
        regimes = np.arange(len(problem.successors), dtype=float)[:, None]
        given = {**dict(zip(problem.states, states, strict=True)), REGIME: regimes}
        logs = problem.at([problem.log_reward(problem.terminal)], given, [-1])[0]
        logs = np.broadcast_to(logs, (len(regimes), states.shape[1]))
        for regime, point in np.argwhere(~np.isfinite(logs))[:1]:
            where = problem.where(problem.periods - 1, states[:, point], regime)
            raise ConvergenceError(f"{problem.source}: terminal is not positive, {where}")
        return logs.reshape(len(regimes), *z.shape[1:])

    def _explain(self, t: int, place: tuple[Any, ...], positions: Array, shocks: Array) -> None:
        regime, half, node, pair = place
        point = half * positions.shape[1] // 2 + pair
        z = positions[:, point] + self.ahead.basis.nodes[:, node]
        states = self.ahead.box.rows([t]).states(z[:, None])[0, :, 0]
        later = np.broadcast_to(
            self.coefficients[self._row(t + 1)], (t + 1, *self.coefficients.shape[1:])
        )
        error = Policy(self.operator, later).failure_at(t, states, regime, shocks[..., point])
        raise ConvergenceError(
            f"{error}. That is a point of the solver's domain: if it is far-fetched, narrow the "
            "domain (solver.width, or the support of lsmc)"
        )


@functools.lru_cache(maxsize=32)
def _common(*bases: Basis) -> Integers:
    """The places of the terms that two bases share, in each."""
    own, given = (map(tuple, basis.joint().tolist()) for basis in bases)
    places = {term: k for k, term in enumerate(own)}
    return np.transpose([(places[x], k) for k, x in enumerate(given) if x in places])


def _blocks(rows: Array) -> Array:
    """(..., point) as (block, ..., lane)."""
    cut = rows.reshape(*rows.shape[:-1], rows.shape[-1] // LANES, LANES)
    return np.array(np.moveaxis(cut, -2, 0), order="C")


def _parts(count: int, most: int) -> list[range]:
    edges = np.linspace(0, count, min(count, most) + 1).astype(int).tolist()
    return [range(*pair) for pair in itertools.pairwise(edges)]


def _pieces(periods: range, length: int) -> Iterator[range]:
    """From the end. Python can show progress, and hear Ctrl-C, only between calls to a core."""
    edges = [*range(periods.stop, periods.start, -length), periods.start]
    return (range(start, stop) for stop, start in itertools.pairwise(edges))
