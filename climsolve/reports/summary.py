"""The short account of one run that `climsolve run` prints."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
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
        **{
            k: float(v) for k, v in result.diagnostics.items() if k in ("riskless_scc", "rival_scc")
        },
        "units": {name: result.path.variables[name].units for name in first},
        "warnings": result.warnings,
        "notes": result.notes,
    }


def finding(result: Result) -> list[str]:
    """The answer in plain words."""
    return [*_price(result), *_ranges(result)]


def _price(result: Result) -> Iterator[str]:
    path, diagnostics = result.path, result.diagnostics
    if "scc" not in path:
        return
    price, calm = float(path["scc"][0]), float(diagnostics.get("riskless_scc", np.nan))
    digits = next((n for n in (4, 5, 6) if f"{price:.{n}g}" != f"{calm:.{n}g}"), 4)
    units, year = path.variables["scc"].units, _dated(path["year"][0])
    line = f"The social cost of carbon in {year} is {price:.{digits}g} {units}."
    if not np.isnan(calm):
        how = diagnostics.variables["riskless_scc"].long_name.partition("price ")[2]
        line += (
            f" Without risk{f', {how},' * (how != 'without risk')} it would be {calm:.{digits}g}."
        )
    yield line
    if (level := result.groups.get("unit_shock")) and not np.isnan(calm):
        yield (
            "Like for like, with the shock at its mean and not its median, the two are "
            f"{level['scc'][0]:.5g} and {calm:.5g}."
        )
    if "fast_carbon" in path:  # FaIR, as DICE-2023 has it
        yield (
            "That year's emissions barely count in this model, so quote the "
            f"{path['scc'][1]:.4g} of {path['year'][1]:g}."
        )
    if "rival_scc" in diagnostics:
        rival = float(diagnostics["rival_scc"])
        yield (
            f"The price is sure only to {abs(rival / price - 1):.1%}: a rival plan, priced at "
            f"{rival:.4g}, is almost as good as the best."
        )


def _ranges(result: Result) -> Iterator[str]:
    simulation, ranges = result.simulation, []
    if "year" not in simulation:
        return
    years = simulation["year"]
    year = np.clip(2100 if years[0] > 1000 else 100, years[0], years[-1])
    for name, words in (("scc", "the price"), ("temperature", "warming")):
        if (rows := simulation.get(f"{name}_quantiles")) is not None:
            then = [np.interp(year, years, row) for row in rows]
            low, high = np.interp([0.05, 0.95], simulation["quantile"], then)
            ranges.append(f"{words} is {low:.4g} to {high:.4g} {result.path.variables[name].units}")
    if ranges:
        yield f"In {_dated(year)}, with 90% probability, {' and '.join(ranges)}."


def _dated(year: float) -> str:
    return f"{year:g}" if year > 1000 else f"year {year:g}"


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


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
    opening, error = [*map(_wrapped, finding(result))], result.diagnostics.variables["error"]
    return "\n".join(
        [
            f"{config['name']}: {kinds}\n",
            *opening,
            *[""] * bool(opening),
            *("   ".join(row) for row in zip(*padded, strict=True)),
            "",
            *map(_wrapped, result.notes),
            f"Welfare: {result.welfare:.10g}",
            f"{error.long_name.replace('scc', 'carbon price')}: {float(error.values):.1e}",
            f"Stored in {result.directory}",
        ]
    )
