"""How much late periods weigh, and whether a horizon is long enough to stand for all the future."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np

from climsolve.config.spec import Config
from climsolve.engine.definition import Definition
from climsolve.engine.riskless import Riskless, marginals
from climsolve.errors import ClimsolveError
from climsolve.numerics import Array
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.problem import PULSE, Problem

NOTABLE = 0.05
_SUSPECT = 0.03
"""The last period's weight over the mean one's, from which a longer horizon is tried."""


def _weights(problem: Problem, rewards: Array) -> Array:
    """What a share of each period's consumption is worth."""
    eta, _, shift = problem.preferences
    return np.asarray(problem.weight * rewards * (rewards + shift) ** -eta)


def distant(problem: Problem, rewards: Array) -> int:
    """The first period from which what is left weighs a tenth of the whole."""
    passed = np.cumsum(_weights(problem, rewards))
    return int(np.searchsorted(passed, 0.9 * passed[-1])) + 1


def warnings(definition: Definition, rewards: Callable[[], Array]) -> list[str]:
    """Both horizons are solved without risk. `rewards` gives those of a good path."""
    config, problem = definition.config, definition.problem
    key = config.spec.horizon
    if key is None or problem.terminal is not None or PULSE not in problem.priced():
        return []
    weights = _weights(problem, rewards())
    if weights[-1] < _SUSPECT * weights.mean():
        return []
    periods, step = problem.periods, problem.years[1] - problem.years[0]
    longer = min(max(2 * periods, round(500 / step)), config.spec.longest)
    try:
        now, then = (_price(config, key, count) for count in (periods, longer))
        if abs(now - then) <= NOTABLE * abs(then):
            return []
        effect = f"with {longer} periods, the first carbon price changes by {then / now - 1:+.0%}"
    except (ClimsolveError, ZeroDivisionError):
        effect = "the last period still weighs much, and a longer horizon could not be compared"
    return [
        f"the horizon is short: nothing counts after {problem.years[-1]:g}, and {effect}. "
        f"Raise model.{key}"
    ]


def _price(config: Config, key: str, periods: int) -> float:
    model = config.model.model_copy(update={key: periods})
    problem = Definition(dataclasses.replace(config, model=model)).problem
    problem = dataclasses.replace(problem, limits={})
    return float(marginals(problem, Riskless(problem, Newton()).optimum.at)[PULSE][0])
