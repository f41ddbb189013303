"""Where the equations branch on a shock or a draw. Quadrature across a jump converges slowly."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from climsolve.engine.risk import Risk
from climsolve.numerics import Array, Integers
from climsolve.shocks.draws import Continuous
from climsolve.solvers.problem import Problem
from climsolve.symbolic.expression import Expression, symbols, walk

_GRID = np.linspace(-6, 6, 241) + 1e-3
_MOST_BREAKS = 6


def respect(problem: Problem, risk: Risk, path: Callable[[], tuple[Array, Array]]) -> list[str]:
    """Cut each rule where a branch is fixed, and warn of a jump whose place moves.

    `path` gives states and controls by period, near which to look.
    """
    roots = [problem.reward, *problem.transition.values(), *problem.switches.values()]
    tests = [node for node in walk(roots) if node.operation in ("lt", "le")]
    warnings = []
    for variables, known, taus in (
        (problem.shocks, risk.seen, risk.taus),
        (problem.draws, risk.draws, None),
    ):
        for k, (variable, draw) in enumerate(zip(variables, known, strict=True)):
            mine = [test for test in tests if variable.label in symbols([test])]
            if not mine or not isinstance(draw, Continuous) or (taus is not None and not taus[k]):
                continue
            scan = _Scan(problem, variable, None if taus is None else taus[k], *path())
            breaks, moving = set[float](), False
            for test in mine:
                rows, places = scan.flips(test)
                found = set(places.round(12).tolist())
                fixed = set(symbols([test])) <= {variable.label, *problem.constants}
                if fixed and len(breaks | found) <= _MOST_BREAKS:
                    breaks |= found
                elif len(rows):
                    moving = moving or scan.jumps(roots, rows, places)
            known[k] = draw._replace(breaks=tuple(sorted(breaks)))
            if moving:
                warnings.append(
                    f"the equations have a discontinuity in the shock {variable.label}, at a place "
                    "that moves. Quadrature converges slowly across it, so the error may be far "
                    "above its estimate. Smooth it, or write it with regimes and switches"
                )
    return warnings


class _Scan:
    def __init__(
        self,
        problem: Problem,
        variable: Expression,
        tau: float | None,
        states: Array,
        controls: Array,
    ) -> None:
        self._problem, self._variable, self._tau = problem, variable, tau
        self._states, self._controls = states[..., None], controls[..., None]

    def _at(self, roots: list[Expression], rows: Integers, innovations: Array) -> Array:
        tau = self._tau
        value = innovations if tau is None else np.exp(tau * innovations - tau**2 / 2)
        given = self._problem.place(
            self._states[rows], self._controls[rows], {self._variable: value}
        )
        return np.array(np.broadcast_arrays(*self._problem.at(roots, given, rows), value)[:-1])

    def flips(self, test: Expression) -> tuple[Integers, Array]:
        """The periods and the innovations at which a comparison changes its answer."""
        periods = np.arange(self._problem.periods)
        answers = self._at([test], periods, np.tile(_GRID, (len(periods), 1)))[0]
        rows, cells = np.nonzero(np.diff(answers))
        low, width = _GRID[cells], _GRID[1] - _GRID[0]
        for _ in range(48 if len(rows) else 0):
            width /= 2
            same = self._at([test], rows, (low + width)[:, None])[0, :, 0] == answers[rows, cells]
            low = low + same * width
        return rows, low

    def jumps(self, roots: list[Expression], rows: Integers, places: Array) -> bool:
        far, before, after = self._at(roots, rows, places[:, None] + [-1e-3, -1e-9, 1e-9]).T
        return bool((abs(after - before) > 0.1 * abs(before - far) + 1e-7 * abs(before)).any())
