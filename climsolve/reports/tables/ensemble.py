"""The tables of a sweep's summary: its statistics, its Sobol' indices and its one policy."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from climsolve.reports.formats.text import Table

_COLUMNS = {"mean": "Mean", "standard_error": "Its error", "sd": "Deviation", "q05": "5%"}
_COLUMNS |= {"q25": "25%", "q50": "Median", "q75": "75%", "q95": "95%"}


def title(output: str) -> str:
    name, _, year = output.partition("_")
    return {"scc": f"Carbon price in {year}", "temperature": f"Warming in {year}"}.get(
        name, "Welfare"
    )


def tables(summary: Mapping[str, Any]) -> list[Table]:
    statistics = {k: v for k, v in summary.get("statistics", {}).items() if "mean" in v}
    if not statistics:
        return []
    keys = [key for key in _COLUMNS if key in next(iter(statistics.values()))]
    rows = [[title(k), *(f"{v[key]:.4g}" for key in keys)] for k, v in statistics.items()]
    notes = [
        f"{title(name)} lacks {found['lacking']:,} cells, which may bias it."
        for name, found in statistics.items()
        if found["lacking"]
    ]
    header = ["Result", *map(_COLUMNS.__getitem__, keys)]
    found = [
        Table("Over the cells, each with its own best policy", header, rows, labels=1, notes=notes)
    ]
    for name, indices in summary["sobol"].items():
        rows = [[key, _index(v, "first"), _index(v, "total")] for key, v in indices.items()]
        heading, header = f"{title(name)}: shares of its variance", ["Key", "Alone", "With others"]
        found += [Table(heading, header, rows, labels=1)] * (len(rows) > 1)
    if one := summary.get("one_policy"):
        rows = [
            [title(k), f"{v['mean']:.5g}", f"{one[k]:.5g}"]
            for k, v in statistics.items()
            if k in one
        ]
        note = (
            "The mean of the cells supposes that the truth is known before any decision. One "
            f"policy supposes that it is never learnt, which costs {one['welfare_cost']:.3%} of "
            "consumption. Its price weighs the cells by what a dollar is worth in each."
        )
        header = ["Result", "Mean of the cells", "One policy"]
        found.append(Table("One policy for all cells", header, rows, labels=1, notes=[note]))
    return found


def _index(found: Mapping[str, float], kind: str) -> str:
    ends = [f"{found[key]:.3f}" for key in (f"{kind}_low", f"{kind}_high") if key in found]
    return f"{found[kind]:.3f}" + f" ({' to '.join(ends)})" * bool(ends)
