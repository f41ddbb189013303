"""Figures 2-6, the paper's main results."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from climsolve.replication.claims import ROUGH, Claim, effect, negative, number, percent, positive
from climsolve.replication.experiments import Lab
from climsolve.replication.items import Item, Numbers
from climsolve.replication.jensen_traeger import cases
from climsolve.replication.jensen_traeger.cases import CLOSE, LABELS, LOW_ETA, present, series
from climsolve.replication.plots import Curve, Panel, lines, published
from climsolve.reports.figures import style
from climsolve.results.result import Result

CERTAIN, INDEPENDENT, PERSISTENT = "No risk", "Independent shocks", "Persistent shocks"
_PRESENT = {
    2: {
        CERTAIN: {"scc": "35", "abatement": "14.5"},
        INDEPENDENT: {"scc": "43", "abatement": "16"},
        PERSISTENT: {"scc": "51", "abatement": "18"},
    },
    LOW_ETA: {
        CERTAIN: {"scc": "85", "abatement": "24"},
        INDEPENDENT: {"scc": "72", "abatement": "22"},
    },
}
_ETAS = {2: "2", LOW_ETA: "2/3"}


def by_risk(lab: Lab, eta: float) -> dict[str, Result]:
    """At a risk aversion of 10."""
    sweeps = {CERTAIN: cases.CERTAIN, INDEPENDENT: cases.INDEPENDENT, PERSISTENT: cases.PERSISTENT}
    return {risk: lab.runs(experiment).one(eta) for risk, experiment in sweeps.items()}


def _effects(runs: Mapping[str, Result], risk: str, **texts: str) -> list[Claim]:
    return [
        effect(
            f"{risk}: change in the {_named(name)} in 2012 (%)",
            text,
            percent(present(runs[risk], name), present(runs[CERTAIN], name)),
        )
        for name, text in texts.items()
    ]


def _named(name: str) -> str:
    return LABELS[name].partition(" (")[0].lower()


def summary(lab: Lab) -> Item:
    panels, rows, claims, years = [], [], [], range(2005, 2026)
    for eta, printed in _PRESENT.items():
        runs = by_risk(lab, eta)
        curves = [Curve(risk, years, series(run, "scc", years)) for risk, run in runs.items()]
        for place, (risk, texts) in enumerate(printed.items()):
            curves.append(published([2012], [float(texts["scc"])], place))
            for name, text in texts.items():
                found = present(runs[risk], name)
                origins = float(printed[CERTAIN][name]), present(runs[CERTAIN], name)
                subject = f"{LABELS[name]}, eta {_ETAS[eta]}, {risk.lower()}"
                claim = number(subject, text, found, CLOSE, origins)
                claims.append(claim.calibrated(risk == CERTAIN))
                rows.append((LABELS[name], _ETAS[eta], risk, text, found))
        panels.append(Panel("Year", LABELS["scc"], curves, f"eta {_ETAS[eta]}, risk aversion 10"))
    header = ["Variable", "eta", "Risk", "Published", "Computed"]
    return Item(
        "The policy of 2012, which the text quotes",
        [
            lines("Risk raises the price at eta 2, and lowers it at 2/3.", *panels),
            Numbers("2012", header, rows, 3),
        ],
        claims,
        "The climate calibration was chosen partly for its nearness to the prices without risk, "
        "so those are no test. The cause of the gap under risk is unknown. It is not climsolve's "
        "grid: `error` in each run is far smaller. The paper used 7 nodes for each state, and "
        "reports no test of accuracy.",
    )


def figure_2(lab: Lab) -> Item:
    years = range(2005, 2106)
    trend = series(lab.runs(cases.CERTAIN).one(2), "technology", years)
    curves = [Curve("The trend", years, trend)]
    runs = {
        INDEPENDENT: lab.runs(cases.STANDARD).one(),
        PERSISTENT: lab.runs(cases.PERSISTENT).one(2),
    }
    widths = []
    for place, (risk, run) in enumerate(runs.items(), 1):
        low, *_, high = run.simulation["technology_quantiles"][:, : len(years)]
        curves += [Curve(f"{risk}, 95%", years, end, style.line(place)) for end in (low, high)]
        widths.append(high[-1] - low[-1])
    return Item(
        "The growth of technology",
        [lines("Technology, over 10,000 paths.", Panel("Year", "Technology (2005 = 1)", curves))],
        [
            number("Growth over 100 years, roughly", "3", trend[-1], ROUGH),
            positive("Persistence", "widens the band", "gain in width", np.diff(widths)),
        ],
    )


def figure_3(lab: Lab) -> Item:
    runs = {CERTAIN: lab.runs(cases.CERTAIN).one(2), INDEPENDENT: lab.runs(cases.STANDARD).one()}
    names, years = cases.CONTROLS[:3], range(2012, 2101)
    gains = {
        n: series(runs[INDEPENDENT], n, years) - series(runs[CERTAIN], n, years) for n in names
    }
    panels = (
        Panel("Year", f"Rise in the {_named(n)}", [Curve("", years, gains[n])]) for n in names
    )
    return Item(
        "Risk under standard preferences, with eta and risk aversion both 2",
        [
            cases.paths(runs, names),
            lines("The gaps between those paths, in points or $/tC.", *panels),
        ],
        [
            effect("Least rise in abatement (points)", "+0.2", gains["abatement"].min()),
            effect("Largest rise in abatement (points)", "+0.6", gains["abatement"].max()),
            effect("Least rise in the price ($/tC)", "+1", gains["scc"].min()),
            effect("Largest rise in the price ($/tC)", "+4.5", gains["scc"].max()),
            effect("Rise in investment in 2012 (points)", "+0.35", gains["investment_rate"][0]),
        ],
        "The text's current century is read as 2012 to 2100.",
    )


def figure_4(lab: Lab) -> Item:
    runs = by_risk(lab, 2)
    sizes = runs[CERTAIN], lab.runs(cases.SMALLER).one(), runs[INDEPENDENT]
    steps = np.diff([[present(run, name) for run in sizes] for name in cases.CONTROLS[:3]])
    fall = series(runs[INDEPENDENT], "consumption_rate") - series(runs[CERTAIN], "consumption_rate")
    return Item(
        "Risk aversion of 10, with eta 2",
        [cases.paths(runs, cases.CONTROLS)],
        [
            *_effects(runs, INDEPENDENT, scc="+23", abatement="+12", investment_rate="+5"),
            *_effects(runs, PERSISTENT, scc="+45", abatement="+24"),
            negative("The consumption rate", "falls", "change (points)", fall),
            positive("The effects", "grow with the variance", "step", steps),
        ],
    )


def figure_5(lab: Lab) -> Item:
    runs, smoother = by_risk(lab, LOW_ETA), by_risk(lab, 2)
    shown = {
        f"{CERTAIN}, eta 2": smoother[CERTAIN],
        **{f"{risk}, eta 2/3": runs[risk] for risk in (CERTAIN, INDEPENDENT)},
    }
    risky, calm, usual = (
        [series(run, name) for name in cases.POLICY]
        for run in (runs[INDEPENDENT], runs[CERTAIN], smoother[INDEPENDENT])
    )
    both, measure = "Abatement and the price", "change (%)"
    investment = present(runs[INDEPENDENT], "investment_rate")
    return Item(
        "Risk aversion of 10, with eta 2/3",
        [cases.paths(shown, cases.CONTROLS)],
        [
            *_effects(runs, INDEPENDENT, scc="-15", abatement="-9", investment_rate="+2"),
            number("Investment rate in 2012 (%), almost", "31", investment, CLOSE),
            negative(both, "fall with risk in every year", measure, percent(risky, calm)),
            positive(both, "stay above those of eta 2", measure, percent(risky, usual)),
        ],
    )


def figure_6(lab: Lab) -> Item:
    sweeps = {CERTAIN: lab.runs(cases.CERTAIN), INDEPENDENT: lab.runs(cases.INDEPENDENT)}
    etas, panels, gains = sweeps[CERTAIN].values(), [], {}
    for name in cases.CONTROLS:
        values = [[present(run, name) for run in runs.along()] for runs in sweeps.values()]
        curves = [Curve(risk, etas, row) for risk, row in zip(sweeps, values, strict=True)]
        panels.append(Panel("Consumption smoothing (eta)", LABELS[name], curves))
        gains[name] = np.subtract(values[1], values[0])
    after = int(np.argmax(gains["abatement"] > 0))
    turn = np.interp(0, gains["abatement"][after - 1 : after + 1], etas[after - 1 : after + 1])
    measure = "change (points)"
    return Item(
        "The effect of risk, by eta",
        [lines("The policy of 2012, at a risk aversion of 10.", *panels)],
        [
            number("The eta at which risk leaves abatement unchanged", "1.1", turn, CLOSE),
            positive(
                "Abatement, above eta 1.1",
                "rises",
                measure,
                gains["abatement"][np.greater(etas, 1.1)],
            ),
            negative(
                "Abatement, below eta 1.1", "falls", measure, gains["abatement"][np.less(etas, 1.1)]
            ),
            positive("The investment rate", "always rises", measure, gains["investment_rate"]),
        ],
    )
