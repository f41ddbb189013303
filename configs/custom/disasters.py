"""Saving when rare disasters destroy wealth, after Barro (2009).

With the certainty equivalent R = E[return^(1 - rra)]^(1 / (1 - rra)) and the discount factor b, the
saving rate is (b R^(1 - eta))^(1 / eta) at any wealth, but for the last periods.
"""

import numpy as np


def parameters():
    return {
        "gross_return": (1.06, 0.5, 2),
        "volatility": (0.02, 0, 0.5),
        "disaster_chance": (0.017, 0, 1),
        "disaster_size": (0.3, 0, 0.9),
        "periods": (200, 2, 2000),
    }


def years(p):
    return range(p.periods)


def states(p):
    return {"wealth": 1.0}


def controls(p):
    return {"saving": (0, 0.999, 0.9)}


def shocks(p):
    disaster = [(0, 1 - p.disaster_chance), (p.disaster_size, p.disaster_chance)]
    return {"noise": "normal", "loss": disaster}


def reward(x, u, p):
    return (1 - u.saving) * x.wealth


def transition(x, u, p):
    earned = p.gross_return * np.exp(p.volatility * p.noise) * (1 - p.loss)
    return {"wealth": earned * u.saving * x.wealth}


def outputs(x, u, p):
    return {"consumption": reward(x, u, p)}
