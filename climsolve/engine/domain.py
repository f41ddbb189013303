"""The box around the riskless path, for a model that gives ranges or has no draws or regimes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from climsolve.engine import survey
from climsolve.engine.risk import Risk
from climsolve.engine.riskless import Riskless
from climsolve.errors import ConfigError
from climsolve.numerics import Array
from climsolve.solvers.bellman.box import Box, between, scaled
from climsolve.solvers.problem import Problem

Ranges = Mapping[str, tuple[Array, Array, bool]]
"""By state: its ends in each period, and whether its axis is logarithmic."""
DEVIATIONS = 8
"""Of the states under a fixed plan. A policy that saves its windfalls doubles the spread."""


def given(ranges: Ranges) -> Box:
    """With the last period's ranges again for after it."""
    ends = [np.log(one[:2]) if one[2] else one[:2] for one in ranges.values()]
    low, high = np.pad(np.stack(ends, axis=-1), ((0, 0), (0, 1), (0, 0)), "edge")
    return between(low, high, tuple(log for _, _, log in ranges.values()))


def tube(ranges: Ranges, riskless: Riskless, risk: Risk) -> Box:
    """The model's ranges, or else defaults, widened to hold the risk and where the plan leads."""
    problem, path = riskless.problem, riskless.states
    visited = (
        survey.visit(riskless.policy, risk, path, 128 * (1 + 3 * risk.later)) if risk else None
    )
    logs: Any = (path > 0).all(axis=0) & (
        True if visited is None else (visited > 0).all(axis=(0, 2))
    )
    while True:
        defaults = zip(problem.transition, path[:-1].T, logs, strict=True)
        box = given({name: ranges.get(name) or _default(*rest) for name, *rest in defaults})
        places = scaled(path[..., None], box.logarithmic)[..., 0]
        box.centre[-1] += places[-1] - places[-2]
        if visited is not None:
            box = _holding(box, scaled(visited, box.logarithmic), risk.later)
        box = survey.closed(problem, riskless.plan, box)
        # A state to which a shock adds can pass zero, though no path was seen to.
        crossing = _crossing(problem, riskless.plan, box, risk) & logs
        if not (crossing := crossing & [name not in ranges for name in problem.transition]).any():
            return box
        logs = logs & ~crossing


def require_consumption(riskless: Riskless, risk: Risk, nodes: int) -> None:
    """Refuse a shock that leaves nothing at a node of the quadrature."""
    problem, shocks, periods = riskless.problem, risk.rule(nodes).outcomes, range(risk.periods)
    states = riskless.states[periods].T[..., None].repeat(shocks.shape[1], axis=2)
    rewards = riskless.policy.decide(periods, states, shocks[:, None])["reward"]
    for t in np.flatnonzero((rewards <= 0).any(axis=1))[:1]:
        factors = " and ".join(f"{shock:.3g}" for shock in shocks[:, rewards[t].argmin()])
        raise ConfigError(
            f"shock.tau: a shock that multiplies by {factors} leaves nothing to consume in "
            f"{problem.years[t]:g}, so the problem has no solution; lower tau, or use student_t "
            "with a tighter truncation"
        )


def defined(riskless: Riskless, box: Box) -> Box:
    """Less the ends of each axis at which the equations give NaN, as a root does below zero."""
    problem, count = riskless.problem, len(box.logarithmic)
    roots, alone = [problem.reward, *problem.transition.values()], np.tile(np.eye(count), 2)
    middle = box.positions(riskless.states[..., None])[:-1]
    ends, now = np.repeat([-1.0, 1.0], count) * alone, box.rows(slice(-1))

    def sound(share: Array) -> Any:
        states = now.states(middle + share[:, None] * (ends - middle * alone))
        found = problem.at(roots, problem.place(states, riskless.plan[..., None]))
        return ~np.isnan(sum(found) + share)

    share = np.ones((problem.periods, 2 * count))
    if (whole := sound(share)).all():
        return box
    share = 1.0 * whole
    for halvings in range(1, 12):
        share += ~whole * 0.5**halvings * sound(share + 0.5**halvings)
    inner = np.tile(middle[..., 0], 2)
    reached = inner + np.where(whole, 1, 0.98 * share) * (ends.sum(axis=0) - inner)
    low, high = np.split(np.vstack([reached, reached[-1]]), 2, axis=1)
    return between(box.centre + low * box.radius, box.centre + high * box.radius, box.logarithmic)


def _default(path: Array, logarithmic: bool) -> tuple[Array, Array, bool]:
    if logarithmic:
        return path * np.exp(-0.5), path * np.exp(0.5), True
    reach = 0.5 * np.abs(path).max() or 1.0
    return path - reach, path + reach, False


def _holding(box: Box, places: Array, lopsided: bool) -> Box:
    """Draws and switches may move the states to one side. Shocks only spread them."""
    spread = np.nan_to_num(places.std(axis=2))
    if not lopsided:
        return box._replace(radius=np.maximum(box.radius, DEVIATIONS * spread))
    low, high = np.nanmin(places, axis=2) - spread, np.nanmax(places, axis=2) + spread
    low, high = np.minimum(low, box.centre - box.radius), np.maximum(high, box.centre + box.radius)
    return between(low, high, box.logarithmic)


def _crossing(problem: Problem, plan: Array, box: Box, risk: Risk) -> Array:
    """The states that chance takes from their lowest to zero or below."""
    count, crossing = len(box.logarithmic), np.zeros(len(box.logarithmic), bool)
    lowest = box.rows(slice(-2)).states(-np.eye(count))
    cases = [(problem.shocks, risk.rule(9))] * bool(risk.periods)
    for variables, (outcomes, _) in cases + [(problem.draws, risk.draw_rule(9))] * bool(risk.draws):
        for end in (outcomes.min(axis=1), outcomes.max(axis=1)):
            chance = dict(zip(variables, end, strict=True))
            following = problem.following(lowest, plan[:-1, :, None], chance, slice(-1))
            crossing |= (following.diagonal(axis1=1, axis2=2) <= 0).any(axis=0)
    return crossing
