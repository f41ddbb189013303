"""The kinds of figure that the papers have: lines and contours."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from climsolve.reports.figures import style
from climsolve.reports.figures.style import Chart


class Curve(NamedTuple):
    label: str
    x: Any
    y: Any
    look: Mapping[str, Any] | None = None
    """Options for matplotlib. By default, the colour and dashes of its place in the panel."""


class Panel(NamedTuple):
    x: str
    y: str
    curves: Sequence[Curve]
    title: str = ""
    linear_within: float | None = None
    """Beyond this distance from zero, the y axis is logarithmic."""


class Field(NamedTuple):
    """Heights by x (rows) and y (columns)."""

    x: np.ndarray
    y: np.ndarray
    heights: Mapping[str, np.ndarray]
    """By the title of the panel."""


def published(x: Any, y: Any, place: int = 0) -> Curve:
    """Rings in the colour of the curve at this place in the panel."""
    look = {"linestyle": "none", "marker": "o", "markerfacecolor": "none", "markersize": 7}
    return Curve("" if place else "Published", x, y, {**style.line(place), **look})


def lines(caption: str, *panels: Panel) -> Chart:
    figure, all_axes = style.panels(len(panels))
    for axes, panel in zip(all_axes, panels, strict=True):
        for place, (label, x, y, look) in enumerate(panel.curves):
            plain = {**style.line(place), "marker": "o" * (len(x) < 19)}
            axes.plot(x, y, **{**plain, **(look or {})}, **style.named(label))
        axes.set(xlabel=panel.x, ylabel=style.wrapped(panel.y), title=panel.title)
        if panel.linear_within:
            axes.set_yscale("symlog", linthresh=panel.linear_within)
            axes.yaxis.set_major_formatter("{x:g}")
        if panel.x == "Year":
            axes.locator_params("x", nbins=6, integer=True, steps=[1, 2, 5, 10])
    style.shared_legend(figure)
    return Chart("", caption, figure)


def contours(caption: str, height: str, x: str, y: str, field: Field) -> Chart:
    figure, all_axes = style.panels(len(field.heights))
    for axes, (title, heights) in zip(all_axes, field.heights.items(), strict=True):
        style.contours(axes, field.x, field.y, heights, height)
        axes.set(xlabel=x, ylabel=y, title=title)
    return Chart("", caption, figure)
