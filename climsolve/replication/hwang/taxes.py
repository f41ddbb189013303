"""The tax against the variance of sensitivity, and the paper's other solved results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from climsolve.models.units import CO2_PER_CARBON
from climsolve.replication.claims import ROUGH, Claim, between, negative, number, percent, positive
from climsolve.replication.experiments import Lab
from climsolve.replication.hwang import cases
from climsolve.replication.items import Item, Numbers
from climsolve.replication.plots import Curve, Panel, lines
from climsolve.reports.figures.style import Chart
from climsolve.results.result import Result

_VARIANCE, _TAX = "Variance of sensitivity (degC2)", "Carbon tax in 2005 ($/tC)"
_CAPTION = "The optimal tax against the variance."


def _tax(run: Result) -> float:
    return float(CO2_PER_CARBON * run.path["scc"][0])


class Taxes(NamedTuple):
    variance: np.ndarray
    tax: np.ndarray

    @classmethod
    def of(cls, runs: Sequence[Result]) -> Taxes:
        variance = [run.groups["states"]["variance"] for run in runs]
        return cls(np.array(variance), np.array([_tax(run) for run in runs]))

    @property
    def slopes(self) -> np.ndarray:
        return np.asarray(np.diff(self.tax) / np.diff(self.variance))

    def within(self, low: float, high: float = np.inf) -> Taxes:
        chosen = (low <= self.variance) & (self.variance <= high)
        return Taxes(self.variance[chosen], self.tax[chosen])


def _rises(subject: str, *curves: Taxes) -> Claim:
    return positive(subject, "rises", "slope", np.concatenate([c.slopes for c in curves]))


def _falls(subject: str, curve: Taxes) -> Claim:
    return negative(subject, "falls", "slope", curve.slopes)


def _concave(subject: str, *curves: Taxes) -> Claim:
    bends = np.concatenate([np.diff(curve.slopes) for curve in curves])
    return negative(subject, "concave", "change of slope", bends)


def _rises_concave(curves: Mapping[str, Taxes]) -> list[Claim]:
    return [test(name, curve) for name, curve in curves.items() for test in (_rises, _concave)]


def _panel(curves: Mapping[str, Taxes], title: str = "") -> Panel:
    return Panel(_VARIANCE, _TAX, [Curve(label, *curve) for label, curve in curves.items()], title)


def _apart(curves: Mapping[str, Taxes]) -> Chart:
    """For curves whose levels differ by more than each of them moves."""
    return lines(_CAPTION, *(_panel({"": curve}, title) for title, curve in curves.items()))


def figure_2(lab: Lab) -> Item:
    curve = Taxes.of(lab.runs(cases.ROE_BAKER).along())
    certain = _tax(lab.runs(cases.CERTAIN).one("power", 0.015))
    rows = list(zip(*curve, ["", *curve.slopes], strict=True))
    return Item(
        "The main result: the tax under Roe and Baker's distribution",
        [_apart({"": curve}), Numbers("The curve", [_VARIANCE, _TAX, "Slope"], rows, 0)],
        [number("Tax without uncertainty", "28.6", certain), *_rises_concave({"The tax": curve})],
        "The tax without uncertainty is at DICE's sensitivity of 3 degC. The curve starts higher, "
        "since the distribution's centre is 3.43 degC.",
    )


def footnote_9(lab: Lab) -> Item:
    curve = Taxes.of(lab.runs(cases.FAR_BOUND).along())
    largest = number("Largest variance within the 1% criterion", "589", curve.variance[-1], ROUGH)
    return Item(
        "The same, with sensitivity up to 500 degC",
        [_apart({"": curve})],
        [*_rises_concave({"The tax": curve}), largest],
        "The last point is at tau 0.15. At 0.16 the states hold less than 0.99 of the "
        "probability, which the paper's criterion refuses.",
    )


def figure_4(lab: Lab) -> Item:
    curve = Taxes.of(lab.runs(cases.LOGNORMAL).along())
    lowest = curve.variance[curve.tax.argmin()]
    claims = [
        _falls("The tax, below a variance of 0.58", curve.within(0, 0.59)).calibrated(),
        number("Variance at the lowest tax", "0.58", lowest, ROUGH).calibrated(),
        _rises("The tax, above a variance of 0.58", curve.within(0.58)),
        _concave("The tax, above a variance of 2", curve.within(2)),
    ]
    note = (
        "Equation B.3 can be read in two ways. climsolve takes the one under which this curve "
        "has its published minimum, so the fall and the minimum are no test. The paper calls the "
        "curve concave for substantial uncertainty, which is read here as a variance above 2."
    )
    return Item("The tax under the lognormal distribution", [_apart({"": curve})], claims, note)


def figure_5(lab: Lab) -> Item:
    runs = lab.runs(cases.SPREADS)
    mean, mode = (Taxes.of(runs.along(kept)) for kept in ("mean", "mode"))
    return Item(
        "Spreads that keep the mean or the mode",
        [lines(_CAPTION, _panel({"Mean-preserving": mean, "Mode-preserving": mode}))],
        [_falls("Mean-preserving", mean), *_rises_concave({"Mode-preserving": mode})],
    )


def figure_7(lab: Lab) -> Item:
    runs = lab.runs(cases.WEITZMAN)
    curves = {f"Up to {upper} degC": Taxes.of(runs.along(upper)) for upper in runs.values()}
    return Item(
        "Weitzman's damages, under the mean-preserving spread",
        [lines(_CAPTION, _panel(curves))],
        _rises_concave(curves),
        "The paper calls the curves barely concave. Here they are slightly convex at small "
        "variances, up to about 2, and concave at larger ones. The states "
        "share the saving rate, since a shared investment would leave the hottest no consumption.",
    )


def figure_8(lab: Lab) -> Item:
    runs = lab.runs(cases.DAMAGE)
    spreads = 100 * np.array(runs.values())
    curves = {f"Damage sd {100 * sd:g}%": Taxes.of(runs.along(sd)) for sd in runs.values()}
    across = [Taxes(spreads**2, tax) for tax in np.transpose([c.tax for c in curves.values()])]
    other = Panel("Variance of damage (%2)", _TAX, [Curve("", *across[-1])], "At tau 0.13")
    by_sensitivity, by_damage = "In the variance of sensitivity", "In the variance of damage"
    return Item(
        "Uncertain damages as well",
        [lines("The optimal tax against both variances.", _panel(curves), other)],
        [
            *(test(by_sensitivity, *curves.values()) for test in (_rises, _concave)),
            *(test(by_damage, *across) for test in (_rises, _concave)),
        ],
        "Against the variance of damage the curve is convex over its first step and concave after "
        "it. Negative damages are left out, as in the paper, so a wider spread also raises the "
        "mean.",
    )


def figure_9(lab: Lab) -> Item:
    runs = lab.runs(cases.COST)
    shared, known = (
        {f"Cost sd {100 * sd:g}%": Taxes.of(runs.along(case, sd)) for sd in runs.values(1)}
        for case in ("nothing", "joint")
    )
    readings = {"Cost not known before acting": shared, "Cost known before acting": known}
    claims = [
        test("In the variance of sensitivity", *shared.values()) for test in (_rises, _concave)
    ]
    for reading, curves in readings.items():
        least, *_, most = curves.values()
        change = percent(most.tax, least.tax)
        claims.append(negative(reading, "its spread lowers the tax", "change (%)", change))
    return Item(
        "Uncertain abatement costs as well",
        [lines(_CAPTION, *(_panel(curves, title) for title, curves in readings.items()))],
        claims,
        "The paper's planner learns nothing, which is the left panel. On the right each cost is "
        "solved alone, with sensitivity still unknown, and the taxes are averaged.",
        "the authors may have let abatement differ by cost, as the index in their equation 9 does.",
    )


def figure_10(lab: Lab) -> Item:
    runs, curves, rows, peaks = lab.runs(cases.CERTAIN), [], [], []
    for kind, name in {"power": "Nordhaus", "sterner_persson": "Sterner-Persson"}.items():
        for rate, run in zip(runs.values(1), runs.along(kind), strict=True):
            years, warming = run.path["year"][:31], run.path["temperature"][:31]
            curves.append(Curve(f"{name}, time preference {rate}", years, warming))
            rows.append((name, str(rate), _tax(run), warming.max()))
            peaks.append(warming.max())
    plain, patient, green, _ = peaks
    measure = "peak warming, less"
    return Item(
        "An environmental good in the utility",
        [
            lines("Warming without uncertainty.", Panel("Year", "Warming (degC)", curves)),
            Numbers("The runs", ["Utility", "Time preference", _TAX, "Peak (degC)"], rows, 2),
        ],
        [
            between(
                "The good", "far more abatement", f"{measure} DICE's", green - plain, -np.inf, -0.5
            ),
            negative(
                "The good", "counts more than patience", f"{measure} that at 0.001", green - patient
            ),
        ],
    )


def figure_11(lab: Lab) -> Item:
    runs = lab.runs(cases.STERNER_PERSSON)
    curves = {f"Time preference {rate}": Taxes.of(runs.along(rate)) for rate in runs.values()}
    usual, patient = curves.values()
    larger = positive("Patience", "larger changes", "gain in slope", patient.slopes - usual.slopes)
    subject = "The tax with Sterner and Persson's utility"
    return Item(subject, [_apart(curves)], [*_rises_concave(curves), larger])


def figure_12(lab: Lab) -> Item:
    runs = lab.runs(cases.RISK_AVERSION)
    curves = {f"Risk aversion {eta:g}": Taxes.of(runs.along(eta)) for eta in runs.values()}
    *low, (turn, flat), high = curves.items()
    change = percent(flat.tax, flat.tax[0])
    turning = between(turn, "the turning point", "change (%)", change, -0.5, 0.5)
    claims = [*_rises_concave(dict(low)), turning, _falls(*high)]
    changes = [
        Curve(
            f"{label}, from {curve.tax[0]:.1f} $/tC",
            curve.variance,
            percent(curve.tax, curve.tax[0]),
        )
        for label, curve in curves.items()
    ]
    chart = lines(_CAPTION, Panel(_VARIANCE, "Change in the 2005 tax (%)", changes))
    return Item("Other degrees of risk aversion", [chart], claims)
