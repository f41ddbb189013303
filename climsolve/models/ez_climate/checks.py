"""The checks that span several keys."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from climsolve.config.spec import Config, Finding
from climsolve.errors import ConfigError
from climsolve.models import dice
from climsolve.models.ez_climate import scenarios, table_file
from climsolve.models.ez_climate.config import (
    MAX_DECISIONS,
    STEP,
    Draws,
    Parameters,
    WagnerWeitzman,
    discount_factor,
    terminal_growth,
)


def _increasing(values: tuple[float, ...]) -> bool:
    return all(a < b for a, b in itertools.pairwise(values))


def _tree_problem(model: Parameters) -> str | None:
    times = model.decision_times
    if len(times) < 2 or times[0] != 0 or not _increasing(times):
        return "expected rising years from 0, the last of which is the end, as in [0, 15, 45, 85]"
    if odd := [time for time in times if time % STEP]:
        return f"{odd[0]} is not a multiple of the step, {STEP} years"
    if model.decisions > MAX_DECISIONS:
        return (
            f"{model.decisions} decisions make too large a tree; the limit is {MAX_DECISIONS} "
            f"decisions ({2**MAX_DECISIONS - 1:,} nodes)"
        )
    return None


def _check_utility(config: Config) -> Iterator[Finding]:
    beta, rho = discount_factor(config), 1 - config.utility.eta
    factor = beta * math.exp(rho * terminal_growth(config.model))
    if beta == 1 or factor >= 1:
        cause = "beta is 1" if beta == 1 else f"beta * growth^(1 - eta) is {factor:.6g}"
        yield Finding(
            "utility.time_preference",
            f"there is no finite terminal value: {cause}, and must be below 1; "
            "raise time_preference, or bring eis nearer to 1 or consumption_growth nearer to 0",
        )


def _check_table(config: Config) -> Iterator[Finding]:
    try:
        table = table_file.read(config.model.damage_table, config.model)
    except ConfigError as error:
        yield Finding("model.damage_table", str(error))
        return
    for doubt in table_file.doubts(table):
        yield Finding("model.damage_table", doubt, warning=True)
    if (config.shock, config.simulation) != (
        WagnerWeitzman.model_validate({}),
        Draws.model_validate({}),
    ):
        message = "the shock and simulation blocks have no effect, since damage_table is given"
        yield Finding("shock", message, warning=True)


def _check_scenarios(model: Parameters) -> Iterator[Finding]:
    with np.errstate(all="ignore"):
        rows = scenarios.forcings(model)
    for time, row in zip(model.decision_times[1:], rows, strict=True):
        if time > STEP and not 0 < row[0] < row[1] < row[2]:
            yield Finding(
                "model.decision_times",
                f"{time} years on, the three scenarios' cumulative forcings "
                f"({', '.join(f'{f:.4g}' for f in row)}) are not positive and rising, so damages "
                "cannot be interpolated; end the tree sooner, or change the carbon cycle",
            )
            return


def check(config: Config) -> Iterator[Finding]:
    model = config.model
    findings = list(_check_model(model))
    yield from findings or _check_scenarios(model)
    if model.damage_table and not _tree_problem(model):
        yield from _check_table(config)
    yield from _check_utility(config)
    yield from dice.relabelled(model, "start_year", "initial_concentration")


def _check_model(model: Parameters) -> Iterator[Finding]:
    if problem := _tree_problem(model):
        yield Finding("model.decision_times", problem)
    if model.emission_times[0] != 0 or not _increasing(model.emission_times):
        yield Finding("model.emission_times", "expected rising years from 0")
    if len(model.emission_levels) != len(model.emission_times):
        yield Finding("model.emission_levels", "expected one level for each of emission_times")
    if model.join_price >= model.backstop_price:
        yield Finding("model.backstop_price", f"it must be above join_price, {model.join_price:g}")
    if model.mitigation_650 >= model.mitigation_450:
        yield Finding("model.mitigation_650", "it must be below mitigation_450")
    nodes = 2 ** min(max(model.decisions, 0), MAX_DECISIONS) - 1
    if isinstance(model.mitigation, list) and len(model.mitigation) != nodes:
        message = f"it has {len(model.mitigation)} rates, and the tree has {nodes} nodes"
        yield Finding("model.mitigation", message)
    if model.mitigation is not None and model.cost_of_delay:
        yield Finding("model.cost_of_delay", "it compares two searches, so leave out mitigation")
