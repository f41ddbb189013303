"""Results against the parameters that differ: lines, heat maps, and the curvature test."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from climsolve.reports import measures
from climsolve.reports.figures import style
from climsolve.reports.figures.style import Chart
from climsolve.reports.measures import Outcome
from climsolve.reports.runs import Found, Run, is_number
from climsolve.reports.tables import curvature, risk, scenarios
from climsolve.results import labels

MAX_OUTCOMES, MAX_KEYS, MAX_MAPS, MAX_LINES = 6, 4, 6, len(style.COLOURS)


def charts(found: Found) -> Iterator[Chart]:
    outcomes = measures.outcomes(found)[:MAX_OUTCOMES]
    if len(found.runs) < 2 or not outcomes:
        return
    yield from _curvature(found)
    yield from _cost(found)
    if keys := risk.other_keys(found):
        yield _effect_of_risk(found, max(keys, key=lambda k: len(found.values(k))), outcomes)
    grid = len(found.keys) == 1 or found.is_grid
    if grid or len(found.swept) == 1:
        for key in found.keys[:MAX_KEYS]:
            yield _against(found, key, outcomes, grid)
    if grid and len(found.keys) > 1:
        yield from (_heat_maps(found, outcome) for outcome in outcomes)


def _cost(found: Found) -> Iterator[Chart]:
    key, runs = found.keys[0] if len(found.keys) == 1 else "", scenarios.costed(found)
    if len(runs) == len(found.runs) and all(map(is_number, found.values(key))):
        figure, (panel,) = style.panels(1)
        points = ((run.parameters[key], 100 * run.series["welfare_cost"].values[0]) for run in runs)
        panel.plot(*zip(*sorted(points), strict=True), marker="o")
        name = labels.parameter(key, found.keys)
        panel.set(xlabel=name, ylabel="Cost (% of consumption in every period)")
        yield Chart("cost", f"The welfare cost. Across: {name}.", figure)


def _words(setting: str) -> str:
    return setting.replace("_", " ").replace("=", " = ")


def _positions(found: Found, key: str, runs: Sequence[Run]) -> list[float]:
    """A number is its own position. Other values take their turn."""
    values, mine = found.values(key), [run.parameters.get(key) for run in runs]
    return mine if all(map(is_number, values)) else [values.index(v) for v in mine]  # type: ignore[return-value]


def _against(found: Found, key: str, outcomes: Sequence[Outcome], grid: bool) -> Chart:
    name, values = labels.short(key, found.keys), found.values(key)
    groups = list(found.grouped([k for k in found.keys if k != key and grid]).items())
    chosen = [groups[i] for i in style.spread(len(groups), MAX_LINES)]
    numeric, words = all(map(is_number, values)), labels.parameter(key, found.keys)
    figure, axes = style.panels(len(outcomes))
    for number, (setting, runs) in enumerate(chosen):
        x = np.array(_positions(found, key, runs))
        order = np.argsort(x)
        look = style.line(number) | ({} if grid and numeric else {"linestyle": "none"})
        look["marker"] = "osD^vP*X"[number] if len(runs) <= 25 or not grid else ""
        for panel, outcome in zip(axes, outcomes, strict=True):
            y = np.array([outcome.of(run) for run in runs])
            panel.plot(x[order], y[order], **look, **style.named(_words(setting)))
    for panel, outcome in zip(axes, outcomes, strict=True):
        panel.set(xlabel=words, ylabel=style.wrapped(outcome.label))
        if not numeric:
            _ticks(panel.xaxis, values)
            panel.margins(x=0.2)
    style.shared_legend(figure)
    some = f", for {len(chosen)} of {len(groups)} settings" if len(chosen) < len(groups) else ""
    return Chart(f"sweep_{name}", f"{words}: how the results depend on it{some}.", figure)


def _effect_of_risk(found: Found, key: str, outcomes: Sequence[Outcome]) -> Chart:
    figure, axes = style.panels(len(outcomes))
    for panel, outcome in zip(axes, outcomes, strict=True):
        lines = list(risk.effects(found, outcome, key).items())
        for number, (setting, line) in enumerate(
            lines[i] for i in style.spread(len(lines), MAX_LINES)
        ):
            x, change, _ = zip(*line, strict=True)
            panel.plot(x, change, marker="o", **style.line(number), **style.named(_words(setting)))
        panel.axhline(0, color="black", linewidth=0.8, linestyle="-")
        panel.set_xlabel(labels.parameter(key, found.keys))
        panel.set_ylabel(style.wrapped(f"Change: {outcome.label}"))
    style.shared_legend(figure)
    low, high = risk.span(found) or (0, 0)
    caption = f"The effect of risk: the change from tau={low:g} to tau={high:g}."
    return Chart("risk", f"{caption} {risk.compared(found)}", figure)


def _ticks(axis: Any, values: Sequence[Any]) -> None:
    rows = range(len(values)) if len(values) <= 9 else style.spread(len(values), 7)
    axis.set_ticks(rows, [style.wrapped(labels.setting(values[row], 4), 14) for row in rows])


def _heat_maps(found: Found, outcome: Outcome) -> Chart:
    """Over the first two keys, with a map for some settings of the others."""
    down, across, *others = found.keys
    rows, columns = found.values(down), found.values(across)
    groups = list(found.grouped(others).items())
    maps = {}
    for setting, runs in (groups[i] for i in style.spread(len(groups), MAX_MAPS)):
        values = maps[setting] = np.full((len(rows), len(columns)), np.nan)
        for run in runs:
            place = rows.index(run.parameters.get(down)), columns.index(run.parameters.get(across))
            values[place] = outcome.of(run)
    everything = np.ma.masked_invalid([outcome.of(run) for run in found.runs])
    scale = {"vmin": everything.min(), "vmax": everything.max(), "cmap": style.SEQUENTIAL}
    figure, axes = style.panels(len(maps))
    for panel, (setting, values) in zip(axes, maps.items(), strict=True):
        image = panel.imshow(values, origin="lower", aspect="auto", **scale)
        panel.grid(False)
        _ticks(panel.xaxis, columns)
        _ticks(panel.yaxis, rows)
        panel.set_title(style.wrapped(_words(setting)))
        panel.set(xlabel=labels.parameter(across, found.keys))
        panel.set(ylabel=style.wrapped(labels.parameter(down, found.keys)))
        if len(rows) <= 10 and len(columns) <= (9 if len(maps) == 1 else 5):
            _annotate(panel, image, values)
    figure.colorbar(image, ax=axes, label=style.wrapped(outcome.label))
    some = f", for {len(maps)} of {len(groups)} settings" if len(maps) < len(groups) else ""
    units = f"_{outcome.measure.units}" if len({run.model for run in found.runs}) > 1 else ""
    return Chart(
        f"map_{outcome.measure.name}_{outcome.year:g}{units}", f"{outcome.label}{some}.", figure
    )


def _annotate(panel: Any, image: Any, values: np.ndarray) -> None:
    for (row, column), value in np.ndenumerate(values):
        ink = "white" if image.norm(value) < 0.55 else "black"
        text = labels.ABSENT if np.isnan(value) else f"{value:.4g}"
        panel.text(column, row, text, color=ink, ha="center", va="center", fontsize=7.5)


def _curvature(found: Found) -> Iterator[Chart]:
    curves = curvature.curves(found)
    if not curves:
        return
    curves = [curves[i] for i in style.spread(len(curves), MAX_LINES)]
    figure, (level, slope) = style.panels(2)
    for number, curve in enumerate(curves):
        look = {"marker": "o", **style.line(number)}
        level.plot(curve.variance, curve.price, **look, **style.named(_words(curve.setting)))
        slope.plot((curve.variance[1:] + curve.variance[:-1]) / 2, curve.slopes, **look)
    first = curves[0].runs[0]
    price = first.series["scc"]
    variance = style.axis_label(first.variance, 55) if first.variance else ""
    level.set(xlabel=variance, ylabel=style.axis_label(price))
    slope.set(xlabel=variance, ylabel=style.wrapped(f"Slope ({price.units} per unit of variance)"))
    slope.set_title("Falling: concave. Rising: convex.")
    style.shared_legend(figure)
    verdicts = (f"With {c.setting}: " * bool(c.setting) + c.verdict() for c in curves)
    caption = f"The carbon price in {first.years[0]:g} against the variance. {' '.join(verdicts)}"
    yield Chart("curvature", caption, figure)
