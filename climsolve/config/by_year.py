"""Keys that take one number, or numbers by year."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from climsolve.config.text import parse_integer, parse_number
from climsolve.numerics import Array


def parse(value: Any, expected: str = "a number, or numbers by year") -> float | dict[int, float]:
    try:
        if not isinstance(value, Mapping):
            return parse_number(value)
        path = {parse_integer(year): parse_number(rate) for year, rate in value.items()}
    except ValueError as error:
        raise ValueError(f"expected {expected} ({error})") from None
    if not path or len(path) < len(value) or not 1900 <= min(path) <= max(path) <= 9999:
        raise ValueError("expected calendar years, each once, as in {2020: 0.1, 2100: 1}")
    return dict(sorted(path.items()))


def between(low: float, high: float) -> Any:
    """For `Annotated[Any, *between(...)]`. The key may also be left out."""

    def checked(value: Any) -> Any:
        if value is not None and not within(value := parse(value), low, high):
            raise ValueError(f"out of range; each value must be from {low:g} to {high:g}")
        return value

    return PlainValidator(checked), WithJsonSchema({"type": ["number", "string", "object"]})


def within(given: float | dict[int, float], low: float, high: float) -> bool:
    return all(low <= v <= high for v in (given.values() if isinstance(given, dict) else [given]))


def path(given: float | dict[int, float], years: Array) -> Array:
    """Joined by straight lines, and held beyond the ends."""
    if isinstance(given, dict):
        return np.asarray(np.interp(years, list(given), list(given.values())))
    return np.full(len(years), given)
