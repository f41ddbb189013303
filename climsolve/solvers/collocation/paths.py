"""Paths of the states under a solved policy."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.integrate import solve_ivp

from climsolve.errors import ConvergenceError
from climsolve.numerics import Array
from climsolve.solvers.collocation.motion import Motion, Points

_STEP = 0.25
"""The longest step of a simulation, as a share of the time scale of the fastest motion."""


def central_path(motion: Motion, start: Array, horizon: int) -> Points:
    """The path on which every increment of the noise is zero, at times 0, 1, ..., `horizon`."""

    def drift(_: float, state: Array) -> Array:
        rates = motion.at(state[:, None]).drift[:, 0]
        if not np.isfinite(rates).all():
            raise ConvergenceError("the solved policy is not finite along the central path")
        return rates

    floor = [1e-10 * (a.low if a.log else a.high - a.low) for a in motion.grid.axes]
    times = np.arange(horizon + 1)
    path = solve_ivp(drift, (0, horizon), start, "LSODA", times, rtol=1e-9, atol=floor)
    if not path.success:
        raise ConvergenceError(f"the central path could not be integrated: {path.message}")
    path.y[:, 0] = start  # exactly, where the integrator interpolates
    return motion.at(path.y)


def _fastest_rate(motion: Motion, at: Points) -> float:
    """The largest eigenvalue of the drift's Jacobian at any of these points."""
    nudges = np.diag([1e-7 * (axis.high - axis.low) for axis in motion.grid.axes])
    columns = [(motion.at(at.states + h[:, None]).drift - at.drift) / h.sum() for h in nudges]
    return float(abs(np.linalg.eigvals(np.transpose(columns))).max())


def simulate(
    motion: Motion, central: Points, paths: int, random: np.random.Generator
) -> Iterator[Points]:
    """Random paths, at each time of the central one.

    The drift is integrated by Heun's method and the noise in Ito's sense, which is of weak order
    two where the diffusion is constant. A state on a log axis is held at its lower bound.
    """
    steps = max(1, math.ceil(_fastest_rate(motion, central) / _STEP))
    floor = np.array([[axis.low if axis.log else -np.inf] for axis in motion.grid.axes])
    noisy = motion.noisy
    now = Points(*(np.repeat(rows[:, :1], paths, axis=1) for rows in central))
    yield now
    motion.following()
    for _ in range(central.states.shape[1] - 1):
        for _ in range(steps):
            shaken = now.states.copy()
            for i, draws in zip(noisy, random.standard_normal((len(noisy), paths)), strict=True):
                shaken[i] += now.diffusion[i] * draws * steps**-0.5
            trial = motion.at(np.maximum(shaken + now.drift * (1 / steps), floor))
            now = motion.at(np.maximum(shaken + (now.drift + trial.drift) * (0.5 / steps), floor))
        yield now
