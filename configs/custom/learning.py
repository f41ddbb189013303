"""DICE-2007 in decades, while the planner learns the climate's sensitivity from the temperature.

The beliefs are those of Kelly and Tan (2015), with the values of Lemoine and Rudik (2017).
Sensitivity is reference / (1 - f), and the planner takes the feedback f to be normal. Money is in
trillion 2005 dollars, flows are per year, population is in millions and carbon in GtC.
"""

import numpy as np

CO2_PER_CARBON = 44 / 12


def parameters():
    return {
        "learning": True,
        "signals": (30, 0, 100),  # decades in which the weather and the feedback surprise
        "feedback_mean": (0.6, -1, 0.95),
        "feedback_deviation": (0.13, 0, 0.5),
        "reference": (1.2, 0.1, 10),
        "weather_variance": (0.11, 1e-6, 10),
        "airborne_share": (0.64, 0, 1),
        "carbon_decay": (0.0833, 0, 1),
        "damage_coefficient": (0.0028388, 0, 0.1),
        "backstop_price": (1170 / CO2_PER_CARBON, 1, 1e4),
        "abatement_exponent": (2.8, 1.1, 10),
        "initial_temperature": (0.7307, -5, 20),
        "periods": (30, 2, 100),
    }


def years(p):
    return range(2005, 2005 + 10 * p.periods, 10)


def exogenous(p):
    growth = 1 - 0.092 * np.exp(-0.01 * p.t)
    intensity = 0.13418 / np.cumprod(1 + (p.t > 0) * 0.073 * np.exp(-0.03 * p.t))
    backstop = p.backstop_price * (1 + np.exp(-0.05 * p.t)) / 2
    return {
        "population": 8600 - 2086 * np.exp(-0.35 * p.t),
        "productivity": 0.02722 * growth / np.cumprod(growth),
        "intensity": intensity,
        "full_cost": CO2_PER_CARBON / 1000 * backstop * intensity / p.abatement_exponent,
        "land_emissions": 1.1 * 0.9**p.t,
        "next_other_forcing": -0.06 + 0.036 * np.minimum(p.t + 1, 10),
        "surprising": p.t < p.signals,
    }


def states(p):
    return {
        "capital": 137.0,
        "carbon": 808.9,
        "temperature": p.initial_temperature,
        "ocean_temperature": 0.0068,
        "belief_mean": p.feedback_mean,
        "belief_variance": p.feedback_deviation**2,
    }


def controls(p):
    return {"saving": (0, 0.999, 0.22), "abatement": (0, 1, np.minimum(0.1 + 0.04 * p.t, 1))}


def shocks(p):
    return {"surprise": "normal"}


def output(x, p):
    return p.productivity * p.population**0.7 * x.capital**0.3


def net_output(x, u, p):
    kept = 1 - p.full_cost * u.abatement**p.abatement_exponent
    return output(x, p) * kept / (1 + p.damage_coefficient * x.temperature**2)


def emissions(x, u, p):
    return CO2_PER_CARBON * (p.intensity * (1 - u.abatement) * output(x, p) + p.land_emissions)


def reward(x, u, p):
    return 1000 * (1 - u.saving) * net_output(x, u, p) / p.population


def transition(x, u, p):
    added = 10 * p.airborne_share * (emissions(x, u, p) + p.pulse) / CO2_PER_CARBON
    carbon = 596.4 + (1 - p.carbon_decay) * (x.carbon - 596.4) + added
    contrast = x.temperature - x.ocean_temperature
    heating = 3.8 * np.log2(carbon / 596.4) + p.next_other_forcing - 0.3 * contrast
    gain = 0.22 * 3.8 * x.temperature / p.reference  # of the feedback, on next decade's warming
    spread = np.sqrt(gain**2 * x.belief_variance + p.weather_variance)
    surprise = p.surprising * p.surprise
    mean, variance = x.belief_mean, x.belief_variance
    if p.learning:  # Bayes' rule
        mean = mean + gain * variance / spread * surprise
        variance = variance * p.weather_variance / spread**2
    expected = x.temperature + 0.22 * heating - gain * (1 - x.belief_mean)
    return {
        "capital": 0.9**10 * x.capital + 10 * u.saving * net_output(x, u, p),
        "carbon": carbon,
        "temperature": expected + spread * surprise,
        "ocean_temperature": x.ocean_temperature + 0.05 * contrast,
        "belief_mean": mean,
        "belief_variance": variance,
    }


def outputs(x, u, p):
    return {
        "consumption": (1 - u.saving) * net_output(x, u, p),
        "population": p.population,
        "emissions": emissions(x, u, p),
        "belief_sd": np.sqrt(x.belief_variance),
    }


def units(p):
    return {
        **dict.fromkeys(
            ("abatement", "saving", "belief_mean", "belief_variance", "belief_sd"), "1"
        ),
        **dict.fromkeys(("temperature", "ocean_temperature"), "degC"),
        "capital": "trillion USD2005",
        "consumption": "trillion USD2005/yr",
        "population": "million",
        "carbon": "GtC",
        "emissions": "GtCO2/yr",
        "scc": "USD2005/tCO2",
    }
