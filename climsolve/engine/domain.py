"""The box on which a planner's value function is fitted."""

from __future__ import annotations

import numpy as np

from climsolve.engine.definition import Definition
from climsolve.engine.risk import Risk
from climsolve.errors import ConfigError
from climsolve.numerics import Array
from climsolve.solvers.bellman.operator import Box
from climsolve.solvers.bellman.paths import Paths, Policy
from climsolve.solvers.problem import PULSE, SHOCK, Problem, control, state
from climsolve.symbolic.calculus import evaluate

DEVIATIONS = 8
"""Of the states under a fixed plan. A policy that saves its windfalls doubles the spread."""
MOST_WIDENING = 4


def tube(definition: Definition, open_loop: Policy, riskless: Paths, risk: Risk) -> Box:
    """The model's box, or else a default, widened to hold the shocks and where it leads."""
    path = {name: riskless[name] for name in open_loop.problem.transition}
    ranges = {name: _default_range(values) for name, values in path.items()}
    ranges.update(definition.domain(path))
    logs = tuple(log for _, _, log in ranges.values())
    low, high = np.stack([np.log(r[:2]) if r[2] else r[:2] for r in ranges.values()], axis=-1)
    box = Box((low + high) / 2, (high - low) / 2, logs)
    if risk.periods:
        spread = _spread(open_loop, risk, box)
        box = box._replace(radius=np.maximum(box.radius, DEVIATIONS * spread))
    return _closed(open_loop.problem, riskless, box)


def require_consumption(open_loop: Policy, riskless: Paths, risk: Risk, nodes: int) -> None:
    """Refuse a shock that leaves nothing at an outermost node of the quadrature."""
    problem, extremes = open_loop.problem, risk.rule(nodes)[0][[0, -1]]
    states = np.array([riskless[name][: risk.periods, None] for name in problem.transition])
    rewards = open_loop.decide(range(risk.periods), states.repeat(2, axis=2), extremes)["reward"]
    for t, case in np.argwhere(rewards <= 0)[:1]:
        raise ConfigError(
            f"shock.tau: a shock that multiplies by {extremes[case]:.3g} leaves nothing to consume "
            f"in {problem.years[t]:g}, so the problem has no solution; lower tau, or use student_t "
            "with a tighter truncation"
        )


def _default_range(path: Array) -> tuple[Array, Array, bool]:
    if (path > 0).all():
        return path * np.exp(-0.5), path * np.exp(0.5), True
    reach = 0.5 * np.abs(path).max() or 1.0
    return path - reach, path + reach, False


def _spread(open_loop: Policy, risk: Risk, box: Box, count: int = 128) -> Array:
    problem = open_loop.problem
    starts = np.repeat(problem.initial[:, None], count, axis=1)
    pieces = [
        np.stack([paths[name] for name in problem.transition], axis=1)
        for paths in open_loop.walk(starts, risk.sample(count))
    ]
    spread: Array = box.positions(np.concatenate(pieces)).std(axis=2) * box.radius
    return np.nan_to_num(spread)


def _closed(problem: Problem, riskless: Paths, box: Box) -> Box:
    """Wide enough that, to first order, the plan leads from each period's box into the next.

    A polynomial that is extrapolated period after period magnifies its own error without bound.
    """
    count = len(problem.transition)
    states = box.states(1e-3 * np.eye(count, count + 1))
    values = {name: np.reshape(value, (-1, 1)) for name, value in problem.constants.items()}
    values.update({control(name).label: riskless[name][:, None] for name in problem.controls})
    values.update({state(name).label: states[:, i] for i, name in enumerate(problem.transition)})
    laws = evaluate(problem.transition.values(), {**values, SHOCK.label: 1.0, PULSE.label: 0.0})
    following = np.stack(np.broadcast_arrays(*laws, states[:, 0])[:-1], axis=1)
    positions = box.rows(slice(1, None)).positions(following[:-1])
    gains = np.nan_to_num(1e3 * abs(positions[..., :-1] - positions[..., -1:]))
    widening = np.ones_like(box.radius)
    for t, gain in enumerate(gains):
        widening[t + 1] = np.minimum(np.maximum(gain @ widening[t], 1), MOST_WIDENING)
    return box._replace(radius=widening * box.radius)
