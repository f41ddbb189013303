"""The parameters of Hwang, Reynès and Tol (2011), with the rest from DICE-2007 (Nordhaus 2008)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from climsolve.config.fields import Block, Integer, Limit, Number, Simulation
from climsolve.config.spec import Config, Finding, ModelSpec, built_in
from climsolve.errors import ConfigError
from climsolve.models import abatement, dice
from climsolve.models.abatement import Abatement
from climsolve.models.hwang.equations import fitted_speed
from climsolve.preferences.utilities import Pareto, Power, SternerPersson
from climsolve.shocks import samples, sensitivity
from climsolve.shocks.innovations import NoShock
from climsolve.solvers.newton.config import Newton


class Parameters(Block):
    """DICE-2007 in decades, with a climate sensitivity that is never learnt."""

    kind: Literal["hwang"] = "hwang"
    investment: Literal["level", "rate"] = Field(
        "level", description="What the states share: investment itself, or the saving rate"
    )
    abatement: Abatement = "optimal"
    known: Literal["nothing", "state", "joint"] = Field(
        "nothing", description="What is known before acting: the whole state, or shock.joint alone"
    )
    climate_sensitivity: Number = Field(
        3.0, ge=0.1, le=100, description="Warming per doubling of CO2 without a shock, degC"
    )
    warming_speed: Number | None = Field(
        None, gt=0, le=1, description="Per decade; by default the paper's function of sensitivity"
    )
    damage_coefficient: Number = Field(
        0.0028388, ge=0, le=0.1, description="Output is divided by 1 + this x warming squared + ..."
    )
    catastrophe_coefficient: Number = Field(
        0.0, ge=0, le=0.01, description="... + this x warming^exponent; Weitzman's is 5.0703e-6"
    )
    catastrophe_exponent: Number = Field(6.754, ge=1, le=12, description="That exponent")
    backstop_price: Number = Field(
        1170 * 12 / 44, gt=0, le=1e5, description="First cost of the last tonne abated, $/tCO2"
    )
    backstop_ratio: Number = Field(2.0, ge=1, le=100, description="Its first over its final level")
    backstop_decline: Number = Field(0.05, ge=0, le=1, description="Rate of approach, per decade")
    abatement_exponent: Number = Field(
        2.8, ge=1.1, le=10, description="Exponent of the abatement cost"
    )
    participation: Number = Field(
        0.25372, ge=0.01, le=1, description="Share of emissions under the policy in 2005"
    )
    initial_abatement: Number | None = Field(
        None, ge=0, le=1, description="Fixes the rate of 2005, where abatement is optimal"
    )
    fossil_limit: Limit = Field(
        6000.0,
        description="The most GtC emitted before the last decade, land use included; or none",
    )
    periods: Integer = Field(60, ge=3, le=200, description="Number of decades")
    capital_share: Number = Field(0.3, gt=0, lt=1, description="Elasticity of output to capital")
    depreciation: Number = Field(0.1, ge=0, lt=1, description="Per year")
    initial_population: Number = Field(6514.0, gt=0, le=1e6, description="Millions")
    population_limit: Number = Field(8600.0, gt=0, le=1e6, description="Millions")
    population_convergence: Number = Field(0.35, ge=0, le=10, description="Per decade")
    initial_productivity: Number = Field(
        0.02722, gt=0, le=10, description="Total factor productivity"
    )
    productivity_growth: Number = Field(0.092, ge=-0.5, le=0.5, description="First, per decade")
    productivity_slowdown: Number = Field(0.01, ge=0, le=1, description="Its decline per decade")
    initial_intensity: Number = Field(
        0.13418, gt=0, le=10, description="Unabated GtC per trillion $"
    )
    intensity_growth: Number = Field(-0.073, ge=-1, le=0.5, description="First, per decade")
    intensity_slowdown: Number = Field(0.03, ge=0, le=1, description="Its decline per decade")
    initial_land_emissions: Number = Field(1.1, ge=0, le=20, description="GtC a year")
    land_emissions_decline: Number = Field(0.1, ge=0, le=1, description="Per decade")
    air_to_ocean: Number = Field(
        0.189288, ge=0, le=1, description="Share of the air's carbon entering the ocean per decade"
    )
    upper_to_deep: Number = Field(
        0.05, ge=0, le=1, description="Share of the upper ocean's sinking per decade"
    )
    equilibrium_carbon: Number = Field(587.473, gt=0, le=1e5, description="In the air, GtC")
    equilibrium_upper_ocean: Number = Field(1143.894, gt=0, le=1e5, description="GtC")
    equilibrium_deep_ocean: Number = Field(18340.0, gt=0, le=1e6, description="GtC")
    preindustrial_carbon: Number = Field(596.4, gt=0, le=1e5, description="For forcing, GtC")
    forcing_per_doubling: Number = Field(3.8, gt=0, le=20, description="W/m2")
    initial_other_forcing: Number = Field(
        -0.06, ge=-10, le=10, description="Forcing other than CO2, W/m2"
    )
    final_other_forcing: Number = Field(0.3, ge=-10, le=10, description="From 2105 on, W/m2")
    ocean_heat_loss: Number = Field(
        0.9 / 3.8, ge=0, le=1, description="Weight of the air's warming over the ocean's (alpha 3)"
    )
    ocean_warming_speed: Number = Field(0.05, ge=0, le=1, description="Per decade")
    initial_capital: Number = Field(137.0, gt=0, le=1e6, description="Trillion $")
    initial_carbon: Number = Field(808.9, gt=0, le=1e5, description="In the air, GtC")
    initial_upper_ocean_carbon: Number = Field(1255.0, gt=0, le=1e5, description="GtC")
    initial_deep_ocean_carbon: Number = Field(18365.0, gt=0, le=1e6, description="GtC")
    initial_temperature: Number = Field(0.7307, ge=-5, le=20, description="Of the air, degC")
    initial_ocean_temperature: Number = Field(0.0068, ge=-5, le=20, description="degC")


class Joint(Block):
    joint: Literal["none", "damage", "abatement_cost"] = Field(
        "none", description="Also uncertain: it replaces damage_coefficient or backstop_price"
    )
    joint_tau: Number | None = Field(
        None,
        ge=0,
        le=0.05,
        description="Its standard deviation, as a share of output; by default 1.37% or 0.08%",
    )

    @model_validator(mode="before")
    @classmethod
    def _fewer_states(cls, given: Any) -> Any:
        """The paper crosses the second uncertainty with 100 sensitivities."""
        values = {str(k).lower(): v for k, v in given.items()} if isinstance(given, Mapping) else {}
        crossed = str(values.get("joint", "none")).lower() != "none"
        if crossed and "states" in cls.model_fields and "states" not in values:
            return {**given, "states": 100}
        return given


class RoeBaker(Joint, sensitivity.RoeBaker):
    __doc__ = sensitivity.RoeBaker.__doc__


class Lognormal(Joint, sensitivity.Lognormal):
    __doc__ = sensitivity.Lognormal.__doc__


class Samples(Joint, samples.Samples):
    __doc__ = samples.Samples.__doc__


def check(config: Config) -> Iterator[Finding]:
    model, shock = config.model, config.shock
    if not abatement.within(model.abatement, 1):
        yield Finding("model.abatement", "a rate must be between 0 and 1")
    decline = (1 - model.land_emissions_decline) ** np.arange(model.periods - 1)
    land = 10 * model.initial_land_emissions * decline.sum()
    if model.fossil_limit != "none" and model.fossil_limit <= land:
        yield Finding("model.fossil_limit", f"land use alone emits {land:.4g} GtC; give more")
    joint = getattr(shock, "joint", "none")
    if joint == "none" and model.known == "joint":
        yield Finding("model.known", "it needs shock.joint: damage or abatement_cost")
    if joint == "none" and getattr(shock, "joint_tau", None) is not None:
        yield Finding("shock.joint_tau", "it needs shock.joint: damage or abatement_cost")
    replaced = {"damage": "damage_coefficient", "abatement_cost": "backstop_price"}.get(joint)
    for key in (replaced, None if shock.kind == "none" else "climate_sensitivity"):
        if key and getattr(model, key) != Parameters.model_fields[key].default:
            message = f"model.{key} has no effect, since the shock gives each state its own"
            yield Finding(f"model.{key}", message, warning=True)
    try:
        given = sensitivities(config)
    except ConfigError as error:
        yield Finding("shock.file", str(error))
        return
    if isinstance(shock, sensitivity.Density) and (findings := list(shock.check(given))):
        yield from findings
        return
    speeds = (model.warming_speed or fitted_speed(given.values)) * np.ones(len(given.values))
    gains = speeds * (1 + model.ocean_heat_loss)
    if given.weights @ (gains > 1) > 0.01 * given.weights.sum():
        key = "climate_sensitivity" if shock.kind == "none" else "warming_speed"
        yield dice.overshoot(key, "warming", gains.max())
    yield from dice.carbon_cycle(model)


def sensitivities(config: Config) -> sensitivity.Distribution:
    certain = sensitivity.Distribution(np.array([config.model.climate_sensitivity]), np.ones(1))
    return certain if config.shock.kind == "none" else config.shock.distribution()


def _memory(config: Config) -> float:
    shock = config.shock
    rows = shock.file.content.count(b"\n") if shock.kind == "samples" else 1
    states = getattr(shock, "states", rows) * (
        1 if getattr(shock, "joint", "none") == "none" else 18
    )
    return float(states * config.model.periods * (60 if config.model.known == "nothing" else 120))


SPEC = ModelSpec(
    parameters=Parameters,
    utilities=(Power, Pareto, SternerPersson),
    shocks=(RoeBaker, Lognormal, Samples, NoShock),
    solvers=(Newton,),
    module="climsolve.models.hwang.solve",
    equations=built_in("hwang", reusable=True),
    horizon="periods",
    simulation=Simulation,
    check=check,
    memory=_memory,
)
