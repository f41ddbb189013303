"""What each scenario costs, and where it leads."""

from __future__ import annotations

import numpy as np

from climsolve.reports.formats.text import Table
from climsolve.reports.runs import Found, Run
from climsolve.results import labels

_PRICES = {"scc": "Carbon price", "scc_damage": "Of it, damage", "marginal_cost": "Marginal cost"}


def costed(found: Found) -> list[Run]:
    return [run for run in found.runs if "welfare_cost" in run.series]


def tables(found: Found) -> list[Table]:
    if not (runs := costed(found)) or found.selection.variables:
        return []
    rows = [
        [found.names[run], f"{run.series['welfare_cost'].values[0]:.3%}", *_cells(run)]
        for run in runs
    ]
    header = ["Run", "Cost", *_PRICES.values(), "Peak, degC", "Net zero"]
    note = "The cost is a share of consumption in every period. Prices are of the second period."
    return [Table("Scenarios", header, rows, notes=[note])]


def _cells(run: Run) -> list[str]:
    missing = np.full(len(run.years), np.nan)
    *prices, warming, emissions = (
        run.series[name].values if name in run.series else missing
        for name in (*_PRICES, "temperature", "emissions")
    )
    values = (
        *(price[1] for price in prices),
        warming.max(),
        *run.years[emissions <= 1e-9][:1],
        np.nan,
    )
    return [labels.ABSENT if np.isnan(value) else f"{value:.4g}" for value in values[:5]]


def delays(found: Found) -> list[Table]:
    """Of a tree whose first decision is put off."""
    runs = [run for run in found.runs if "delay_cost" in run.series]
    rows = [[found.names[run], f"{run.series['delay_cost'].values[0]:.2%}"] for run in runs]
    note = "The extra consumption in the first step that makes up for no mitigation at first."
    shown = bool(rows) and not found.selection.variables
    return [Table("The cost of delay", ["Run", "Cost"], rows, notes=[note])] * shown
