"""DSICE: the first carbon price under each risk, and how it depends on the bound on growth."""

from __future__ import annotations

from climsolve.replication.claims import number
from climsolve.replication.experiments import NO_PATHS, Experiment, Lab
from climsolve.replication.items import Item, Numbers, Paper
from climsolve.results.result import Result

_GROWTH = f"{NO_PATHS} tipping_hazard=0"
CALM = Experiment("calm", "dsice", "eis=0.5,0.9,1.5,2", f"{_GROWTH} shock.kind=none")
GROWTH = Experiment("growth", "dsice", "rra=2,10", _GROWTH)
BOUNDS = Experiment("bounds", "dsice", "growth_bound=2,4", _GROWTH)
TIPPING = Experiment("tipping", "dsice", "shock.kind=normal,none", NO_PATHS)


def _per_carbon(run: Result) -> float:
    return float(run.path["scc"][0] * 44 / 12)


def prices(lab: Lab) -> Item:
    cases = {
        CALM: {f"No risk, eis {e}": p for e, p in ((0.5, 37), (0.9, 64), (1.5, 94), (2, 111))},
        GROWTH: {"Growth risk, rra 2": 86, "Growth risk, rra 10": 61},
        TIPPING: {"Both risks": 124, "Tipping": 188},
    }
    rows = [
        (name, published, _per_carbon(run), float(run.diagnostics["error"]))
        for experiment, named in cases.items()
        for (name, published), run in zip(named.items(), lab.runs(experiment).along(), strict=True)
    ]
    return Item(
        "The carbon price in 2005",
        [Numbers("USD2005 per tonne of carbon", ("Case", "Published", "Computed", "Error"), rows)],
        [number(name, str(published), computed, 0.02) for name, published, computed, _ in rows],
        "The published values are second-hand, and the bound on growth is inferred, so 2% is "
        "allowed.",
    )


def bounds(lab: Lab) -> Item:
    low, high = lab.runs(BOUNDS).along()
    runs = {2: low, 3: lab.runs(GROWTH).one(10), 4: high}
    rows = [(k, run.path["scc"][0], float(run.diagnostics["error"])) for k, run in runs.items()]
    header = "Bound, in standard deviations", "Price, USD2005/tCO2", "Error"
    return Item(
        "The price under growth risk, by the bound on growth",
        [Numbers("Without tipping", header, rows)],
        [number("A bound of 3", "61", _per_carbon(runs[3]), 0.02).calibrated()],
        "A planner who is averse to risk weighs paths far below the mean, so the bound matters.",
    )


PAPER = Paper(
    "DSICE",
    "Cai and Lontzek (2019), The social cost of carbon with economic and climate risks. Journal of "
    "Political Economy 127(6).",
    "The article was not at hand. Its values are as Tol's meta-analysis of the social cost of "
    "carbon records them.",
    {"The price": prices, "The bound on growth": bounds},
)
