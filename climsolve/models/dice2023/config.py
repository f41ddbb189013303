"""The parameters of DICE-2023, version b-4-3-10 (Barrage and Nordhaus 2024)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal

from pydantic import create_model

from climsolve.config.fields import Block, Number, bounded, with_defaults
from climsolve.config.spec import Config, Finding, ModelSpec, built_in
from climsolve.engine import config as engine
from climsolve.models import abatement
from climsolve.models.dice2023.equations import SENSITIVITY, STATES
from climsolve.models.sdice import config as sdice
from climsolve.preferences.utilities import EpsteinZin, Power
from climsolve.solvers.bellman.config import Chebyshev, Lsmc
from climsolve.solvers.newton.config import Newton

_SHARED = {
    "abatement": "optimal",
    "climate_sensitivity": SENSITIVITY,
    "damage_coefficient": 0.003467,
    "abatement_exponent": 2.6,
    "capital_share": 0.3,
    "depreciation": 0.1,
    "first_year": 2020,
    "periods": 81,
    "initial_population": 7752.9,
    "population_limit": 10825.0,
    "population_convergence": 0.145,
    "initial_productivity": 5.84,
    "productivity_growth": 0.066,
    "productivity_slowdown": 0.0015,
    "initial_intensity": 37.56 / (135.7 * 0.95),
    "intensity_growth": -0.015,
    "initial_land_emissions": 5.9,
    "land_emissions_decline": 0.1,
    "initial_other_forcing": -0.054,
    "final_other_forcing": 0.265,
    "initial_capital": 295.0,
}
"""The keys of SDICE* that mean the same here."""
_fields: dict[str, Any] = {
    name: (info.annotation, info)
    for name, info in with_defaults(sdice.Parameters, **_SHARED).model_fields.items()
    if name in _SHARED
}


class Parameters(create_model("Shared", __base__=Block, **_fields)):  # type: ignore[misc]
    """DICE-2023: five-year periods, the FaIR climate, and the shocks of SDICE*."""

    kind: Literal["dice2023"] = "dice2023"
    backstop_price: Number = bounded(515.0, 1, 1e5, "Cost of the last tonne abated in 2050, $/tCO2")
    final_intensity_growth: Number = bounded(-0.005, -0.2, 0.05, "The slowest fall, per year")
    climate_beta: Number = bounded(0.5, -1, 2, "Of climate investments, in the discount rate")
    risk_premium: Number = bounded(0.05, 0, 0.2, "Per year, in the discount rate")
    growth_volatility: Number = bounded(0.01, 0, 0.03, "Per year, in the discount rate")
    final_saving: Number = bounded(0.28, 0, 0.9, "The saving rate from the 38th period on")
    lowest_temperature: Number = bounded(0.5, -100, 1.2, "A floor on warming, with newton only")
    initial_other_gases: Number = bounded(0.518, -5, 5, "Their forcing, W/m2")
    initial_cumulative_emissions: Number = bounded(633.5, 0, 1e4, "GtC")
    initial_permanent_carbon: Number = bounded(150.093, 0, 1e4, "GtC")
    initial_slow_carbon: Number = bounded(102.698, 0, 1e4, "GtC")
    initial_medium_carbon: Number = bounded(39.534, 0, 1e4, "GtC")
    initial_fast_carbon: Number = bounded(6.1865, 0, 1e4, "GtC")
    initial_slow_warming: Number = bounded(0.1477, -5, 10, "degC")
    initial_fast_warming: Number = bounded(1.099454, -5, 10, "degC")


def check(config: Config) -> Iterator[Finding]:
    """What holds for DICE-2023 and for any model that extends it."""
    model = config.model
    if not abatement.within(model.abatement, 1.1):
        yield Finding("model.abatement", "a rate must be between 0 and 1.1")
    if (config.utility.eta * model.growth_volatility) ** 2 * 47 * 5 / 2 > 0.5:
        yield Finding("model.growth_volatility", "with this eta it would undo all discounting")
    yield from sdice.heavy_tails(config, model.initial_slow_warming + model.initial_fast_warming)


def _size(config: Config) -> engine.Size:
    return engine.Size(STATES, 2, config.model.periods)


SPEC = ModelSpec(
    parameters=Parameters,
    utilities=tuple(
        with_defaults(utility, eta=0.95, time_preference=0.001) for utility in (Power, EpsteinZin)
    ),
    shocks=sdice.SPEC.shocks,
    solvers=(with_defaults(Chebyshev, degree=3, width=0.9), Newton, Lsmc),
    solver_without_shock="newton",
    check=lambda config: [*engine.check(config, _size(config)), *check(config)],
    memory=lambda config: engine.memory(config, _size(config)),
    equations=built_in("dice2023", reusable=True),
    horizon="periods",
)
