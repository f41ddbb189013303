"""The paper's experiments, and their results in its units."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from climsolve.models.units import CO2_PER_CARBON
from climsolve.replication.experiments import NO_PATHS, Experiment, in_years
from climsolve.replication.plots import Curve, Panel, lines
from climsolve.reports.figures.style import Chart
from climsolve.results.result import Result

CLOSE = 0.03
"""The relative tolerance for a level, and for results that are said to agree."""
CENTURY = range(2005, 2101)
LOW_ETA = 2 / 3

_ETAS = "eta=2/3,0.8,1,1.1,1.25,1.5,1.75,2"
_PATHS = "simulation.paths=10000"
_SPREAD = 0.0131 / np.sqrt(20)
_NODES, WEIGHTS = hermegauss(5)
_SHIFTS = ",".join(f"{_SPREAD * node - _SPREAD**2 / 2:.6g}" for node in _NODES)

CERTAIN = Experiment("certain", "jensen_traeger", _ETAS)
STANDARD = Experiment("standard", "jensen_traeger_iid", "rra=2", _PATHS)
INDEPENDENT = Experiment("independent", "jensen_traeger_iid", _ETAS, NO_PATHS)
SMALLER = Experiment("smaller", "jensen_traeger_iid", "shock.tau=0.0131", NO_PATHS)
PERSISTENT = Experiment("persistent", "jensen_traeger_persistent", "eta=2/3,2", _PATHS)
GROWTH = Experiment("growth", "jensen_traeger", "growth_shift=-0.0084,0,0.0084")
AVERAGED = Experiment("averaged", "jensen_traeger", f"growth_shift={_SHIFTS}")
DICE = Experiment("dice2007", "dice2007", "eta=2/3,2")

LABELS = {
    "abatement": "Abatement rate (%)",
    "scc": "Carbon price ($/tC)",
    "investment_rate": "Investment rate (%)",
    "consumption_rate": "Consumption rate (%)",
    "carbon": "Carbon in the atmosphere (GtC)",
    "temperature": "Warming (degC)",
}
POLICY = ("abatement", "scc")
CONTROLS = (*POLICY, "investment_rate", "consumption_rate")


def scale(name: str) -> float:
    return CO2_PER_CARBON if name == "scc" else 100 if name in CONTROLS else 1


def series(run: Result, name: str, years: Iterable[int] = CENTURY) -> np.ndarray:
    return np.asarray(scale(name) * in_years(run, name, years))


def present(run: Result, name: str) -> float:
    """The paper's present is 2012."""
    return float(series(run, name, [2012])[0])


def paths(runs: Mapping[str, Result], names: Iterable[str], years: range = CENTURY) -> Chart:
    def panel(name: str) -> Panel:
        curves = [Curve(label, years, series(run, name, years)) for label, run in runs.items()]
        return Panel("Year", LABELS[name], curves)

    return lines("The optimal paths.", *map(panel, names))
