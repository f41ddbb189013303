"""The config block of `newton`."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from climsolve.config.fields import Block, Integer, Number


class Newton(Block):
    """Projected Newton on the whole plan."""

    kind: Literal["newton"] = "newton"
    tolerance: Number = Field(
        1e-9, gt=0, le=0.01, description="The last step, as a share of each control's range"
    )
    max_iterations: Integer = Field(200, ge=1, le=100_000, description="Newton steps in all")
