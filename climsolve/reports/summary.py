"""The short account of one run that `climsolve run` prints."""

from __future__ import annotations

from typing import Any

import numpy as np
import yaml

from climsolve.results.result import Result

_HEADLINE = ("scc", "abatement", "temperature", "concentration", "consumption")


def key_years(years: np.ndarray) -> list[int]:
    """The indices of a few years that show a path: its start, then round dates within a century."""
    if len(years) <= 8:
        return list(range(len(years)))
    marks = (10, 25, 50, 100, 200) if years[0] < 1000 else (2020, 2030, 2050, 2075, 2100, 2150)
    nearest = (int(np.abs(years - mark).argmin()) for mark in marks if mark <= years[-1])
    return sorted({0, *nearest})


def headline(result: Result) -> list[str]:
    """The variables of the central path that a summary shows."""
    others = [name for name in result.path if name != "year"]
    shown = [name for name in _HEADLINE if name in others] or others[:4]
    if result.welfare_cost is not None and "marginal_cost" in others:
        shown.insert(1, "marginal_cost")
    return shown


def as_data(result: Result) -> dict[str, Any]:
    first = {name: float(result.path[name][0]) for name in ("year", *headline(result))}
    return {
        "directory": str(result.directory),
        "converged": result.converged,
        "welfare": result.welfare,
        **({} if result.welfare_cost is None else {"welfare_cost": result.welfare_cost}),
        "model": result.model,
        "error": float(result.diagnostics["error"]),
        **first,
        "units": {name: result.path.variables[name].units for name in first},
        "warnings": result.warnings,
        "notes": result.notes,
    }


def _finding(result: Result) -> list[str]:
    path, simulation, lines = result.path, result.simulation, []
    if "scc" in path:
        price = f"{path['scc'][0]:.4g} {path.variables['scc'].units}"
        lines.append(f"The social cost of carbon in {_dated(path['year'][0])} is {price}.")
        if "fast_carbon" in path:  # FaIR, as DICE-2023 has it
            lines.append(
                "That year's emissions barely count in this model, so quote the "
                f"{path['scc'][1]:.4g} of {path['year'][1]:g}."
            )
        if (calm := result.diagnostics.get("riskless_scc")) is not None:
            lines[0] += f" Without risk it would be {float(calm):.4g}."
    years = simulation.get("year", np.zeros(0))
    t = int(abs(years - (2100 if years[0] > 1000 else 100)).argmin()) if len(years) else 0
    ranges = []
    for name, words in (("scc", "the price"), ("temperature", "warming")):
        if (rows := simulation.get(f"{name}_quantiles")) is not None:
            low, high = np.interp([0.05, 0.95], simulation["quantile"], rows[:, t])
            ranges.append(f"{words} is {low:.4g} to {high:.4g} {path.variables[name].units}")
    if ranges:
        lines.append(f"In {_dated(years[t])}, with 90% probability, {' and '.join(ranges)}.")
    return [*lines, ""] if lines else []


def _dated(year: float) -> str:
    return f"{year:g}" if year > 1000 else f"year {year:g}"


def as_text(result: Result) -> str:
    config = yaml.safe_load(result.config)
    kinds = ", ".join(f"{b} {config[b]['kind']}" for b in ("model", "utility", "shock", "solver"))
    rows = key_years(result.path["year"])
    columns = [["Year", "", *(f"{year:g}" for year in result.path["year"][rows])]]
    for name in headline(result):
        values, _, units, title = result.path.variables[name]
        cells = (f"{value:#.5g}".rstrip(".") for value in values[rows])
        columns.append([title, "fraction" if units == "1" else units, *cells])
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
    diagnostics = result.diagnostics
    error = diagnostics.variables["error"]
    return "\n".join(
        [
            f"{config['name']}: {kinds}\n",
            *_finding(result),
            *("   ".join(row) for row in zip(*padded, strict=True)),
            "",
            *result.notes,
            f"Welfare: {result.welfare:.10g}",
            f"{error.long_name.replace('scc', 'carbon price')}: {float(error.values):.1e}",
            f"Stored in {result.directory}",
        ]
    )
