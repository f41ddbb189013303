"""Reading a stored damage table, in climsolve's layout or that of the `ezclimate` package."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from climsolve.config.fields import Attachment
from climsolve.config.tables import Table, read_table
from climsolve.errors import ConfigError
from climsolve.models.ez_climate.config import SCENARIOS, Parameters
from climsolve.numerics import Array

_LABELS = ("ppm", "state")
_YEAR = re.compile(r"(?:y|year_?)?([0-9]{4})")


def read(file: Attachment, model: Parameters) -> Array:
    """Shares of consumption lost, by scenario, state (the worst first) and date."""
    table = read_table(file)
    found = _headed(table)
    labelled = bool(found)
    values = table.numbers(_columns(table, found, model) if labelled else table.numeric)
    rows, columns = len(SCENARIOS) * model.states, model.decisions + labelled * len(_LABELS)
    if values.shape != (rows, columns):
        raise ConfigError(
            f"{file.origin} has the wrong shape: {len(values)} rows of {values.shape[1]} numbers. "
            f"{model.decisions} decisions need {rows} rows ({model.states} states in each of 3 "
            f"scenarios) of {model.decisions} dates, with no header, or with the header "
            f"{','.join(header(model))}"
        )
    order = list(range(rows))
    if labelled:
        order, values = _rows(table, values[:, :2], model), values[:, 2:]
    if (outside := np.argwhere(np.abs(values) > 1)).size:
        row, column = outside[0]
        raise ConfigError(
            f"{file.origin}, row {table.rows[row][0]}: {values[row, column]:g} is not a share of "
            "consumption; write 12% as 0.12"
        )
    return values[order].reshape(len(SCENARIOS), model.states, model.decisions)


def header(model: Parameters) -> list[str]:
    return [*_LABELS, *(f"y{model.start_year + time}" for time in model.decision_times[1:])]


def _columns(table: Table, found: list[int], model: Parameters) -> list[int]:
    """Where each column of our layout stands in the file."""
    names = [f"y{m[1]}" if (m := _YEAR.fullmatch(n)) else n for n in map(table.name, found)]
    if sorted(names) != sorted(header(model)):
        raise ConfigError(
            f"{table.file.origin}, row {table.header[0]}: the header is {','.join(names)}, but "
            f"decision_times and start_year need {','.join(header(model))}"
        )
    return [found[names.index(name)] for name in header(model)]


def describe(file: Attachment) -> str:
    """Which columns were used."""
    table = read_table(file)
    used = _headed(table) or table.numeric
    return f"{file.name}: damages from {table.titles(used)}.{table.passed_over(used)}"


def _headed(table: Table) -> list[int]:
    """The columns of our layout. In the package's, whatever stands above the numbers is a title."""
    found = [c for c in table.columns if table.name(c) in _LABELS or _YEAR.fullmatch(table.name(c))]
    return found if len(found) > 1 else []


def _rows(table: Table, labels: Array, model: Parameters) -> list[int]:
    """Where each scenario and state stands in the file. States count from 0 or from 1."""
    first = int(labels[:, 1].min() == 1)
    places: dict[tuple[float, float], int] = {}
    for row, (ppm, state) in enumerate(labels.tolist()):
        if ppm not in SCENARIOS or state - first not in range(model.states):
            problem = f"ppm must be 450, 650 or 1000, and state from 0 to {model.states - 1}"
        elif places.setdefault((ppm, state - first), row) != row:
            problem = f"{ppm:g} ppm has state {state:g} twice"
        else:
            continue
        raise table.problem(row, problem)
    return [places[key] for key in sorted(places)]


def doubts(table: Array) -> Iterator[str]:
    """Signs that a table is in another order than the model takes it to be."""
    final = table[:, :, -1]
    if (np.diff(final, axis=1) > 0).any():
        yield "the damage table's states are not in order of final loss, the worst first"
    if (np.diff(final.mean(axis=1)) < 0).any():
        yield "the damage table's mean final loss does not rise from 450 to 650 to 1000 ppm"
