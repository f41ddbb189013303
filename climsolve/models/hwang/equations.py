"""The equations of Hwang, Reynès and Tol (2011), in the interface of docs/custom_models.md.

A period is a decade, and flows are per year. Money is in trillion 2005 dollars, population in
millions and carbon in GtC. The states of the world differ in their parameters.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from climsolve.models.abatement import fixed_path
from climsolve.models.units import CO2_PER_CARBON, dice_units
from climsolve.preferences.aggregator import log_power_mean, order
from climsolve.symbolic.expression import Value
from climsolve.symbolic.tracing import Names

STEP = 10
STOCKS = ("capital", "carbon", "upper_ocean_carbon", "deep_ocean_carbon")


def fitted_speed(sensitivity: Value) -> Value:
    """The paper's speed of warming, which keeps the observed record at any sensitivity."""
    pieces = zip((-0.943, 3.218, -0.022), (0.993, -0.43, 0.012), (0.559, 1.148, 0.0), strict=True)
    scale, pole, level = (
        np.where(sensitivity < 1.5, low, np.where(sensitivity < 3, middle, high))
        for low, middle, high in pieces
    )
    return scale / (sensitivity - pole) + level


def years(p: Names) -> range:
    return range(2005, 2005 + STEP * p.periods, STEP)


def exogenous(p: Names) -> dict[str, Value]:
    growth = p.productivity_growth * np.exp(-p.productivity_slowdown * p.t)
    decarbonisation = (p.t > 0) * p.intensity_growth * np.exp(-p.intensity_slowdown * p.t)
    intensity = p.initial_intensity / np.cumprod(1 - decarbonisation)
    backstop = 1 + np.expm1(-p.backstop_decline * p.t) / p.backstop_ratio
    markup = np.where(p.t == 0, p.participation ** (1 - p.abatement_exponent), 1)
    gap = p.population_limit - p.initial_population
    return {
        "population": p.population_limit - gap * np.exp(-p.population_convergence * p.t),
        "productivity": p.initial_productivity * (1 - growth) / np.cumprod(1 - growth),
        "intensity": intensity,
        "cost_factor": CO2_PER_CARBON / 1000 * intensity * backstop * markup / p.abatement_exponent,
        "land_emissions": p.initial_land_emissions * (1 - p.land_emissions_decline) ** p.t,
        "other_forcing": np.interp(p.t, [0, 10], [p.initial_other_forcing, p.final_other_forcing]),
        **{f"utility_{k}": v for k, v in p.config.utility if isinstance(v, float)},
    }


def states(p: Names) -> dict[str, float]:
    return {
        **{name: getattr(p, f"initial_{name}") for name in STOCKS},
        "last_temperature": p.initial_temperature,
        "last_ocean_temperature": p.initial_ocean_temperature,
    }


def controls(p: Names) -> dict[str, tuple[Value, ...]]:
    """`saving` is a share of gross output if the level of investment is shared, else of net."""
    abatement = np.array([0 * p.t, 1 + 0 * p.t])
    if p.initial_abatement is not None:
        abatement[:, 0] = p.initial_abatement
    if (fixed := fixed_path(p.abatement, p.year)) is not None:
        abatement[:] = fixed
    guess = np.where(p.t > 0, np.minimum(0.12 + 0.04 * p.t, 1), 0.05)
    return {"saving": (0, 0.999, 0.22), "abatement": (*abatement, guess)}


def gross_output(x: Names, p: Names) -> Value:
    return p.productivity * p.population ** (1 - p.capital_share) * x.capital**p.capital_share


def emissions(x: Names, u: Names, p: Names) -> Value:
    return p.intensity * (1 - u.abatement) * gross_output(x, p) + p.land_emissions


def carbon_cycle(x: Names, u: Names, p: Names) -> dict[str, Value]:
    air, upper, deep = x.carbon, x.upper_ocean_carbon, x.deep_ocean_carbon
    dissolved = p.air_to_ocean * (air - upper * (p.equilibrium_carbon / p.equilibrium_upper_ocean))
    sunk = p.upper_to_deep * (upper - deep * (p.equilibrium_upper_ocean / p.equilibrium_deep_ocean))
    return {
        "carbon": air - dissolved + STEP * (emissions(x, u, p) + p.pulse / CO2_PER_CARBON),
        "upper_ocean_carbon": upper + dissolved - sunk,
        "deep_ocean_carbon": deep + sunk,
    }


