"""A table of paths over time: a column for each, or IAMC's layout with a row for each."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from climsolve.config.fields import Attachment
from climsolve.config.tables import Table, read_table
from climsolve.errors import ConfigError
from climsolve.numerics import Array

_HEADINGS = r"years?|variable|population|output|emissions"
_IAMC = {
    "population": "population",
    **dict.fromkeys(("gdp", "gdp|ppp", "gdp|mer"), "output"),
    "emissions|co2": "emissions",
    "emissions|co2|afolu": "land_emissions",
}
_SIZES = {"thousand": 1e3, "million": 1e6, "billion": 1e9, "trillion": 1e12, "": 1.0}
_SIZES |= {"kt": 1e3, "mt": 1e6, "gt": 1e9}
_UNIT = re.compile(rf"({'|'.join(_SIZES)})(people|persons|co2|c|usd\d{{4}}|)(?:/y(?:ea)?r)?")


class Path(NamedTuple):
    years: Array
    values: Array
    units: str
    """Empty where the file gives none."""


def read(file: Attachment) -> tuple[dict[str, Path], str]:
    """The paths by name, and a sentence on what was passed over, or nothing."""
    table = read_table(file, _HEADINGS)
    names = {table.name(column): column for column in table.columns}
    paths, passed = _by_row(table, names) if "variable" in names else _by_column(table)
    for name, (years, _, _) in paths.items():
        if not len(years) or len(set(years)) < len(years):
            raise ConfigError(f"{file.origin}: {name} needs values, and at most one for each year")
    return paths, passed


def _path(years: Array, values: Array, units: str) -> Path:
    order = [k for k in np.argsort(years) if not np.isnan(values[k])]
    return Path(years[order], values[order], units)


def _by_column(table: Table) -> tuple[dict[str, Path], str]:
    time = next((c for c in table.columns if table.name(c) in ("year", "years")), None)
    if time is None:
        raise ConfigError(f"{table.file.origin}: expected a column headed year, or IAMC's layout")
    columns, paths = [c for c in table.numeric if c != time and table.name(c)], {}
    years = table.numbers([time])[:, 0]
    for column, values in zip(columns, table.numbers(columns, gaps=True).T, strict=True):
        name, _, units = re.sub(r"[)\]]$", "", table.name(column)).replace("[", "(").partition("(")
        if (name := _IAMC.get(name.strip("_"), name.strip("_"))) in paths:
            raise ConfigError(f"{table.file.origin}: several columns give {name}")
        paths[name] = _path(years, values, units.replace("_", " "))
    return paths, table.passed_over([time, *columns])


def _by_row(table: Table, names: dict[str, int]) -> tuple[dict[str, Path], str]:
    dated = {c: int(m[1]) for n, c in names.items() if (m := re.fullmatch(r"x?(\d{4})(\.0)?", n))}
    if not dated or "unit" not in names:
        raise ConfigError(f"{table.file.origin}: IAMC's layout needs Unit, and a column a year")
    years, paths, passed = np.array([*dated.values()], float), {}, list[str]()
    rows = table.texts(names["variable"]), table.texts(names["unit"])
    values = table.numbers([*dated], gaps=True)
    passed += (table.title(column) for column in table.numeric if column not in dated)
    for row, (variable, units) in enumerate(zip(*rows, strict=True)):
        if (name := _IAMC.get(variable.lower(), variable.lower())) in paths:
            raise table.problem(
                row, f"a second row gives {name}; keep one model, scenario and region, and one GDP"
            )
        if re.fullmatch(r"[a-z_]+", name):
            paths[name] = _path(years, values[row], units)
        else:
            passed.append(variable)
    return paths, f" Passed over: {', '.join([*dict.fromkeys(passed)][:12])}." if passed else ""


def factor(given: str, wanted: str) -> float | None:
    """From one unit to the other, if that is known. Dollars of different years are not."""

    def plain(units: str) -> str:
        return re.sub(r"[\s_]", "", units.lower()).replace("us$", "usd")

    if not given or plain(given) == plain(wanted):
        return 1.0
    one, other = (_UNIT.fullmatch(plain(units)) for units in (given, wanted))
    if not one or not other:
        return None
    kinds = tuple(re.sub("people|persons", "", match[2]) for match in (one, other))
    ratio = 1.0 if kinds[0] == kinds[1] else {("c", "co2"): 44 / 12}.get(kinds)  # type: ignore[arg-type]
    return ratio and ratio * _SIZES[one[1]] / _SIZES[other[1]]
