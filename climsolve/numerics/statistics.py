"""Means, standard deviations and quantiles over paths or states."""

from __future__ import annotations

import numpy as np

from climsolve.numerics import Array, Integers

QUANTILES = np.array([0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975])


def describe(values: Array, weights: Array | None = None) -> Array:
    """The mean, standard deviation and `QUANTILES` (rows) of each row of `values` (columns).

    Equally likely draws get interpolated quantiles. Weighted states are the whole distribution,
    so theirs are the lowest values with that much probability at or below them.
    """
    if (values[:, 0] == values[:, -1]).all() and (values == values[:, :1]).all():
        return np.outer([1, 0, *[1] * len(QUANTILES)], values[:, 0]) + 0.0
    shares = np.full(values.shape[1], 1 / values.shape[1]) if weights is None else weights
    deviations = values - values[:, :1]  # exactly zero where all paths agree
    offset = deviations @ shares
    deviations -= offset[:, None]
    spread = np.sqrt(np.square(deviations, out=deviations) @ shares)
    if weights is None:
        ordered = np.sort(values, axis=1)
        position = QUANTILES * (values.shape[1] - 1)
        below, above = (ordered[:, f(position).astype(int)] for f in (np.floor, np.ceil))
        quantiles = below + (above - below) * (position % 1)
    else:
        quantiles = np.repeat(values[:, :1], len(QUANTILES), axis=1)
        varying = np.flatnonzero(spread > 0)
        order = _ranks(values[varying])
        for row, ranks, mass in zip(varying, order, weights[order].cumsum(axis=1), strict=True):
            quantiles[row] = values[row, ranks[mass.searchsorted(QUANTILES)]]
    return np.vstack([values[:, 0] + offset, spread, quantiles.T])


def _ranks(rows: Array) -> Integers:
    """States on a grid give rows that turn only a few times, which merging sorts in linear time."""
    rising = rows[:, 1:] >= rows[:, :-1]
    smooth = np.count_nonzero(rising[:, 1:] != rising[:, :-1]) < 20 * len(rows)
    return np.argsort(rows, axis=1, kind="stable" if smooth else "quicksort")
