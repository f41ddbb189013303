"""The axes of a sweep, as they are written, and the points that they span."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from climsolve.config import document
from climsolve.config.draft import Draft
from climsolve.config.kinds import select
from climsolve.config.text import parse_integer, parse_number
from climsolve.errors import ConfigError
from climsolve.models import MODELS
from climsolve.numerics import Array
from climsolve.sweeps import distributions
from climsolve.sweeps.distributions import Distribution

MAX_CELLS = 100_000
OPTIONS = ("sample", "sobol", "cases", "compact", "skip_invalid", "one_policy")


class Range(NamedTuple):
    """FIRST:LAST:POINTS. A sample needs no number of points."""

    first: float
    last: float
    points: int | None = None
    logarithmic: bool = False

    def __str__(self) -> str:
        return f"{self.first:g}:{self.last:g}"

    def values(self) -> Iterator[float]:
        """Spaced in decimal arithmetic, so that 0:0.3:4 holds the same 0.1 as a list does."""
        if self.logarithmic:
            spaced = np.geomspace(self.first, self.last, self.points or 2)
            return (float(f"{value:.15g}") for value in spaced)
        first, last = Fraction(repr(self.first)), Fraction(repr(self.last))
        steps = (self.points or 2) - 1
        return (float(first + (last - first) * step / steps) for step in range(steps + 1))


@dataclass(frozen=True)
class Axis:
    key: str
    """Dotted, or a unique ending."""
    items: Sequence[Any]
    """Values as a config gives them, and ranges."""
    origin: str = "--grid"
    """Where it was given, for messages."""
    whole: bool = False
    """Whether its key takes only whole numbers."""

    def size(self) -> int:
        for item in self.items:
            if isinstance(item, Distribution):
                raise ConfigError(
                    f"{self.origin} {self.key}: a distribution needs --sample N or --sobol N"
                )
            if isinstance(item, Range) and item.points is None:
                raise ConfigError(
                    f"{self.origin} {self.key}: the range {item} needs a number of points, "
                    f"as in {item}:5, or --sample"
                )
        return sum((item.points or 0) if isinstance(item, Range) else 1 for item in self.items)

    def values(self) -> list[Any]:
        parts = (item.values() if isinstance(item, Range) else [item] for item in self.items)
        return [value for part in parts for value in part]


def parse(text: str) -> Axis:
    """KEY=V1,V2,... or KEY=FIRST:LAST:POINTS."""
    key, _, values = (part.strip() for part in text.partition("="))
    if not key or not values:
        raise ConfigError(f"--grid {text}: expected KEY=VALUES, as in tau=0,0.02 or eta=1:3:9")
    return axis(key, values)


def of_block(draft: Draft) -> list[Axis]:
    """The axes of a config's `sweep:` block."""
    block = draft.data.get("sweep") or {}
    if not isinstance(block, Mapping):
        raise ConfigError(
            f"{draft.place(('sweep',))}: sweep: expected keys with values, as in {{tau: [0, 0.06]}}"
        )
    return [
        axis(str(key), given, f"{draft.place(('sweep', str(key)))}: sweep")
        for key, given in block.items()
        if not is_option(draft, key)
    ]


def is_option(draft: Draft, key: Any) -> bool:
    """Whether a key of the `sweep:` block is an option of the command, and not the model's."""
    if key not in OPTIONS:
        return False
    model = select(draft, MODELS).classes.get("model")
    return not (model and key in model.config_keys())


def axis(key: str, given: Any, origin: str = "--grid") -> Axis:
    """From a list of values and ranges, or from text that separates them with commas."""
    place = f"{origin} {key}"
    if isinstance(given, str):
        if distribution := distributions.parse(given, place):
            return Axis(key, [distribution], origin)
        given = _split(given, place)
    elif isinstance(given, Mapping) or not isinstance(given, Iterable):
        given = [given]
    items = [_item(item, place) for item in given]
    if not items or any(item is None for item in items):
        raise ConfigError(f"{place}: a value is missing; write them as in 0,0.02,0.04 or 1:3:9")
    return Axis(key, items, origin)


