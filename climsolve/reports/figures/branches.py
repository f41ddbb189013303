"""Uncertainty as a tree of nodes, or as states of the world."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.collections import LineCollection

from climsolve.reports.figures import style
from climsolve.reports.figures.style import Chart
from climsolve.results.result import Group

MAX_POINTS = 400


def tree(group: Group) -> Iterator[Chart]:
    parents, years = group["parent"].astype(int), group["year"]
    (children,) = np.nonzero(parents >= 0)
    for name in ("price", "mitigation"):
        figure, (panel,) = style.panels(1)
        figure.set_size_inches(9, 5)
        points = np.column_stack([years, group[name]])
        edges = np.stack([points[parents[children]], points[children]], axis=1)
        panel.add_collection(LineCollection(list(edges), colors="#99a3aa", linewidths=0.7))
        areas = 8 + 150 * group["probability"]
        panel.scatter(*points.T, s=areas, color=style.COLOURS[0], zorder=2)
        for point in points[:3]:
            above = {"xytext": (0, 8), "textcoords": "offset points", "ha": "center"}
            panel.annotate(f"{point[1]:.4g}", point, fontsize=7.5, **above)
        variable = group.variables[name]
        panel.set(xlabel="Year", ylabel=style.axis_label(variable, 60))
        caption = f"{variable.long_name} at each node of the tree. Larger nodes are more probable."
        yield Chart(f"tree_{name}", caption, figure)


def states(group: Group) -> Iterator[Chart]:
    """The distribution of sensitivity, and what follows in each state."""
    if "climate_sensitivity" not in group or len(group["climate_sensitivity"]) < 2:
        return
    sensitivity = group.variables["climate_sensitivity"]
    order = np.argsort(sensitivity.values, kind="stable")
    picked = style.spread(len(order), MAX_POINTS)
    x, rows = sensitivity.values[order][picked], order[picked]
    names = [name for name in ("temperature", "consumption", "welfare") if name in group]
    figure, (first, *axes) = style.panels(1 + len(names))
    first.plot(x, np.cumsum(group["probability"][order])[picked], drawstyle="steps-post")
    first.set_ylabel("Cumulative probability")
    dots = {"marker": ".", "linestyle": "none"}
    for panel, name in zip(axes, names, strict=True):
        variable = group.variables[name]
        values = np.moveaxis(variable.values, variable.dimensions.index("state"), 0)[rows]
        if values.ndim == 1:
            panel.plot(x, values, **dots)
        else:
            years = group["year"]
            for column in sorted({int(abs(years - years[0] - n).argmin()) for n in (50, 100, 200)}):
                panel.plot(x, values[:, column], label=f"{years[column]:g}", **dots)
            panel.legend(title="Year")
        panel.set_ylabel(style.axis_label(variable))
    for panel in (first, *axes):
        panel.set_xlabel(style.axis_label(sensitivity, 50))
    yield Chart("states", "The states of the world, and the outcomes in each.", figure)
