"""The `scenario` block: limits on policy, and a user's own baseline."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import Field

from climsolve.config import by_year
from climsolve.config.fields import Block, File, Integer, Number

LIMITS = ("temperature_cap", "carbon_budget")
POLICIES = (*LIMITS, "carbon_price", "delay_until")


class Scenario(Block):
    """For `sdice`, `dice2023`, and a model that has the names which a key needs."""

    temperature_cap: Number | None = Field(
        None, ge=-5, le=50, description="Highest warming in any period, degC. Without risk only"
    )
    carbon_budget: Number | None = Field(
        None,
        ge=-1e5,
        le=1e6,
        description="Highest sum of emissions from the first year, GtCO2. Without risk only",
    )
    budget_year: Integer | None = Field(
        None, ge=0, le=9999, description="The budget bounds only the sum up to this year"
    )
    carbon_price: Annotated[Any, *by_year.between(0, 1e6)] = Field(
        None, description="Sets abatement from the second period on: $/tCO2, or such prices by year"
    )
    delay_until: Integer | None = Field(
        None, ge=0, le=9999, description="Abatement keeps its first rate before this year"
    )
    paths: File | None = Field(None, description="A table that replaces exogenous paths")

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)

    def given(self, keys: tuple[str, ...]) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]
