"""Newton's method one period at a time, for single worlds: differential dynamic programming.

Each control answers to what the earlier steps did to the states. That keeps steps long where growth
makes the states very sensitive, at a cost linear in the periods. The lanes hold up to `LANES`
problems, none of which affects another. With fewer, they hold steps of different lengths.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from climsolve.errors import ConvergenceError
from climsolve.numerics import Array
from climsolve.solvers.newton import welfare
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.newton.recursion import BACKWARD, FORWARD, SINGLY, sweep
from climsolve.solvers.newton.riccati import AHEAD, Period
from climsolve.solvers.newton.search import Optimum, unconverged
from climsolve.solvers.newton.welfare import Welfare
from climsolve.solvers.problem import Problem
from climsolve.symbolic.expression import symbols
from climsolve.symbolic.program import INPUTS, compiled, lanes
from climsolve.symbolic.vectors import LANES

_HALVINGS = 16
_needed: dict[Any, set[str]] = {}


def shape(problem: Problem) -> tuple[Any, ...]:
    """Equal for problems that can share the lanes."""
    paths = [name for name, value in problem.constants.items() if isinstance(value, np.ndarray)]
    return problem.key, problem.periods, *paths


class Stagewise:
    def __init__(self, *problems: Problem) -> None:
        self.problems, problem = problems, problems[0]
        states, controls, periods = len(problem.transition), len(problem.controls), problem.periods
        self._tries = LANES // len(problems)
        self._owner, self._turn = np.divmod(np.arange(LANES), self._tries)
        self._owner = self._owner.clip(max=len(problems) - 1)
        self._leads = slice(self._tries - 1, self._tries * len(problems), self._tries)
        """The last lane of each problem."""
        values = [welfare.numbers(one) for one in problems]
        used = values[0].keys() & _symbols(problem)
        paths = sorted(name for name in used if np.ndim(values[0][name]))
        numbers = sorted(used - {*paths})
        self._rows = {name: row for row, name in enumerate(paths)}
        paths += (f"{name}.{j}" for name in ("lower", "upper") for j in range(controls))
        numbers += (f"span.{j}" for j in range(controls))
        self._paths = lanes(periods, len(paths))
        tables = [
            [*map(given.get, self._rows), *one.lower.T, *one.upper.T]
            for given, one in zip(values, problems, strict=True)
        ]
        self._paths[:] = self._spread(tables).swapaxes(0, 1)
        fixed = self._spread(
            [
                [*map(given.get, numbers[:-controls]), *one.span]
                for given, one in zip(values, problems, strict=True)
            ]
        )
        program = compiled(Period(problem, numbers, paths).build, problem.key, numbers, paths)
        self._table, self._work = program.table, program.work()
        self._work[1 : 1 + len(fixed)] = fixed
        self._states, self._span = states, fixed[-controls:, self._leads]
        self._initial = self._spread([one.initial for one in problems])
        self._point, self._trial = (
            lanes(periods, states + controls),
            lanes(periods, states + controls + 1),
        )
        self._rule = lanes(periods, controls * (states + 1))
        self._totals = lanes(
            periods, states + controls + len(problem.outputs) + len(problem.limits) + 5
        )
        self.penalties: Mapping[str, Array] = {}

    @property
    def point(self) -> Array:
        """The first problem's states and then controls, by period (rows)."""
        return self._point[..., 0]

    def hold(self, multipliers: Array, stiffness: Array) -> None:
        self.penalties = welfare.penalties(multipliers, stiffness)
        for name, values in self.penalties.items():
            self._paths[:, self._rows[name]] = values[:, None]

    def start(self, *plans: Array) -> bool:
        """Take a plan for each problem, and say whether the first one's welfare is finite."""
        self._point[:], self._rule[:] = 0, 0
        self._point[:, self._states :] = self._spread(plans).reshape(len(self._point), -1, LANES)
        values = self._forward(0.0)
        self._point[:] = self._trial[:, :-1]
        return bool(np.isfinite(values[0]))

    def maximise(self, settings: Newton) -> Optimum[Welfare]:
        """Of a single problem."""
        (found,) = self.climb(settings)
        if isinstance(found, ConvergenceError):
            raise found
        return found

    def climb(self, settings: Newton) -> list[Optimum[Welfare] | ConvergenceError]:
        """From the plans that were started, or that the last search found."""
        answers: dict[int, Any] = {}
        ending: dict[int, tuple[Welfare, float]] = {}
        searching, size = np.ones(len(self.problems), bool), self._states + len(self._span)
        for iteration in range(settings.max_iterations + 1):
            self._sweep(self._totals, SINGLY if len(searching) == 1 else BACKWARD)
            gains, totals = self._totals[:, 0, self._leads], self._totals[:, 1:, self._leads]
            reward, flows = totals[:, size + 1], totals[:, size + 2]
            gradient = totals[:, self._states : size].reshape(-1, len(searching))
            sums = flows.sum(axis=0), *welfare.scales(gradient, reward, flows)
            for k, (before, step) in ending.items():
                after = self._welfare(k, sums)
                plan = self._point[:, self._states :, self._leads][..., k].flatten()
                answers[k] = Optimum(plan, after, before, step, iteration, None)
            if not searching.any() or iteration == settings.max_iterations:
                break
            gain, (value, noise, magnitude) = gains.sum(axis=0), sums
            steps, chosen = self._line_search(value - noise, gain, searching)
            for k in np.flatnonzero(searching & (chosen < 0)).tolist():
                cause = "found no step that gains"
                if not np.isfinite(gain[k] + value[k]):
                    cause = "met a derivative that is not finite"
                answers[k], searching[k] = ConvergenceError(f"newton {cause}"), False
            # Beside a singularity steps are short too, but each still gains much.
            done = (steps <= settings.tolerance) & (gain <= settings.tolerance * magnitude)
            ending = {
                k: (self._welfare(k, sums, whole=False), float(steps[k]))
                for k in np.flatnonzero(searching & done).tolist()
            }
            if not searching.any():
                break
            searching &= ~done
            self._move(chosen)
        return [
            answers.get(k) or unconverged(settings.max_iterations, steps[k], settings.tolerance)
            for k in range(len(self.problems))
        ]

    def _line_search(self, least: Array, gain: Array, searching: Any) -> tuple[Array, Any]:
        """For each problem: the size of its full step, and the lane of one that gains, or -1."""
        count, tries, steps = len(gain), self._tries, None
        halvings = np.zeros(count)
        while True:
            shares = 0.5 ** (halvings[self._owner] + self._turn)
            better = self._forward(shares) >= least[self._owner] + 1e-4 * shares * gain[self._owner]
            better = better[: count * tries].reshape(count, tries)
            if steps is None:
                full = self._trial[:, self._states : -1, : count * tries : tries]
                moves = abs(full - self._point[:, self._states :, self._leads])
                steps = (moves.max(axis=0) / self._span).max(axis=0)
            lost = ~better.any(axis=1)
            if not (again := lost & searching & (halvings + tries < _HALVINGS)).any():
                return steps, np.where(lost, -1, tries * np.arange(count) + better.argmax(axis=1))
            halvings += tries * again

    def _move(self, chosen: Any) -> None:
        """To the trials in these lanes."""
        if len(chosen) == 1:
            self._point[:] = self._trial[:, :-1, chosen[0], None]
        elif self._tries == 1:
            self._point[:] = self._trial[:, :-1]
        else:
            self._point[:] = self._trial[:, :-1, chosen[self._owner]]

    def _forward(self, shares: Array | float) -> Array:
        self._work[0] = shares
        self._work[self._table[AHEAD, INPUTS] :][: self._states] = self._initial
        self._sweep(self._trial, FORWARD)
        return np.asarray(self._trial[:, -1].sum(axis=0))

    def _sweep(self, out: Array, way: int) -> None:
        sweep(self._table, self._work, self._paths, self._point, self._rule, out, way)

    def _welfare(self, k: int, sums: Sequence[Array], whole: bool = True) -> Welfare:
        """With the path, if it is to be `whole`."""
        lane, states, size = (k + 1) * self._tries - 1, self._states, self._point.shape[1]
        slopes, (value, noise, magnitude) = (
            self._totals[:, 1 : size + 3, lane].copy(),
            (one[k] for one in sums),
        )
        rows = self._point[..., lane].T, self._totals[:, size + 4 :, lane].T
        parts = slopes[:, states:size].ravel(), noise, magnitude, slopes[:, :states]
        return Welfare(
            value,
            *parts,
            slopes[:, size],
            slopes[:, -1],
            path=np.concatenate(rows) if whole else None,
        )

    def _spread(self, values: Sequence[Any]) -> Array:
        """Each problem's array in its lanes, along a new last axis."""
        return np.moveaxis(np.array(values, float)[self._owner], 0, -1)


def _symbols(problem: Problem) -> set[str]:
    if (key := problem.key) not in _needed:
        roots = [welfare.flow(problem), *problem.transition.values(), *problem.outputs.values()]
        centres = (f"centre.{draw.label}" for draw in problem.draws)
        _needed[key] = {*symbols(roots), *centres, "population"}
    return _needed[key]
