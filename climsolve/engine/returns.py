"""Checking what a model's functions return. Each fault is a ValueError or a TypeError."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from climsolve.numerics import Array


def by_name(result: Any) -> Mapping[str, Any]:
    if not isinstance(result, Mapping) or not all(str(name).isidentifier() for name in result):
        raise TypeError('it must return a dict by name, as in {"capital": ...}')
    return result


def pairs(result: Any) -> Mapping[tuple[Any, Any], Any]:
    if not isinstance(result, Mapping) or not all(np.shape(key) == (2,) for key in result):
        raise TypeError('it must return a dict by pair, as in {("calm", "tipped"): 0.01}')
    return result


def regimes(result: Any, most: int) -> dict[str, Mapping[str, Any]]:
    if not isinstance(result, Mapping) or not all(isinstance(v, Mapping) for v in result.values()):
        raise TypeError('it must return values by regime, as in {"calm": {"loss": 0}, ...}')
    if not 1 <= len(result) <= most:
        raise ValueError(f"it returns {len(result)} regimes; there must be 1 to {most}")
    return {str(name): by_name(values) for name, values in result.items()}


def years(given: Any, longest: int) -> Array:
    if not 2 <= len(given) <= longest:
        raise ValueError(f"it returns {len(given)} years; there must be 2 to {longest}")
    found = (
        np.arange(given.start, given.stop, given.step) if type(given) is range else np.array(given)
    )
    gaps = np.diff(found)
    if gaps[0] <= 0 or np.ptp(gaps) > 1e-9 * gaps[0] or not np.isfinite(gaps).all():
        raise ValueError("the years must rise in equal steps")
    return np.asarray(found)


def path(name: str, given: Any, length: int) -> Array:
    if type(given) is float and math.isfinite(given):
        return np.full(length, given)
    values = np.asarray(given, dtype=float)
    if values.shape not in ((), (length,)):
        raise ValueError(f"{name} has {values.size} values, and needs 1 or {length}")
    full = np.full(length, values)
    if not np.isfinite(full).all():
        raise ValueError(f"{name} is NaN or infinite in period {np.isfinite(full).argmin()}")
    return full


def bounds(name: str, given: Any, length: int) -> Array:
    """A control's lowest, highest and first values (rows)."""
    if not isinstance(given, (tuple, list)) or len(given) not in (2, 3):
        raise ValueError(f"{name} needs (lowest, highest) or (lowest, highest, guess)")
    lower, upper, *guess = (path(name, part, length) for part in given)
    if (lower > upper).any():
        raise ValueError(f"{name} has its lowest value above its highest")
    return np.array(
        [lower, upper, np.clip(guess[0] if guess else (lower + upper) / 2, lower, upper)]
    )


def discount(given: Any, length: int) -> Array:
    """From each period's discount factor to the ratio of the next one's. The last ratio goes on."""
    if np.shape(given) != (length,):
        raise ValueError(f"it must return a factor for each of the {length} periods")
    factors = path("the factor", given, length)
    usable = int(np.append(factors < 1e-280, True).argmax())  # beyond this they underflow
    if abs(factors[0] - 1) > 1e-12:
        raise ValueError(f"the first period's factor must be 1, not {factors[0]:g}")
    if usable < length and (usable < 2 or factors[usable - 1] > 1e-200):
        raise ValueError(
            f"the factor of period {usable} is {factors[usable]:g}; it must be above 0"
        )
    return np.pad(factors[1:usable] / factors[: usable - 1], (0, length - usable + 1), "edge")
