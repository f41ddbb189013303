"""The arrays of any group, drawn by their dimensions: lines, families of lines, or contours."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import yaml
from matplotlib.colors import CenteredNorm

from climsolve.reports import summary
from climsolve.reports.figures import slices, style
from climsolve.reports.figures.paths import shown
from climsolve.reports.figures.style import Chart
from climsolve.results import labels
from climsolve.results.result import Group, Result, Variable

_NOT_DRAWN = {"term", "state_name", "node"}
MAX_PANELS = 15


def drawable(group: Group) -> dict[str, Variable]:
    return {
        name: variable
        for name, variable in group.variables.items()
        if variable.values.size > 1
        and variable.values.dtype.kind == "f"
        and variable.dimensions != (name,)
        and not {*_NOT_DRAWN, slices.POSITION} & set(variable.dimensions)
        and all(group[axis].dtype.kind in "fiu" for axis in variable.dimensions)
    }


def _is_surface(variable: Variable) -> bool:
    return len(variable.dimensions) > 1 and "year" not in variable.dimensions


def charts(group: Group, name: str, caption: str) -> Iterator[Chart]:
    if "regime" in group:
        group, caption = _first_regime(group), f"{caption} in the regime {group['regime'][0]}"
    variables = list(drawable(group).values())
    if curves := [variable for variable in variables if not _is_surface(variable)][:MAX_PANELS]:
        figure, axes = style.panels(len(curves))
        for panel, variable in zip(axes, curves, strict=True):
            _lines(panel, group, variable)
        style.shared_legend(figure)
        yield Chart(name, f"{caption}.", figure)
    yield from slices.charts(group, name, caption)
    if surfaces := [variable for variable in variables if _is_surface(variable)][:MAX_PANELS]:
        figure, axes = style.panels(len(surfaces))
        held = {_surface(panel, group, v) for panel, v in zip(axes, surfaces, strict=True)}
        yield Chart(f"{name}_surfaces", f"{caption}{_at(held)}.", figure)


def _first_regime(group: Group) -> Group:
    first = {
        name: v._replace(values=v.values[0], dimensions=v.dimensions[1:])
        for name, v in group.variables.items()
        if v.dimensions[:1] == ("regime",)
    }
    return Group().extend(group.variables | first)


def regimes(simulation: Group) -> Chart:
    figure, (panel,) = style.panels(1)
    names, shares = simulation["regime"], simulation["regime_share"]
    if len(names) > len(style.COLOURS):
        names, shares = np.array([names[0], "any other"]), np.array([shares[0], 1 - shares[0]])
    for name, row in zip(names, shares, strict=True):
        panel.plot(simulation["year"], row, **style.named(str(name)))
    panel.set(xlabel="Year", ylabel="Share of paths")
    style.shared_legend(figure)
    return Chart("regimes", "The share of simulated paths in each regime.", figure)


def differences(first: Result, second: Result, caption: str) -> Iterator[Chart]:
    """The second run less the first, for each surface that both have, where both have it."""
    one, other = (yaml.safe_load(result.config)["utility"] for result in (first, second))
    values = [(first.value, second.value)] * (one == other)  # two utilities share no scale
    changes = [
        change
        for base, group in (*values, (first.policy, second.policy))
        for name, variable in drawable(group).items()
        if _is_surface(variable) and (change := _change(base, group, name))
    ][:MAX_PANELS]
    if changes:
        figure, axes = style.panels(len(changes))
        for panel, (group, variable, _) in zip(axes, changes, strict=True):
            _surface(panel, group, variable, cmap=style.DIVERGING, norm=CenteredNorm())
        held = {where for *_, places in changes for where in places}
        yield Chart("difference", f"{caption}{_at(held)}.", figure)


def _change(base: Group, group: Group, name: str) -> tuple[Group, Variable, set[str]] | None:
    """On the points of `group` inside the grid of `base`, which a spline joins if they differ."""
    from scipy.interpolate import RectBivariateSpline

    old, new = base.variables.get(name), group.variables[name]
    if old is None or (old.dimensions, old.units) != (new.dimensions, new.units):
        return None
    axes = list(new.dimensions[:2])
    (before, held), (after, where) = _slice(base, old, axes), _slice(group, new, axes)
    inside = [(group[a] >= base[a].min()) & (group[a] <= base[a].max()) for a in axes]
    common = Group()
    for axis, rows in zip(axes, inside, strict=True):
        common.add(axis, group[axis][rows], axis, *group.variables[axis][2:])
    if min(*before.shape, *(len(common[axis]) for axis in axes)) < 4:
        return None
    if not all(np.array_equal(base[axis], group[axis]) for axis in axes):
        before = RectBivariateSpline(*(base[a] for a in axes), before)(*(common[a] for a in axes))
    change = new._replace(values=after[np.ix_(*inside)] - before, dimensions=tuple(axes))
    return common, change, {held, where}


def _at(held: set[str]) -> str:
    return f", at {'; '.join(sorted(held))}" if any(held) else ""


def _slice(group: Group, variable: Variable, free: list[str]) -> tuple[np.ndarray, str]:
    """The values by the free dimensions, in the first year and the middle of the others."""
    axes = variable.dimensions
    held = {a: 0 if a == "year" else len(group[a]) // 2 for a in axes if a not in free}
    values = variable.values[tuple(held.get(axis, slice(None)) for axis in axes)]
    left = [axis for axis in axes if axis in free]
    where = ", ".join(f"{a.replace('_', ' ')} {group[a][row]:.4g}" for a, row in held.items())
    return values.transpose([left.index(axis) for axis in free]), where


def _lines(panel: Any, group: Group, variable: Variable) -> None:
    """Against the first dimension that is not the year, with a line for some values of the next."""
    axes = sorted(variable.dimensions, key=lambda axis: axis == "year")[:2]
    values, where = _slice(group, variable, axes)
    x = group[axes[0]]
    rows = shown(x) if axes[0] == "year" else slice(None)
    lone = {"marker": "o"} if len(x) == 1 else {}
    if len(axes) == 1:
        panel.plot(x[rows], values[rows], marker="o" * (len(x) <= 20))
    elif axes[1] == "year":
        for column in summary.key_years(group["year"])[:5]:
            look = {**style.dated(group["year"][column]), **lone}
            panel.plot(x, values[:, column], **look)
    else:
        family = group[axes[1]]
        for column in style.spread(len(family), 3):
            panel.plot(x, values[:, column], label=f"{family[column]:.4g}", **lone)
        title = style.axis_label(group.variables[axes[1]], 24)
        panel.legend(title=title, fontsize=7, title_fontsize=7, labelspacing=0.2)
    panel.set_title(style.wrapped(f"At {where}" if where else "", 44))
    panel.set_xlabel(style.axis_label(group.variables[axes[0]], 44))
    panel.set_ylabel(style.axis_label(variable))


def _surface(panel: Any, group: Group, variable: Variable, **colours: Any) -> str:
    axes = list(variable.dimensions[:2])
    values, where = _slice(group, variable, axes)
    title = labels.titled(variable.long_name, variable.units)
    style.contours(panel, group[axes[0]], group[axes[1]], values, title, **colours)
    panel.set_xlabel(style.axis_label(group.variables[axes[0]]))
    panel.set_ylabel(style.axis_label(group.variables[axes[1]]))
    return where
