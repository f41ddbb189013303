"""What the cells of a sweep say together: moments, quantiles and Sobol' indices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from climsolve.numerics import Array
from climsolve.results.result import Result

Indices = list[dict[str, float]]


def outputs(result: Result) -> dict[str, float]:
    """The first carbon price and the warming in 2100, where a model has them."""
    path, years, found = result.path, result.path["year"], {}
    if "scc" in path:
        found[f"scc_{years[0]:g}"] = float(path["scc"][0])
    if "temperature" in path and years[0] <= 2100 <= years[-1]:
        found["temperature_2100"] = float(np.interp(2100, years, path["temperature"]))
    return found or {"welfare": result.welfare}


def numbers(result: Result) -> dict[str, float]:
    """All that a sweep keeps of a cell."""
    return {**outputs(result), "welfare": result.welfare}


def describe(values: Array, weights: Array, sampled: bool) -> dict[str, float]:
    """Of the values that are not NaN. Equal weights get interpolated quantiles, and others the
    lowest value with that much probability at or below it."""
    known = np.isfinite(values) & (weights > 0)
    lacking, order = int((~known & (weights > 0)).sum()), np.argsort(values[known])
    values, weights = values[known][order], weights[known][order] / weights[known].sum()
    if not len(values):
        return {"lacking": lacking}
    mean, below = weights @ values, np.cumsum(weights)
    found = {"mean": float(mean), "sd": float(np.sqrt(weights @ (values - mean) ** 2))}
    for level in (5, 25, 50, 75, 95):
        step = values[below.searchsorted(level / 100 - 1e-12)]
        found[f"q{level:02}"] = float(step if np.ptp(weights) else np.quantile(values, level / 100))
    if sampled:  # as for independent draws, which a hypercube or a Sobol' sequence does not exceed
        found["standard_error"] = found["sd"] * float(np.sqrt(weights @ weights))
    return {**found, "lacking": lacking}


def exact_indices(values: Array, shape: Sequence[int]) -> Indices:
    """Of a full grid, from the means along its axes."""
    table, axes = values.reshape(shape), range(len(shape))
    return [
        {
            "first": float(table.mean(tuple(a for a in axes if a != axis)).var() / table.var()),
            "total": float(table.var(axis).mean() / table.var()),
        }
        for axis in axes
    ]


def sampled_indices(values: Array, base: int) -> Indices:
    """Saltelli's (2010) estimators, with 95% intervals by the bootstrap."""
    from scipy.stats import sobol_indices

    def estimate(rows: Array) -> Array:
        parts = {"f_A": rows[:1], "f_B": rows[1:2], "f_AB": rows[2:, None]}
        found = sobol_indices(func={k: v.copy() for k, v in parts.items()}, n=base)
        return np.reshape([found.first_order, found.total_order], (2, -1))

    rows, random = values.reshape(-1, base), np.random.default_rng(0)
    again = [estimate(rows[:, random.integers(base, size=base)]) for _ in range(400)]
    table = np.vstack([estimate(rows), *np.quantile(again, [0.025, 0.975], axis=0)])
    names = "first", "total", "first_low", "total_low", "first_high", "total_high"
    return [dict(zip(names, column, strict=True)) for column in table.T.tolist()]
