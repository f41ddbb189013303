"""Which points a sweep solves, and how much each weighs: a grid, a sample, or a table of cases."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import Field, ValidationError

from climsolve.config.draft import Draft
from climsolve.config.fields import Block, Flag, Integer
from climsolve.config.overrides import full_key
from climsolve.config.tables import read_table
from climsolve.errors import ConfigError
from climsolve.models import MODELS
from climsolve.numerics import Array
from climsolve.sweeps import grid
from climsolve.sweeps.distributions import Distribution
from climsolve.sweeps.grid import Axis

_ENDS = {"ge": "low", "gt": "low", "le": "high", "lt": "high"}


@dataclass(frozen=True)
class Options:
    """Those of the command that a `sweep:` block may give too."""

    sobol: int | None = None
    cases: str | None = None
    compact: bool = False
    skip_invalid: bool = False
    one_policy: bool = False
    sample: int | None = None


class _Block(Block):
    sample: Integer | None = Field(None, ge=1)
    sobol: Integer | None = Field(None, ge=1)
    cases: str | None = None
    compact: Flag = False
    skip_invalid: Flag = False
    one_policy: Flag = False


def with_block(draft: Draft, given: Options) -> Options:
    """The options that were given, over those of the config's block."""
    block = draft.data.get("sweep")
    own = (
        {k: v for k, v in block.items() if grid.is_option(draft, k)}
        if isinstance(block, Mapping)
        else {}
    )
    chosen = {k: v for k, v in vars(given).items() if v is not None and v is not False}
    try:
        own = dict(_Block.model_validate(own | chosen))
    except ValidationError as error:
        key, cause = str(error.errors()[0]["loc"][0]), error.errors()[0]["msg"]
        raise ConfigError(f"{draft.place(('sweep', key))}: sweep.{key}: {cause}") from None
    if given.sample or given.sobol:
        own.update(sample=given.sample, sobol=given.sobol)
    return Options(**own)


@dataclass(frozen=True)
class Cases:
    axes: list[Axis] = field(default_factory=list)
    """Their items go together, row by row."""
    weights: Array = field(default_factory=lambda: np.ones(1))
    notice: str = ""


def read_cases(draft: Draft, path: str) -> Cases:
    try:
        table = read_table(draft.attach(path), r"weights?|[a-z]+([_.][a-z0-9]+)+|eta|tau|rra|eis")
    except ValueError as error:
        raise ConfigError(f"--cases: {error}") from None
    axes, used, weights = [], [], np.ones(len(table.rows))
    for column in table.columns:
        name = table.name(column)
        if name in ("weight", "weights"):
            weights = table.numbers([column])[:, 0]
            if weights.min() < 0 or not weights.sum():
                raise table.problem(int(weights.argmin()), "a weight is negative, or all are 0")
        elif name == "name" or not _is_key(draft, name):
            continue
        else:
            numbers = column in table.numeric
            items = table.numbers([column])[:, 0].tolist() if numbers else table.texts(column)
            axes.append(Axis(name, items, table.file.origin))
        used.append(column)
    if not axes:
        found = table.titles(table.columns)
        raise ConfigError(f"{table.file.origin}: no column is headed by a key. It has {found}")
    passed = table.passed_over(used)
    return Cases(axes, weights, passed and f"{table.file.origin}:{passed}")


def _is_key(draft: Draft, name: str) -> bool:
    try:
        return bool(full_key(draft, name, MODELS))
    except ConfigError as error:
        if "ambiguous" in str(error):
            raise
        return False


def points(
    axes: Sequence[Axis], cases: Cases, options: Options, seed: int, limit: int
) -> tuple[Iterable[Sequence[Any]], Array]:
    """The points, with the cases' keys first, and their weights in the statistics."""
    base = options.sobol
    if sum(map(bool, (options.sample, base, cases.axes))) > 1:
        raise ConfigError("give only one of --sample, --sobol and --cases")
    if not base:
        each = grid.count(axes, options.sample, limit)
        grid.count(axes, each * len(cases.weights), limit)
        rows = zip(*(axis.items for axis in cases.axes), strict=True) if cases.axes else [()]
        both = itertools.product(rows, grid.points(axes, options.sample, seed, limit))
        return ((*row, *point) for row, point in both), cases.weights.repeat(each)
    if base & (base - 1) or base < 2:
        raise ConfigError(f"--sobol {base}: it must be a power of 2, such as {_power(base)}")
    from scipy.stats import qmc

    count = grid.count(axes, base * (len(axes) + 2), limit)
    shares = qmc.Sobol(2 * len(axes), seed=np.random.default_rng(seed), bits=52).random(base)
    one, other = np.split(shares, 2, axis=1)
    mixed = (np.where(swapped, other, one) for swapped in np.eye(len(axes), dtype=bool))
    return grid.drawn(axes, np.vstack([one, other, *mixed])), (np.arange(count) < 2 * base).astype(
        float
    )


def _power(count: int) -> int:
    return 1 << max(math.ceil(math.log2(count)), 1)


def require_within(axis: Axis, limits: Iterable[Any]) -> None:
    """Refuse a distribution that can leave its key's range. `limits` are the field's own."""
    if not isinstance(drawn := axis.items[0], Distribution):
        return
    for limit, (kind, end) in itertools.product(limits, _ENDS.items()):
        if (bound := getattr(limit, kind, None)) is not None:
            beyond = drawn.low < bound if end == "low" else drawn.high > bound
            share = drawn.whole.cdf(bound) if end == "low" else drawn.whole.sf(bound)
            if beyond and share > 1e-9:
                raise ConfigError(
                    f"{axis.origin} {axis.key}: this {drawn.name} is outside the key's range "
                    f"{100 * share:.2g}% of the time; give it {end}={bound:g}, or a nearer end"
                )
