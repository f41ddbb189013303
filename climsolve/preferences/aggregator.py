"""The power mean, from which every recursive utility here is built.

Epstein-Zin utility takes a power mean over time, of order 1 - eta, and one over risk, of order
1 - rra. Working with logarithms avoids both the sign and the overflow of the usual form.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from climsolve.symbolic.expression import Value


def order(curvature: float) -> float:
    """1 - curvature. Zero becomes a number so small that the formulas give their limits exactly."""
    return (1.0 - curvature) or 1e-100


def log_power_mean(logs: Sequence[Value], weights: Sequence[Value], exponent: Value) -> Value:
    """log (sum of weight x^exponent)^(1 / exponent), given each log x and an `order`.

    The weights are positive and add up to one. Powers are taken relative to the largest, so none
    overflows, and expm1 and log1p keep full precision as the exponent passes through zero.
    """
    scaled = [exponent * log for log in logs]
    if len(scaled) == 2:  # the larger adds nothing to the excess, which spares a power
        (a, b), first = scaled, scaled[0] > scaled[1]
        excess = np.where(first, *weights[::-1]) * np.expm1(np.where(first, b - a, a - b))
        return (np.where(first, a, b) + np.log1p(excess)) * (1 / exponent)
    largest = functools.reduce(np.maximum, scaled)
    excess = sum(w * np.expm1(s - largest) for w, s in zip(weights, scaled, strict=True))
    return (largest + np.log1p(excess)) * (1 / exponent)


def isoelastic(log: Value, exponent: Value) -> Value:
    """x^exponent / exponent, given log x, up to a constant that keeps it precise.

    Near exponent zero, 1 / exponent is subtracted. Elsewhere that would swamp small powers.
    """
    scaled = exponent * log
    return np.where(abs(exponent) < 0.1, np.expm1(scaled), np.exp(scaled)) * (1 / exponent)
