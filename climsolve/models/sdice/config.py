"""The parameters of SDICE*, with DICE-2016R's values as defaults (Nordhaus 2017)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from climsolve.config.fields import Block, Integer, Number, added, with_defaults
from climsolve.config.spec import Config, Finding, ModelSpec, built_in
from climsolve.engine import config as engine
from climsolve.models import abatement, dice
from climsolve.models.abatement import Abatement
from climsolve.models.sdice.equations import STATES
from climsolve.preferences.utilities import EpsteinZin, Pareto, Power
from climsolve.shocks.innovations import NoShock
from climsolve.solvers.bellman.config import Chebyshev, Lsmc
from climsolve.solvers.newton.config import Newton

DICE2013R = {
    "first_year": 2010,
    "dollar_year": 2005,
    "periods": 60,
    "climate_sensitivity": 2.9,
    "damage_coefficient": 0.00267,
    "backstop_price": 344,
    "abatement_exponent": 2.8,
    "initial_abatement": 0.039,
    "initial_population": 6838,
    "population_limit": 10500,
    "initial_productivity": 3.8,
    "productivity_growth": 0.079,
    "productivity_slowdown": 0.006,
    "initial_intensity": 33.61 / (63.69 * 0.961),
    "intensity_growth": -0.01,
    "initial_land_emissions": 3.3,
    "land_emissions_decline": 0.2,
    "air_to_ocean": 0.088,
    "upper_to_deep": 0.0025,
    "equilibrium_upper_ocean": 1350,
    "equilibrium_deep_ocean": 10000,
    "forcing_per_doubling": 3.8,
    "initial_other_forcing": 0.25,
    "final_other_forcing": 0.7,
    "other_forcing_periods": 18,
    "warming_speed": 0.098,
    "initial_capital": 135,
    "initial_carbon": 830.4,
    "initial_upper_ocean_carbon": 1527,
    "initial_deep_ocean_carbon": 10010,
    "initial_temperature": 0.8,
}


class Parameters(Block):
    """SDICE*: DICE in five-year periods, with a transitory shock."""

    calibrations = {"dice2013r": DICE2013R}  # noqa: RUF012
    kind: Literal["sdice"] = "sdice"
    calibration: Literal["dice2016r", "dice2013r"] = Field(
        "dice2016r", description="Supplies the defaults of the keys below"
    )
    ending: Literal["free", "nordhaus"] = Field(
        "free", description="nordhaus fixes the saving rate in the last ten periods"
    )
    abatement: Abatement = "optimal"
    climate_sensitivity: Number = Field(
        3.1, ge=0.1, le=25, description="Warming per doubling of CO2, degC"
    )
    damage_coefficient: Number = Field(
        0.00236, ge=0, le=0.1, description="Share of output lost per degC squared"
    )
    backstop_price: Number = Field(
        550.0, gt=0, le=1e5, description="First cost of the last tonne abated, $/tCO2"
    )
    backstop_decline: Number = Field(0.025, ge=0, le=0.5, description="Its fall per period")
    abatement_exponent: Number = Field(
        2.6, ge=1.1, le=10, description="Exponent of the abatement cost"
    )
    initial_abatement: Number = Field(
        0.03, ge=0, le=1, description="Fixed rate of the first period, where abatement is optimal"
    )
    abatement_limit: Number = Field(
        1.2, ge=0, le=2, description="Highest rate from removal_period on; before it, 1"
    )
    removal_period: Integer = Field(30, ge=1, le=1000, description="Counted from 1")
    capital_share: Number = Field(0.3, gt=0, lt=1, description="Elasticity of output to capital")
    depreciation: Number = Field(0.1, ge=0, lt=1, description="Per year")
    terminal_growth: Number = Field(
        0.004, gt=0, le=0.1, description="Yearly growth behind the nordhaus ending's saving rate"
    )
    first_year: Integer = Field(2015, ge=1900, le=2500, description="Start of the first period")
    dollar_year: Integer = Field(
        2010, ge=1900, le=2500, description="The year whose dollars label the results"
    )
    periods: Integer = Field(100, ge=2, le=1000, description="Number of five-year periods")
    initial_population: Number = Field(7403.0, gt=0, le=1e6, description="Millions")
    population_limit: Number = Field(11500.0, gt=0, le=1e6, description="Millions")
    population_convergence: Number = Field(
        0.134, ge=0, le=1, description="Share of the log gap closed per period"
    )
    initial_productivity: Number = Field(
        5.115, gt=0, le=1000, description="Total factor productivity"
    )
    productivity_growth: Number = Field(
        0.076, ge=-0.5, le=0.5, description="First growth per period"
    )
    productivity_slowdown: Number = Field(0.005, ge=0, le=1, description="Its decline per year")
    initial_intensity: Number = Field(
        35.85 / (105.5 * 0.97), gt=0, le=10, description="Unabated tCO2 per thousand $"
    )
    intensity_growth: Number = Field(-0.0152, ge=-0.2, le=0.05, description="First growth per year")
    intensity_slowdown: Number = Field(0.001, ge=0, le=1, description="Its decline per year")
    initial_land_emissions: Number = Field(2.6, ge=-50, le=50, description="GtCO2 a year")
    land_emissions_decline: Number = Field(0.115, ge=0, le=1, description="Per period")
    air_to_ocean: Number = Field(
        0.12, ge=0, le=1, description="Share of the air's carbon entering the ocean per period"
    )
    upper_to_deep: Number = Field(
        0.007, ge=0, le=1, description="Share of the upper ocean's sinking per period"
    )
    equilibrium_carbon: Number = Field(
        588.0, gt=0, le=1e5, description="Pre-industrial carbon in the air, GtC"
    )
    equilibrium_upper_ocean: Number = Field(360.0, gt=0, le=1e5, description="GtC")
    equilibrium_deep_ocean: Number = Field(1720.0, gt=0, le=1e6, description="GtC")
    forcing_per_doubling: Number = Field(3.6813, gt=0, le=20, description="W/m2")
    initial_other_forcing: Number = Field(
        0.5, ge=-10, le=10, description="Forcing other than CO2, W/m2"
    )
    final_other_forcing: Number = Field(1.0, ge=-10, le=10, description="W/m2")
    other_forcing_periods: Integer = Field(
        17, ge=1, le=1000, description="Periods from the one to the other"
    )
    warming_speed: Number = Field(0.1005, gt=0, le=1, description="degC per W/m2 per period (c1)")
    ocean_heat_loss: Number = Field(
        0.088, ge=0, le=5, description="W/m2 per degC of air over ocean (c3)"
    )
    ocean_warming_speed: Number = Field(0.025, ge=0, le=1, description="Per period (c4)")
    initial_capital: Number = Field(223.0, gt=0, le=1e6, description="Trillion $")
    initial_carbon: Number = Field(851.0, gt=0, le=1e5, description="In the air, GtC")
    initial_upper_ocean_carbon: Number = Field(460.0, gt=0, le=1e5, description="GtC")
    initial_deep_ocean_carbon: Number = Field(1740.0, gt=0, le=1e6, description="GtC")
    initial_temperature: Number = Field(0.85, ge=-5, le=20, description="Warming of the air, degC")
    initial_ocean_temperature: Number = Field(0.0068, ge=-5, le=20, description="degC")


Struck = Literal["budget", "damage", "emissions", "productivity"]


class Target(engine.Timing):
    target: Struck = Field(
        "budget",
        description="It multiplies net output, damages, industrial emissions or gross output",
    )
    targets: dict[Struck, Annotated[Number, Field(ge=0, le=1)]] | None = added(
        None,
        min_length=1,
        description="Independent shocks, in place of target and tau: {budget: 0.06, damage: 0.02}",
    )

    @model_validator(mode="after")
    def _one_form(self) -> Target:
        if self.targets and (both := self.model_fields_set & {"target", "tau"}):
            raise ValueError(f"targets stands for target and tau; leave out {min(both)}")
        return self

    def stored(self) -> dict[str, Any]:
        unused = ("target", "tau") if self.targets else ()
        return {key: value for key, value in super().stored().items() if key not in unused}

    @property
    def by_target(self) -> dict[str, float]:
        return dict(sorted((self.targets or {self.target: vars(self)["tau"]}).items()))

    @property
    def sizes(self) -> dict[str, float]:
        named = {f"shock_{target}": size for target, size in self.by_target.items()}
        return named if len(named) > 1 else {"shock": next(iter(named.values()))}


class Normal(with_defaults(Target, periods=20), engine.Normal):  # type: ignore[misc]
    __doc__ = engine.Normal.__doc__


class StudentT(with_defaults(Target, periods=20), engine.StudentT):  # type: ignore[misc]
    __doc__ = engine.StudentT.__doc__


def check(config: Config) -> Iterator[Finding]:
    """What holds for SDICE* and for any model that extends it."""
    model: Parameters = config.model
    if model.ending == "nordhaus" and config.utility.kind == "pareto":
        yield Finding(
            "model.ending",
            "its saving rate needs eta, so it works with power and epstein_zin; use free",
        )
    if not abatement.within(model.abatement, highest := max(model.abatement_limit, 1)):
        yield Finding("model.abatement", f"a rate must be between 0 and {highest:g}")
    speed = model.warming_speed * (
        model.forcing_per_doubling / model.climate_sensitivity + model.ocean_heat_loss
    )
    if speed >= 2:
        yield Finding(
            "model.climate_sensitivity",
            "so low that the temperature equation is unstable in five-year steps",
        )
    elif speed > 1:
        changed = model.warming_speed != model.default("warming_speed")
        yield dice.overshoot(
            "warming_speed" if changed else "climate_sensitivity", "warming", speed
        )
    yield from dice.carbon_cycle(model)
    yield from dice.relabelled(model, "dollar_year", "backstop_price", "initial_capital")
    yield from dice.relabelled(model, "first_year", "initial_population", "initial_carbon")
    yield from heavy_tails(config, model.initial_temperature)


def heavy_tails(config: Config, first_warming: float) -> Iterator[Finding]:
    shock = config.shock
    sizes = {k: v for k, v in shock.by_target.items() if v} if shock.kind == "student_t" else {}
    vital = [target for target in ("budget", "productivity") if target in sizes]
    if vital and config.utility.kind != "pareto":
        cause = (
            f"with {config.utility.kind} utility and an untruncated Student t shock to "
            f"{vital[0]}, expected marginal utility is infinite"
        )
        if shock.truncation == "none":
            yield Finding("shock.truncation", f"{cause}; give a truncation, or use pareto utility")
        else:
            message = (
                f"{cause}. It is finite here only because the shock is cut at {shock.truncation:g}"
            )
            yield Finding("shock.truncation", message, warning=True)
    first_damage, tau = config.model.damage_coefficient * first_warming**2, sizes.get("damage")
    if tau and first_damage and shock.truncation != "none":
        largest = tau * shock.truncation - tau**2 / 2
        if largest >= -math.log(first_damage):
            yield Finding(
                "shock.targets" if shock.targets else "shock.tau",
                "the largest shock would destroy all output; lower tau or truncation",
            )


def _size(config: Config) -> engine.Size:
    return engine.Size(STATES, 2, config.model.periods)


SPEC = ModelSpec(
    parameters=Parameters,
    utilities=(with_defaults(Power, eta=1.45), Pareto, with_defaults(EpsteinZin, eta=1.45)),
    shocks=(NoShock, Normal, StudentT),
    solvers=(Chebyshev, Newton, Lsmc),
    solver_without_shock="newton",
    check=lambda config: [*engine.check(config, _size(config)), *check(config)],
    memory=lambda config: engine.memory(config, _size(config)),
    equations=built_in("sdice", reusable=True),
    horizon="periods",
)
