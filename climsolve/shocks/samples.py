"""A user's own distribution of climate sensitivity, from the columns of a table."""

from __future__ import annotations

import functools
import re
from typing import Literal

import numpy as np
from pydantic import Field

from climsolve.config.fields import Block, File, Heading, added
from climsolve.config.tables import Table, read_table
from climsolve.errors import ConfigError
from climsolve.numerics import Array
from climsolve.shocks.sensitivity import HIGHEST, MAX_STATES, Distribution

_SENSITIVITY = re.compile(r"sensitivit|(?<![a-z])(e|eff)?cs(?![a-z])|^(s|t2x|values?)(\W.*|_.*)?$")
_OTHER = re.compile(r"transient|tcr|(?<![a-z])(sd|std|se|err(or)?|uncertainty|rank|log)(?![a-z])")
_WEIGHTINGS = {
    "exceedance": re.compile(r"exceed|surviv|ccdf|^pr?(ob)?_?\(.*[>≥]"),
    "cumulative": re.compile(r"cum(?!ber)|cdf|running|percentile|quantile|^pr?(ob)?_?\(.*[<≤]"),
    "density": re.compile(r"dens|pdf|likelihood|^[pf]_?\(|^p_of_"),
    "weight": re.compile(r"weight|prob|freq|count(?!r)|mass|^(p|pr|w|wt|pmf|share)(\W.*)?$"),
}


class Samples(Block):
    """Your own distribution, such as a posterior from a climate model."""

    kind: Literal["samples"] = "samples"
    file: File = Field(description="A CSV of sensitivities in degC, with optional weights")
    column: Heading | None = added(None, description="The sensitivities' heading or number")
    weight_column: Heading | None = added(None, description="The same for the weights; or none")
    weighting: Literal["weight", "density", "cumulative", "exceedance"] | None = added(
        None, description="What that column holds; by default, as its heading says"
    )

    def distribution(self) -> Distribution:
        return _read(self)


@functools.lru_cache(maxsize=2)
def _read(block: Samples) -> Distribution:
    table = read_table(block.file)
    if len(table.rows) > MAX_STATES:
        raise ConfigError(f"{block.file.origin} has more than the limit of {MAX_STATES:,} rows")
    column, weighing = _columns(table, block)
    used = [column] if weighing is None else [column, weighing]
    values, *others = table.numbers(used).T
    weights = others[0] if others else np.ones(len(values))
    too_high = f"the sensitivity {{:g}} is above the limit of {HIGHEST:g} degC"
    for bad, numbers, message in (
        (
            (values < 0) | (values == 0) & (weights > 0),
            values,
            "the sensitivity {:g} is not positive",
        ),
        (values > HIGHEST, values, too_high),
        (weights < 0, weights, "the weight {:g} is negative"),
    ):
        for row in np.flatnonzero(bad)[:1]:
            raise table.problem(int(row), message.format(numbers[row]))
    how = "equal weights"
    if weighing is not None:
        weighting = block.weighting or _weighting(table, weighing, values, weights)
        weights = _weights(table, weighing, weighting, values, weights)
        how = f"weights from {table.title(weighing)}" + f" ({weighting})" * (weighting != "weight")
    if not weights.any():
        raise ConfigError(f"{block.file.origin}: every weight is zero")
    note = f"{block.file.name}: sensitivities from {table.title(column)}, with {how}."
    values, weights = values[values > 0], weights[values > 0] / weights.max()
    return Distribution(values, weights / weights.sum(), note + table.passed_over(used))


def _kind(name: str) -> str | None:
    return next((kind for kind, pattern in _WEIGHTINGS.items() if pattern.search(name)), None)


def _columns(table: Table, block: Samples) -> tuple[int, int | None]:
    """Of the sensitivities and of the weights."""
    column = table.find(block.column) if block.column else None
    unweighted = (block.weight_column or "").lower() == "none"
    weighing = table.find(block.weight_column) if block.weight_column and not unweighted else None
    free = [c for c in table.columns if c not in (column, weighing)]
    numeric = [c for c in free if c in table.numeric]
    if not any(re.search(r"[^\W\d]", table.name(c)) for c in _unlike_text(table)):
        return _by_position(table, numeric, column, weighing, unweighted)
    weighty = [c for c in _unlike_text(table) if c in free and _kind(table.name(c))]
    if column is None:
        plain = [c for c in free if not _kind(table.name(c)) and not _OTHER.search(table.name(c))]
        named = [c for c in plain if _SENSITIVITY.search(table.name(c))]
        options = [c for c in named if c in numeric] or named
        column = _only(table, options or [c for c in numeric if c not in weighty] or numeric)
    if weighing is None and not unweighted:
        # A table may give a density beside its running total, or counts beside their shares.
        direct = [
            c for c in weighty if c != column and _kind(table.name(c)) in ("weight", "density")
        ]
        if options := direct or [c for c in weighty if c != column]:
            weighing = _only(table, options, "weights", "weight_column")
        else:
            _refuse_unnamed_weights(table, column, [c for c in numeric if c != column])
    return column, weighing


