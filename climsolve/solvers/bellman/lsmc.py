"""`lsmc`: least-squares Monte Carlo (Ikefuji, Laeven, Magnus and Muris 2020, sections 3 and 4)."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from climsolve.numerics import Array, Integers, chebyshev
from climsolve.numerics.regression import Regression
from climsolve.preferences.aggregator import order
from climsolve.solvers.bellman.backward import Backward, Sample
from climsolve.solvers.bellman.basis import Basis
from climsolve.solvers.bellman.box import Box
from climsolve.solvers.bellman.config import Lsmc
from climsolve.solvers.bellman.operator import Approximation, Operator
from climsolve.solvers.problem import Problem
from climsolve.symbolic.vectors import LANES

Pairs = Callable[[np.random.Generator, int], Array]
"""Shocks at some points, as (shock, 2, point): draws, and their antithetic partners."""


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
    ahead: Approximation,
    risky: int,
    pairs: Pairs,
    settings: Lsmc,
    random: np.random.Generator,
) -> tuple[Backward, Selection]:
    """The shocks strike in the first `risky` periods. The basis of `ahead` is replaced."""
    candidates, degrees = np.array(settings.candidates()), ahead.basis.degrees
    bases = [settings.basis(problem.steered(), *chosen) for chosen in candidates]
    bases = [
        [t for t in terms if all(d or not n for n, d in zip(t, degrees, strict=True))]
        for terms in bases
    ]
    basis = Basis(degrees, terms=tuple(bases[-1]))
    subsets = [np.array([bases[-1].index(term) for term in terms]) for terms in bases]
    backward = Backward(Operator(problem, plan, replace(ahead, basis=basis, finest=None)))
    backward.task = "Regressing"
    scores, unexplained = np.zeros((problem.periods, len(bases))), np.zeros(problem.periods)
    criterion = "aic" if settings.selection == "none" else settings.selection
    exponent = order(problem.preferences.rra)

    def fit(t: int, terms: Array, values: Array) -> Array:
        coefficients = np.zeros((len(values), len(terms)))
        for regime in reversed(range(len(values))):  # the first regime's scores are kept
            regression = Regression(terms, values[regime])
            if not ahead.additive:  # from the mean of the values to their certainty equivalent
                residuals = regression.fit(subsets[-1]).residuals
                tilted = np.expm1(exponent * residuals) / exponent
                regression = Regression(terms, values[regime] - residuals + tilted)
            fits = [regression.fit(subset) for subset in subsets]
            scores[t] = [regression.score(one, criterion) for one in fits]
            best = fits[scores[t].argmin()]
            coefficients[regime, best.terms] = best.coefficients
            unexplained[t] = regression.unexplained(best)
        return coefficients

    for t in reversed(range(problem.periods)):
        count = settings.draws if t < risky else max(settings.draws // 10, 4 * len(bases[-1]))
        count += -count % (2 * LANES)
        positions = random.uniform(-1, 1, (len(degrees), count)) * np.sign(degrees)[:, None]
        calm = np.ones((len(problem.shocks), 1, 1))
        shocks = pairs(random, count)[:, : 1 + settings.antithetic] if t < risky else calm
        weights = np.full(shocks.shape[1], 1 / shocks.shape[1])
        fitting = functools.partial(fit, t, chebyshev.matrix(basis.orders, positions))
        backward.step(range(t, t + 1), Sample(positions, shocks, weights, fitting))
    return backward, Selection(candidates, scores, unexplained)
