"""Figures 1-3: the paper's least-squares Monte Carlo."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from numpy.polynomial import Chebyshev

from climsolve.replication.claims import ROUGH, Claim, alike, between, negative, percent, positive
from climsolve.replication.experiments import Lab
from climsolve.replication.items import Item
from climsolve.replication.plots import Curve, Panel, lines
from climsolve.replication.sdice import cases, grid
from climsolve.results.result import Result

_SHOCKED = 20
_MEASURE = "change in AIC"
_SAME_SAMPLE = (
    "One solve scores every basis on each period's sample, and goes on with the best. The paper "
    "solves once for each basis, so its errors can build up in a way that these cannot. A lower "
    "AIC is better, and a gap of a few units can change sign with the seed."
)


def _scores(run: Result, degree: int, cross_degree: int) -> np.ndarray:
    """By period."""
    found = run.diagnostics
    chosen = (found["candidate_degree"] == degree) & (
        found["candidate_cross_degree"] == cross_degree
    )
    return np.asarray(found["criterion"][:, chosen.argmax()])


def _compared(
    lab: Lab,
    subject: str,
    bases: Mapping[str, tuple[int, int]],
    chosen: tuple[int, int],
    judge: Callable[[str, np.ndarray], list[Claim]],
) -> Item:
    panels, claims = [], []
    runs = lab.runs(cases.BASES).along()
    for utility, run in zip((cases.POWER, cases.TABULATED), runs, strict=True):
        scores = np.array([_scores(run, *degrees) for degrees in bases.values()])
        periods = np.arange(1, scores.shape[1] + 1)
        gaps = scores - _scores(run, *chosen)
        curves = [Curve(name, periods, row) for name, row in zip(bases, gaps, strict=True)]
        panels.append(Panel("Period", "AIC above the paper's choice", curves, utility, 10))
        claims += judge(utility, scores[:, 1:])
    caption = f"The fit of each basis. After period {_SHOCKED} there is no shock, and fewer draws."
    return Item(subject, [lines(caption, *panels)], claims, _SAME_SAMPLE)


def figure_1(lab: Lab) -> Item:
    def judge(utility: str, scores: np.ndarray) -> list[Claim]:
        fourth, fifth = scores[3] - scores[:3].min(axis=0), scores[4] - scores[3]
        return [
            negative(f"Order 4, {utility}", "beats the lower orders", _MEASURE, fourth),
            positive(f"Order 5, {utility}", "is worse up to period 15", _MEASURE, fifth[:14]),
        ]

    bases = {f"Order {degree}": (degree, 1) for degree in range(1, 6)}
    return _compared(lab, "The order of the regression's polynomial", bases, (4, 1), judge)


def figure_2(lab: Lab) -> Item:
    def judge(utility: str, scores: np.ndarray) -> list[Claim]:
        second, third = np.diff(scores, axis=0)
        subject, measure = f"Cross terms of degree 3, {utility}", "share of periods with no gain"
        return [
            negative(f"Cross terms of degree 2, {utility}", "always help", _MEASURE, second),
            between(subject, "almost always help", measure, np.mean(third >= 0), -np.inf, ROUGH),
        ]

    bases = {"No cross terms": (4, 1), "Up to degree 2": (4, 2), "Up to degree 3": (4, 3)}
    return _compared(lab, "The cross terms, added to order 4", bases, (4, 3), judge)


def _fourth_value(run: Result, capital: np.ndarray) -> np.ndarray:
    """Through the stored slice of the value, on the solver's own scale of capital."""
    scale = np.log if run.value["logarithmic"][0] else np.asarray
    points, values = run.value["capital"][3], run.value["value_by_capital"][3]
    return np.asarray(Chebyshev.fit(scale(points), values, len(points) - 1)(scale(capital)))


def figure_3(lab: Lab) -> Item:
    capital = np.linspace(200, 2000, 91)
    risky = _fourth_value(lab.runs(cases.NO_CLIMATE).along()[1], capital)
    fitted = _fourth_value(lab.runs(cases.NO_CLIMATE_LSMC).one(), capital)
    riskless = lab.runs(cases.NO_CLIMATE).along()[0]
    coarse, fine = (grid.fourth_value(riskless, capital, 0.2, count) for count in (1000, 20_000))
    values = {
        "Exact": risky,
        "Grid, without risk": grid.fourth_value(riskless, capital, 0, 1),
        "Grid, 1,000 draws": coarse,
        "Grid, 20,000 draws": fine,
        "The paper's algorithm": fitted,
    }
    noise = [np.diff(value - risky, 2).std() for value in (fitted, fine, coarse)]
    levels = [Curve(name, capital, value) for name, value in values.items()]
    gaps = [Curve(name, capital, percent(value, risky)) for name, value in values.items()]
    x = "Capital (trillion USD2010)"
    panels = Panel(x, "Value in period 4", levels), Panel(x, "Gap to the exact value (%)", gaps)
    return Item(
        "The algorithm on a model without climate",
        [lines("Five periods, with a shock of size 0.2 to productivity.", *panels)],
        [
            alike(
                "Six terms and 50,000 draws", "approximate the value", fitted, risky, cases.CLOSE
            ),
            positive(
                "The grid", "is noisier, less so with more draws", "rise in noise", np.diff(noise)
            ),
        ],
        "The exact value is by quadrature. Noise is the standard deviation of the second "
        "differences of the gap to it.",
    )
