"""The equations of Jensen and Traeger (2012), in the interface of docs/custom_models.md.

A period is a year. Money is in trillion 2005 dollars, population in millions and carbon in GtC.
With A for technology and L for population, the states are K / (A L), carbon, the logarithm of A
over its trend, and the part of this year's growth that persists from earlier shocks.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from climsolve.config import by_year
from climsolve.models.jensen_traeger import growth
from climsolve.models.units import CO2_PER_CARBON, dice_units
from climsolve.shocks.draws import Continuous
from climsolve.symbolic.expression import Value
from climsolve.symbolic.tracing import Names

FIRST_YEAR = 2005

CLIMATE = np.array(
    [  # years, yearly removal, reference carbon, share of warming reached, its slope per 1000 GtC
        (0, 0.01176, 808.9, 0.5589, -0.4762),
        (10, 0.01158, 854.2, 0.5949, -0.4762),
        (20, 0.01133, 900.7, 0.6233, -0.3475),
        (30, 0.01106, 948.2, 0.6463, -0.2412),
        (50, 0.01050, 1043.5, 0.6827, -0.1320),
        (70, 0.00994, 1136.6, 0.7110, -0.0864),
        (100, 0.00915, 1267.0, 0.7441, -0.0575),
        (150, 0.00787, 1426.3, 0.7982, -0.0465),
        (180, 0.00683, 1440.3, 0.8299, -0.0455),
        (200, 0.00570, 1382.0, 0.8608, -0.0494),
        (220, 0.00421, 1280.9, 0.9038, -0.0561),
        (250, 0.00308, 1187.8, 0.9303, -0.0464),
        (300, 0.00246, 1091.1, 0.9545, -0.0316),
        (400, 0.00220, 962.2, 1.0005, -0.0169),
        (500, 0.00204, 872.6, 1.0387, -0.0095),
    ]
)
"""A reconstruction from DICE-2007, by the paper's recipe: see docs/models/jensen_traeger.md."""


def years(p: Names) -> range:
    return range(FIRST_YEAR, FIRST_YEAR + (p.config.solver.horizon or growth.horizon(p.config)))


def exogenous(p: Names) -> dict[str, Value]:
    def population(t: Value) -> Value:
        gap = p.population_limit - p.initial_population
        return p.population_limit - gap * np.exp(-p.population_convergence * t)

    trend = growth.trend(p, p.t)
    decarbonisation = (p.t > 0) * p.intensity_growth * np.exp(-p.intensity_slowdown * p.t)
    intensity = p.initial_intensity * np.exp(np.cumsum(decarbonisation))
    backstop = p.backstop_price * (1 + np.expm1(p.backstop_growth * p.t) / p.backstop_ratio)
    other_forcing = [p.initial_other_forcing, p.final_other_forcing]
    removal, reference, reached, slope = (np.interp(p.t, CLIMATE[:, 0], c) for c in CLIMATE.T[1:])
    if p.carbon_removal is not None:
        removal = by_year.path(p.carbon_removal, p.year)
    if p.warming_reached is not None:
        reached, slope = by_year.path(p.warming_reached, p.year), 0.0
    if p.warming_reached_slope is not None:
        slope = by_year.path(p.warming_reached_slope, p.year)
    return {
        "population": population(p.t),
        "trend_growth": trend,
        "log_trend": np.log(p.initial_technology) + np.cumsum(trend) - trend,
        "dilution": population(p.t) / population(p.t + 1) * np.exp(-trend),
        "intensity": intensity,
        "full_abatement_cost": backstop * CO2_PER_CARBON * intensity / 1000 / p.abatement_exponent,
        "land_emissions": p.initial_land_emissions * np.exp(p.land_emissions_growth * p.t),
        "other_forcing": np.interp(p.t, [0, 100], other_forcing),
        "removal": removal,
        "reference_carbon": reference,
        "reached": reached,
        "reached_slope": slope,
        "balanced_capital": growth.balanced_capital(p.config, trend),
        "impatience": -np.expm1(-p.config.utility.time_preference),
        **growth.sizes(p.config.shock)._asdict(),
    }


def discounting(p: Names) -> Value:
    return np.exp(-p.config.utility.time_preference * p.t)


def shocks(p: Names) -> dict[str, Any]:
    """On the paper's expected-draw path each is at half its size, so growth stays on its trend."""
    sizes = {"growth_shock": p.tau[0], "persistent_shock": p.persistent_tau[0]}
    return {name: Continuous(p.config.shock, size / 2) for name, size in sizes.items()}


