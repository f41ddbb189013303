"""The states of the world, and a few that stand in for many."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np

from climsolve.config.spec import Config
from climsolve.models.hwang.equations import warming_speed
from climsolve.models.units import CO2_PER_CARBON
from climsolve.numerics import Array, Integers
from climsolve.numerics.quadrature import gauss_rule
from climsolve.shocks.sensitivity import Distribution

_PIECES = (0, 1.5, 3, 8, 25, np.inf)
"""Of sensitivity. The speed of warming jumps at the first two."""


class Worlds(NamedTuple):
    config: Config
    sensitivity: Array
    joint: Array
    """The parameter that is uncertain too, if one is."""
    probabilities: Array

    @classmethod
    def crossed(cls, config: Config, sensitivity: Distribution, joint: Distribution) -> Worlds:
        """Every pair of values. No probability is zero, so any subset can stand alone."""
        first, second = np.meshgrid(sensitivity.values, joint.values, indexing="ij")
        weights = np.maximum(np.outer(sensitivity.weights, joint.weights).ravel(), 1e-200)
        return cls(config, first.ravel(), second.ravel(), weights / weights.sum())

    def only(self, chosen: Any) -> Worlds:
        weights = self.probabilities[chosen]
        return Worlds(
            self.config, self.sensitivity[chosen], self.joint[chosen], weights / weights.sum()
        )

    def traits(self) -> dict[str, Array]:
        model, kind = self.config.model, getattr(self.config.shock, "joint", "none")
        same, joint = np.ones_like(self.joint), self.joint
        return {
            "climate_sensitivity": self.sensitivity,
            "warming_speed": same * (model.warming_speed or warming_speed(self.sensitivity)),
            "damage_coefficient": joint if kind == "damage" else same * model.damage_coefficient,
            "backstop_price": joint if kind == "abatement_cost" else same * model.backstop_price,
        }

    def reduced(self) -> Worlds:
        """Gauss rules: in log sensitivity on each piece, and in the joint uncertainty."""
        values, weights = self.sensitivity, self.probabilities
        rules = [
            gauss_rule(np.log(values[inside]), weights[inside], 3)
            for low, high in itertools.pairwise(_PIECES)
            if (inside := (low <= values) & (values < high)).any()
        ]
        logs, shares = map(np.concatenate, zip(*rules, strict=True))
        joint = Distribution(*gauss_rule(self.joint, weights, 2))
        return Worlds.crossed(self.config, Distribution(np.exp(logs), shares), joint)

    def distinguished(self, known: str) -> list[Integers]:
        """The sets of states that a planner can tell apart, with similar ones side by side."""
        if known == "state":
            return list(np.lexsort((self.sensitivity, self.joint))[:, None])
        return [np.flatnonzero(self.joint == value) for value in np.unique(self.joint)]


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
