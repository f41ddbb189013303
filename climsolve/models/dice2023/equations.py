"""The equations of DICE-2023, in the interface of docs/custom_models.md. Units are as in SDICE*.

A period's emissions enter its own climate. So the carbon reservoirs and the two layers of warming
are states as they were a period ago, and `climate` brings them up to date.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from climsolve.models.abatement import fixed_path
from climsolve.models.sdice.equations import (
    CO2_PER_CARBON,
    STEP,
    abatement_cost,
    compounded,
    gross_output,
    shock_to,
    years,  # noqa: F401
)
from climsolve.models.units import dice_units
from climsolve.symbolic.expression import Value
from climsolve.symbolic.tracing import Names

RESERVOIRS = {
    "permanent_carbon": (0.2173, 1e6),
    "slow_carbon": (0.224, 394.4),
    "medium_carbon": (0.2824, 36.53),
    "fast_carbon": (0.2763, 4.304),
}
"""The share of emissions that each takes, and its lifetime in years."""
LAYERS = {"slow_warming": (0.324, 236.0), "fast_warming": (0.44, 4.07)}
"""The degC per W/m2 of each, and its response time in years."""
STATES = ("capital", "other_gases", "cumulative_emissions", *RESERVOIRS, *LAYERS)
SENSITIVITY = 3.93 * (0.324 + 0.44)


def exogenous(p: Names) -> dict[str, Value]:
    def ramp(first: float, last: float) -> Value:
        return np.interp(p.t, [0, 16], [first, last])

    gap = np.log(p.initial_population / p.population_limit) * (1 - p.population_convergence) ** p.t
    growth = p.productivity_growth * np.exp(-p.productivity_slowdown * STEP * p.t)
    decarbonisation = np.minimum(p.intensity_growth * 0.96**p.t, p.final_intensity_growth)
    intensity = p.initial_intensity * compounded(np.exp(STEP * decarbonisation))
    backstop = p.backstop_price * np.exp(0.3 - np.interp(p.t, [0, 6, 1006], [0, 0.3, 5.3]))
    all_gases = intensity * ramp(1.40, 1.21)
    return {
        "population": p.population_limit * np.exp(gap),
        "productivity": p.initial_productivity * compounded(1 / (1 - growth)),
        "intensity": intensity,
        "backstop": backstop,
        "full_abatement_cost": backstop * all_gases / (1000 * p.abatement_exponent),
        "land_emissions": p.initial_land_emissions * (1 - p.land_emissions_decline) ** p.t,
        "other_emissions": ramp(9.96, 15.5),
        "other_forcing": ramp(p.initial_other_forcing, p.final_other_forcing),
        "elapsed": STEP * (p.t > 0),
    }


def discounting(p: Names) -> Value:
    """With a premium for the risk of climate investments, less a precautionary term."""
    utility, variance = p.config.utility, p.growth_volatility**2 * STEP * np.minimum(p.t, 47)
    rate = np.exp(utility.time_preference + p.climate_beta * p.risk_premium)
    return (rate * (1 - utility.eta**2 * variance / 2)) ** (-STEP * p.t)


def states(p: Names) -> dict[str, float]:
    return {name: getattr(p, f"initial_{name}") for name in STATES}


def controls(p: Names) -> dict[str, tuple[Value, ...]]:
    """`saving` is investment as a share of net output."""
    saving = np.where(p.t >= 37, p.final_saving, [[0.0], [0.999]])
    phase_in = np.interp(p.t, [0, 1, 2, 7, 8, 11], [0.05, 0.1, 0.24, 0.84, 0.9, 1.05]).clip(max=1)
    limit = np.select([p.t < 20, p.t < 37, p.t < 57], [phase_in, 1.1, 1.05], 1.0)
    abatement = np.array([0 * limit, limit])
    if (fixed := fixed_path(p.abatement, p.year)) is not None:
        abatement[:] = fixed
    return {"saving": (*saving, 0.25), "abatement": (*abatement, np.minimum(0.1 + 0.05 * p.t, 1))}


def emissions(x: Names, u: Names, p: Names) -> Value:
    industrial = shock_to("emissions", p) * p.intensity * gross_output(x, p)
    return (industrial + p.land_emissions) * (1 - u.abatement)


class Climate(NamedTuple):
    stocks: dict[str, Value]
    carbon: Value
    temperature: Value


def climate(x: Names, u: Names, p: Names) -> Climate:
    """FaIR stretches the reservoirs' lifetimes by a factor that depends on this period's climate.
    Four Newton steps on its logarithm find the two together, to 1e-10."""
    emitted = (emissions(x, u, p) + p.pulse) * (1 / 3.667)

    def attempt(stretch: Value) -> tuple[Climate, Value]:
        stocks, response, scale = {}, 0, np.exp(stretch)
        for name, (share, lifetime) in RESERVOIRS.items():
            decay, size = np.expm1(-p.elapsed / lifetime / scale), share * lifetime * scale
            stocks[name] = getattr(x, name) * (1 + decay) - size * decay * emitted
            response = response - size * np.expm1(-100 / lifetime / scale)
        airborne = sum(stocks.values())
        forcing = 3.93 * np.log2(1 + airborne * (1 / 588)) + p.other_forcing + x.other_gases
        for name, (gain, time) in LAYERS.items():
            target, now = gain * p.climate_sensitivity / SENSITIVITY * forcing, getattr(x, name)
            stocks[name] = now - np.expm1(-p.elapsed / time) * (target - now)
        warming = sum(stocks[name] for name in LAYERS)
        needed = 32.4 + 0.019 * (x.cumulative_emissions - airborne) + 4.165 * warming
        return Climate(stocks, 588 + airborne, warming), response - needed

    stretch: Value = 0.0
    for _ in range(4):
        miss, nudged = attempt(stretch)[1], attempt(stretch + 1e-4)[1]
        stretch = np.clip(stretch - 1e-4 * miss / (nudged - miss), np.log(0.1), np.log(100))
    return attempt(stretch)[0]


def damages(x: Names, p: Names) -> Value:
    """As a share of gross output, before any shock. `x` includes this period's `temperature`."""
    return p.damage_coefficient * x.temperature**2


