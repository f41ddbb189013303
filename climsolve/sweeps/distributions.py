"""The distributions from which a sample draws a key."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

import numpy as np

from climsolve.config.draft import suggestion
from climsolve.config.text import parse_number
from climsolve.errors import ConfigError
from climsolve.numerics import Array

_ARGUMENTS = {
    "normal": ("mean", "sd"),
    "lognormal": ("median", "sigma"),
    "uniform": ("low", "high"),
    "loguniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
}


class Distribution(NamedTuple):
    name: str
    whole: Any
    """Of `scipy.stats`, before it is cut to the ends."""
    low: float
    high: float

    def quantiles(self, shares: Array) -> Array:
        first, last = self.whole.cdf([self.low, self.high])
        return np.asarray(self.whole.ppf(first + shares * (last - first)).clip(self.low, self.high))


def parse(text: str, place: str) -> Distribution | None:
    """None if the text is not of the form NAME(...)."""
    if not (match := re.fullmatch(r"\s*([A-Za-z_]+)\s*\((.*)\)\s*", text)):
        return None
    if (name := match[1].lower()) not in _ARGUMENTS:
        known = ", ".join(_ARGUMENTS)
        raise ConfigError(f"{place}: the distributions are {known}.{suggestion(name, _ARGUMENTS)}")
    needed, pairs = _ARGUMENTS[name], [part.partition("=") for part in match[2].split(",")]
    try:
        given = {key.strip().lower(): parse_number(value.strip()) for key, _, value in pairs}
    except ValueError:
        given = {}
    if len(given) < len(pairs) or not {*needed} <= given.keys() <= {*needed, "low", "high"}:
        raise ConfigError(f"{place}: write {name}({', '.join(f'{key}=...' for key in needed)})")
    low = given.get("low", 0.0 if name == "lognormal" else -math.inf)
    high, whole = given.get("high", math.inf), _frozen(name, *(given[key] for key in needed))
    if whole is None or not np.diff(whole.cdf([low, high]))[0] > 1e-12:
        raise ConfigError(
            f"{place}: {text.strip()} holds no values. Spreads, and what is in logarithms, must be "
            "positive, and low, mode and high must rise"
        )
    return Distribution(name, whole, low, high)


def _frozen(name: str, first: float, *others: float) -> Any:
    from scipy import stats

    last = others[-1]
    if name == "normal":
        return stats.norm(first, last)
    if name == "lognormal":
        return stats.lognorm(last, scale=first)
    if first >= last:
        return None
    if name == "triangular":
        return stats.triang((others[0] - first) / (last - first), first, last - first)
    return (
        stats.uniform(first, last - first) if name == "uniform" else stats.loguniform(first, last)
    )
