"""Shocks to the growth of productivity: one that passes, and one that persists."""

from __future__ import annotations

from typing import Any, NamedTuple

from pydantic import Field

from climsolve.config.fields import Block, Number


class Persistence(Block):
    persistent_tau: Number = Field(
        0.0, ge=0, le=0.2, description="The size of a second shock to growth, which persists"
    )
    persistence: Number = Field(
        0.5, ge=0, le=0.95, description="The share of it that is left a year later"
    )
    tau: Number = Field(0.0262, ge=0, le=0.2, description="The size of the yearly shock to growth")


class Sizes(NamedTuple):
    tau: float
    persistent_tau: float
    persistence: float


def sizes(shock: Any) -> Sizes:
    return Sizes(*(getattr(shock, name, 0.0) for name in Sizes._fields))
