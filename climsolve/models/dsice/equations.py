"""The equations of DSICE, in the interface of docs/custom_models.md.

A period is a year. Money is in trillion 2005 dollars, population in millions and carbon in GtC.
`productivity_gap` is the logarithm of productivity over its trend, and `persistent_growth` is the
part of its growth that is left from earlier shocks.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from climsolve.models.units import CO2_PER_CARBON, dice_units
from climsolve.shocks.growth import sizes
from climsolve.symbolic.expression import Value
from climsolve.symbolic.tracing import Names

STOCKS = ("capital", "carbon", "upper_ocean_carbon", "deep_ocean_carbon")
STATES = (*STOCKS, "temperature", "ocean_temperature", "productivity_gap", "persistent_growth")
STAGES = 5
TERMINAL_SAVING = 0.22


def years(p: Names) -> range:
    return range(2005, 2005 + p.periods)


def exogenous(p: Names) -> dict[str, Value]:
    tau, persistent_tau, persistence = shock = sizes(p.config.shock)
    intensity = 0.13418 * np.exp(0.0073 / 0.003 * np.expm1(-0.003 * p.t))
    backstop = CO2_PER_CARBON * p.backstop_price * (1 + np.exp(-0.005 * p.t)) / 2
    # Next year's variances, from the effects that an innovation has had after each number of years.
    on_growth = persistent_tau * persistence**p.t
    on_level = np.cumsum(on_growth) - on_growth
    return {
        "population": 8600 - 2086 * np.exp(-0.035 * p.t),
        "trend": 0.0272 * np.exp(-p.productivity_growth / 0.001 * np.expm1(-0.001 * p.t)),
        "intensity": intensity,
        "full_abatement_cost": backstop * intensity / (1000 * p.abatement_exponent),
        "land_emissions": 1.1 * np.exp(-0.01 * p.t),
        "other_forcing": -0.06 + 0.0036 * np.minimum(p.t, 100),
        "gap_deviation": np.sqrt(np.cumsum(tau**2 + on_level**2)),
        "growth_deviation": np.sqrt(np.cumsum(on_growth**2)),
        "patience": 1 / (1 + p.config.utility.time_preference),
        **shock._asdict(),
    }


def shocks(p: Names) -> dict[str, str]:
    return {"level_shock": "normal", "growth_shock": "normal"}


def chains(p: Names) -> dict[str, int]:
    """The courses that a tipping can take, each with its loss's side of the mean."""
    model = p.config.model
    several = {"mild": -1, "middle": 0, "severe": 1} if model.tipping_variance else {"tipped": 0}
    return several if model.tipping_hazard else {}


def regimes(p: Names) -> dict[str, dict[str, float]]:
    found = {"untipped": {"loss": 0.0, "tipped": 0.0}}
    for chain, sign in chains(p).items():
        final = p.tipping_damage * (1 + sign * np.sqrt(1.5 * p.tipping_variance))
        for stage in range(1, STAGES + 1):
            found[f"{chain}_{stage}"] = {"loss": final * stage / STAGES, "tipped": 1.0}
    return found


def switches(x: Names, u: Names, p: Names) -> dict[tuple[str, str], Value]:
    tips = -np.expm1(-p.tipping_hazard * np.maximum(x.temperature - p.tipping_threshold, 0))
    advances, found = -np.expm1((1 - STAGES) / p.tipping_duration), {}
    for chain in chains(p):
        found["untipped", f"{chain}_1"] = tips / len(chains(p))
        found.update({(f"{chain}_{j}", f"{chain}_{j + 1}"): advances for j in range(1, STAGES)})
    return found


def states(p: Names) -> dict[str, float]:
    return {name: getattr(p, f"initial_{name}", 0.0) for name in STATES}


def controls(p: Names) -> dict[str, tuple[Value, ...]]:
    """`saving` is investment as a share of net output."""
    return {"saving": (-1, 0.99, 0.25), "abatement": (0, 1, np.minimum(0.2 + 0.005 * p.t, 1))}


def gross_output(x: Names, p: Names) -> Value:
    labour = p.population ** (1 - p.capital_share)
    return p.trend * labour * np.exp(x.productivity_gap) * x.capital**p.capital_share


