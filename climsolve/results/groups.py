"""Builders for the groups that every model stores in the same way."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from climsolve.numerics import Array
from climsolve.numerics.statistics import QUANTILES
from climsolve.results.result import Group


def by_year(years: Any, units: str = "year", **attributes: str | float) -> Group:
    return Group(**attributes).add("year", years, "year", units)


def simulation_group(path: Group, statistics: Mapping[str, Array], **attributes: Any) -> Group:
    """/simulation, from `numerics.statistics.describe` of variables of the central path."""
    group = by_year(path["year"], path.variables["year"].units, **attributes)
    group.add("quantile", QUANTILES, "quantile", "1", "Cumulative probability")
    for name, rows in statistics.items():
        _, _, units, title = path.variables[name]
        group.add(f"{name}_mean", rows[0], "year", units, f"{title}: mean")
        group.add(f"{name}_std", rows[1], "year", units, f"{title}: standard deviation")
        group.add(f"{name}_quantiles", rows[2:], "quantile year", units, f"{title}: quantiles")
    return group


def draws_group(path: Group, values: Mapping[str, Array]) -> Group:
    """/draws, from single paths of variables of the central path, as (year, draw)."""
    group = by_year(path["year"], path.variables["year"].units)
    group.add("draw", range(next(iter(values.values())).shape[1]), "draw", "1", "Path")
    for name, rows in values.items():
        group.add(name, rows.T, "draw year", *path.variables[name][2:])
    return group


def diagnostics_group(error: float, method: str, iterations: int, of: str = "scc") -> Group:
    """/diagnostics, to which a model adds its residuals and its exits from the domain."""
    group = Group(method=method, error_of=of)
    group.add("error", float(error), "", "1", f"Estimated relative error of the first {of}")
    return group.add("iterations", int(iterations), "", "1", "Iterations")


def add_riskless(diagnostics: Group, price: float, path: Group, how: str = "without risk") -> None:
    units = path.variables["scc"].units
    diagnostics.add("riskless_scc", price, "", units, f"The first carbon price {how}")


def relative(value: float, other: float) -> float:
    """The distance between two estimates of one number, as a share of the larger."""
    return float(abs(value - other) / max(abs(value), abs(other), 1e-300))
