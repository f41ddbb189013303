"""The standard algorithm of the paper's section 4.4: a grid of capital, and averages of draws."""

from __future__ import annotations

import numpy as np

from climsolve.config import draft
from climsolve.config.validation import validate
from climsolve.engine.definition import Definition
from climsolve.models import MODELS
from climsolve.numerics import Array
from climsolve.results.result import Result


def fourth_value(calm: Result, capital: Array, tau: float, draws: int) -> Array:
    """Each point has draws of its own, and next period's capital is a point of the grid too.

    `calm` is the run without risk, which supplies the exogenous paths. The paper's recursion
    leaves investment out of consumption, and it is put back here.
    """
    assert calm.directory
    config, path = validate(draft.read(calm.directory), MODELS), calm.path
    model, utility, population = (
        config.model,
        config.utility,
        Definition(config).values["population"],
    )
    left, value, random = (
        (1 - model.depreciation) ** 5 * capital,
        None,
        np.random.default_rng(draws),
    )
    for t in (4, 3):
        output = path["output"][t] * (capital / path["capital"][t]) ** model.capital_share
        people, later, value = population[t], value, np.empty(len(capital))
        for j, mean in enumerate(output):
            income = mean * np.exp(tau * random.standard_normal((draws, 1)) - tau**2 / 2)
            consumed = income - (0 if later is None else (capital - left[j]) / 5)
            worth = people * utility.level(np.log(np.maximum(consumed * 1000 / people, 1e-30)))
            if later is not None:
                worth += later / (1 + utility.time_preference) ** 5
                worth[:, capital < left[j]] = -np.inf  # as in the model, capital is not eaten
            value[j] = worth.max(axis=1).mean()
    assert value is not None
    return value
