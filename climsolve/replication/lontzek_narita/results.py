"""The published numbers and statements, beside ours."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from climsolve.replication.claims import ROUGH, Claim, between, negative, number, percent, positive
from climsolve.replication.experiments import Lab
from climsolve.replication.items import Item, Numbers
from climsolve.replication.lontzek_narita.cases import BASE, PAPER_GRID, RISK
from climsolve.replication.plots import Curve, Field, Panel, contours, lines
from climsolve.reports.figures.style import Chart
from climsolve.results.result import Result

CARBON, CAPITAL = 0, 1
_STATES = ("carbon", "capital")
_SHARES = {
    "Consumption share": "consumption_share",
    "Abatement share": "abatement_share",
    "Investment share": "investment_share",
}
_AVERSION, _VOLATILITY = "Risk aversion (eta)", "Volatility (tau)"


def _base(lab: Lab) -> Result:
    return lab.runs(BASE).one("printed", 0.05)


def _over_states(run: Result, name: str, shock: float = 1.0) -> np.ndarray:
    """By carbon and capital."""
    values = (run.policy if name in run.policy else run.value)[name]
    return values[..., list(run.policy["shock"]).index(shock)]


def _drawn(caption: str, run: Result, heights: Mapping[str, np.ndarray]) -> Chart:
    field = Field(run.policy["carbon"], run.policy["capital"], heights)
    return contours(f"{caption}, with the shock at its mean.", "", "Carbon (GtC)", "Capital", field)


def _slopes(run: Result, name: str, state: int) -> np.ndarray:
    steps = np.expand_dims(np.diff(run.policy[_STATES[state]]), 1 - state)
    return np.asarray(np.diff(_over_states(run, name), axis=state) / steps)


def _rises(subject: str, run: Result, name: str, state: int) -> Claim:
    return positive(subject, f"rises with {_STATES[state]}", "slope", _slopes(run, name, state))


def _falls(subject: str, run: Result, name: str, state: int) -> Claim:
    return negative(subject, f"falls with {_STATES[state]}", "slope", _slopes(run, name, state))


def steady_state(lab: Lab) -> Item:
    runs = lab.runs(BASE)
    found = {name: runs.one(name, 0).groups["steady_state"] for name in runs.values()}
    printed = {"carbon": "1546.6", "capital": "1180.2"}
    columns = (*_STATES, "abatement")
    rows = [[name, *(float(group[c]) for c in columns)] for name, group in found.items()]
    header = ["Calibration", *map(str.capitalize, columns)]
    return Item(
        "The steady state without noise",
        [Numbers("The steady state", header, [["published", *printed.values(), ""], *rows])],
        [
            number(name.capitalize(), text, found["printed"][name]).calibrated()
            for name, text in printed.items()
        ],
        "The paper does not print the rates of carbon decay and depreciation. The calibration "
        "`printed` takes the two that give this steady state.",
    )


def residual(lab: Lab) -> Item:
    grids = {"The paper's": lab.runs(PAPER_GRID).one(), "climsolve's default": _base(lab)}
    columns = {"Median": "residual_median", "Largest": "residual"}
    sizes = np.array([[run.diagnostics[c] for c in columns.values()] for run in grids.values()])
    rows = [[grid, *row] for grid, row in zip(grids, sizes, strict=True)]
    return Item(
        "The residual of the Hamilton-Jacobi-Bellman equation, over the value",
        [Numbers("The residual between the nodes", ["Grid", *columns], rows)],
        [
            between(f"{name}, on the paper's grid", "around 1e-8", "residual", found, 1e-9, 1e-7)
            for name, found in zip(columns, sizes[0], strict=True)
        ],
        "A factor of ten is allowed. The paper does not say where it measures the residual. At "
        "the nodes it is zero whatever the accuracy, so here it is measured between them.",
    )


def figure_1(lab: Lab) -> Item:
    run = _base(lab)
    claims = [_falls("The value", run, "value", CARBON), _rises("The value", run, "value", CAPITAL)]
    for state, name in enumerate(_STATES):
        bends = np.diff(_slopes(run, "value", state), axis=state)
        claims.append(negative("The value", f"concave in {name}", "change of slope", bends))
    chart = _drawn("The value", run, {"Value": _over_states(run, "value")})
    return Item("The value function", [chart], claims)


def figure_2(lab: Lab) -> Item:
    run = _base(lab)
    carbon, capital = (_over_states(run, f"marginal_{name}") for name in _STATES)
    prices = {"Shadow value of carbon": carbon, "Shadow value of capital": capital}
    of_carbon, of_capital = prices
    claims = [
        negative(of_carbon, "negative", "value", carbon),
        _falls(of_carbon, run, "marginal_carbon", CARBON),
        positive(of_capital, "positive", "value", capital),
        _falls(of_capital, run, "marginal_capital", CAPITAL),
    ]
    return Item("The shadow values", [_drawn("The value's slopes", run, prices)], claims)


def figure_3(lab: Lab) -> Item:
    run, both = _base(lab), (CARBON, CAPITAL)
    names = {name.capitalize(): name for name in ("consumption", "abatement", "investment")}
    heights = {title: _over_states(run, name) for title, name in (names | _SHARES).items()}
    claims = [
        _rises("Consumption", run, "consumption", CAPITAL),
        *(_rises("Abatement", run, "abatement", state) for state in both),
        _falls("Investment", run, "investment", CARBON),
        _rises("Investment", run, "investment", CAPITAL),
    ]
    for (title, name), test in zip(_SHARES.items(), (_rises, _rises, _falls), strict=True):
        claims += [test(title, run, name, state) for state in both]
    rows = []
    for title, ends in {"Consumption share": ("25", "60"), "Abatement share": ("5", "20")}.items():
        shares = [
            100 * _over_states(lab.runs(BASE).one(calibration, 0.05), _SHARES[title])
            for calibration in ("printed", "round")
        ]
        for end, text, pick in zip(("lowest", "highest"), ends, (np.min, np.max), strict=True):
            rows.append([f"{title}, {end}", text, *(float(pick(share)) for share in shares)])
            claims.append(number(f"{title}, {end} (%)", text, pick(shares[0]), ROUGH))
    header = ["Share (%)", "Published", "Calibration printed", "Calibration round"]
    return Item(
        "The policy, and the shares of net output",
        [_drawn("The policy", run, heights), Numbers("The range of the shares", header, rows)],
        claims,
        "With the printed cost of abatement, 40, abatement takes under 1% of net output, where "
        "the text has 5 to 20%. The calibration `round` has a cost of 2, and comes nearer.",
        "the authors may have run a lower cost of abatement than they print. No round values that "
        "were tried give their steady state exactly.",
    )


def figure_4(lab: Lab) -> Item:
    calm, risky = lab.runs(BASE).along("printed")
    changes = {
        title: 100 * (_over_states(risky, name) - _over_states(calm, name))
        for title, name in _SHARES.items()
    }
    claims, measure = [], "change (points)"
    for title, change in changes.items():
        tests = [(positive, "risk raises it"), (negative, "risk lowers it")]
        if title == "Investment share":
            tests.reverse()
        for (test, words), row in zip(tests, (0, -1), strict=True):
            subject = f"{title}, at carbon {risky.policy['carbon'][row]:g}"
            claims.append(test(subject, words, measure, change[row]))
    reach = np.ptp(list(changes.values()), axis=1)
    subject, measure = "The range of each change", "range at capital 500 less that at 3000"
    claims.append(negative(subject, "smaller at low capital", measure, reach[:, 0] - reach[:, -1]))
    caption = "The shares at tau 0.05 less those at 0, in percentage points"
    titled = {f"{title}: change (points)": change for title, change in changes.items()}
    return Item("What risk does to the shares", [_drawn(caption, risky, titled)], claims)


def _abatement(lab: Lab, carbon: float, capital: float, shock: float = 1.0) -> np.ndarray:
    """In percent, by risk aversion and volatility."""

    def at_state(run: Result) -> float:
        row, column = list(run.policy["carbon"]).index(carbon), list(run.policy["capital"])
        return float(100 * _over_states(run, "abatement", shock)[row, column.index(capital)])

    runs = lab.runs(RISK)
    return np.array([[at_state(run) for run in runs.along(eta)] for eta in runs.values()])


def _contoured(lab: Lab, heights: Mapping[str, np.ndarray]) -> list[Chart]:
    """The paper's contours, and the effect of risk, which is too small to see in them."""
    etas, taus = (np.array(lab.runs(RISK).values(key)) for key in (0, 1))
    curves = [
        Curve(title, etas, percent(rates[:, -1], rates[:, 0]), {"marker": "os^"[place // 4]})
        for place, (title, rates) in enumerate(heights.items())
    ]
    effects = Panel(_AVERSION, "Change in abatement (%)", curves)
    return [
        contours(
            "The abatement rate.",
            "Abatement rate (%)",
            _AVERSION,
            _VOLATILITY,
            Field(etas, taus, heights),
        ),
        lines(f"The effect of risk: tau {taus[-1]:g} against 0.", effects),
    ]


def figure_5(lab: Lab) -> Item:
    carbons, capitals = (800, 2150, 3500), (500, 1750, 3000)
    rates = np.array([[_abatement(lab, s, k) for k in capitals] for s in carbons])
    heights = {
        f"Carbon {carbons[row]}, capital {capital}": rates[row, column]
        for row in (2, 1, 0)
        for column, capital in enumerate(capitals)
    }
    by_carbon, by_capital, by_aversion, by_risk = (np.diff(rates, axis=n) for n in range(4))
    step, averse = "step (points)", "with risk aversion"
    claims = [
        positive("Abatement", "rises with carbon", step, by_carbon),
        positive("Abatement", "rises with capital", step, by_capital),
        positive(
            "Abatement, at capital 1750 and 3000", f"rises {averse}", step, by_aversion[:, 1:]
        ),
        negative("Abatement, at capital 500", f"falls {averse}", step, by_aversion[:, 0]),
        positive("Abatement, at carbon 800", "rises with risk", step, by_risk[0]),
        negative("Abatement, at carbon 3500", "falls with risk", step, by_risk[-1]),
    ]
    note = (
        "The text gives no range for either axis, so the ranges are climsolve's. At high carbon, "
        "risk lowers abatement only where risk aversion is low, as it is in the paper's base case."
    )
    return Item("Abatement by risk aversion and volatility", _contoured(lab, heights), claims, note)


def figure_6(lab: Lab) -> Item:
    rates = _abatement(lab, 3500, 500, 0.5)
    steps, (low, *_, high) = np.diff(rates), lab.runs(RISK).values()
    claims = [
        negative(f"Abatement, at eta {low:g}", "falls with risk", "step (points)", steps[0]),
        positive(f"Abatement, at eta {high:g}", "rises with risk", "step (points)", steps[-1]),
    ]
    charts = _contoured(lab, {"Carbon 3500, capital 500, shock 0.5": rates})
    return Item("The same at high carbon, low capital and a mild shock", charts, claims)
