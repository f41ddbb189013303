"""Growth and warming, each with a shock of its own, falling discount rates and no end."""

import numpy as np


def parameters():
    return {"growth_risk": (0.05, 0, 0.3), "weather_risk": (0.15, 0, 1), "damage": (0.003, 0, 0.1)}


def years(p):
    return range(2025, 2325, 10)


def discounting(p):
    rates = 0.01 + 0.015 * np.exp(-p.t / 10)  # per year
    return np.exp(-10 * (np.cumsum(rates) - rates))


def states(p):
    return {"capital": 1.0, "productivity": 1.0, "temperature": 1.2}


def controls(p):
    return {"saving": (0, 0.9), "abatement": (0, 1)}


def shocks(p):
    return {"growth": "normal", "weather": "normal"}


def output(x, p):
    return x.productivity * x.capital**0.3


def income(x, p):
    return output(x, p) / (1 + p.damage * x.temperature**2)


def reward(x, u, p):
    return (1 - u.saving) * (1 - 0.03 * u.abatement**2.6) * income(x, p)


def transition(x, u, p):
    emitted = (1 - u.abatement) * output(x, p) + p.pulse
    return {
        "capital": 0.35 * x.capital + 3 * u.saving * (1 - 0.03 * u.abatement**2.6) * income(x, p),
        "productivity": x.productivity * np.exp(0.05 + p.growth_risk * p.growth),
        "temperature": x.temperature + 0.2 * emitted + p.weather_risk * p.weather,
    }


def terminal(x, p):
    return 0.75 * income(x, p)


def units(p):
    return {"temperature": "degC", "abatement": "1", "saving": ("1", "Saving rate")}
