"""The published numbers and statements, beside ours."""

from __future__ import annotations

import numpy as np

from climsolve.replication.claims import ROUGH, alike, exceeds, negative, number, percent, positive
from climsolve.replication.experiments import Lab
from climsolve.replication.ez_climate.cases import AVERSION, BASE, NOTE, READINGS, TERMINAL, reading
from climsolve.replication.items import Item, Numbers
from climsolve.replication.plots import Curve, Panel, lines
from climsolve.reports.figures import branches, style
from climsolve.results.result import Result

CLOSE = 0.01
_PRICE = "Carbon price ($/tCO2)"
_RIVALS = 8


def _price(run: Result) -> float:
    return float(run.path["scc"][0])


def tree(lab: Lab) -> Item:
    run = lab.runs(BASE).one()
    nodes, table = run.groups["tree"], run.groups["damage_table"]
    losses = [
        Curve(f"{ppm:g} ppm", table["state"], 100 * damage[:, -1])
        for ppm, damage in zip(table["ppm"], table["damage"], strict=True)
    ]
    panel = Panel("End state, the worst first", "Loss of consumption in 2400 (%)", losses)
    return Item(
        "Six decisions on a binomial tree, and the damages that it reveals",
        [next(branches.tree(nodes)), lines("The simulated damages of three scenarios.", panel)],
        [number("Decision nodes", "63", len(nodes["node"])).calibrated()],
        "The note gives neither the parameters nor the simulation of damages. Both follow the "
        "authors' package, ezclimate 2.0.7.",
    )


def plan(lab: Lab) -> Item:
    run = lab.runs(BASE).one()
    nodes, rivals = run.groups["tree"], run.groups["rivals"]
    _, chart = branches.tree(nodes)
    columns = ("node", "year", "mitigation", "price", "concentration", "damage")
    by_node = list(zip(*(nodes[name].tolist() for name in columns), strict=True))
    found = zip(rivals["rank"], rivals["welfare"], rivals["price"], strict=True)
    best = [(rank, run.welfare - welfare, price) for rank, welfare, price in found][:_RIVALS]
    return Item(
        "Mitigation at each node",
        [
            chart,
            Numbers("The plan", [name.capitalize() for name in columns], by_node, 2),
            Numbers("The best local optima", ["Rank", "Welfare below the best", _PRICE], best),
        ],
        [],
        "The note prints no solution, so there is no verdict. The problem has rival optima of all "
        "but equal welfare and different prices, and a search that stops at another one reports "
        "another price. One run of the package's own search, on other draws of damages, stopped at "
        "125.65, with less welfare than the best plan for those draws.",
    )


def price_path(lab: Lab) -> Item:
    run = lab.runs(BASE).one()
    years, prices = run.path["year"], run.path["scc"]
    low, *_, high = run.simulation["scc_quantiles"]
    curves = [Curve("Mean", years, prices)]
    curves += [Curve("95% of paths", years, end, style.line(1)) for end in (low, high)]
    rows = list(zip(map(int, years), prices, run.path["abatement"], strict=True))
    trend = np.polyfit(years, prices, 1)[0]
    return Item(
        "The expected price",
        [
            lines("The price over the tree.", Panel("Year", _PRICE, curves)),
            Numbers("The mean path", ["Year", _PRICE, "Mitigation"], rows),
        ],
        [negative("The expected price", "declines over time", "trend ($ a year)", trend)],
        "It rises until 2030, and falls at every decision after that.",
    )


def readings(lab: Lab) -> Item:
    package = lab.runs(BASE).one()
    runs = {words: lab.runs(reading(option)).one() for words, option in READINGS.items()}
    runs["All three, as in the note"] = lab.runs(NOTE).one()
    claims = [
        alike(
            f"{words}: the price of 2015",
            "describes the package",
            _price(run),
            _price(package),
            CLOSE,
        )
        for words, run in runs.items()
    ]
    terminal = lab.runs(TERMINAL).one()
    runs = {
        "The package": package,
        **runs,
        "Five years of growth in a step after the end": terminal,
    }
    rows = [
        (w, _price(run), float(percent(_price(run), _price(package)))) for w, run in runs.items()
    ]
    curves = [Curve(words, run.path["year"], run.path["scc"]) for words, run in runs.items()]
    return Item(
        "The note's equations beside the package's",
        [
            Numbers("The price of 2015", ["Reading", _PRICE, "Against the package (%)"], rows),
            lines("The expected price under each reading.", Panel("Year", _PRICE, curves)),
        ],
        claims,
        "The note describes the package's model, and differs from its code in three places. "
        "climsolve solves both. The note leaves growth after the end open; the package has one "
        "year's growth in each five-year step.",
    )


def split(lab: Lab) -> Item:
    runs = lab.runs(AVERSION)
    aversions, prices = runs.values(), np.array([_price(run) for run in runs.along()])
    expected, premium = (
        np.array([run.groups["decomposition"][part] for run in runs.along()])
        for part in ("expected_damages", "risk_premium")
    )
    parts = {"Price": prices, "Expected damages": expected, "Risk premium": premium}
    curves = [Curve(name, aversions, values) for name, values in parts.items()]
    rows = list(zip((f"{rra:.3g}" for rra in aversions), *parts.values(), strict=True))
    words, ratio = "rises with risk aversion", premium / expected
    return Item(
        "Expected damages and the risk premium",
        [
            lines("The price of 2015 and its parts.", Panel("Risk aversion", _PRICE, curves)),
            Numbers("The split, in $/tCO2", ["Risk aversion", *parts], rows),
        ],
        [
            positive("The price", words, "step ($)", np.diff(prices)),
            positive("The premium over expected damages", words, "step", np.diff(ratio)),
        ],
        "The base case has a risk aversion of 7. At 1.11, utility is power utility.",
    )


def delay(lab: Lab) -> Item:
    run = lab.runs(BASE).one()
    nodes, late = run.groups["tree"], run.groups["delay"]
    years, cost = run.path["year"], 100 * float(late["cost"])
    curves = [
        Curve("Optimal", years, run.path["abatement"]),
        Curve(
            "After a delay", years, [late["mitigation"][nodes["year"] == y].mean() for y in years]
        ),
    ]
    rows = [
        ("Welfare", run.welfare),
        ("Welfare after a delay", float(late["welfare"])),
        ("Extra consumption in the first five years that makes up for it (%)", cost),
    ]
    return Item(
        "No mitigation until 2030",
        [
            Numbers("The cost of delay", ["", "Computed"], rows),
            lines(
                "Mitigation with and without the delay.", Panel("Year", "Mean mitigation", curves)
            ),
        ],
        [exceeds("The cost of delay", "large", "share of consumption (%)", cost, 100 * ROUGH)],
        "The abstract also gives the cost of a delay of one year, which the model's five-year "
        "steps cannot express. That number is not checked.",
    )
