"""`lsmc`: least-squares Monte Carlo (Ikefuji, Laeven, Magnus and Muris 2020, sections 3 and 4)."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from climsolve import progress
from climsolve.numerics import Array, Integers, chebyshev
from climsolve.numerics.regression import Regression
from climsolve.solvers.bellman.backward import Points, ValueFunction, finite_horizon
from climsolve.solvers.bellman.config import Lsmc
from climsolve.solvers.bellman.operator import Box
from climsolve.solvers.problem import Problem
from climsolve.symbolic.vectors import LANES

Draw = Callable[[np.random.Generator, int], Array]
"""Shocks at some points: a row of draws, and a row of their antithetic partners."""


class Selection(NamedTuple):
    """How each period's basis was chosen."""

    candidates: Integers
    """The degree and cross degree (columns) of each basis that was tried."""
    scores: Array
    """By period and candidate; the lowest wins."""
    unexplained: Array
    """By period, the root of the share of variance that the chosen basis leaves."""


def support(path: Array, domain: Box, settings: Lsmc) -> Box:
    """Multiples of the riskless path, or the domain for a state that touches zero."""
    low, high = settings.support_low, settings.support_high
    ends = domain.states(np.array([-1.0, 1.0]))
    signed = (path > 0).all(axis=0) | (path < 0).all(axis=0)
    centre = np.where(signed, path * (high + low) / 2, ends.mean(axis=2))
    radius = np.where(signed, abs(path) * (high - low) / 2, np.diff(ends)[..., 0] / 2)
    return Box(centre, radius, (False,) * path.shape[1])


def solve(
    problem: Problem,
    plan: Array,
    box: Box,
    risky: int,
    draw: Draw,
    settings: Lsmc,
    random: np.random.Generator,
) -> tuple[ValueFunction, Selection]:
    """The shock strikes in the first `risky` periods, and is 1 after them."""
    candidates = np.array(settings.candidates())
    bases = [settings.basis(problem.steered(), *degrees) for degrees in candidates]
    orders = np.array(bases[-1])
    subsets = [np.array([bases[-1].index(term) for term in basis]) for basis in bases]
    operator = finite_horizon(problem, plan, box, orders, settings, additive=True)
    coefficients = np.zeros((problem.periods + 1, len(orders)))
    scores, unexplained = np.zeros((problem.periods, len(bases))), np.zeros(problem.periods)
    criterion = "aic" if settings.selection == "none" else settings.selection
    steps = 0
    for t in reversed(range(problem.periods)):
        count = settings.draws if t < risky else max(settings.draws // 10, 4 * len(orders))
        count += -count % (2 * LANES)
        positions = random.uniform(-1, 1, (len(problem.transition), count))
        shocks = draw(random, count)[: 1 + settings.antithetic] if t < risky else np.ones((1, 1))
        plain_mean = [*np.full(len(shocks), 1 / len(shocks)), 1e-200]
        points = Points(positions, shocks, plain_mean, len(problem.controls))
        unfitted = np.empty((0, 0)), np.empty(0)
        steps = max(steps, points.step_back(operator, coefficients, range(t, t + 1), *unfitted))
        regression = Regression(chebyshev.matrix(orders, positions), points.values)
        fits = [regression.fit(subset) for subset in subsets]
        scores[t] = [regression.score(fit, criterion) for fit in fits]
        best = fits[scores[t].argmin()]
        coefficients[t, best.terms], unexplained[t] = (
            best.coefficients,
            regression.unexplained(best),
        )
        progress.advance("Regressing", problem.periods - t, problem.periods)
    return ValueFunction(operator, orders, coefficients, steps), Selection(
        candidates, scores, unexplained
    )
