"""A sweep as a distribution: its histogram, its fan over time, and what drives the price."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from climsolve.reports.figures import style
from climsolve.reports.figures.style import Chart
from climsolve.reports.runs import Found, is_number
from climsolve.reports.tables.ensemble import title
from climsolve.results import labels

_MOST_KEYS = 9


def charts(found: Found) -> Iterator[Chart]:
    runs, first = found.runs, found.runs[0]
    alike = all("scc" in run.series and np.array_equal(run.years, first.years) for run in runs)
    if len(found.summaries) != 1 or not alike:
        return
    prices = np.array([run.series["scc"].values for run in runs])
    label, near = style.axis_label(first.series["scc"]), first.years <= first.years[0] + 100
    figure, (left, right) = style.panels(2)
    given = found.summaries[0].get("weights", {})
    weights = np.array([given.get(run.directory.name, 1.0) for run in runs])
    left.hist(
        prices[:, 0], bins=min(40, 2 + int(1.5 * len(runs) ** 0.5)), weights=weights / weights.sum()
    )
    left.set(xlabel=f"{label} in {first.years[0]:g}", ylabel="Probability")
    weighted: Any = {"weights": weights, "method": "inverted_cdf"} if given else {}
    levels = [0.05, 0.25, 0.5, 0.75, 0.95]
    low, lower, median, upper, high = np.quantile(prices[:, near], levels, 0, **weighted)
    for ends, name, alpha in (((low, high), "5 to 95%", 0.15), ((lower, upper), "25 to 75%", 0.3)):
        right.fill_between(
            first.years[near], *ends, color=style.COLOURS[0], alpha=alpha, label=name
        )
    right.plot(first.years[near], median, label="Median")
    right.set(xlabel="Year", ylabel=label)
    right.legend(loc="upper left")
    yield Chart("distribution", "The carbon price over the cells.", figure)
    if keys := [key for key in found.keys if all(map(is_number, found.values(key)))][:_MOST_KEYS]:
        figure, axes = style.panels(len(keys))
        for panel, key in zip(axes, keys, strict=True):
            values = [run.parameters[key] for run in runs]
            panel.plot(values, prices[:, 0], ".", alpha=0.3, rasterized=True)
            panel.set(xlabel=labels.parameter(key, keys), ylabel=label)
            panel.locator_params(axis="x", nbins=4)
        yield Chart("by_parameter", "The first carbon price against each parameter.", figure)
    if indices := found.summaries[0]["sobol"]:
        yield _indices(indices)


def _indices(indices: Mapping[str, Any]) -> Chart:
    figure, axes = style.panels(len(indices))
    for panel, (output, by_key) in zip(axes, indices.items(), strict=True):
        rows, names = np.arange(len(by_key)), {"first": "Alone", "total": "With the others"}
        for k, (kind, name) in enumerate(names.items()):
            columns = kind, f"{kind}_low", f"{kind}_high"
            value, low, high = np.array(
                [[v.get(c, v[kind]) for v in by_key.values()] for c in columns]
            )
            panel.barh(
                rows + 0.4 * k, value, 0.4, label=name, color=style.COLOURS[k], linestyle="-"
            )
            panel.hlines(rows + 0.4 * k, low, high, "black")
        panel.set_yticks(
            rows + 0.2, [style.wrapped(labels.parameter(k, by_key), 24) for k in by_key]
        )
        panel.set(title=title(output), xlabel="Share of the variance")
        panel.invert_yaxis()
    axes[0].legend()
    return Chart("sobol", "Sobol' indices, with 95% intervals where they are estimated.", figure)