def damages(x: Names, p: Names) -> Value:
    """As a share of gross output, with the loss from tipping."""
    return 1 - (1 - p.loss) / (1 + p.damage_coefficient * x.temperature**2)


def abatement_cost(x: Names, u: Names, p: Names) -> Value:
    """As a share of gross output."""
    return (1 - damages(x, p)) * p.full_abatement_cost * u.abatement**p.abatement_exponent


def net_output(x: Names, u: Names, p: Names) -> Value:
    return gross_output(x, p) * (1 - damages(x, p) - abatement_cost(x, u, p))


def emissions(x: Names, u: Names, p: Names) -> Value:
    """In GtC."""
    return p.intensity * gross_output(x, p) * (1 - u.abatement) + p.land_emissions


def reward(x: Names, u: Names, p: Names) -> Value:
    """Consumption per head, in thousand dollars a year."""
    return (1 - u.saving) * net_output(x, u, p) * (1000 / p.population)


def bounded(value: Value, deviation: Value, p: Names) -> Value:
    if p.config.model.growth_bound == "none":
        return value
    return np.clip(value, -p.growth_bound * deviation, p.growth_bound * deviation)


def transition(x: Names, u: Names, p: Names) -> dict[str, Value]:
    air, upper, deep = x.carbon, x.upper_ocean_carbon, x.deep_ocean_carbon
    dissolved, sunk = 0.019 * air - 0.01 * upper, 0.0054 * upper - 0.00034 * deep
    forcing = 3.8 * np.log2(air * (1 / 596.4)) + p.other_forcing
    contrast = x.temperature - x.ocean_temperature
    lost = 0.047 * 3 / p.climate_sensitivity * x.temperature + 0.01 * contrast
    gap = x.productivity_gap + x.persistent_growth + p.tau * p.level_shock
    growth = p.persistence * x.persistent_growth + p.persistent_tau * p.growth_shock
    return {
        "capital": (1 - p.depreciation) * x.capital + u.saving * net_output(x, u, p),
        "carbon": air - dissolved + p.pulse / CO2_PER_CARBON + emissions(x, u, p),
        "upper_ocean_carbon": upper + dissolved - sunk,
        "deep_ocean_carbon": deep + sunk,
        "temperature": x.temperature + 0.037 * forcing - lost,
        "ocean_temperature": x.ocean_temperature + 0.0048 * contrast,
        "productivity_gap": bounded(gap, p.gap_deviation, p),
        "persistent_growth": bounded(growth, p.growth_deviation, p),
    }


def terminal(x: Names, p: Names) -> Value:
    """With full abatement and a fixed saving rate, as capital settles. The climate stands still."""
    u = Names("control", {"saving": TERMINAL_SAVING, "abatement": 1.0})
    settled = TERMINAL_SAVING * net_output(x, u, p) / (p.depreciation * x.capital)
    speed = p.depreciation * (1 - p.capital_share)
    share = p.patience * speed / (1 - p.patience * (1 - speed))  # of the way, on discounted average
    return reward(x, u, p) * settled ** (share * p.capital_share / (1 - p.capital_share))


def outputs(x: Names, u: Names, p: Names) -> dict[str, Value]:
    return {
        "consumption": (1 - u.saving) * net_output(x, u, p),
        "investment": u.saving * net_output(x, u, p),
        "output": gross_output(x, p),
        "population": p.population,
        "abatement_cost": abatement_cost(x, u, p),
        "damages": damages(x, p),
        "emissions": CO2_PER_CARBON * emissions(x, u, p),
        "tipped": p.tipped,
    }


def units(p: Names) -> dict[str, Any]:
    return {
        **dice_units(2005),
        **dict.fromkeys(STOCKS[2:], "GtC"),
        "saving": ("1", "Saving rate"),
        "ocean_temperature": ("degC", "Warming of the deep ocean"),
        "productivity_gap": ("1", "Log productivity over its trend"),
        "persistent_growth": ("1/yr", "Growth left from earlier shocks"),
        "tipped": ("1", "Tipped"),
    }
