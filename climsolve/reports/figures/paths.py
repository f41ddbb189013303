"""Paths over time, with the bands of their simulations."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from climsolve.reports import summary
from climsolve.reports.figures import style
from climsolve.reports.figures.style import Chart
from climsolve.results.result import Group, Result

MAX_PANELS, MAX_BANDS = 12, 3
HORIZON = 200
"""Years shown of a long path, whose end reflects the model's terminal condition."""


def shown(years: np.ndarray) -> np.ndarray:
    return np.asarray((years <= years[0] + HORIZON) | (len(years) <= 20))


def _drawn(result: Result, asked: Collection[str], mixed: bool) -> list[str]:
    """The variables asked for; or the headline, between models; or else the first dozen."""
    names = [name for name in result.path if name != "year"]
    if chosen := [name for name in names if name.lower() in asked]:
        return chosen
    headline = summary.headline(result)
    rest = [name for name in names if name not in (*headline, "population")]
    return headline if mixed else [*headline, *rest][:MAX_PANELS]


def charts(results: Mapping[str, Result], variables: Collection[str] = ()) -> Iterator[Chart]:
    """A panel for each variable and unit. Calendar years and years from 0 never share one."""
    panels: dict[tuple[str, str, bool], list[tuple[int, str, Result]]] = {}
    mixed = len({result.model for result in results.values()}) > 1
    for number, (label, result) in enumerate(results.items()):
        for name in _drawn(result, variables, mixed):
            key = name, result.path.variables[name].units, bool(result.path["year"][0] < 1000)
            panels.setdefault(key, []).append((number, label, result))
    names = [name for name, *_ in panels]
    panels = {key: panels[key] for key in sorted(panels, key=lambda key: names.index(key[0]))}
    figure, axes = style.panels(len(panels))
    bands = set()
    for panel, ((name, _, from_zero), members) in zip(axes, panels.items(), strict=True):
        for number, label, result in members:
            years = result.path["year"]
            rows, look = shown(years), style.line(number)
            legend = style.named(label if len(results) > 1 else "")
            panel.plot(years[rows], result.path[name][rows], **look, **legend)
            if len(results) <= MAX_BANDS:
                depth = 2 if len(results) == 1 else 1
                bands |= {*_bands(panel, result.simulation, name, look["color"], depth)}
        panel.set_xlabel("Years from the start" if from_zero else "Year")
        panel.set_ylabel(style.axis_label(members[0][2].path.variables[name]))
    style.shared_legend(figure)
    ranges = f" Bands: the {' and '.join(sorted(bands))} ranges of outcomes." if bands else ""
    yield Chart("paths", f"The central path.{ranges}", figure)


def _bands(panel: Any, simulation: Group, name: str, colour: str, depth: int) -> Iterator[str]:
    """The quantiles nearest to 5-95%, then to 25-75%."""
    if f"{name}_quantiles" not in simulation:
        return
    years, levels, values = (simulation[n] for n in ("year", "quantile", f"{name}_quantiles"))
    rows = shown(years)
    for tail in (0.05, 0.25)[:depth]:
        low, high = (int(abs(levels - level).argmin()) for level in (tail, 1 - tail))
        edges = values[low, rows], values[high, rows]
        panel.fill_between(years[rows], *edges, color=colour, alpha=0.16, linewidth=0)
        yield f"{levels[low] * 100:g}-{levels[high] * 100:g}%"
