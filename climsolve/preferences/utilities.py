"""The utility blocks. Up to scale, each is (c + shift)^(1 - eta), with risk aversion rra.

c is consumption per head, in thousand dollars a year where a model has dollars.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, model_validator

from climsolve.config.fields import Block, Number
from climsolve.config.text import parse_number
from climsolve.preferences.aggregator import order
from climsolve.symbolic.expression import Value


class Preferences(NamedTuple):
    """What solvers need to know of a utility."""

    eta: float
    rra: float
    shift: float = 0.0


class Utility(Block):
    kind: str
    time_preference: Number = Field(
        0.015, ge=0, le=0.5, description="Pure time preference, per year"
    )


class Power(Utility):
    """Constant relative risk aversion, equal to eta; logarithmic at eta = 1."""

    kind: Literal["power"] = "power"
    eta: Number = Field(
        2.0, ge=0.001, le=20, description="One over the elasticity of intertemporal substitution"
    )
    eis: Number | None = Field(
        None, ge=0.05, le=1000, exclude=True, description="That elasticity, in place of eta"
    )

    @model_validator(mode="before")
    @classmethod
    def _eta_from_eis(cls, given: Any) -> Any:
        values = {str(k).lower(): v for k, v in given.items()} if isinstance(given, Mapping) else {}
        if values.get("eis") is None:
            return given
        if "eta" in values:
            raise ValueError("give eta or eis, not both: each is one over the other")
        try:
            eis = parse_number(values["eis"])
        except ValueError:  # reported for its own key
            return given
        return {**given, "eta": 1 / eis} if 0.05 <= eis <= 1000 else given

    def preferences(self) -> Preferences:
        return Preferences(self.eta, self.eta)

    def level(self, log: Value) -> Value:
        """(c^(1 - eta) - 1) / (1 - eta), given log c."""
        return np.expm1(order(self.eta) * log) / order(self.eta)

    def plain(self, log: Value) -> Value:
        """c^(1 - eta) / (1 - eta), or log c at eta = 1."""
        return log if self.eta == 1 else np.exp((1 - self.eta) * log) / (1 - self.eta)

    def slope(self) -> float:
        """Marginal utility over (c + shift)^-eta."""
        return 1.0


class EpsteinZin(Power):
    """Recursive utility, which separates risk aversion from substitution over time."""

    kind: Literal["epstein_zin"] = "epstein_zin"  # type: ignore[assignment]
    rra: Number = Field(10.0, ge=0, le=100, description="Relative risk aversion")

    def preferences(self) -> Preferences:
        return Preferences(self.eta, self.rra)


class SternerPersson(Power):
    """Power utility of a mix of consumption and an environmental good, which warming erodes."""

    kind: Literal["sterner_persson"] = "sterner_persson"  # type: ignore[assignment]
    share: Number = Field(0.1, ge=0, lt=1, description="Weight of the environmental good")
    elasticity: Number = Field(
        0.5, ge=0.05, le=100, description="Elasticity of substitution between the two"
    )
    endowment: Number = Field(
        0.66162, gt=0, le=1e4, description="The good without warming, thousand $ a head a year"
    )
    erosion: Number = Field(
        0.0028388, ge=0, le=1, description="It is divided by 1 + this x warming squared"
    )


class Pareto(Utility):
    """1 - (1 + x / lambda)^-k, with x in million dollars a head: bounded, and so is its slope."""

    kind: Literal["pareto"] = "pareto"
    k: Number = Field(1.322, gt=0, le=19, description="Shape")
    scale: Number = Field(
        0.0108, gt=0, le=10, alias="lambda", description="Scale, in million dollars a head a year"
    )

    def preferences(self) -> Preferences:
        return Preferences(self.k + 1, self.k + 1, 1000 * self.scale)

    def level(self, log: Value) -> Value:
        """Utility, given log (c + shift)."""
        return -np.expm1(-self.k * (log - np.log(1000 * self.scale)))

    def plain(self, log: Value) -> Value:
        return self.level(log)

    def slope(self) -> float:
        return float(self.k * (1000 * self.scale) ** self.k)
