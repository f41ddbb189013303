"""A plan within limits, by the method of multipliers (Hestenes 1969; Rockafellar 1973).

Each round maximises the augmented Lagrangian, and then moves each multiplier by its limit's excess.
The multipliers converge at a finite stiffness, so the answer does not depend on that.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from climsolve.errors import ConfigError, ConvergenceError
from climsolve.numerics import Array
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.newton.search import Optimum
from climsolve.solvers.newton.stagewise import Stagewise
from climsolve.solvers.newton.welfare import Welfare
from climsolve.solvers.problem import Problem
from climsolve.symbolic.expression import Expression

EXCESS = 1e-6
"""How far a limit may be missed, in its own units."""
_ROUNDS, _STIFFEST = 200, 1e8


class Unreachable(ConfigError):
    def __init__(self, source: str, limit: str, excess: float) -> None:
        super().__init__(
            f"{source}: constraints: no plan keeps {limit} at or below 0 in every period; the "
            f"nearest that can be reached is {excess:.4g}"
        )
        self.limit, self.excess = limit, excess

    def __reduce__(self) -> tuple[type[ConfigError], tuple[str]]:
        return ConfigError, (str(self),)


def respects(problem: Problem, at: Welfare) -> bool:
    """Whether a stagewise search's plan is within all limits."""
    limits = len(problem.limits)
    return not limits or (at.path is not None and bool(at.path[-limits:].max() <= 0))


class Limited:
    def __init__(self, search: Stagewise, free: Optimum[Welfare], settings: Newton) -> None:
        """`free` is the optimum without the limits."""
        self._search, self._problem = search, search.problems[0]
        self._settings = settings.model_copy(
            update={"max_iterations": max(settings.max_iterations, 200)}
        )
        self._free = free
        search.start(free.x)
        sizes = np.ptp(self._excess(), axis=1, keepdims=True)
        (reward,) = self._along([self._problem.reward])
        self._unit = abs(free.at.reward * reward) / np.where(sizes > 0, sizes, 1) ** 2
        """The stiffness at which an excess as large as a limit's range costs all consumption."""

    def maximise(self) -> Optimum[Welfare]:
        optimum, excess = self._free, self._excess()
        if excess.max() <= 0:
            return optimum
        multipliers, stiffness, stiffest = 0 * excess, 1.0, _STIFFEST
        miss, steps, checked = np.inf, 0, False
        for attempt in range(_ROUNDS):
            self._search.hold(multipliers, stiffness * self._unit)
            before, last = optimum.at, miss
            try:
                optimum = self._search.maximise(self._settings)
            except ConvergenceError:  # the limits' walls are too steep: go on with softer ones
                stiffness = stiffest = stiffness / 5
                self._search.start(optimum.x)
                if stiffness < 1e-3:
                    break
                continue
            assert optimum.at.path is not None
            excess, steps = optimum.at.path[-len(excess) :], steps + optimum.iterations
            moves = np.maximum(excess, -multipliers / (stiffness * self._unit))
            miss = abs(moves).max()
            if miss <= EXCESS / (10 if attempt < 30 else 1) and last <= 10 * EXCESS:
                return optimum._replace(before=before, iterations=steps)
            if not checked and stiffness >= min(1e5, stiffest) and miss > max(0.95 * last, 1e-3):
                checked = True
                self._require_reachable(excess)
                self._search.start(optimum.x)
            multipliers = multipliers + stiffness * self._unit * moves
            if miss > max(last / 8, EXCESS / 10):
                stiffest = min(2 * stiffest, _STIFFEST)  # nearer the answer, steeper walls may do
                stiffness = min(10 * stiffness, stiffest)
        if not checked:
            self._require_reachable(excess)
        raise ConvergenceError(
            f"newton did not meet the limits: it is still {miss:.1e} from one. They may contradict "
            "each other, or be very near to what can be reached"
        )

    def _along(self, roots: list[Expression]) -> Array:
        point, count = self._search.point[..., None], len(self._problem.transition)
        given = self._problem.place(point[:, :count], point[:, count:])
        return np.array([(one + 0 * point[:, 0])[:, 0] for one in self._problem.at(roots, given)])

    def _excess(self) -> Array:
        """As (limit, period)."""
        return self._along([*self._problem.limits.values()])

    def _require_reachable(self, excess: Array) -> None:
        """The lowest peak of each limit, approached from below (Morrison 1968)."""
        for k in np.flatnonzero(excess.max(axis=1) > EXCESS):
            self._search.start(self._free.x)
            stiffness, level = np.zeros_like(excess), min(self._excess()[k].min(), 0.0)
            for power in range(60):
                stiffness[k] = 10.0 ** min(power, 8) * self._unit[k].max()
                self._search.hold(-level * stiffness, stiffness)
                with suppress(ConvergenceError):
                    self._search.maximise(self._settings)
                over = np.maximum(self._excess()[k] - level, 0)
                if level + over.max() <= 0 or (
                    power >= 8 and over.max() <= 1e-4 * abs(level) + 1e-5
                ):
                    break
                level += (power >= 8) * (over @ over) / (over.sum() or 1)
            if level > 0:
                name = list(self._problem.limits)[k]
                raise Unreachable(self._problem.source, name, level + over.max())
