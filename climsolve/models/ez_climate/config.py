"""The config blocks of EZ-Climate, with the values of the authors' package as defaults."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, PlainValidator, WithJsonSchema

from climsolve.config.fields import (
    Block,
    File,
    Flag,
    Integer,
    Number,
    added,
    bounded,
    with_defaults,
)
from climsolve.config.spec import Config, ModelSpec, deferred
from climsolve.config.text import parse_number
from climsolve.preferences.utilities import EpsteinZin, Power
from climsolve.solvers.multistart.config import Multistart

STEP = 5
"""In years. The carbon cycle's coefficients are for a step of this length."""
SCENARIOS = (450, 650, 1000)
"""The concentrations, in ppm, after which the three blocks of a damage table are named."""
MAX_DECISIONS = 10


_PLAN = {"type": ["number", "string", "array"]}


def _plan(given: Any) -> float | list[float] | None:
    if given is None:
        return None
    several = isinstance(given, (list, tuple)) or getattr(given, "ndim", 0) == 1
    rates = [parse_number(rate) for rate in (given if several else [given])]
    if not all(0 <= rate <= 10 for rate in rates):
        raise ValueError("out of range; each rate must be from 0 to 10")
    return rates if several else rates[0]


class Parameters(Block):
    """Mitigation on a binomial tree, along which the size of damages is slowly revealed."""

    calibrations: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "note": {"power_forcing": True, "additive_consumption": True, "smooth_paste": True}
    }

    kind: Literal["ez_climate"] = "ez_climate"
    calibration: Literal["package", "note"] = Field(
        "package", description="note turns on power_forcing, additive_consumption and smooth_paste"
    )
    decision_times: tuple[Annotated[Integer, Field(ge=0, le=1000)], ...] = Field(
        (0, 15, 45, 85, 185, 285, 385),
        description=f"Years from the start, in multiples of {STEP}: 0 first, at most "
        f"{MAX_DECISIONS} decisions, and last the end, by 1000",
    )
    start_year: Integer = Field(2015, ge=1900, le=2200, description="Calendar year of time 0")
    damage_table: File | None = Field(None, description="A stored table, instead of simulating")
    cost_of_delay: Flag = Field(False, description="Also solve with no mitigation at first")
    mitigation: Annotated[Any, PlainValidator(_plan), WithJsonSchema(_PLAN)] = added(
        None, description="A plan to value, with no search: one rate, or a list with one a node"
    )
    utility_step: Literal["five_years", "period"] = added(
        "five_years", description="period takes one step of utility from each decision to the next"
    )

    power_forcing: Flag = Field(False, description="Forcing is a power of concentration, not a log")
    additive_consumption: Flag = Field(
        False, description="Consume 1 - damage - cost, not (1 - damage)(1 - cost)"
    )
    smooth_paste: Flag = Field(False, description="Damage has no kink at the 650 ppm scenario")
    terminal_growth_per_step: Flag = Field(
        False, description="After the end, each step has five years of growth, not one"
    )

    consumption_growth: Number = bounded(0.015, -0.02, 0.1, "Of the endowment, per year")
    initial_consumption: Number = bounded(30460.0, 1e3, 1e6, "Billion dollars a year")
    emission_times: tuple[Annotated[Number, Field(ge=0, le=1000)], ...] = Field(
        (0.0, 30.0, 60.0), min_length=1, max_length=200, description="Years from the start"
    )
    emission_levels: tuple[Annotated[Number, Field(ge=1, le=500)], ...] = Field(
        (52.0, 70.0, 81.4), description="Unmitigated GtCO2e a year at emission_times; flat after"
    )

    initial_concentration: Number = bounded(400.0, 280, 1000, "G at the start, in ppm")
    initial_sink: Number = bounded(35.596, 0, 500, "S at the start, in ppm")
    initial_forcing: Number = bounded(4.926, 0, 100, "Cumulative forcing F at the start")
    airborne_fraction: Number = bounded(0.71, 0.05, 1, "Share of emissions that enters the air")
    sink_baseline: Number = bounded(285.6268, 150, 500, "ppm at which an empty sink is in balance")
    sink_feedback: Number = bounded(0.88414, 0, 2, "Rise of that level for each ppm absorbed")
    absorption_coefficient: Number = bounded(0.94835, 0, 2, "Twice a step's uptake at a 1 ppm gap")
    absorption_exponent: Number = bounded(0.741547, 0.5, 1, "Elasticity of uptake to the gap")
    forcing_coefficient: Number = bounded(5.35067129, 0.1, 20, "Forcing for each unit of log G")
    forcing_baseline: Number = bounded(278.06340701, 150, 400, "ppm at which forcing is zero")
    forcing_tangent: Number = bounded(260.0, 10, 400, "ppm below which forcing is linear")
    power_forcing_coefficient: Number = bounded(0.13173, 0.001, 10, "With power_forcing: scale")
    power_forcing_baseline: Number = bounded(315.3785, 150, 400, "With power_forcing: zero, in ppm")
    power_forcing_exponent: Number = bounded(0.607773, 0.3, 1, "With power_forcing: exponent")

    mitigation_450: Number = bounded(11 / 12, 0.1, 1.5, "Constant mitigation of that scenario")
    mitigation_650: Number = bounded(7 / 12, 0.05, 1.4, "Constant mitigation of that scenario")
    damage_decay: Number = bounded(60.0, 0.01, 1e6, "Width of damage's decay past mitigation_450")
    cold_concentration: Number = bounded(200.0, 0, 300, "ppm at which cold takes half of output")
    cold_steepness: Number = bounded(0.05, 0.01, 1, "Of that logistic loss, per ppm")

    cost_coefficient: Number = bounded(92.08, 1, 1e4, "Mean cost of full mitigation, $/tCO2")
    abatement_exponent: Number = bounded(3.413, 1.5, 10, "Of the cost of mitigation")
    join_price: Number = bounded(2000.0, 10, 1e6, "$/tCO2 at which the backstop sets in")
    backstop_price: Number = bounded(2500.0, 10, 1e6, "$/tCO2 that marginal cost approaches")
    technology_rate: Number = bounded(0.015, -0.01, 0.1, "Yearly fall in cost (phi0)")
    learning_rate: Number = bounded(
        0.0, 0, 0.1, "Further yearly fall for each unit of mean past mitigation (phi1)"
    )

    @property
    def decisions(self) -> int:
        return len(self.decision_times) - 1

    @property
    def states(self) -> int:
        """The number of end nodes, and of bins in the damage table."""
        return 1 << (self.decisions - 1)


