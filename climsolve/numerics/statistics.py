"""Means, standard deviations and quantiles over paths or states."""

from __future__ import annotations

from typing import Any

import numpy as np

from climsolve.numerics import Array

QUANTILES = np.array([0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975])
_MEDIAN = 3


def describe(values: Array, weights: Array | None = None) -> Array:
    """The mean, standard deviation and `QUANTILES` (rows) of each row of `values` (columns).

    Equally likely draws get interpolated quantiles. Weighted states are the whole distribution,
    so theirs are the lowest values with that much probability at or below them.
    """
    if (values[:, 0] == values[:, -1]).all() and (values == values[:, :1]).all():
        return np.outer([1, 0, *[1] * len(QUANTILES)], values[:, 0]) + 0.0
    if weights is None:
        deviations = np.sort(values, axis=1)
        position = QUANTILES * (values.shape[1] - 1)
        below, above = (deviations[:, f(position).astype(int)] for f in (np.floor, np.ceil))
        quantiles = below + (above - below) * (position % 1)
        weights = np.full(values.shape[1], 1 / values.shape[1])
        deviations -= (median := quantiles[:, _MEDIAN, None])
    else:
        quantiles = _weighted(values, weights)
        deviations = values - (median := quantiles[:, _MEDIAN, None])
    # The median is within a deviation of the mean, so this difference of squares loses nothing.
    offset = deviations @ weights
    variance = np.square(deviations, out=deviations) @ weights - offset**2
    return np.vstack([median[:, 0] + offset, np.sqrt(np.maximum(variance, 0)), quantiles.T])


def _weighted(values: Array, weights: Array) -> Array:
    """States on a grid give rows that keep one direction, or turn only a few times."""
    rising, falling = values[:, 1:] > values[:, :-1], values[:, 1:] < values[:, :-1]
    up, down = ~falling.any(axis=1), ~rising.any(axis=1)
    places = np.empty((len(values), len(QUANTILES)), int)
    places[down] = len(weights) - 1 - weights[::-1].cumsum().searchsorted(QUANTILES)
    places[up] = weights.cumsum().searchsorted(QUANTILES)
    if len(others := np.flatnonzero(~up & ~down)):
        turns = np.count_nonzero(rising[others, 1:] != rising[others, :-1])
        kind: Any = "stable" if turns < 20 * len(others) else None  # merging is then linear
        order = np.argsort(values[others], axis=1, kind=kind)
        for row, ranks, mass in zip(others, order, weights[order].cumsum(axis=1), strict=True):
            places[row] = ranks[mass.searchsorted(QUANTILES)]
    return np.take_along_axis(values, places, axis=1)
