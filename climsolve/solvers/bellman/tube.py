"""`chebyshev` for a finite horizon: a complete polynomial in all states, on a box per period."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from climsolve import progress
from climsolve.numerics import Array, chebyshev, design
from climsolve.preferences.aggregator import order
from climsolve.solvers.bellman.backward import Points, ValueFunction, finite_horizon
from climsolve.solvers.bellman.config import Induction
from climsolve.solvers.bellman.operator import Box
from climsolve.solvers.problem import Problem
from climsolve.symbolic.vectors import LANES

Rule = tuple[Array, Array]
"""Values of the shock, and their probabilities."""

CERTAIN: Rule = (np.ones(1), np.ones(1))


class Tube:
    """The shock strikes in the first `risky` periods, and is 1 after them."""

    def __init__(
        self, problem: Problem, plan: Array, box: Box, risky: int, degree: int, settings: Induction
    ) -> None:
        self._risky, self._degree = risky, degree
        self._orders = chebyshev.complete(len(problem.transition), degree)
        self._operator = finite_horizon(problem, plan, box, self._orders, settings, additive=False)
        half, self._projector = design.mirrored(len(problem.transition), degree, LANES)
        self._positions = np.hstack([half, -half])
        self._tail = np.zeros((problem.periods + 1, len(self._orders)))
        self._steps = self._induct(self._tail, range(risky, problem.periods), CERTAIN)

    def solve(self, rule: Rule) -> ValueFunction:
        coefficients = self._tail.copy()
        steps = max(self._steps, self._induct(coefficients, range(self._risky), rule))
        return ValueFunction(self._operator, self._orders, coefficients, steps)

    def _induct(self, coefficients: Array, periods: range, rule: Rule) -> int:
        problem, (shocks, weights) = self._operator.problem, rule
        risk = [*weights, order(problem.preferences.rra)]
        points = Points(self._positions, shocks[:, None], risk, len(problem.controls))
        sign = (-1.0) ** self._orders.sum(axis=1)
        steps = 0
        for piece in _pieces(periods, max(int(5e7 / self._projector.size), 1)):
            steps = max(
                steps, points.step_back(self._operator, coefficients, piece, self._projector, sign)
            )
            progress.advance(
                f"Solving at degree {self._degree}", problem.periods - piece.start, problem.periods
            )
        return steps


def _pieces(periods: range, length: int) -> Iterator[range]:
    """From the end. Python can show progress, and hear Ctrl-C, only between calls to a core."""
    edges = [*range(periods.stop, periods.start, -length), periods.start]
    return (range(start, stop) for stop, start in itertools.pairwise(edges))
