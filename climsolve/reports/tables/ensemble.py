"""The tables of a sweep's summary: its statistics, its Sobol' indices and its one policy."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from climsolve.reports.formats.text import Table
from climsolve.reports.selection import Selection
from climsolve.results.result import Variable

_COLUMNS = {"mean": "Mean", "standard_error": "Its error", "sd": "Deviation", "q05": "5%"}
_COLUMNS |= {"q25": "25%", "q50": "Median", "q75": "75%", "q95": "95%"}


def title(output: str) -> str:
    name, _, year = output.partition("_")
    return {"scc": f"Carbon price in {year}", "temperature": f"Warming in {year}"}.get(
        name, "Welfare"
    )


def tables(summary: Mapping[str, Any], chosen: Selection | None = None) -> list[Table]:
    statistics = {k: v for k, v in summary.get("statistics", {}).items() if "mean" in v}
    if not statistics:
        return []
    keys = [key for key in _COLUMNS if key in next(iter(statistics.values()))]

    def row(output: str, values: list[float], digits: int) -> list[str]:
        units = summary.get("units", {}).get(output.partition("_")[0], "")
        shown = (chosen or Selection()).in_units(Variable(np.array(values), (), units, ""))
        return [title(output), shown.units, *(f"{value:.{digits}g}" for value in shown.values)]

    rows = [row(k, [v[key] for key in keys], 4) for k, v in statistics.items()]
    notes = [
        f"{title(name)} lacks {found['lacking']:,} cells, which may bias it."
        for name, found in statistics.items()
        if found["lacking"]
    ]
    header = ["Result", "Unit", *map(_COLUMNS.__getitem__, keys)]
    found = [
        Table("Over the cells, each with its own best policy", header, rows, labels=2, notes=notes)
    ]
    for name, indices in summary["sobol"].items():
        rows = [[key, _index(v, "first"), _index(v, "total")] for key, v in indices.items()]
        heading, header = f"{title(name)}: shares of its variance", ["Key", "Alone", "With others"]
        found += [Table(heading, header, rows, labels=1)] * (len(rows) > 1)
    if one := summary.get("one_policy"):
        rows = [row(k, [v["mean"], one[k]], 5) for k, v in statistics.items() if k in one]
        note = (
            "The mean of the cells supposes that the truth is known before any decision. One "
            f"policy supposes that it is never learnt, which costs {one['welfare_cost']:.3%} of "
            "consumption. Its price weighs the cells by what a dollar is worth in each."
        )
        header = ["Result", "Unit", "Mean of the cells", "One policy"]
        found.append(Table("One policy for all cells", header, rows, labels=2, notes=[note]))
    return found


def _index(found: Mapping[str, float], kind: str) -> str:
    ends = [f"{found[key]:.3f}" for key in (f"{kind}_low", f"{kind}_high") if key in found]
    return f"{found[kind]:.3f}" + f" ({' to '.join(ends)})" * bool(ends)
