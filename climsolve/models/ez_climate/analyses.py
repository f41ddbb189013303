"""What follows from the best plan: the split of its first price, and the cost of delay."""

from __future__ import annotations

import numpy as np

from climsolve.models.ez_climate import equations
from climsolve.models.ez_climate.tree import Tree
from climsolve.numerics import Array

_PULSE = 1e-6


def risk_share(tree: Tree, plan: Array) -> float | None:
    """The share of the gain from more mitigation now that is a premium for risk, if there is gain.

    With m the stochastic discount factor, each step adds E[m] E[dc] to expected damages, leaving
    out the first decision's cost, and Cov(m, dc) to the premium.
    """
    objective = tree.objective.copy()
    objective(plan)
    first_cost = objective.values(tree.levels[0].cost)
    before = tree.consumption_by_step(objective, first_cost)
    prices, steps = [], iter(before)  # m times the probability of each path, up to a common factor
    for period, (_, *between) in enumerate(tree.utilities[:-1]):
        for step in range(1, tree.substeps[period] + 1):
            consumed, weight = next(steps), 1.0
            series, turn, wait = tree.utilities[period + 1][0], period + 1, 0
            if step < tree.substeps[period]:
                series, turn, wait = between[0], period, step - 1
            if turn < tree.decisions:
                total, discount = objective.values(series), tree.discounts[turn]
                weight = discount**wait * equations.own_weight(tree.p, consumed, total, discount)
            prices.append(objective.slopes(series) * weight * np.exp(-consumed))
    objective(plan + _PULSE * (np.arange(tree.size) == 0))
    net = tree.consumption_by_step(objective, objective.values(tree.levels[0].cost))
    gross = tree.consumption_by_step(objective, first_cost)
    expected = premium = 0.0
    for m, old, new, free in zip(prices, before, net, gross, strict=True):
        change = np.exp(old) * np.expm1(new - old)
        premium += m @ (change - change.mean())
        expected += m.sum() * np.mean(np.exp(old) * np.expm1(free - old))
    return float(premium / (expected + premium)) if expected + premium > 0 else None


def cost_of_delay(tree: Tree, best: float, delayed: float) -> float | None:
    """The extra consumption in the first step that lifts log U0 from `delayed` to `best`.

    Without mitigation, that step's consumption is one. Where eis is below one, the utility that one
    step can give is bounded, and no amount may be enough.
    """
    rho = tree.p.time_order
    excess = (
        np.exp(rho * delayed) * np.expm1(rho * max(best - delayed, 0)) / (1 - tree.discounts[0])
    )
    extra = np.expm1(np.log1p(excess) / rho)
    return float(extra) if np.isfinite(extra) else None
