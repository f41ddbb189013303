"""The states of the world, and a few that stand in for many."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from climsolve.models.units import CO2_PER_CARBON
from climsolve.numerics import Integers
from climsolve.numerics.quadrature import gauss_rule
from climsolve.shocks.sensitivity import Distribution
from climsolve.solvers.newton.open_loop import Worlds

SENSITIVITY = "p.climate_sensitivity"
_JOINT = {"damage": "p.damage_coefficient", "abatement_cost": "p.backstop_price"}
PIECES = (0, 1.5, 3, 8, 25, np.inf)
"""Of sensitivity. The speed of warming jumps at the first two."""


def crossed(shock: Any, sensitivity: Distribution, joint: Distribution | None = None) -> Worlds:
    """Every pair of values. No probability is zero, so any subset can stand alone."""
    joint = joint or joint_values(shock)
    both = np.meshgrid(sensitivity.values, joint.values, indexing="ij")
    names = SENSITIVITY, _JOINT.get(getattr(shock, "joint", "none"))
    weights = np.maximum(np.outer(sensitivity.weights, joint.weights).ravel(), 1e-200)
    values = {name: grid.ravel() for name, grid in zip(names, both, strict=True) if name}
    return Worlds(weights / weights.sum(), values)


def reduced(shock: Any, worlds: Worlds, sensitivity: Distribution | None = None) -> Worlds:
    """Gauss rules: in log sensitivity on each piece, and in the joint uncertainty."""
    own, *others = worlds.values.values()
    values, weights, _ = sensitivity or Distribution(own, worlds.probabilities)
    rules = [
        gauss_rule(np.log(values[inside]), weights[inside], 3)
        for low, high in itertools.pairwise(PIECES)
        if (inside := (low <= values) & (values < high) & (weights > 0)).any()
    ]
    logs, shares = map(np.concatenate, zip(*rules, strict=True))
    joint = Distribution(*gauss_rule(others[0], worlds.probabilities, 2)) if others else None
    return crossed(shock, Distribution(np.exp(logs), shares), joint)


def distinguished(worlds: Worlds, known: str) -> list[Integers]:
    """The sets of states that a planner can tell apart, with similar ones side by side."""
    *_, joint = values = list(worlds.values.values())
    if known == "state":
        return list(np.lexsort(values)[:, None])
    return [np.flatnonzero(joint == value) for value in np.unique(joint)]


def damage_coefficient(loss: Any) -> Any:
    """From the share of output that is lost at 2.5 degC."""
    return loss / 2.5**2


def backstop_price(cost: Any) -> Any:
    """From the share of output that is spent on abatement, by the paper's footnote 15."""
    return np.polyval([65.8, 33.5, -0.519], 100 * cost) * 1000 / CO2_PER_CARBON


def joint_values(shock: Any) -> Distribution:
    """A share of output, normal on 25 points less those below zero, and its parameter."""
    kind, steps = getattr(shock, "joint", "none"), np.arange(-12, 13)
    if kind == "damage":
        spacing, tau, steps = 0.004, 0.0137, steps[steps >= -1]
        values = damage_coefficient(0.004 + spacing * steps)
    elif kind == "abatement_cost":
        spacing, tau, steps = 0.00025, 0.0008, steps[steps > -6]
        values = backstop_price(0.0015 + spacing * steps)
    else:
        return Distribution(np.zeros(1), np.ones(1))
    tau = tau if shock.joint_tau is None else max(shock.joint_tau, 1e-9)
    return Distribution(values, np.exp(-0.5 * (spacing * steps / tau) ** 2))
