"""The distributions and damage functions that go into the model."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from climsolve.models.hwang.config import Parameters
from climsolve.models.hwang.equations import damage_divisor
from climsolve.models.hwang.states import backstop_price, damage_coefficient
from climsolve.models.units import CO2_PER_CARBON
from climsolve.replication.claims import ROUGH, between, number, positive
from climsolve.replication.experiments import Lab
from climsolve.replication.hwang import cases
from climsolve.replication.items import Item, Numbers
from climsolve.replication.plots import Curve, Panel, lines
from climsolve.reports.figures.style import Chart
from climsolve.results.result import Result

TABLE_1 = {
    "mean": "3.43 3.44 3.45 3.48 3.50 3.54 3.59 3.65 3.72 3.80 3.89 3.98 4.06",
    "variance": "0.01 0.04 0.09 0.17 0.29 0.46 0.71 1.11 1.69 2.47 3.41 4.45 5.51",
    "mass": "1.000 1.000 1.000 1.000 1.000 1.000 1.000 1.000 1.000 1.000 0.997 0.994 0.990",
}
_ROWS = ("Mean", "Mean + 1 sd", "Mean + 2 sd", "Mean + 3 sd", "Mean + 5 sd")
TABLE_2 = {0.40: "0.000640", 1.77: "0.002830", 3.15: "0.005040", 4.52: "0.007230", 7.27: "0.011600"}
TABLE_3 = {0.15: "6.50", 0.23: "11.0", 0.31: "16.0", 0.39: "22.0", 0.55: "38.0"}
_WEITZMAN = 5.0703e-6


def _densities(runs: Mapping[str, Result]) -> Chart:
    curves = []
    for label, run in runs.items():
        states = run.groups["states"]
        values = states["climate_sensitivity"]
        density = states["probability"] * states["mass"] / (values[1] - values[0])
        curves.append(Curve(label, values[values <= 10], density[values <= 10]))
    panel = Panel("Climate sensitivity (degC)", "Density (1/degC)", curves)
    return lines("The density on the model's states, up to 10 degC.", panel)


def _share(run: Result, low: float, high: float) -> float:
    states = run.groups["states"]
    inside = (low < states["climate_sensitivity"]) & (states["climate_sensitivity"] <= high)
    return float(states["probability"][inside].sum())


def figure_1(lab: Lab) -> Item:
    runs = lab.runs(cases.ROE_BAKER)
    shown = {f"tau {tau}": runs.one(tau) for tau in (0.04, 0.07, 0.1, 0.13)}
    tails = [_share(run, 6, 25) for run in shown.values()]
    low = _share(runs.one(0.13), 0, 1.5)
    claims = [
        positive("Probability above 6 degC", "grows with tau", "step", np.diff(tails)),
        between(
            "Probability below 1.5 degC, tau 0.13", "negligible", "probability", low, -np.inf, 0.001
        ),
    ]
    note = "tau is the standard deviation of the feedback, the paper's sigma f."
    return Item("Roe and Baker's distribution of sensitivity", [_densities(shown)], claims, note)


def figure_3(lab: Lab) -> Item:
    runs, spreads = lab.runs(cases.LOGNORMAL), lab.runs(cases.SPREADS)
    shown = {f"tau {tau}": runs.one(tau) for tau in (0.3, 0.5, 0.7, 0.9)}
    tails = [[_share(run, *ends) for run in shown.values()] for ends in ((0, 1.5), (6, 25))]
    shown["tau 0.7, mean-preserving"] = spreads.one("mean", 0.7)
    subject = "Probability below 1.5 and above 6 degC"
    claim = positive(subject, "both grow with tau", "step", np.diff(tails))
    return Item("The lognormal distribution", [_densities(shown)], [claim])


def table_1(lab: Lab) -> Item:
    runs = lab.runs(cases.ROE_BAKER)
    rows, claims = [], []
    for column, tau in enumerate(runs.values()):
        row: list[str | float] = [f"{tau:g}"]
        for name, printed in TABLE_1.items():
            pair = printed.split()[column], float(runs.one(tau).groups["states"][name])
            claims.append(number(f"{name.capitalize()}, tau {tau:g}", *pair))
            row += pair
        rows.append(row)
    header = [f"{name}, {side}" for name in TABLE_1 for side in ("published", "computed")]
    return Item(
        "The mean and variance of sensitivity, and the probability that the states hold",
        [Numbers("Table 1", ["tau", *map(str.capitalize, header)], rows)],
        claims,
        inferred="the printed mass at tau 0.10 is a slip, since its neighbours both agree.",
    )


def figure_6(lab: Lab) -> Item:
    model, warming = Parameters(catastrophe_coefficient=_WEITZMAN), np.linspace(0, 12, 121)
    dice, weitzman = (
        100 * (1 - 1 / damage_divisor(warming, model.damage_coefficient, model, catastrophic))
        for catastrophic in (False, True)
    )
    curves = [Curve("DICE", warming, dice), Curve("Weitzman", warming, weitzman)]
    gap, measure = weitzman - dice, "gap (points)"
    claims = [
        between("Up to 2.5 degC", "hardly any change", measure, gap[warming <= 2.5], -0.5, 0.5),
        between("From 3 degC", "more damage", measure, gap[warming >= 3], 0.5, np.inf),
    ]
    chart = lines("Equation 8.", Panel("Warming (degC)", "Damages (% of gross output)", curves))
    return Item("DICE's damages and Weitzman's", [chart], claims, "Nothing is solved for it.")


def table_2(lab: Lab) -> Item:
    printed = [("DICE", 1.77, "0.002839"), *zip(_ROWS, TABLE_2, TABLE_2.values(), strict=True)]
    rows = [(name, str(x), text, float(damage_coefficient(x / 100))) for name, x, text in printed]
    header = ["Row", "Loss at 2.5 degC (%)", "Coefficient, published", "Coefficient, computed"]
    return Item(
        "The damage coefficient that each loss implies",
        [Numbers("Table 2", header, rows)],
        [number(name, text, found, 0.005) for name, _, text, found in rows],
        "The losses are printed to three digits, hence the tolerance. The paper labels the rows "
        "with a minus sign; their values lie above the mean.",
    )


def table_3(lab: Lab) -> Item:
    printed = [("DICE", 0.056, "1.17"), *zip(_ROWS, TABLE_3, TABLE_3.values(), strict=True)]
    rows = [
        (name, str(x), text, float(backstop_price(x / 100)) * CO2_PER_CARBON / 1000)
        for name, x, text in printed
    ]
    header = ["Row", "Abatement cost (%)", "Backstop, published", "Backstop, computed"]
    costs, prices = np.array([row[1:] for row in printed], float).T
    terms = {"Square": "65.8", "Linear": "33.5", "Constant": "-0.519"}
    fit = zip(terms.items(), np.polyfit(costs, prices, 2), strict=True)
    return Item(
        "The backstop price, in thousand $/tC, that each abatement cost implies",
        [Numbers("Table 3", header, rows)],
        [
            *(number(name, text, found, ROUGH).calibrated() for name, _, text, found in rows),
            *(number(f"{name} term of the fit", text, found) for (name, text), found in fit),
        ],
        "The computed column is the quadratic of the paper's footnote 15, which the model uses. "
        "It is the least-squares fit to these six rows, so a match is a calibration, and the miss "
        "in the first row is the fit's own.",
    )
