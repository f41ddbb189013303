"""Figures 7-12, from the paper's appendices."""

from __future__ import annotations

import numpy as np

from climsolve.replication.claims import ROUGH, alike, between, effect, exceeds, negative, number
from climsolve.replication.experiments import Lab
from climsolve.replication.items import Item
from climsolve.replication.jensen_traeger import cases, results
from climsolve.replication.jensen_traeger.cases import (
    CENTURY,
    CLOSE,
    LABELS,
    LOW_ETA,
    POLICY,
    series,
)
from climsolve.replication.plots import Curve, Panel, lines, published
from climsolve.reports.figures import style
from climsolve.results.result import Result

_FULL = 0.999
_IN_2100 = {
    "abatement": {"2.5% quantile": "38", "median": "48", "97.5% quantile": "65"},
    "scc": {"2.5% quantile": "160", "mean": "250", "97.5% quantile": "400"},
}


def _first_full(run: Result) -> float:
    return float(run.path["year"][np.argmax(run.path["abatement"] > _FULL)])


def figure_7(lab: Lab) -> Item:
    low, usual, high = runs = lab.runs(cases.GROWTH).along()
    shown = dict(zip(("Low growth", "DICE's growth", "High growth"), runs, strict=True))
    steps = np.diff([cases.present(run, "abatement") for run in runs])
    gain = series(high, "abatement")[-1] - series(usual, "abatement")[-1]
    sooner, most = _first_full(usual) - _first_full(high), low.path["abatement"].max()
    return Item(
        "Other rates of growth, without risk",
        [cases.paths(shown, POLICY), cases.paths(shown, POLICY[:1], range(2005, 2301))],
        [
            negative("Abatement in 2012", "falls with growth", "step (points)", steps),
            effect("High growth: more abatement in 2100 (12 to 13 points)", "+12.5", gain),
            exceeds("High growth: full abatement", "over 50 years sooner", "years", sooner, 50),
            between("Low growth: full abatement", "never", "most to 2300", most, -np.inf, _FULL),
        ],
        "The rate of growth of technology is moved by 0.84 points in every year.",
    )


def figure_8(lab: Lab) -> Item:
    run, panels, claims = lab.runs(cases.STANDARD).one(), [], []
    for name, texts in _IN_2100.items():
        low, _, _, median, _, _, high, mean = cases.scale(name) * np.vstack(
            [
                run.simulation[f"{name}_{kind}"][..., : len(CENTURY)]
                for kind in ("quantiles", "mean")
            ]
        )
        found = {"2.5% quantile": low, "median": median, "mean": mean, "97.5% quantile": high}
        curves = [
            Curve("On the trend", CENTURY, series(run, name)),
            Curve("Mean", CENTURY, mean),
            Curve("Median", CENTURY, median),
            *(Curve("95% of paths", CENTURY, end, style.line(3)) for end in (low, high)),
            published([2100] * len(texts), [*map(float, texts.values())]),
        ]
        panels.append(Panel("Year", LABELS[name], curves))
        claims += [
            number(
                f"{LABELS[name]} in 2100, {statistic}", text, found[statistic][-1], ROUGH
            ).calibrated(statistic in ("mean", "median"))
            for statistic, text in texts.items()
        ]
    note = (
        "The paper does not state the risk aversion. It is 2 here, because that fits the published "
        "centre. The paper's numbers are from 1,000 paths, hence the tolerance."
    )
    return Item("Random paths", [lines("Over 10,000 paths.", *panels)], claims, note)


def figure_9(lab: Lab) -> Item:
    certain, runs = lab.runs(cases.CERTAIN).one(2), lab.runs(cases.AVERAGED).along()
    panels, claims = [], []
    for name in POLICY:
        mean = np.average([series(run, name) for run in runs], 0, cases.WEIGHTS)
        curves = [
            Curve("No risk", CENTURY, series(certain, name)),
            Curve("Mean of five runs", CENTURY, mean),
        ]
        panels.append(Panel("Year", LABELS[name], curves))
        claims.append(alike(LABELS[name], "almost no effect", mean, series(certain, name), CLOSE))
    note = "Each run has its own known rate of growth, at a Gauss-Hermite node."
    return Item("Averaging runs without risk", [lines("The mean path.", *panels)], claims, note)


def figure_10(lab: Lab) -> Item:
    runs = results.by_risk(lab, LOW_ETA)
    steps = {name: np.diff([series(run, name) for run in runs.values()], axis=0) for name in POLICY}
    return Item(
        "Persistent shocks, with eta 2/3",
        [cases.paths(runs, POLICY)],
        [
            negative(LABELS[n], "falls with risk, more if it persists", "step", steps[n])
            for n in POLICY
        ],
        "The paper uses smaller shocks here, of a size that it does not state. These are the full "
        "ones, so only the order of the curves can be compared.",
    )


def _against_dice(lab: Lab, eta: float, subject: str, note: str) -> Item:
    runs = {
        "Jensen-Traeger": lab.runs(cases.CERTAIN).one(eta),
        "DICE-2007": lab.runs(cases.DICE).one(eta),
    }
    years, claims = range(2015, 2106, 10), []
    for name in (*POLICY, "carbon"):
        ours, dice = (series(run, name, years) for run in runs.values())
        claims.append(alike(LABELS[name], "matches well", ours, dice, ROUGH).calibrated(eta == 2))
    chart = cases.paths(runs, (*POLICY, "carbon", "temperature"), range(2005, 2206, 10))
    note += " The verdicts are for 2015 to 2105; DICE-2007 fixes its abatement of 2005."
    inferred = "the gaps may come from climsolve's reconstruction of the climate calibration."
    return Item(subject, [chart], claims, note, inferred)


def figure_11(lab: Lab) -> Item:
    note = "DICE-2007 is the `hwang` model with one state. The climate was calibrated to this run."
    return _against_dice(lab, 2, "The model without risk against DICE-2007, with eta 2", note)


def figure_12(lab: Lab) -> Item:
    return _against_dice(lab, LOW_ETA, "The same with eta 2/3", "The calibration is unchanged.")
