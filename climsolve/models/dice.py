"""Checks that the models descended from DICE share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from climsolve.config.fields import Block
from climsolve.config.spec import Finding


def overshoot(key: str, what: str, gain: float) -> Finding:
    """`gain` is the share of the gap to its equilibrium that a stock closes in one period."""
    message = (
        f"{what} overshoots and oscillates: with this {key}, each period closes {gain:.3g} times "
        "the gap to equilibrium. Above 1 that is an artefact of the time step, and so is the price"
    )
    return Finding(f"model.{key}", message, warning=True)


def carbon_cycle(model: Any) -> Iterator[Finding]:
    """The air and the upper ocean approach each other, and so do the two oceans."""
    upper = model.equilibrium_upper_ocean
    for key, ratio in (
        ("air_to_ocean", model.equilibrium_carbon / upper),
        ("upper_to_deep", upper / model.equilibrium_deep_ocean),
    ):
        if (gain := getattr(model, key) * (1 + ratio)) > 1:
            yield overshoot(key, "carbon", gain)


def relabelled(model: Block, label: str, *data: str) -> Iterator[Finding]:
    """A year that only labels results has moved, and some of the `data` of that year have not."""
    if getattr(model, label) == (year := model.default(label)):
        return
    if stale := [key for key in data if getattr(model, key) == model.default(key)]:
        message = (
            f"{label} only relabels the results, and nothing is converted: {', '.join(stale)} "
            f"still {'have their' if stale[1:] else 'has its'} value for {year}"
        )
        yield Finding(f"model.{label}", message, warning=True)