def temperatures(x: Names, u: Names, p: Names) -> tuple[Value, Value]:
    """Of the air and the ocean. Forcing follows the mean of this decade's carbon and the next's."""
    mean = (x.carbon + carbon_cycle(x, u, p)["carbon"]) * (0.5 / p.preindustrial_carbon)
    doublings = np.log2(mean) + p.other_forcing / p.forcing_per_doubling
    contrast = x.last_temperature - x.last_ocean_temperature
    gap = p.climate_sensitivity * doublings - x.last_temperature - p.ocean_heat_loss * contrast
    speed = fitted_speed(p.climate_sensitivity) if p.warming_speed is None else p.warming_speed
    return (
        x.last_temperature + (p.t > 0) * speed * gap,
        x.last_ocean_temperature + (p.t > 0) * p.ocean_warming_speed * contrast,
    )


def damage_divisor(warming: Value, coefficient: Value, p: Any, catastrophic: bool) -> Value:
    divisor = 1 + coefficient * warming**2
    if catastrophic:
        divisor += p.catastrophe_coefficient * abs(warming) ** p.catastrophe_exponent
    return divisor


def undamaged(x: Names, u: Names, p: Names) -> Value:
    catastrophic = bool(p.config.model.catastrophe_coefficient)
    return 1 / damage_divisor(temperatures(x, u, p)[0], p.damage_coefficient, p, catastrophic)


def abatement_cost(x: Names, u: Names, p: Names) -> Value:
    return undamaged(x, u, p) * p.cost_factor * p.backstop_price * u.abatement**p.abatement_exponent


def net_output(x: Names, u: Names, p: Names) -> Value:
    return gross_output(x, p) * (undamaged(x, u, p) - abatement_cost(x, u, p))


def investment(x: Names, u: Names, p: Names) -> Value:
    return u.saving * (gross_output(x, p) if p.investment == "level" else net_output(x, u, p))


def reward(x: Names, u: Names, p: Names) -> Value:
    """Consumption per head in thousand dollars a year, or its mix with the environmental good."""
    consumption = (net_output(x, u, p) - investment(x, u, p)) * (1000 / p.population)
    if p.config.utility.kind != "sterner_persson":
        return consumption
    good = p.utility_endowment / (1 + p.utility_erosion * temperatures(x, u, p)[0] ** 2)
    logs, shares = [np.log(consumption), np.log(good)], [1 - p.utility_share, p.utility_share]
    exponent = np.where(p.utility_elasticity == 1, order(1), 1 - 1 / p.utility_elasticity)
    return np.exp(log_power_mean(logs, shares, exponent))


def transition(x: Names, u: Names, p: Names) -> dict[str, Value]:
    air, ocean = temperatures(x, u, p)
    return {
        "capital": (1 - p.depreciation) ** STEP * x.capital + STEP * investment(x, u, p),
        **carbon_cycle(x, u, p),
        "last_temperature": air,
        "last_ocean_temperature": ocean,
    }


def outputs(x: Names, u: Names, p: Names) -> dict[str, Value]:
    return {
        "consumption": net_output(x, u, p) - investment(x, u, p),
        "investment": investment(x, u, p),
        "output": gross_output(x, p),
        "population": p.population,
        "abatement_cost": abatement_cost(x, u, p),
        "damages": 1 - undamaged(x, u, p),
        "emissions": CO2_PER_CARBON * emissions(x, u, p),
        "temperature": temperatures(x, u, p)[0],
    }


def units(p: Names) -> dict[str, Any]:
    base = "gross" if p.investment == "level" else "net"
    return {
        **dice_units(2005),
        "saving": ("1", f"Investment, share of {base} output"),
        "climate_sensitivity": "degC",
        "warming_speed": "1/decade",
        "damage_coefficient": "1/degC2",
        "backstop_price": "USD2005/tCO2",
        "fossil_rent": ("USD2005/tCO2", "Part of the carbon price due to the fossil limit"),
    }