def _unlike_text(table: Table) -> list[int]:
    return [c for c in table.columns if c in table.numeric or not any(table.texts(c))]


def _only(
    table: Table, options: list[int], what: str = "sensitivities", key: str = "column"
) -> int:
    if len(options) != 1:
        raise ConfigError(
            f"{table.file.origin}: the {what} may be in any of "
            f"{table.titles(options or table.columns)}; name the column with shock.{key}"
        )
    return options[0]


def _by_position(
    table: Table, free: list[int], column: int | None, weighing: int | None, unweighted: bool
) -> tuple[int, int | None]:
    """Without headings, the sensitivities come first and the weights second."""
    if column is not None or weighing is not None or unweighted or len(free) != 2:
        return _only(table, free) if column is None else column, weighing
    first, second = table.numbers(free).T
    counting = len(first) > 2 and (first % 1 == 0).all() and (np.diff(first) > 0).all()
    if counting and (second % 1).any() and second.min() >= 0.5 and not _is_whole(second.sum()):
        raise ConfigError(
            f"{table.file.origin}: the columns may be sensitivities and weights, or row labels and "
            f"sensitivities; add a header, or set shock.column to {free[1] + 1}, or "
            f"shock.weight_column to {free[1] + 1}"
        )
    return free[0], free[1]


def _is_whole(total: float) -> bool:
    """Whether this is all of the probability, as a share or in percent."""
    return bool(min(abs(total - 1), abs(total / 100 - 1)) <= 0.011)


def _is_running(values: Array, weights: Array) -> bool:
    steps = np.diff(ordered := weights[np.argsort(values)])
    monotone = (steps >= 0).all() or (steps <= 0).all()
    return bool(len(values) > 3 and monotone and steps.any() and _is_whole(ordered.max()))


def _refuse_unnamed_weights(table: Table, column: int, others: list[int]) -> None:
    values = table.numbers([column])[:, 0]
    for other in others:
        try:
            numbers = table.numbers([other])[:, 0]
        except ConfigError:  # with gaps or text it is no column of weights
            continue
        area = float(numbers @ _widths(values)) if len(values) > 3 else 0.0
        if (_is_whole(numbers.sum()) or abs(area - 1) < 0.011 or _is_running(values, numbers)) and (
            numbers.min() >= 0 and (numbers % 1).any()
        ):
            raise ConfigError(
                f"{table.file.origin}: {table.title(other)} may hold probabilities, or something "
                f"else; set shock.weight_column to {other + 1} or to none"
            )


def _weighting(table: Table, column: int, values: Array, weights: Array) -> str:
    kind, name = _kind(table.name(column)) or "weight", table.name(column)
    if kind in ("weight", "density") and "weight" not in name and _is_running(values, weights):
        raise ConfigError(
            f"{table.file.origin}: {table.title(column)} may hold weights or cumulative "
            "probabilities; set shock.weighting to weight, cumulative or exceedance"
        )
    return kind


def _widths(values: Array) -> Array:
    """Of the cell around each value: half way to each neighbour, and as far again at the ends."""
    grid, place = np.unique(values, return_inverse=True)
    return np.asarray(np.gradient(grid)[place]) if len(grid) > 1 else np.ones(len(values))


def _weights(table: Table, column: int, weighting: str, values: Array, given: Array) -> Array:
    if weighting in ("weight", "density"):
        return given * _widths(values) if weighting == "density" else given
    order, whole = np.argsort(values, kind="stable"), 100 if given.max() > 1.5 else 1
    below = given[order] if weighting == "cumulative" else whole - given[order]
    steps = np.diff(below, prepend=0)
    for row in order[steps < 0][:1]:
        raise table.problem(int(row), f"{table.title(column)} is cumulative, but turns back here")
    if not _is_whole(below[-1] / whole):
        raise ConfigError(
            f"{table.file.origin}: {table.title(column)} is cumulative, and covers only "
            f"{below[-1] / whole:.0%} of the probability; add the highest sensitivity"
        )
    return np.asarray(steps[np.argsort(order)])