class Warming(Block):
    """How warming becomes a loss. Each kind adds its distribution of the warming in 100 years."""

    kind: str
    half_life: Number = bounded(100.0, 1, 1000, "Years to half of the final warming")
    drag_shape: Number = bounded(4.5, 0.1, 100, "Gamma shape of the growth lost per degree")
    drag_rate: Number = bounded(21341.0, 100, 1e9, "Its gamma rate")
    drag_shift: Number = bounded(-0.0000746, -0.001, 0.001, "Added to that gamma draw")
    tipping: Flag = Field(True, description="Whether a tipping point can strike")
    tipping_temperature: Number = bounded(6.0, 0.5, 100, "Warming at which it is certain, degC")
    tipping_interval: Number = bounded(30.0, 1, 1000, "Years to which its probability refers")
    tipping_loss_rate: Number = bounded(18.0, 0.5, 1e4, "One over the mean log loss from it")


_Spread = Annotated[Number, Field(ge=0, le=2)]
_Positive = Annotated[Number, Field(ge=0.1, le=100)]
_Level = Annotated[Number, Field(ge=-5, le=5)]
_Feedback = Annotated[Number, Field(ge=0, lt=1)]
_EACH = "for 450, 650 and 1000 ppm"


class WagnerWeitzman(Warming):
    """Lognormal warming."""

    risk_keys: ClassVar = ("log_std", "tipping_temperature", "tipping_loss_rate")
    kind: Literal["wagner_weitzman"] = "wagner_weitzman"
    log_mean: tuple[_Level, _Level, _Level] = Field(
        (0.573, 1.148, 1.563), description=f"Mean of log warming, {_EACH}"
    )
    log_std: tuple[_Spread, _Spread, _Spread] = Field(
        (0.462, 0.441, 0.432), description=f"Its standard deviation, {_EACH}"
    )


class Pindyck(Warming):
    """Warming from a displaced gamma distribution."""

    risk_keys: ClassVar = ("shape", "tipping_temperature", "tipping_loss_rate")
    kind: Literal["pindyck"] = "pindyck"
    shape: tuple[_Positive, _Positive, _Positive] = Field(
        (2.81, 4.6134, 6.14), description=f"Gamma shape, {_EACH}"
    )
    rate: tuple[_Positive, _Positive, _Positive] = Field(
        (1.6667, 1.5974, 1.53139), description=f"Gamma rate, {_EACH}"
    )
    displacement: tuple[_Level, _Level, _Level] = Field(
        (-0.25, -0.5, -1.0), description=f"Added to the draw, {_EACH}"
    )


class RoeBaker(Warming):
    """Warming of 1 / (1 - f) - offset, or zero if that is more, with a normal feedback f."""

    risk_keys: ClassVar = ("feedback_std", "tipping_temperature", "tipping_loss_rate")
    kind: Literal["roe_baker"] = "roe_baker"
    feedback_mean: tuple[_Feedback, _Feedback, _Feedback] = Field(
        (0.75233, 0.844652, 0.858332), description=f"Mean of f, {_EACH}"
    )
    feedback_std: tuple[_Spread, _Spread, _Spread] = Field(
        (0.049921, 0.033055, 0.042408), description=f"Its standard deviation, {_EACH}"
    )
    offset: tuple[_Level, _Level, _Level] = Field(
        (2.304627, 3.333599, 2.356967), description=f"Subtracted, {_EACH}"
    )


class Draws(Block):
    """The simulation of the damage table."""

    draws: Integer = Field(
        2**19, ge=2**14, le=100_000_000, description="Quasi-random draws for each scenario"
    )


def discount_factor(config: Config) -> float:
    """beta, over one step."""
    return float((1 - config.utility.time_preference) ** STEP)


def terminal_growth(model: Parameters) -> float:
    """The logarithm of growth in each step after the end."""
    return math.log1p(model.consumption_growth) * (STEP if model.terminal_growth_per_step else 1)


def memory(config: Config) -> float:
    """The table's draws, or else the tapes and inverse Hessians of up to 16 climbs at once."""
    nodes = 2 ** min(config.model.decisions, MAX_DECISIONS)
    climbs = 16 * (8 * nodes**2 + 60 * nodes * max(config.model.decision_times, default=0))
    return float(max(climbs, 0 if config.model.damage_table else 100 * 2**20))


SPEC = ModelSpec(
    parameters=Parameters,
    utilities=(
        with_defaults(EpsteinZin, time_preference=0.005, eta=1 / 0.9, rra=7.0),
        with_defaults(Power, time_preference=0.005, eta=1 / 0.9),
    ),
    shocks=(WagnerWeitzman, Pindyck, RoeBaker),
    solvers=(Multistart,),
    simulation=Draws,
    module="climsolve.models.ez_climate.solve",
    check=deferred("climsolve.models.ez_climate.checks", "check"),
    memory=memory,
)
