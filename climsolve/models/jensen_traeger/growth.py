"""The growth of technology: its trend, its shocks, and how far ahead it makes the future matter."""

from __future__ import annotations

from typing import Any

import numpy as np

from climsolve.config.spec import Config
from climsolve.numerics import Array
from climsolve.preferences.aggregator import log_power_mean, order
from climsolve.shocks.growth import sizes

LONGEST = 10_000
"""The most years that a solve looks ahead. Its check may go twice as far."""


def trend(model: Any, t: Any) -> Any:
    return model.technology_growth * np.exp(-model.technology_slowdown * t) + model.growth_shift


def scaled(size: Any, innovation: Any) -> Any:
    """A shock to log technology. If it is normal, it leaves expected technology unchanged."""
    return size * (innovation - 0.5 * size)


def rule(shock: Any, size: float, count: int) -> tuple[Array, Array]:
    if not size:
        return np.zeros(1), np.ones(1)
    nodes, weights = shock.rule(count)
    return scaled(size, nodes), weights


def lasting(shock: Any) -> list[tuple[Array, Array]]:
    """The final effect on log technology of each shock's outcomes, and their probabilities."""
    tau, persistent_tau, persistence = sizes(shock)
    effects, weights = rule(shock, persistent_tau, 21)
    return [rule(shock, tau, 21), (effects / (1 - persistence), weights)]


def certainty_equivalent(config: Config) -> float:
    """The sure yearly growth that is as good, in the long run, as the shocks."""
    exponent = order(config.utility.preferences().rra)
    rules = lasting(config.shock)
    return float(sum(log_power_mean(list(x), list(weights), exponent) for x, weights in rules))


def balanced_capital(config: Config, rate: Any) -> Any:
    """Per effective worker, where its net return is the Ramsey rate of interest at this growth."""
    model, utility = config.model, config.utility
    cost = model.depreciation + utility.time_preference + utility.eta * rate
    cost = np.maximum(cost, model.depreciation / 2)
    return (model.capital_share / cost) ** (1 / (1 - model.capital_share))


def horizon(config: Config, decay: float = 6, longest: int = LONGEST) -> int:
    """The year, from 600 on, after which at most about exp(-decay) of utility is left."""
    growth = trend(config.model, np.arange(4 * LONGEST)) + certainty_equivalent(config)
    logs = -np.cumsum(config.utility.time_preference + (config.utility.eta - 1) * growth)
    left = np.cumsum(np.exp(np.maximum(logs - logs.max(), -50))[::-1])[::-1]
    return min(max(int((left > left[0] * np.exp(-decay)).sum()), 600), longest)
