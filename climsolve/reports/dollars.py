"""From the dollars of one year to those of another."""

from __future__ import annotations

import re

from climsolve.errors import ConfigError
from climsolve.results.result import Variable

_INDEX = """72.722 74.360 75.515 77.006 79.077 81.556 84.071 86.349 88.013 88.556 89.632 91.481
93.185 94.771 96.421 97.316 98.241 100 102.291 103.979 105.361 110.172 118.026 122.273"""
DEFLATOR = dict(enumerate(map(float, _INDEX.split()), 2000))
"""Of US GDP: Bureau of Economic Analysis, series A191RD3A086NBEA, as of January 2025."""


def level(year: int) -> float:
    if year not in DEFLATOR:
        raise ConfigError(
            f"--dollar-year: the deflator covers {min(DEFLATOR)} to {max(DEFLATOR)}, and not {year}"
        )
    return DEFLATOR[year]


def converted(variable: Variable, year: int) -> Variable:
    if not (match := re.search(r"USD([0-9]{4})", variable.units)):
        return variable
    units = variable.units.replace(match[0], f"USD{year}")
    return variable._replace(
        values=variable.values * level(year) / level(int(match[1])), units=units
    )
