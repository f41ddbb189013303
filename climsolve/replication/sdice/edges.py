"""Figures 4-9: the decisions after a large shock."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from climsolve.replication.claims import Claim, alike, negative, percent, positive
from climsolve.replication.experiments import Lab, in_years
from climsolve.replication.items import Item
from climsolve.replication.plots import Curve, Panel, lines
from climsolve.replication.sdice import cases
from climsolve.replication.sdice.cases import (
    CLOSE,
    POWER,
    STATED,
    TABULATED,
    TAUS,
    UTILITIES,
    YEARS,
)
from climsolve.reports.figures import style
from climsolve.reports.figures.style import Chart
from climsolve.results.result import Result

Runs = dict[str, list[Result]]
"""By utility, and then by tau."""
_INNOVATION = "Innovation in that year"


class _Decision(NamedTuple):
    name: str
    period: int
    title: str
    units: str = ""

    def of(self, run: Result) -> np.ndarray:
        return np.asarray(run.policy[self.name][self.period])

    def everywhere(self, runs: Runs) -> np.ndarray:
        """By utility, tau and innovation."""
        return np.array([[self.of(run) for run in by_tau] for by_tau in runs.values()])

    def curves(self, by_tau: list[Result]) -> list[Curve]:
        pairs = zip(TAUS, by_tau, strict=True)
        return [Curve(f"tau {tau}", run.policy["innovation"], self.of(run)) for tau, run in pairs]

    def drawn(self, runs: Runs) -> Chart:
        label = self.title + self.units
        panels = (Panel(_INNOVATION, label, self.curves(runs[name]), name) for name in runs)
        return lines(f"{self.title}, at the central state.", *panels)

    def rises(self, runs: Runs) -> Claim:
        return positive(self.title, "rises with the shock", "step", np.diff(self.everywhere(runs)))

    def falls(self, runs: Runs) -> Claim:
        return negative(self.title, "falls with the shock", "step", np.diff(self.everywhere(runs)))

    def stays(self, runs: Runs) -> Claim:
        values = self.everywhere(runs)
        centre = values[..., [values.shape[-1] // 2]]
        return alike(self.title, "nearly insensitive", values, centre, CLOSE)


_CONSUMPTION = _Decision("consumption", 0, "Consumption in 2015", " (trillion $)")
_ABATEMENT = _Decision("abatement", 1, "Abatement in 2020")


def _runs(lab: Lab, target: str = "") -> Runs:
    """By default, with the shock to the budget."""
    runs, rest = (lab.runs(cases.TARGETS), [target]) if target else (lab.runs(cases.BUDGET), [])
    return {name: runs.along(*values, *rest) for name, values in UTILITIES.items()}


def _centre(runs: Runs) -> np.ndarray:
    names = ("consumption", "investment", "abatement")
    return np.array([[[in_years(r, n, YEARS) for n in names] for r in rs] for rs in runs.values()])


def _insensitive(lab: Lab, runs: Runs) -> Claim:
    certain = {name: lab.runs(cases.CERTAIN).along(*values) for name, values in UTILITIES.items()}
    return alike("The central path", "insensitive to risk", _centre(runs), _centre(certain), CLOSE)


def _heavy(lab: Lab, target: str, decision: _Decision, runs: Runs) -> Claim:
    heavy, light = lab.runs(cases.HEAVY_TARGETS).one(target), runs[TABULATED][-1]
    subject = f"{decision.title}, with heavy tails"
    return alike(subject, "the same pattern", decision.of(heavy), decision.of(light), CLOSE)


def figure_4(lab: Lab) -> Item:
    runs = _runs(lab)
    values = dict(zip(runs, _CONSUMPTION.everywhere(runs), strict=True))
    claims = [_CONSUMPTION.rises(runs)]
    for utility in (TABULATED, STATED):
        gap = percent(values[POWER][:, 0], values[utility][:, 0])
        subject = f"Power against {utility}, after the worst shock"
        claims.append(negative(subject, "consumes less", "gap (%)", gap))
    note = "The text gives no range for the innovation. Without risk, it would change nothing."
    return Item("Consumption after a shock to the budget", [_CONSUMPTION.drawn(runs)], claims, note)


def figure_5(lab: Lab) -> Item:
    runs = _runs(lab)
    values = _ABATEMENT.everywhere(runs)
    kept = dict(zip(runs, percent(values[..., 0], values[..., values.shape[-1] // 2]), strict=True))
    words, measure = "keeps abatement up after a bad shock", "lead in its change (points)"
    claims = [
        positive(f"Power against {utility}", words, measure, kept[POWER] - kept[utility])
        for utility in (TABULATED, STATED)
    ]
    return Item("Abatement after a shock to the budget", [_ABATEMENT.drawn(runs)], claims)


def figure_6(lab: Lab) -> Item:
    panels, claims = [], []
    for utility in (TABULATED, STATED):
        light, heavy = _runs(lab)[utility], lab.runs(cases.HEAVY).along(UTILITIES[utility][1])
        curves = [c._replace(label=f"Normal, {c.label}") for c in _ABATEMENT.curves(light)]
        for place, (label, x, y, _) in enumerate(_ABATEMENT.curves(heavy)):
            dots = {**style.line(place), "linestyle": "none", "marker": "."}
            curves.append(Curve(f"Student t, {label}", x, y, dots))
        panels.append(Panel(_INNOVATION, _ABATEMENT.title, curves, utility))
        first, second = ([_ABATEMENT.of(run) for run in runs] for runs in (heavy, light))
        claims.append(
            alike(f"Heavy against light, {utility}", "virtually identical", first, second, CLOSE)
        )
    chart = lines(f"{_ABATEMENT.title}, at the central state.", *panels)
    return Item("The same, under normal and Student t shocks", [chart], claims)


def figure_7(lab: Lab) -> Item:
    runs = _runs(lab, "damage")
    claims = [
        _CONSUMPTION.falls(runs),
        _ABATEMENT.stays(runs),
        _insensitive(lab, runs),
        _heavy(lab, "damage", _CONSUMPTION, runs),
    ]
    return Item("Consumption after a shock to damages", [_CONSUMPTION.drawn(runs)], claims)


def figure_8(lab: Lab) -> Item:
    runs = _runs(lab, "emissions")
    claims = [
        _ABATEMENT.rises(runs),
        _CONSUMPTION.stays(runs),
        _insensitive(lab, runs),
        _heavy(lab, "emissions", _ABATEMENT, runs),
    ]
    return Item("Abatement after a shock to emissions", [_ABATEMENT.drawn(runs)], claims)


def figure_9(lab: Lab) -> Item:
    runs, budget = _runs(lab, "productivity"), _runs(lab)
    consumption, in_figure_4 = _CONSUMPTION.everywhere(runs), _CONSUMPTION.everywhere(budget)
    claims = [
        _ABATEMENT.rises(runs),
        alike(_CONSUMPTION.title, "as in Figure 4", consumption, in_figure_4, CLOSE),
        alike("The central path", "as in Table 3", _centre(runs), _centre(budget), CLOSE),
        _heavy(lab, "productivity", _ABATEMENT, runs),
    ]
    return Item("Abatement after a shock to productivity", [_ABATEMENT.drawn(runs)], claims)
