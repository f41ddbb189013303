"""The `abatement` key: optimal, a fixed rate, or rates by year."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import Field, PlainValidator, WithJsonSchema

from climsolve.config import by_year
from climsolve.numerics import Array


def _parse(value: Any) -> str | float | dict[int, float]:
    if str(value).lower() == "optimal":
        return "optimal"
    return by_year.parse(value, "optimal, a rate, or rates by year")


Abatement = Annotated[
    Any,
    PlainValidator(_parse),
    WithJsonSchema({"type": ["string", "number", "object"]}),
    Field(
        description="optimal; a rate for every period; or rates by year, such as "
        "{2020: 0.1, 2100: 1}, joined by straight lines and held beyond the ends"
    ),
]


def fixed_path(abatement: Any, years: Array) -> Array | None:
    return None if abatement == "optimal" else by_year.path(abatement, years)


def within(abatement: Any, highest: float) -> bool:
    return abatement == "optimal" or by_year.within(abatement, 0, highest)
