"""Nordhaus's own runs: the scenarios of DICE-2023 and DICE-2016R."""

from __future__ import annotations

from pathlib import Path

from climsolve.replication.claims import Claim, Verdict, number
from climsolve.replication.experiments import Experiment, Lab, in_years
from climsolve.replication.items import Item, Numbers, Paper


def _own(file: str) -> str:
    return f"model.kind=custom model.file={Path(__file__).with_name(file)}"


def _rate(percent: int, capital: int) -> Experiment:
    changes = f"{_own('variants2023.py')} variant=rate eta=0.001 initial_capital={capital}"
    return Experiment(f"rate_{percent}", "dice2023", f"rate={percent / 100}", changes)


def _variant(name: str) -> Experiment:
    return Experiment(name, "dice2023", f"variant={name}", _own("variants2023.py"))


SCENARIOS_2023 = {
    "Optimal": (Experiment("optimal", "dice2023", "seed=0"), "59.067", "2.5805"),
    "Base": (_variant("base"), "77.679", "3.5549"),
    "Paris": (_variant("paris"), "71.519", "3.0023"),
    "At most 2 degC": (Experiment("two", "dice2023", "temperature_cap=2"), "89.033", "2.0000"),
    "Other damages": (
        Experiment("dear", "dice2023", "damage_coefficient=0.01"),
        "145.92",
        "1.8872",
    ),
    "Rate of 1%": (_rate(1, 409), "570.75", "1.8148"),
    "Rate of 2%": (_rate(2, 409), "207.00", "2.0660"),
    "Rate of 3%": (_rate(3, 370), "101.82", "2.4897"),
    "Rate of 4%": (_rate(4, 326), "57.685", "2.7661"),
    "Rate of 5%": (_rate(5, 290), "37.306", "2.9263"),
}
"""With the price in 2025 and the warming in 2100, from the authors' GAMS output."""
TABLE_1 = {
    "Baseline": (
        Experiment("baseline", "dice2016r", "seed=0", _own("baseline2016.py")),
        "31.2 37.3 44.0 51.6 102.5",
    ),
    "Optimal": (Experiment("best", "dice2016r", "seed=0"), "30.7 36.7 43.5 51.2 103.6"),
    "At most 2.5 degC": (
        Experiment("capped", "dice2016r", "temperature_cap=2.5"),
        "184.4 229.1 284.1 351.0 1006.2",
    ),
    "Stern's discounting": (
        Experiment("stern", "dice2016r", "eta=1.01", "time_preference=0.001"),
        "197.4 266.5 324.6 376.2 629.2",
    ),
}
_YEARS = 2015, 2020, 2025, 2030, 2055


def _not_solved(subject: str, published: str) -> Claim:
    return Claim(subject, published, "not solved", "none", Verdict.NOT_REPRODUCED)


def scenarios(lab: Lab) -> Item:
    rows, claims = [], []
    for name, (experiment, price, warming) in SCENARIOS_2023.items():
        run = lab.runs(experiment).one()
        (ours,), (warm,) = in_years(run, "scc", [2025]), in_years(run, "temperature", [2100])
        rows.append((name, price, ours, warming, warm))
        claims.append(number(f"{name}: price in 2025", price, ours, 1e-4))
        claims.append(number(f"{name}: warming in 2100", warming, warm, 1e-4))
    header = "Scenario", "Price, published", "computed", "Warming, published", "computed"
    return Item(
        "The eleven scenarios of DICE-2023",
        [Numbers("The price in 2025, USD2019/tCO2, and the warming in 2100, degC", header, rows)],
        [*claims, _not_solved("At most 1.5 degC: price in 2025", "4184.5")],
        "The published run meets 1.5 degC by scrapping over 99% of capital in 2025. Here capital "
        "only wears out, so that cap is refused: the lowest peak is 1.632 degC.",
    )


def table_1(lab: Lab) -> Item:
    rows, claims = [], list[Claim]()
    for name, (experiment, printed) in TABLE_1.items():
        prices = in_years(lab.runs(experiment).one(), "scc", _YEARS)
        rows += [(name, "published", *printed.split()), (name, "computed", *prices)]
        triples = zip(_YEARS, printed.split(), prices, strict=True)
        claims += (number(f"{name}, {year}", text, ours, 1e-3) for year, text, ours in triples)
    return Item(
        "The carbon price in DICE-2016R",
        [Numbers("USD2010/tCO2", ("Scenario", "Source", *map(str, _YEARS)), rows, 2)],
        [*claims, _not_solved("At most 2.5 degC over 100 years, 2015", "106.7")],
        "The column that the table heads 2050 matches 2055 in every row that is reproduced. The "
        "article does not define its limit over 100 years closely enough to be solved.",
    )


def distribution(lab: Lab) -> Item:
    summary = lab.statistics("uncertain", "dice2016r_uncertain")
    published = {
        "scc_2015": ("Price in 2015", "31.66 26.65 5.208 24.21 84.15"),
        "temperature_2100": ("Warming in 2100", "3.491 0.705 2.447 3.440 4.743"),
    }
    columns, rows, claims = ("mean", "sd", "q05", "q50", "q95"), [], list[Claim]()
    for output, (name, printed) in published.items():
        found = [summary[output][column] for column in columns]
        rows += [(name, "published", *printed.split()), (name, "computed", *found)]
        triples = zip(columns, printed.split(), found, strict=True)
        claims += (number(f"{name}, {key}", text, ours, 0.02) for key, text, ours in triples)
    header = "Result", "Source", "Mean", "Standard deviation", "5%", "Median", "95%"
    return Item(
        "3,125 runs over five uncertain parameters",
        [Numbers("USD2010/tCO2 and degC", header, rows, 2)],
        claims,
        "The published values are from the runs in the replication files of Nordhaus (2018). These "
        "hold the cost of abatement at the central carbon intensity, which moves some by 2%.",
    )


PAPER = Paper(
    "DICE-2016R and DICE-2023",
    "Nordhaus (2017), Revisiting the social cost of carbon. PNAS 114(7). Barrage and Nordhaus "
    "(2024), Policies, projections, and the social cost of carbon. PNAS 121(13).",
    "The values of DICE-2023 are those of the authors' GAMS program, version b-4-3-10.",
    {"DICE-2023": scenarios, "Table 1": table_1, "Uncertainty": distribution},
)
