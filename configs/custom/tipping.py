"""SDICE* with a tipping point: the warmer it is, the likelier a lasting loss of output."""

import numpy as np

extends = "sdice"


def parameters():
    return {"hazard": (0.0035, 0, 1), "tipping_loss": (0.05, 0, 0.5)}


def regimes(p):
    return {"calm": {"loss": 0}, "tipped": {"loss": p.tipping_loss}}


def switches(x, u, p):
    yearly = p.hazard * x.temperature**2 / 2
    return {("calm", "tipped"): 1 - np.exp(-5 * yearly)}


def damages(x, p):
    return 1 - (1 - p.base.damages(x, p)) * (1 - p.loss)