def states(p: Names) -> dict[str, float]:
    return {
        "effective_capital": p.initial_capital / (p.initial_technology * p.initial_population),
        "carbon": p.initial_carbon,
        "technology_gap": 0.0,
        "persistent_growth": 0.0,
    }


def controls(p: Names) -> dict[str, tuple[float, ...]]:
    return {"investment_rate": (-1, 0.99, 0.25), "abatement": (0, 1, 1)}


def technology(x: Names, p: Names) -> Value:
    return np.exp(p.log_trend + x.technology_gap)


def temperature(x: Names, p: Names) -> Value:
    reached = p.reached + p.reached_slope / 1000 * (x.carbon - p.reference_carbon)
    forcing = np.log(x.carbon) - np.log(p.preindustrial_carbon) + p.other_forcing / p.forcing_slope
    return p.climate_sensitivity / np.log(2) * reached * forcing


def undamaged(x: Names, p: Names) -> Value:
    return 1 / (1 + p.damage_coefficient * abs(temperature(x, p)) ** p.damage_exponent)


def abatement_cost(x: Names, u: Names, p: Names) -> Value:
    return undamaged(x, p) * p.full_abatement_cost * u.abatement**p.abatement_exponent


def gross_output(x: Names, p: Names) -> Value:
    return x.effective_capital**p.capital_share


def net_output(x: Names, u: Names, p: Names) -> Value:
    return gross_output(x, p) * (undamaged(x, p) - abatement_cost(x, u, p))


def emissions(x: Names, u: Names, p: Names) -> Value:
    unabated = p.intensity * p.population * technology(x, p) * gross_output(x, p)
    return (1 - u.abatement) * unabated + p.land_emissions


def reward(x: Names, u: Names, p: Names) -> Value:
    """Consumption per head, in million dollars a year."""
    return technology(x, p) * (1 - u.investment_rate) * net_output(x, u, p)


def transition(x: Names, u: Names, p: Names) -> dict[str, Value]:
    capital = (1 - p.depreciation) * x.effective_capital + u.investment_rate * net_output(x, u, p)
    persisting = x.persistent_growth + growth.scaled(p.persistent_tau, p.persistent_shock)
    extra = growth.scaled(p.tau, p.growth_shock) + persisting
    removed = p.removal * (x.carbon - p.preindustrial_carbon)
    return {
        "effective_capital": p.dilution * np.exp(-extra) * capital,
        "carbon": x.carbon - removed + p.pulse + emissions(x, u, p),
        "technology_gap": x.technology_gap + extra,
        "persistent_growth": p.persistence * persisting,
    }


def terminal(x: Names, p: Names) -> Value:
    """Consumption with balanced capital and full abatement, and the worth of more capital."""
    balanced = Names("state", {**vars(x), "effective_capital": p.balanced_capital})
    kept = net_output(balanced, Names("control", {"investment_rate": 0.25, "abatement": 1.0}), p)
    elasticity = p.impatience * p.balanced_capital ** (1 - p.capital_share) / 0.75
    wealth = (x.effective_capital / p.balanced_capital) ** elasticity
    return technology(x, p) * np.exp(p.trend_growth) * np.maximum(0.75 * kept, 1e-3) * wealth


def outputs(x: Names, u: Names, p: Names) -> dict[str, Value]:
    labour, per_tonne = technology(x, p) * p.population, 1000 / CO2_PER_CARBON
    return {
        "consumption": p.population * reward(x, u, p),
        "investment": labour * u.investment_rate * net_output(x, u, p),
        "output": labour * gross_output(x, p),
        "capital": labour * x.effective_capital,
        "population": p.population,
        "abatement_cost": abatement_cost(x, u, p),
        "damages": 1 - undamaged(x, p),
        "emissions": CO2_PER_CARBON * emissions(x, u, p),
        "temperature": temperature(x, p),
        "scc": -per_tonne * labour * p.marginal.carbon / p.marginal.effective_capital,
        "tax": -per_tonne * p.marginal.pulse,
        "consumption_rate": 1 - u.investment_rate,
        "technology": technology(x, p) / p.initial_technology,
        "gross_return": p.marginal.effective_capital / labour,
    }


def units(p: Names) -> dict[str, Any]:
    return {
        **dice_units(2005),
        "tax": ("USD2005/tCO2", "Cost of a tonne emitted during the year"),
        "consumption_rate": ("1", "Consumption, share of net output"),
        "investment_rate": ("1", "Investment, share of net output"),
        "technology": ("1", "Technology, relative to 2005"),
        "effective_capital": ("1", "Capital per effective worker"),
        "technology_gap": ("1", "Log technology over its trend"),
        "persistent_growth": ("1/yr", "Growth left from earlier shocks"),
    }
