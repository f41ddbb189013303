"""The equations of SDICE*, in the interface of docs/custom_models.md.

A period lasts five years. Flows are per year, and stocks are at the start of the period. Money is
in trillion dollars, population in millions, carbon in GtC and emissions in GtCO2. The paper's
K, M, H, mu and u are capital, carbon, temperature, abatement and the shock.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from climsolve.models.abatement import fixed_path
from climsolve.models.units import dice_units
from climsolve.symbolic.expression import Value
from climsolve.symbolic.tracing import Names

STEP = 5
CO2_PER_CARBON = 3.666  # DICE's own rounding of 44/12, kept in its carbon cycle
STATES = (
    "capital",
    "carbon",
    "upper_ocean_carbon",
    "deep_ocean_carbon",
    "temperature",
    "ocean_temperature",
)


def years(p: Names) -> range:
    return range(p.first_year, p.first_year + STEP * p.periods, STEP)


def compounded(factors: Value) -> Value:
    return np.concatenate([[1.0], np.cumprod(factors[:-1])])


def exogenous(p: Names) -> dict[str, Value]:
    gap = np.log(p.initial_population / p.population_limit) * (1 - p.population_convergence) ** p.t
    growth = p.productivity_growth * np.exp(-p.productivity_slowdown * STEP * p.t)
    decarbonisation = p.intensity_growth * (1 - p.intensity_slowdown) ** (STEP * p.t)
    intensity = p.initial_intensity * compounded(np.exp(STEP * decarbonisation))
    backstop = p.backstop_price * (1 - p.backstop_decline) ** p.t
    other_forcing = [p.initial_other_forcing, p.final_other_forcing]
    return {
        "population": p.population_limit * np.exp(gap),
        "productivity": p.initial_productivity * compounded(1 / (1 - growth)),
        "intensity": intensity,
        "full_abatement_cost": backstop * intensity / (1000 * p.abatement_exponent),
        "land_emissions": p.initial_land_emissions * (1 - p.land_emissions_decline) ** p.t,
        "next_other_forcing": np.interp(p.t + 1, [0, p.other_forcing_periods], other_forcing),
    }


def states(p: Names) -> dict[str, float]:
    return {name: getattr(p, f"initial_{name}") for name in STATES}


def controls(p: Names) -> dict[str, tuple[Value, ...]]:
    """`saving` is investment as a share of net output."""
    saving = np.array([[0.0], [0.999]]).repeat(p.periods, axis=1)
    if p.ending == "nordhaus":
        utility, growth = p.config.utility, p.terminal_growth
        interest = growth * utility.eta + utility.time_preference
        saving[:, -10:] = p.capital_share * (p.depreciation + growth) / (p.depreciation + interest)
    abatement = np.array([0 * p.t, np.where(p.t + 1 < p.removal_period, 1, p.abatement_limit)])
    abatement[:, 0], abatement[:, -1] = p.initial_abatement, 0
    if (fixed := fixed_path(p.abatement, p.year)) is not None:
        abatement[:] = fixed
    return {"saving": (*saving, 0.25), "abatement": (*abatement, np.minimum(0.15 + 0.04 * p.t, 1))}


def shock_to(target: str, p: Names) -> Value:
    struck = getattr(p.config.shock, "by_target", ())
    if target not in struck:
        return 1
    return getattr(p, f"shock_{target}") if len(struck) > 1 else p.shock


def gross_output(x: Names, p: Names) -> Value:
    labour = (p.population / 1000) ** (1 - p.capital_share)
    return shock_to("productivity", p) * (p.productivity * labour * x.capital**p.capital_share)


def damages(x: Names, p: Names) -> Value:
    """As a share of gross output, before any shock."""
    return p.damage_coefficient * x.temperature**2


def abatement_cost(u: Names, p: Names) -> Value:
    """As a share of gross output."""
    return p.full_abatement_cost * u.abatement**p.abatement_exponent


def net_output(x: Names, u: Names, p: Names) -> Value:
    kept = 1 - shock_to("damage", p) * damages(x, p) - abatement_cost(u, p)
    return shock_to("budget", p) * gross_output(x, p) * kept


def emissions(x: Names, u: Names, p: Names) -> Value:
    unabated = shock_to("emissions", p) * p.intensity * gross_output(x, p)
    return unabated * (1 - u.abatement) + p.land_emissions


def reward(x: Names, u: Names, p: Names) -> Value:
    """Consumption per head, in thousand dollars a year."""
    return (1 - u.saving) * net_output(x, u, p) * (1000 / p.population)


def transition(x: Names, u: Names, p: Names) -> dict[str, Value]:
    air, upper, deep = x.carbon, x.upper_ocean_carbon, x.deep_ocean_carbon
    dissolved = p.air_to_ocean * (air - upper * p.equilibrium_carbon / p.equilibrium_upper_ocean)
    sunk = p.upper_to_deep * (upper - deep * p.equilibrium_upper_ocean / p.equilibrium_deep_ocean)
    carbon = air - dissolved + STEP / CO2_PER_CARBON * (emissions(x, u, p) + p.pulse)
    forcing = (
        p.forcing_per_doubling * np.log2(carbon * (1 / p.equilibrium_carbon)) + p.next_other_forcing
    )
    contrast = x.temperature - x.ocean_temperature
    lost = (
        p.forcing_per_doubling / p.climate_sensitivity * x.temperature
        + p.ocean_heat_loss * contrast
    )
    return {
        "capital": (1 - p.depreciation) ** STEP * x.capital + STEP * u.saving * net_output(x, u, p),
        "carbon": carbon,
        "upper_ocean_carbon": upper + dissolved - sunk,
        "deep_ocean_carbon": deep + sunk,
        "temperature": x.temperature + p.warming_speed * (forcing - lost),
        "ocean_temperature": x.ocean_temperature + p.ocean_warming_speed * contrast,
    }


def outputs(x: Names, u: Names, p: Names) -> dict[str, Value]:
    found = {
        "consumption": (1 - u.saving) * net_output(x, u, p),
        "investment": u.saving * net_output(x, u, p),
        "output": gross_output(x, p),
        "population": p.population,
        "abatement_cost": abatement_cost(u, p),
        "damages": shock_to("damage", p) * damages(x, p),
        "emissions": emissions(x, u, p),
    }
    # A model that extends this one with another cost has another slope.
    if abatement_cost is getattr(p.base, "abatement_cost", abatement_cost) and "intensity" in vars(
        p
    ):
        backstop = 1000 * p.abatement_exponent * p.full_abatement_cost / p.intensity
        found["marginal_cost"] = backstop * u.abatement ** (p.abatement_exponent - 1)
    return found


def units(p: Names) -> dict[str, Any]:
    return {
        **dice_units(p.dollar_year),
        **dict.fromkeys(("upper_ocean_carbon", "deep_ocean_carbon"), "GtC"),
        "saving": ("1", "Saving rate"),
        "ocean_temperature": ("degC", "Warming of the deep ocean"),
    }


def domain(x: Names, p: Names) -> dict[str, tuple[Value, ...]]:
    """Capital has the default range, a factor of 1.65 either way.

    The climate's ranges shrink where they would hold a warming that destroys all output.
    """
    hotter = Names("state", {**vars(x), "temperature": 1.15 * x.temperature})
    threat = np.max((damages(hotter, p) - damages(x, p)) / (1 - damages(x, p)))
    scale, ranges = 1 / max(4 * threat, 1), {}
    for name in STATES[1:]:
        path = getattr(x, name)
        reach = 0.15 * np.maximum(path, 1) if "temperature" in name else 0.1 * abs(path)
        ranges[name] = path - scale * reach, path + scale * reach
    return ranges