def _split(text: str, place: str) -> list[Any]:
    if ";" in text:
        raise ConfigError(f"{place}: separate values with commas, and write decimals with a point")
    try:
        parsed = document.parse(f"[{text}]", place)
    except ConfigError as error:
        cause = str(error).removeprefix(f"{place}:1: ")
        if "YAML" in cause:
            cause = f"cannot read {text[:60]!r}; expected values with one comma between them"
        raise ConfigError(f"{place}: {cause}") from None
    if parsed.problems or not isinstance(parsed.data, list):
        raise ConfigError("\n".join(parsed.problems) or f"{place}: cannot read {text[:60]!r}")
    if text.startswith("[") and len(parsed.data) == 1:
        raise ConfigError(f"{place}: write the values without brackets, as in 0,0.02,0.04")
    return parsed.data


def _item(item: Any, place: str) -> Any:
    if not isinstance(item, str) or not re.fullmatch(r"[-+\u22120-9.eE%/ ]*:[^\\/].*", item):
        return item
    try:
        log = item.lower().endswith(":log")
        first, last, *rest = item[: -4 if log else None].split(":")
        (points,) = map(parse_integer, rest) if rest else [None]
        found = Range(parse_number(first), parse_number(last), points, log)
        signed = not log or found.first * found.last > 0
        if signed and found.first != found.last and (points is None or points >= 2):
            return found
    except (TypeError, ValueError):
        pass
    raise ConfigError(
        f"{place}: {item[:60]} is not a range; write FIRST:LAST:POINTS, with two different ends "
        "and a whole number of points from 2, as in 1:3:9. With :log, the ends need one sign"
    )


def bounded(axes: Sequence[Axis]) -> Sequence[Axis]:
    """For checking: a grid itself, or the ends of its ranges if it can only be sampled."""
    with suppress(ConfigError):
        points(axes)
        return axes

    def ends(item: Any) -> Any:
        if isinstance(item, Distribution):
            return Range(*item.quantiles(np.array([0.01, 0.99])).tolist(), points=2)  # type: ignore[misc]
        return item._replace(points=2) if isinstance(item, Range) else item

    return [replace(one, items=[*map(ends, one.items)]) for one in axes]


def count(axes: Sequence[Axis], sample: int | None, limit: int) -> int:
    cells = sample or math.prod(axis.size() for axis in axes)
    if cells > limit:
        raise ConfigError(
            f"this sweep has {cells:,} cells, over the limit of {limit:,}; "
            "raise it with --max-cells, or draw fewer with --sample"
        )
    return cells


def points(
    axes: Sequence[Axis], sample: int | None = None, seed: int = 0, limit: int = MAX_CELLS
) -> Iterator[tuple[Any, ...]]:
    """Every combination, with the last axis changing fastest; or a Latin hypercube."""
    count(axes, sample, limit)
    if sample:
        return _hypercube(axes, sample, seed)
    return itertools.product(*(axis.values() for axis in axes))


def _hypercube(axes: Sequence[Axis], count: int, seed: int) -> Iterator[tuple[Any, ...]]:
    """A range is drawn from uniformly, and the values of a list equally often."""
    if not any(isinstance(item, (Range, Distribution)) for axis in axes for item in axis.items):
        raise ConfigError("--sample needs a range to draw from, as in --grid eta=1:3")
    from scipy.stats import qmc

    return drawn(
        axes, qmc.LatinHypercube(len(axes), seed=np.random.default_rng(seed)).random(count)
    )


def drawn(axes: Sequence[Axis], shares: Array) -> Iterator[tuple[Any, ...]]:
    """The points at these cumulative probabilities, by point and axis."""

    def column(axis: Axis, draws: Array) -> Any:
        if not isinstance(first := axis.items[0], Distribution):
            return (_pick(axis, draw) for draw in draws.tolist())
        values = first.quantiles(draws)
        return (values.round().astype(int) if axis.whole else values).tolist()

    return zip(*map(column, axes, shares.T), strict=True)


def _pick(axis: Axis, draw: float) -> Any:
    position, share = divmod(draw * len(axis.items), 1)
    item = axis.items[min(int(position), len(axis.items) - 1)]
    if not isinstance(item, Range):
        return item
    if item.logarithmic:
        value = item.first * (item.last / item.first) ** share
        return round(value) if axis.whole else value
    if axis.whole:
        low, high = math.ceil(min(item.first, item.last)), math.floor(max(item.first, item.last))
        return low + int(share * (high - low + 1))
    return item.first + share * (item.last - item.first)
