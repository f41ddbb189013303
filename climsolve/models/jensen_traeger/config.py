"""The parameters of Jensen and Traeger (2012), and the condition for a finite value."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from climsolve.config import by_year
from climsolve.config.fields import Block, Integer, Number, added
from climsolve.config.spec import Config, Finding, ModelSpec, built_in
from climsolve.models.jensen_traeger import growth
from climsolve.preferences.utilities import EpsteinZin, Power
from climsolve.shocks import growth as growth_shocks
from climsolve.shocks import innovations
from climsolve.solvers.bellman.config import Induction

MAX_NODES = 20_000
STATES = ("effective_capital", "carbon", "technology_gap", "persistent_growth")


class Parameters(Block):
    """DICE-2007 in years, with one carbon stock and shocks to the growth of technology."""

    kind: Literal["jensen_traeger"] = "jensen_traeger"
    growth_shift: Number = Field(
        0.0, ge=-0.05, le=0.05, description="Added to growth in every year"
    )
    technology_growth: Number = Field(0.0131, ge=0, le=0.05, description="First growth per year")
    technology_slowdown: Number = Field(0.001, ge=0, le=1, description="Its decline per year")
    initial_technology: Number = Field(
        0.0058, gt=0, le=1, description="Labour productivity; times population, trillion $"
    )
    climate_sensitivity: Number = Field(
        3.08, ge=0.1, le=25, description="Warming per doubling of CO2, degC"
    )
    damage_coefficient: Number = Field(
        0.00284, gt=0, le=0.1, description="Output is divided by 1 + this x warming^exponent"
    )
    damage_exponent: Number = Field(2.0, ge=1, le=8, description="That exponent")
    backstop_price: Number = Field(
        1170 * 12 / 44, gt=0, le=1e5, description="First cost of the last tonne abated, $/tCO2"
    )
    backstop_ratio: Number = Field(2.0, ge=1, le=100, description="Its first over its final level")
    backstop_growth: Number = Field(-0.005, ge=-1, le=0, description="Rate of approach, per year")
    abatement_exponent: Number = Field(
        2.8, ge=1.1, le=10, description="Exponent of the abatement cost"
    )
    capital_share: Number = Field(0.3, gt=0, le=0.8, description="Elasticity of output to capital")
    depreciation: Number = Field(0.1, gt=0, le=0.5, description="Per year")
    initial_capital: Number = Field(137.0, gt=0, le=1e6, description="Trillion $")
    initial_population: Number = Field(6514.0, gt=0, le=1e6, description="Millions")
    population_limit: Number = Field(8600.0, gt=0, le=1e6, description="Millions")
    population_convergence: Number = Field(0.035, ge=0, le=1, description="Per year")
    initial_intensity: Number = Field(
        0.1342, gt=0, le=10, description="Unabated GtC per trillion $"
    )
    intensity_growth: Number = Field(-0.0073, ge=-0.2, le=0, description="First growth per year")
    intensity_slowdown: Number = Field(0.003, ge=0, le=1, description="Its decline per year")
    initial_land_emissions: Number = Field(1.1, ge=0, le=20, description="GtC a year")
    land_emissions_growth: Number = Field(-0.01, ge=-1, le=0, description="Per year")
    initial_carbon: Number = Field(808.9, ge=100, le=5000, description="In the air, GtC")
    preindustrial_carbon: Number = Field(596.0, ge=100, le=5000, description="GtC")
    forcing_slope: Number = Field(5.35, gt=0, le=20, description="W/m2 per unit of log carbon")
    initial_other_forcing: Number = Field(
        -0.06, ge=-10, le=10, description="Forcing other than CO2, W/m2"
    )
    final_other_forcing: Number = Field(0.3, ge=-10, le=10, description="From 2105 on, W/m2")
    carbon_removal: Annotated[Any, *by_year.between(0, 0.5)] = added(
        None, description="Share of excess carbon removed a year, or shares by year"
    )
    warming_reached: Annotated[Any, *by_year.between(0.01, 2)] = added(
        None, description="Share of equilibrium warming reached, or shares by year"
    )
    warming_reached_slope: Annotated[Any, *by_year.between(-2, 2)] = added(
        None, description="Its change per 1000 GtC; 0 by default once warming_reached is given"
    )


class Normal(growth_shocks.Persistence, innovations.Normal):
    __doc__ = innovations.Normal.__doc__


class StudentT(growth_shocks.Persistence, innovations.StudentT):
    __doc__ = innovations.StudentT.__doc__


class Chebyshev(Induction):
    """Backward induction on a grid. An axis that no shock moves has one node."""

    kind: Literal["chebyshev"] = "chebyshev"
    capital_nodes: Integer = Field(8, ge=3, le=24, description="Nodes in log capital")
    carbon_nodes: Integer = Field(8, ge=3, le=24, description="Nodes in log carbon")
    technology_nodes: Integer = Field(12, ge=3, le=60, description="Nodes in log technology")
    persistence_nodes: Integer = Field(3, ge=2, le=12, description="Nodes in persistent growth")
    quadrature: Integer = Field(5, ge=2, le=30, description="Quadrature nodes for each shock")
    width: Number = Field(1.0, ge=0.5, le=10, description="Multiplies the width of the domain")
    horizon: Integer | None = Field(
        None,
        ge=20,
        le=growth.LONGEST,
        description="Years solved for; by default 600, or more where discounting is weak",
    )

    def counts(self, shock: Block) -> list[int]:
        tau, persistent_tau, persistence = growth.sizes(shock)
        return [
            self.capital_nodes,
            self.carbon_nodes,
            self.technology_nodes if tau or persistent_tau else 1,
            self.persistence_nodes if persistent_tau and persistence else 1,
        ]


def _nodes(config: Config) -> int:
    first, second, third, last = config.solver.counts(config.shock)
    return int(first * second * third * last)


def check(config: Config) -> Iterator[Finding]:
    if (nodes := _nodes(config)) > MAX_NODES:
        yield Finding("solver", f"the grid has {nodes:,} nodes; the limit is {MAX_NODES:,}")
    if config.shock.kind == "student_t" and any(growth.sizes(config.shock)[:2]):
        cause = "with an untruncated Student t shock to growth, expected output is infinite"
        if config.utility.preferences().rra != 1:
            cause += ", and expected utility is too"
        if config.shock.truncation == "none":
            yield Finding("shock.truncation", f"{cause}; give a truncation")
            return
        cut = f"The value is finite only because the shock is cut at {config.shock.truncation:g}"
        yield Finding("shock.truncation", f"{cause}. {cut}", warning=True)
    yield from _discounting(config)


def _discounting(config: Config) -> Iterator[Finding]:
    model, utility = config.model, config.utility
    lasting = model.growth_shift + model.technology_growth * (model.technology_slowdown == 0)
    risk = growth.certainty_equivalent(config)
    rate = utility.time_preference + (utility.eta - 1) * (lasting + risk)
    if utility.time_preference == 0:
        yield Finding("utility.time_preference", "over an infinite horizon it must be above 0")
    elif rate <= 0:
        key, remedy = "model.growth_shift", "bring growth_shift closer to 0"
        if (utility.eta - 1) * risk < 0:
            key = "utility.rra" if utility.kind == "epstein_zin" else "shock.tau"
            remedy = "lower rra, tau, persistent_tau or persistence"
        yield Finding(
            key,
            "there is no finite value: the discounting condition, time_preference + (eta - 1) x "
            "certainty-equivalent growth in the long run > 0, fails with "
            f"{utility.time_preference:g} + {utility.eta - 1:.3g} x {lasting + risk:.3g} = "
            f"{rate:.2g}. Raise time_preference above {utility.time_preference - rate:.3g}, "
            f"bring eta closer to 1, or {remedy}",
        )


SPEC = ModelSpec(
    parameters=Parameters,
    utilities=(Power, EpsteinZin),
    shocks=(innovations.NoShock, Normal, StudentT),
    solvers=(Chebyshev,),
    module="climsolve.models.jensen_traeger.solve",
    equations=built_in("jensen_traeger"),
    longest=2 * growth.LONGEST,
    check=check,
    memory=lambda config: 1e4 * min(_nodes(config), MAX_NODES) + 1200 * config.simulation.paths,
)
