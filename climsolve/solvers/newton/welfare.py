"""What a plan is worth: each period's part of welfare, and the numbers that it needs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from climsolve.numerics import Array
from climsolve.preferences.aggregator import isoelastic
from climsolve.solvers.problem import Problem
from climsolve.symbolic.calculus import substitute
from climsolve.symbolic.expression import Expression, select, symbol


class Welfare(NamedTuple):
    """Expected discounted utility, up to a constant, and its derivatives in each period."""

    value: float
    gradient: Array
    noise: float
    """Differences in value below this may be rounding."""
    magnitude: float
    costates: Array
    """With respect to each state (columns) at the start of the period."""
    pulse: Array
    reward: Array
    tally: float = 0.0
    path: Array | None = None
    """Of a single world: a row for each state, control and output, the reward, and each limit."""


def scales(gradient: Array, reward: Array, flows: Array) -> tuple[Any, Any]:
    """`Welfare.noise` and `magnitude`, of arrays whose first axis is summed over."""
    size = np.abs(flows).sum(axis=0)
    return 1e-13 * (size + np.abs(gradient).max(axis=0)), size + np.abs(reward).min(axis=0)


def flow(problem: Problem) -> Expression:
    """A period's utility, with that of all later ones in the last, less the limits' penalties."""
    exponent = symbol("time_order")
    total: Expression = symbol("weight") * isoelastic(problem.log_reward(), exponent)
    if problem.terminal is not None:
        laws = dict(zip(problem.states, problem.transition.values(), strict=True))
        (last,) = substitute([problem.log_reward(problem.terminal)], laws)
        total += select(symbol("beyond") > 0, symbol("beyond") * isoelastic(last, exponent), 0.0)
    for k, excess in enumerate(problem.limits.values()):
        price, stiffness = symbol(f"multiplier.{k}"), symbol(f"stiffness.{k}")
        binding = price + stiffness * excess > 0
        total -= select(binding, excess * (price + stiffness * excess / 2), symbol(f"rest.{k}"))
    return total


def numbers(problem: Problem) -> dict[str, Any]:
    """For `flow`, without penalties."""
    values = {**problem.values(), "weight": problem.weight}
    if problem.terminal is not None:
        values["beyond"] = beyond = np.zeros(problem.periods)
        later = problem.discount[-1] * problem.headcount[-1] / problem.population[-1]
        beyond[-1] = problem.weight[-1] * later
    if problem.limits:
        values.update(penalties(*np.zeros((2, len(problem.limits), problem.periods))))
    return values


def penalties(multipliers: Array, stiffness: Array) -> dict[str, Array]:
    """The terms of the augmented Lagrangian, from arrays laid out as (limit, period)."""
    rest = -(multipliers**2) / (2 * np.where(stiffness > 0, stiffness, np.inf))
    tables = {"multiplier": multipliers, "stiffness": stiffness, "rest": rest}
    return {f"{name}.{k}": row for name, rows in tables.items() for k, row in enumerate(rows)}
