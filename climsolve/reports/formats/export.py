"""Results for other programs, at full precision: tidy CSV, and the IAMC layout."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from climsolve.reports.runs import Found, Run, is_number
from climsolve.results import labels
from climsolve.results.result import Variable

_IAMC = {
    "scc": "Price|Carbon",
    "emissions": "Emissions|CO2",
    "output": "GDP|Gross",
    "capital": "Capital Stock",
    "temperature": "Temperature|Global Mean",
    "concentration": "Concentration|CO2",
    "carbon": "Carbon Stock|Atmosphere",
    "abatement": "Abatement Rate",
    "abatement_cost": "Policy Cost|Share of Gross Output",
    "damages": "Damages|Share of Gross Output",
}
_IAMC_UNITS = (
    ("^1$", "dimensionless", 1),
    ("^trillion ", "billion ", 1000),
    ("^GtCO2", "Mt CO2", 1000),
    (r"\b(G?t)(CO2|C)\b", r"\1 \2", 1),
    ("USD([0-9]{4})", r"USD_\1", 1),
    ("^degC$", "K", 1),  # a warming is a difference, which degC would convert with an offset
)
_COLUMNS = ("run", "model", "year", "variable", "value", "unit")


def tidy(found: Found) -> str:
    """One row for each run, variable and year, with a column for each parameter that differs."""
    keys = [key for key in found.keys if key != "model.kind"]
    names = [labels.short(key, [*keys, *_COLUMNS]) for key in keys]

    def rows() -> Iterator[Sequence[Any]]:
        yield (*_COLUMNS[:2], *map(_text, names), *_COLUMNS[2:])
        for run in found.runs:
            settings = [run.directory.name, run.model, *map(run.parameters.get, keys)]
            start = [*map(_text, settings)]
            for name, variable, values in _series(found, run):
                label, units = _text(name), _text(variable.units)
                yield from ((*start, f"{y:g}", label, v, units) for y, v in values.items())

    return _written(rows())


def iamc(found: Found) -> str:
    """One row for each run and variable, and a column for each year."""
    table = [
        (
            run,
            name,
            _iamc_unit(variable.units),
            {int(y): value for y, value in values.items() if y == int(y)},
        )
        for run in found.runs
        for name, variable, values in _series(found, run)
    ]
    years = sorted({year for *_, values in table for year in values})
    rows = (
        (
            f"climsolve {run.model}",
            _text(_scenario(found, run)),
            "World",
            _text(_IAMC.get(name) or name.replace("_", " ").title()),
            _text(units),
            *(factor * values[year] if year in values else None for year in years),
        )
        for run, name, (units, factor), values in table
        if values
    )
    return _written([("Model", "Scenario", "Region", "Variable", "Unit", *years), *rows])


def _iamc_unit(units: str) -> tuple[str, float]:
    """The spelling that the iam-units package knows, and the factor that goes with it."""
    factor = 1.0
    for ours, theirs, scale in _IAMC_UNITS:
        units, count = re.subn(ours, theirs, units)
        factor *= scale**count
    return units, factor


def _scenario(found: Found, run: Run) -> str:
    label = found.names[run]
    return label if label.startswith(run.name) else f"{run.name} ({label})"


def _series(found: Found, run: Run) -> Iterator[tuple[str, Variable, dict[float, float]]]:
    chosen = found.selection
    rows = chosen.rows(run.years) if chosen.years else slice(None)
    for name in chosen.variables or run.series:
        if variable := run.series.get(name):
            pairs = zip(run.years[rows].tolist(), variable.values[rows].tolist(), strict=True)
            yield name, variable, {year: value for year, value in pairs if not math.isnan(value)}


def _text(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if value is None or is_number(value):
        return value
    text = labels.setting(value, 17)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def _written(rows: Iterable[Sequence[Any]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue()