def _now(x: Names, u: Names, p: Names) -> Names:
    _, carbon, temperature = climate(x, u, p)
    return Names("state", {**vars(x), "carbon": carbon, "temperature": temperature})


def net_output(x: Names, u: Names, p: Names) -> Value:
    kept = 1 - shock_to("damage", p) * damages(_now(x, u, p), p) - abatement_cost(u, p)
    return shock_to("budget", p) * gross_output(x, p) * kept


def reward(x: Names, u: Names, p: Names) -> Value:
    """Consumption per head, in thousand dollars a year."""
    return (1 - u.saving) * net_output(x, u, p) * (1000 / p.population)


def transition(x: Names, u: Names, p: Names) -> dict[str, Value]:
    emitted = STEP / CO2_PER_CARBON * (emissions(x, u, p) + p.pulse)
    return {
        "capital": (1 - p.depreciation) ** STEP * x.capital + STEP * u.saving * net_output(x, u, p),
        "other_gases": 0.861 * x.other_gases + 0.00955 * p.other_emissions * (1 - u.abatement),
        "cumulative_emissions": x.cumulative_emissions + emitted,
        **climate(x, u, p).stocks,
    }


def constraints(x: Names, u: Names, p: Names) -> dict[str, Value]:
    """The paper's floor keeps the planner from cooling below today. It needs a plan."""
    if p.config.solver.kind != "newton":
        return {}
    return {"lowest_temperature": p.lowest_temperature - climate(x, u, p).temperature}


def outputs(x: Names, u: Names, p: Names) -> dict[str, Value]:
    now, net = _now(x, u, p), net_output(x, u, p)
    return {
        "consumption": (1 - u.saving) * net,
        "investment": u.saving * net,
        "output": gross_output(x, p),
        "population": p.population,
        "abatement_cost": abatement_cost(u, p),
        "marginal_cost": p.backstop * u.abatement ** (p.abatement_exponent - 1),
        "damages": shock_to("damage", p) * damages(now, p),
        "emissions": emissions(x, u, p),
        "carbon": now.carbon,
        "temperature": now.temperature,
    }


def units(p: Names) -> dict[str, Any]:
    earlier = {**dict.fromkeys(RESERVOIRS, "GtC"), **dict.fromkeys(LAYERS, "degC")}
    return {
        **dice_units(2019),
        **{k: (v, f"{k.replace('_', ' ').capitalize()}, a period ago") for k, v in earlier.items()},
        "saving": ("1", "Saving rate"),
        "other_gases": ("W/m2", "Forcing of other abatable gases"),
        "cumulative_emissions": "GtC",
    }


def domain(x: Names, p: Names) -> dict[str, tuple[Value, ...]]:
    """The climate stays near its path. Capital has the default range."""
    ranges = {}
    for name in STATES[1:]:
        path = getattr(x, name)
        reach = (0.3 if name == "fast_carbon" else 0.04) * abs(path).max() + 0.01
        ranges[name] = path - reach, path + reach
    return ranges
