"""The parameters of DSICE, with the main case of Cai and Lontzek (2019) as defaults."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from pydantic import Field, field_validator

from climsolve.config.fields import Block, Integer, Limit, Number, bounded, with_defaults
from climsolve.config.spec import Config, Finding, ModelSpec, built_in
from climsolve.engine import config as engine
from climsolve.models.dsice.equations import STATES
from climsolve.preferences.utilities import EpsteinZin, Power
from climsolve.shocks import growth, innovations
from climsolve.solvers.bellman import config as bellman
from climsolve.solvers.newton.config import Newton

DEGREES = {
    "upper_ocean_carbon": 2,
    "deep_ocean_carbon": 1,
    "temperature": 8,
    "ocean_temperature": 2,
    "productivity_gap": 9,
    "persistent_growth": 3,
}


class Parameters(Block):
    """DICE-2007 in years, with a tipping point and shocks to growth."""

    kind: Literal["dsice"] = "dsice"
    tipping_hazard: Number = bounded(
        0.0035, 0, 1, "Per year and degC above the threshold; 0 for none"
    )
    tipping_threshold: Number = bounded(1.0, -5, 20, "Warming below which nothing tips, degC")
    tipping_duration: Number = bounded(50.0, 1, 1000, "Mean years from tipping to the final loss")
    tipping_damage: Number = bounded(0.05, 0, 0.4, "Mean final loss, as a share of output")
    tipping_variance: Number = bounded(0.2, 0, 2 / 3, "Variance of that loss over its squared mean")
    growth_bound: Limit = Field(
        3.0, description="Productivity and its growth stay within this many deviations; or none"
    )
    climate_sensitivity: Number = bounded(3.0, 0.5, 25, "Warming per doubling of CO2, degC")
    damage_coefficient: Number = bounded(
        0.0028388, 0, 0.1, "Output is divided by 1 + this x warming squared"
    )
    backstop_price: Number = bounded(
        1170 * 12 / 44, 1, 1e4, "First cost of the last tonne abated, $/tCO2"
    )
    abatement_exponent: Number = bounded(2.8, 1.1, 10, "Exponent of the abatement cost")
    productivity_growth: Number = bounded(0.0092, 0, 0.03, "First growth per year")
    capital_share: Number = bounded(0.3, 0.05, 0.6, "Elasticity of output to capital")
    depreciation: Number = bounded(0.1, 0.01, 0.5, "Per year")
    periods: Integer = Field(600, ge=2, le=2000, description="Number of years")
    initial_capital: Number = bounded(137.0, 1, 1e6, "Trillion $")
    initial_carbon: Number = bounded(808.9, 100, 1e5, "In the air, GtC")
    initial_upper_ocean_carbon: Number = bounded(1255.0, 100, 1e5, "GtC")
    initial_deep_ocean_carbon: Number = bounded(18365.0, 100, 1e6, "GtC")
    initial_temperature: Number = bounded(0.7307, -5, 20, "Warming of the air, degC")
    initial_ocean_temperature: Number = bounded(0.0068, -5, 20, "degC")


_Sizes = with_defaults(growth.Persistence, tau=0.035, persistent_tau=0.008, persistence=0.775)


class Normal(_Sizes, innovations.Normal):  # type: ignore[valid-type, misc]
    """Two independent normal innovations to growth, after the decision."""


class Chebyshev(with_defaults(bellman.Chebyshev, quadrature=5, degrees=DEGREES)):  # type: ignore[misc]
    __doc__ = bellman.Chebyshev.__doc__

    @field_validator("degrees")
    @classmethod
    def _over_the_defaults(cls, given: dict[str, int]) -> dict[str, int]:
        return {**DEGREES, **given}


def _size(config: Config) -> engine.Size:
    return engine.Size(STATES, 2, config.model.periods, regimes=16)


def check(config: Config) -> Iterator[Finding]:
    if config.utility.time_preference == 0:
        yield Finding("utility.time_preference", "over an infinite horizon it must be above 0")
    if config.solver.kind == "newton" and config.model.tipping_hazard:
        yield Finding("solver.kind", "newton takes no tipping; use chebyshev, or tipping_hazard: 0")


_TIME = {"eta": 1 / 1.5, "time_preference": 1 / 0.985 - 1}
SPEC = ModelSpec(
    parameters=Parameters,
    utilities=(with_defaults(EpsteinZin, **_TIME), with_defaults(Power, **_TIME)),
    shocks=(Normal, innovations.NoShock),
    solvers=(Chebyshev, Newton),
    check=lambda config: [*engine.check(config, _size(config)), *check(config)],
    memory=lambda config: 10 * engine.memory(config, _size(config)),
    equations=built_in("dsice"),
)
