"""Running a policy forward: along paths, or once at given states."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from climsolve.errors import ConfigError, ConvergenceError
from climsolve.numerics import Array, threads
from climsolve.numerics.jit import inner, jit
from climsolve.numerics.views import multiply
from climsolve.solvers.bellman.operator import Machine, Operator
from climsolve.solvers.bellman.search import lattice_terms, look_ahead, maximise, value_row
from climsolve.solvers.bellman.stages import CHOSEN, LOCATE, PERIOD, REPORT, START, STATE, STEP
from climsolve.solvers.problem import centre
from climsolve.symbolic.calls import call, copy, move
from climsolve.symbolic.program import ADDRESS, END, INPUTS, OUTPUTS, in_lanes, lanes
from climsolve.symbolic.vectors import LANES

Paths = dict[str, Array]
"""By name, a row for each period and a column for each path: the states, `_regime`,
`Operator.reported`, and `converged`, which is NaN where the search for the controls did not."""

Chance = Callable[[range], Array]
"""In some periods, in a shape that broadcasts to (row, period, path): the shocks, the draws, and
last the luck that picks the next regime."""

_BYTES_AT_ONCE = 8e6


class Policy:
    """An operator, with the coefficients of the value that follows each period's decision."""

    def __init__(self, operator: Operator, coefficients: Array | None = None) -> None:
        self.operator, self.problem = operator, (problem := operator.problem)
        self.coefficients = (
            np.zeros((problem.periods, 1, 1, 0)) if coefficients is None else coefficients
        )
        self.periods = len(self.coefficients)
        self._states = len(problem.transition) + 1
        self._inputs = self._states + len(problem.shocks) + len(problem.draws) + 1

    def calm(self, shocks: Array | float = 1.0) -> Array:
        """Chance with these shocks (shock, ...), each draw at its centre, and no switch."""
        problem, tail = self.problem, np.shape(shocks)[1:] or (1, 1)
        rest = [*(problem.constants[centre(draw).label] for draw in problem.draws), 1.0]
        seen = np.broadcast_to(shocks, (len(problem.shocks), *tail))
        return np.concatenate([seen, np.multiply.outer(rest, np.ones(tail))])

    def decide(
        self, periods: Any, states: Array, shocks: Array | float = 1.0, regime: Any = 0
    ) -> Paths:
        """The decisions at unconnected states, laid out as (state, period, point). Not checked."""
        sheet, count = self._sheet(len(periods), states.shape[-1]), states.shape[-1]
        sheet[: self._states - 1, :-1] = in_lanes(states)
        sheet[self._states - 1, :-1] = in_lanes(np.broadcast_to(regime, states.shape[1:]))
        return self._run(periods, sheet, self.calm(shocks), self._on_plan(sheet), count, False)

    def failure_at(self, period: int, states: Array, regime: int, shocks: Array) -> Exception:
        """The error for a state at which a backward step failed, under one of `shocks`."""
        count = shocks.shape[-1]
        sheet = self._sheet(1, count)
        sheet[: self._states, 0] = np.append(states, regime)[:, None]
        chance = self.calm(shocks[:, None])
        paths = self._run([period], sheet, chance, self._on_plan(sheet), count, chained=True)
        reward = paths["reward"].min()
        following = zip(self.problem.transition, sheet[:, 1], strict=False)
        culprits = [name for name, values in following if not np.isfinite(values).all()]
        culprits = (culprits or ["converged"]) if reward > 0 else ["reward"]
        return self._failure(period, states, regime, culprits, reward)

    def walk(
        self, starts: Array, chance: Chance, periods: int | None = None, checked: bool = True
    ) -> Iterator[Paths]:
        """The paths from `starts` (state, path), a few periods at a time to bound the memory.

        `_next` has the states after each piece. What is yielded is overwritten by the next piece.
        """
        count, periods = starts.shape[1], periods or self.periods
        states = in_lanes(np.vstack([starts, np.zeros(count)]))
        rows = self._inputs + len(self.operator.reported)
        stride = min(max(int(_BYTES_AT_ONCE / (8 * rows * count)), 1), periods)
        sheet = self._sheet(stride, count)
        deviation = self._on_plan(sheet)
        for first in range(0, periods, stride):
            piece = range(first, min(first + stride, periods))
            sheet[: self._states, 0] = states
            paths = self._run(piece, sheet, chance(piece), deviation, count, chained=True)
            if checked:
                self._check(piece, paths)
            states = sheet[: self._states, len(piece)]
            yield {**paths, "_next": states[:-1, :count]}

    def path(self, shocks: Array | float = 1.0, periods: int | None = None) -> Paths:
        """The one path from the start under `shocks`, which broadcast to (shock, period)."""
        given = np.broadcast_to(shocks, (len(self.problem.shocks), self.problem.periods))
        chance = self.calm(given[..., None])
        pieces = self.walk(self.problem.initial[:, None], lambda piece: chance[:, piece], periods)
        copies = [{name: rows[:, 0].copy() for name, rows in piece.items()} for piece in pieces]
        path = {name: np.concatenate([one[name] for one in copies]) for name in copies[0]}
        return {**path, "_next": copies[-1]["_next"]}

    def _sheet(self, periods: int, count: int) -> Array:
        rows = self._inputs + len(self.operator.reported) + 1
        return np.empty((rows, periods + 1, count + -count % LANES))

    def _on_plan(self, sheet: Array) -> Array:
        return lanes(sheet.shape[-1] // LANES, len(self.problem.controls))

    def _run(
        self, periods: Any, sheet: Array, chance: Array, deviation: Array, count: int, chained: bool
    ) -> Paths:
        operator, used = self.operator, len(periods)
        given = sheet[self._states : self._inputs, :used]
        given[..., :count] = chance
        given[..., count:] = given[..., count - 1 : count]
        rows = np.array(periods, np.int64)
        run = (
            slice(periods.start, periods.stop)
            if isinstance(periods, range) and periods.step == 1
            else rows
        )
        later, machine = np.ascontiguousarray(self.coefficients[run]), operator.machine
        if chained and count > 100:  # statistics need the controls to a few digits only
            machine = machine._replace(last_step=machine.last_step ** (2 / 3))
        _, regimes, nodes, terms = self.coefficients.shape
        edges = np.linspace(0, len(deviation), min(threads.count(), len(deviation) // 8 + 1) + 1)

        def part(index: int) -> None:
            arguments = rows, sheet, deviation, int(edges[index]), int(edges[index + 1]), chained
            slots = machine.successors.shape[1] * (regimes * nodes > 1)
            scratch = (lanes(nodes), np.empty(max(terms, 3 * LANES))) if slots else None
            _forward(machine, operator.workspace(), later, lanes(slots, terms), scratch, *arguments)

        threads.each(part, range(len(edges) - 1))
        named = sheet[:, :used, :count]
        states = zip([*self.problem.transition, "_regime"], named, strict=False)
        results = zip([*operator.reported, "converged"], named[self._inputs :], strict=True)
        return {**dict(states), **dict(results)}

    def _check(self, periods: range, paths: Paths) -> None:
        sound = paths["reward"].min() > 0 and paths["_improbable"].max() <= 1e-12
        if sound and all(np.isfinite(rows).all() for rows in paths.values()):
            return
        bad = {name: ~np.isfinite(rows) for name, rows in paths.items()}
        bad["reward"] |= paths["reward"] <= 0
        bad["_improbable"] |= paths["_improbable"] > 1e-12
        t, path = np.argwhere(np.any(list(bad.values()), axis=0))[0]
        culprits = [name for name, rows in bad.items() if rows[t, path]]
        before = t - 1 if t and culprits[0] in self.problem.transition else t
        states = np.array([paths[name][before, path] for name in self.problem.transition])
        regime, reward = int(paths["_regime"][before, path]), paths["reward"][t, path]
        raise self._failure(periods[before], states, regime, culprits, reward)

    def _failure(
        self, period: int, states: Array, regime: int, culprits: Sequence[str], reward: float
    ) -> Exception:
        """The error for a point at which `culprits`, among the names of `Paths`, have no value."""
        problem = self.problem
        if culprits[0] in problem.transition:
            cause = f"transition gives NaN or infinity for {culprits[0]}"
        elif "reward" in culprits:
            shown = "NaN" if np.isnan(reward) else f"{reward:.4g}"
            cause = f"reward is {shown}, but consumption must be positive"
        elif "_improbable" in culprits:
            return ConfigError(
                f"{problem.switches_source}: switches gives a probability outside [0, 1], or some "
                f"that add up to more than 1, {problem.where(period, states, regime)}"
            )
        elif "converged" in culprits:
            cause = (
                "the search for the best controls did not converge in "
                f"{self.operator.machine.max_iterations} iterations (solver.max_iterations)"
            )
        else:
            cause = f"outputs gives NaN or infinity for {culprits[0]}"
        return ConvergenceError(
            f"{problem.source}: {cause}, {problem.where(period, states, regime)}"
        )


@jit
def _forward(
    machine: Machine,
    space: Any,
    coefficients: Any,
    separate: Array,
    scratch: Any,
    periods: Any,
    sheet: Array,
    deviation: Array,
    first: int,
    last: int,
    chained: bool,
) -> None:
    """Fill the rows of `sheet` (row, period, path) after its states and chance, for some blocks."""
    table, work, (blocks, controls) = machine.table, space[0], deviation.shape[:2]
    states = table[STATE, OUTPUTS] - table[STATE, INPUTS]
    seen = table[LOCATE, OUTPUTS] - table[LOCATE, INPUTS]
    results = table[REPORT, END] - table[REPORT, OUTPUTS] - states
    inputs = len(sheet) - results - 1
    for row in range(len(periods)):
        t = periods[row]
        fixed = machine.constants[t]
        call(table[PERIOD, ADDRESS], fixed, fixed, work)
        for block in range(first, last):
            here = row * blocks + block
            for i in range(seen):
                move(sheet[i], here, work, table[LOCATE, INPUTS] + i)
            call(table[LOCATE, ADDRESS], fixed, fixed, work)
            copy(work, table[LOCATE, INPUTS], work, table[STATE, INPUTS], states)
            copy(
                work,
                table[LOCATE, INPUTS] + states,
                work,
                table[START, INPUTS] + controls,
                seen - states,
            )
            call(table[STATE, ADDRESS], fixed, fixed, work)
            if not coefficients.shape[3]:  # the controls follow the plan
                copy(deviation[block], 0, work, table[START, INPUTS], controls)
                call(table[START, ADDRESS], fixed, fixed, work)
                copy(work, table[START, OUTPUTS], work, table[CHOSEN, INPUTS], controls)
                call(table[CHOSEN, ADDRESS], fixed, fixed, work)
            else:
                slots = 1
                if scratch is not None:
                    slots = _gather(machine, coefficients[row], work, separate, scratch)
                ahead = coefficients[row, 0], separate, slots
                maximise(machine, t, ahead, space, deviation[block], True)
                copy(work, table[STEP, OUTPUTS], work, table[CHOSEN, INPUTS], controls)
                call(table[CHOSEN, ADDRESS], fixed, fixed, work)
                look_ahead(machine, t, 1, ahead, space, True)
            for i in range(seen, inputs):
                move(sheet[i], here, work, table[REPORT, OUTPUTS] - inputs + i)
            call(table[REPORT, ADDRESS], fixed, fixed, work)
            for k in range(results):
                move(work, table[REPORT, OUTPUTS] + states + k, sheet[inputs + k], here)
            move(work, value_row(table), sheet[len(sheet) - 1], here)
            if chained:
                for i in range(states):
                    move(work, table[REPORT, OUTPUTS] + i, sheet[i], here + blocks)


@inner
def _gather(machine: Machine, later: Array, work: Array, separate: Array, scratch: Any) -> int:
    """Each lane's series of each next regime, at its place on the lattice. Count the slots."""
    table, (_, nodes, terms), slots, (weights, series) = machine.table, later.shape, 1, scratch
    lattice_terms(machine.lattice, work[table[LOCATE, OUTPUTS] :], 0, weights, series)
    if len(later) == 1:
        multiply("TN", later[0], weights, separate[0])
        return 1
    regimes = work[table[STATE, OUTPUTS] - 1]
    for lane in range(LANES):
        while slots < len(separate) and machine.successors[int(regimes[lane]), slots] >= 0:
            slots += 1
    for lane in range(LANES):
        for slot in range(slots):
            regime = machine.successors[int(regimes[lane]), slot]
            if regime >= 0:  # or else it has no chance, and the series before it does no harm
                for k in range(terms):
                    series[k] = 0.0
                for node in range(0, nodes, 2):
                    twin = min(node + 1, nodes - 1)
                    a, b = weights[node, lane], weights[twin, lane] * (twin > node)
                    one, other = later[regime, node], later[regime, twin]
                    for k in range(terms):
                        series[k] += a * one[k] + b * other[k]
            for k in range(terms):
                separate[slot, k, lane] = series[k]
    return slots
