"""Groups as pandas, xarray, matplotlib and HTML have them. Each is imported only when used."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure

    from climsolve.results.result import Group


def _labelled(frame: pandas.DataFrame, group: Group) -> pandas.DataFrame:
    for label in ("units", "long_name"):
        frame.attrs[label] = {name: getattr(v, label) for name, v in group.variables.items()}
    return frame


def table(path: Group) -> pandas.DataFrame:
    import pandas

    return _labelled(pandas.DataFrame(dict(path)).set_index("year"), path)


def dataset(group: Group) -> xarray.Dataset:
    import xarray

    variables = {
        name: (dimensions, values.copy(), {"units": units, "long_name": title})
        for name, (values, dimensions, units, title) in group.variables.items()
    }
    return xarray.Dataset(variables, attrs=group.attributes)


def stacked(keys: Sequence[str], cells: Sequence[tuple[Sequence[Any], Group]]) -> pandas.DataFrame:
    import pandas

    lengths, columns = [len(path["year"]) for _, path in cells], {}
    for key, values in zip(keys, zip(*(point for point, _ in cells), strict=True), strict=True):
        plain = [str(value) if isinstance(value, (list, dict)) else value for value in values]
        columns[key] = pandas.Series(plain).repeat(lengths).to_numpy()
    for name in dict.fromkeys(name for _, path in cells for name in path):
        parts = [path.get(name, path["year"] * np.nan) for _, path in cells]
        columns[name] = np.concatenate(parts)
    return _labelled(pandas.DataFrame(columns), cells[0][1])


def cube(keys: Sequence[str], frame: pandas.DataFrame, paths: Sequence[Group]) -> xarray.Dataset:
    if math.prod(frame[key].nunique() for key in keys) == len(paths) and frame[keys].notna().all(
        axis=None
    ):
        found = frame.set_index([*keys, "year"]).to_xarray()
    else:
        frame = frame.assign(cell=np.arange(len(paths)).repeat([len(p["year"]) for p in paths]))
        points = frame.drop_duplicates("cell")
        found = frame.drop(columns=list(keys)).set_index(["cell", "year"]).to_xarray()
        found = found.assign_coords({key: ("cell", points[key].to_numpy()) for key in keys})
    for name, variable in paths[0].variables.items():
        found[name].attrs.update(units=variable.units, long_name=variable.long_name)
    return found


def figure(path: Group, simulation: Group, names: Sequence[str]) -> Figure:
    """The first two centuries, with the 5 to 95% range where paths were simulated."""
    from matplotlib.figure import Figure

    class Shown(Figure):
        def _repr_png_(self) -> bytes:  # a notebook draws only pyplot's figures by itself
            import io

            self.savefig(buffer := io.BytesIO(), format="png")
            return buffer.getvalue()

    years, rows = path["year"], -(-len(names) // 2)
    found = Shown(figsize=(4.5 * min(len(names), 2), 3 * rows), layout="constrained")
    near = slice(max(int(np.searchsorted(years, years[0] + 200, "right")), 2))
    for place, name in enumerate(names, 1):
        values, _, units, title = path.variables[name]
        axes = found.add_subplot(rows, min(len(names), 2), place)
        axes.plot(years[near], values[near], label="Central path")
        if (spread := simulation.get(f"{name}_quantiles")) is not None:
            low, high = (spread[abs(simulation["quantile"] - q).argmin()] for q in (0.05, 0.95))
            band = simulation["year"][near], low[near], high[near]
            axes.fill_between(*band, alpha=0.2, label="5 to 95% of paths")
            if place == 1:
                axes.legend(frameon=False)
        axes.locator_params("x", nbins=5)
        axes.set(xlabel="Year", ylabel=title if units == "1" else f"{title} ({units})")
    return found


def html(title: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    def line(cells: Sequence[Any], tag: str) -> str:
        texts = (f"{cell:.5g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in texts)}</tr>"

    body = "".join(line(row, "td") for row in rows)
    return f"<p>{escape(title)}</p><table>{line(header, 'th')}{body}</table>"
