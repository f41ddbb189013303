"""Paths of the states under a solved policy. Beyond the box, the value's slope is its edge's."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from climsolve.errors import ConvergenceError
from climsolve.numerics import Array
from climsolve.solvers.collocation.grid import Nearby, Polynomial
from climsolve.solvers.collocation.problem import Problem

_STEP = 0.25
"""The longest step of a simulation, as a share of the time scale of the fastest motion."""


class Points(NamedTuple):
    """States, one to a column, with the value's gradient and the controls there."""

    states: Array
    gradient: Array
    controls: Array


def decide(problem: Problem, value: Polynomial | Nearby, states: Array) -> Points:
    gradient = value.gradient_at(value.grid.clip(states))
    return Points(states, gradient, problem.controls(states, gradient))


def _drift(problem: Problem, value: Polynomial | Nearby, states: Array) -> Array:
    return problem.drift(states, decide(problem, value, states).controls)


def central_path(problem: Problem, value: Polynomial, start: Array, horizon: int) -> Points:
    """The path on which every increment of the noise is zero, at times 0, 1, ..., `horizon`."""
    from scipy.integrate import solve_ivp  # slow to import, and validation comes this way

    def drift(_: float, state: Array) -> Array:
        rates = _drift(problem, value, state[:, None])[:, 0]
        if not np.isfinite(rates).all():
            raise ConvergenceError("the solved policy is not finite along the central path")
        return rates

    floor = [1e-10 * (a.low if a.log else a.high - a.low) for a in value.grid.axes]
    times = np.arange(horizon + 1)
    path = solve_ivp(drift, (0, horizon), start, "LSODA", times, rtol=1e-9, atol=floor)
    if not path.success:
        raise ConvergenceError(f"the central path could not be integrated: {path.message}")
    path.y[:, 0] = start  # exactly, where the integrator interpolates
    return decide(problem, value, path.y)


def _fastest_rate(problem: Problem, value: Polynomial, states: Array) -> float:
    """The largest eigenvalue of the drift's Jacobian at any of these states."""
    drift = _drift(problem, value, states)
    nudges = np.diag([1e-7 * (axis.high - axis.low) for axis in value.grid.axes])
    columns = [(_drift(problem, value, states + h[:, None]) - drift) / h.sum() for h in nudges]
    return float(abs(np.linalg.eigvals(np.transpose(columns))).max())


def simulate(
    problem: Problem, value: Polynomial, central: Points, paths: int, random: np.random.Generator
) -> Iterator[Points]:
    """Random paths, at each time of the central one.

    The drift is integrated by Heun's method and the noise in Ito's sense, which is of weak order
    two where the diffusion is constant. A state on a log axis is held at its lower bound.
    """
    steps = max(1, math.ceil(_fastest_rate(problem, value, central.states) / _STEP))
    floor = np.array([[axis.low if axis.log else -np.inf] for axis in value.grid.axes])
    noisy = np.flatnonzero([each.any() for each in problem.diffusion(value.grid.states)])
    now, near = Points(*(np.repeat(rows[:, :1], paths, axis=1) for rows in central)), Nearby(value)
    yield now
    for _ in range(central.states.shape[1] - 1):
        for _ in range(steps):
            noise = problem.diffusion(now.states) / math.sqrt(steps)
            noise[noisy] *= random.standard_normal((len(noisy), paths))
            drift = problem.drift(now.states, now.controls)
            trial = np.maximum(now.states + noise + drift / steps, floor)
            drift = (drift + _drift(problem, near, trial)) / 2
            now = decide(problem, near, np.maximum(now.states + noise + drift / steps, floor))
        yield now
