"""Nordhaus's optimal runs, against the figures of his workbooks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from climsolve.replication.claims import number
from climsolve.replication.experiments import Lab, in_years
from climsolve.replication.items import Item, Numbers
from climsolve.replication.plots import Curve, Panel, lines, published
from climsolve.replication.sdice import cases
from climsolve.results import labels
from climsolve.results.result import Result

_DICE_2016R = {
    "scc": "30.697 36.718 91.038 271.32",
    "abatement": "0.030000 0.18715 0.36299 0.84144",
    "temperature": "0.85000 1.0163 2.0332 3.4835",
    "carbon": "851.00 891.33 1102.1 1337.8",
    "consumption": "77.636 92.860 220.53 578.01",
    "capital": "223.00 268.49 663.77 1876.6",
}
_DICE_2013R = {
    "scc": "14.743 21.156 51.521 142.75",
    "abatement": "0.039000 0.21846 0.38974 0.79022",
    "temperature": "0.80000 1.0546 1.8811 3.0878",
    "carbon": "830.40 896.08 1093.5 1300.3",
    "consumption": "47.029 66.650 151.89 376.84",
    "capital": "135.00 192.57 459.05 1237.1",
}


def _compared(run: Result, years: Sequence[int], figures: Mapping[str, str]) -> Item:
    panels, rows, claims = [], [], []
    for name, texts in figures.items():
        variable = run.path.variables[name]
        title = labels.titled(variable.long_name, variable.units)
        path = Curve("climsolve", run.path["year"][:30], variable.values[:30])
        panels.append(Panel("Year", title, [path, published(years, [*map(float, texts.split())])]))
        for year, text, found in zip(years, texts.split(), in_years(run, name, years), strict=True):
            rows.append((title, year, text, found))
            given = year == years[0] and name not in ("scc", "consumption")
            claims.append(
                number(f"{variable.long_name}, {year}", text, found, 1e-4).calibrated(given)
            )
    table = Numbers("The optimal run", ["Variable", "Year", "Published", "Computed"], rows, 2)
    note = "The published figures are from the optimal run in Nordhaus's workbook, to five digits."
    return Item("Nordhaus's optimal run", [lines("The optimal run.", *panels), table], claims, note)


def dice_2016r(lab: Lab) -> Item:
    return _compared(lab.runs(cases.DICE_2016R).one(), (2015, 2020, 2050, 2100), _DICE_2016R)


def dice_2013r(lab: Lab) -> Item:
    return _compared(lab.runs(cases.DICE_2013R).one(), (2010, 2020, 2050, 2100), _DICE_2013R)
