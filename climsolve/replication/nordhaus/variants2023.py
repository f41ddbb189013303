"""A model file: the scenarios of DICE-2023 that change its bounds or its discounting."""

from typing import Any

import numpy as np

extends = "dice2023"


def parameters() -> dict[str, Any]:
    return {"variant": ("base", "paris", "rate"), "rate": (0.03, 0.001, 0.1)}


def _at_price(price: Any, p: Any) -> Any:
    return (price / p.base.exogenous(p)["backstop"]) ** (1 / (p.abatement_exponent - 1))


def controls(p: Any) -> dict[str, Any]:
    """The runs at a fixed rate keep some bounds of the scenarios that GAMS solved before them."""
    found, late = p.base.controls(p), p.t >= 57
    low, high, guess = found["abatement"]
    if p.variant == "paris":
        high = np.minimum(0.05 + 0.04 * p.t - 0.01 * np.maximum(p.t - 4, 0), 1)
    elif p.variant == "base":
        low, high = 1.0 * late, np.where(p.t < 46, _at_price(6 * 1.025 ** (5 * p.t), p), 1)
        high = np.minimum(high, 1)
    else:
        high = np.minimum(high, _at_price(500, p)) if p.rate == 0.05 else high
        low, high = np.where(late, 1, 0.01), np.where(late, 1, high)
    return {**found, "abatement": (low, high, np.clip(guess, low, high))}


def discounting(p: Any) -> Any:
    if p.variant != "rate":
        return p.base.discounting(p)
    return (1 + p.rate) ** (-5 * np.minimum(p.t, 51 if p.rate == 0.05 else np.inf))
