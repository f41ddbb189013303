"""The years, variables and carbon unit that a report was asked for."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from climsolve.errors import ConfigError
from climsolve.reports import dollars
from climsolve.results.result import Group, Result, Variable

CO2_PER_CARBON = 44 / 12
EVERY_YEAR = (-np.inf, np.inf)


@dataclass(frozen=True)
class Selection:
    """Where years or variables are empty, each table chooses its own."""

    years: tuple[tuple[float, float], ...] = ()
    """Spans, with both ends included."""
    variables: tuple[str, ...] = ()
    every_variable: bool = False
    carbon_unit: str = "tCO2"
    dollar_year: int | None = None

    def rows(self, years: np.ndarray) -> list[int]:
        """The indices of the years that were asked for."""
        inside = [(years >= first) & (years <= last) for first, last in self.years]
        return [int(row) for row in np.flatnonzero(np.any(inside, axis=0))]

    def converted(self, result: Result) -> Result:
        """In the units that were asked for. A price in model units has no tonnes or dollars."""
        if self.is_native:
            return result
        groups = {
            name: Group(**group.attributes).extend(
                {k: self.in_units(v) for k, v in group.variables.items()}
            )
            for name, group in result.groups.items()
        }
        return dataclasses.replace(result, groups=groups)

    @property
    def is_native(self) -> bool:
        return self.carbon_unit == "tCO2" and self.dollar_year is None

    def in_units(self, variable: Variable) -> Variable:
        if self.carbon_unit == "tC" and variable.units.endswith("/tCO2"):
            units = variable.units.removesuffix("O2")
            variable = variable._replace(values=variable.values * CO2_PER_CARBON, units=units)
        return (
            variable if self.dollar_year is None else dollars.converted(variable, self.dollar_year)
        )


def parse(
    years: Iterable[str],
    variables: Iterable[str],
    carbon_unit: str = "tCO2",
    dollar_year: int | None = None,
) -> Selection:
    if dollar_year is not None:
        dollars.level(dollar_year)
    names = _items(variables)
    spans = tuple(map(_span, _items(years)))
    return Selection(
        spans, tuple(n for n in names if n != "all"), "all" in names, carbon_unit, dollar_year
    )


def _items(options: Iterable[str]) -> list[str]:
    parts = (part for option in options for part in re.split(r"[,\s]+", option))
    return list(dict.fromkeys(part.lower() for part in parts if part))


def _span(text: str) -> tuple[float, float]:
    if text == "all":
        return EVERY_YEAR
    if not (match := re.fullmatch(r"([0-9]+(?:\.[0-9]+)?)(?:[:-]([0-9]+(?:\.[0-9]+)?))?", text)):
        raise ConfigError(f"--years {text}: expected years or spans, as in 2020,2050 or 2020:2100")
    return float(match[1]), float(match[2] or match[1])
