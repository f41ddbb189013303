"""What a solve gives: groups of labelled arrays, the same in memory as in the file."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from climsolve.errors import ConvergenceError
from climsolve.results import decisions, frames

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure

LONG_NAMES = {
    "year": "Year",
    "consumption": "Consumption",
    "investment": "Investment",
    "output": "Gross output",
    "capital": "Capital",
    "population": "Population",
    "abatement": "Abatement rate",
    "abatement_cost": "Abatement cost, share of gross output",
    "damages": "Damages, share of gross output",
    "emissions": "CO2 emissions",
    "carbon": "Carbon in the atmosphere",
    "concentration": "CO2 concentration",
    "temperature": "Warming",
    "scc": "Carbon price",
    "marginal_cost": "Marginal cost of abatement",
}
"""The names that mean the same in every model."""


class Variable(NamedTuple):
    values: np.ndarray
    dimensions: tuple[str, ...]
    units: str
    long_name: str


class Group(dict[str, np.ndarray]):
    """Arrays by name. One that is named after its only dimension labels that dimension.

    It is a dict, since pandas takes any other mapping for a list of its keys.
    """

    def __init__(self, **attributes: str | float) -> None:
        self.attributes = attributes
        self.variables: dict[str, Variable] = {}

    def add(
        self,
        name: str,
        values: Any,
        dimensions: str | Sequence[str],
        units: str,
        long_name: str | None = None,
        *,
        gaps: bool = False,
    ) -> Group:
        """Add an array, after the labels of its dimensions. With `gaps`, NaN means absent."""
        array = np.asarray(values)
        axes = tuple(dimensions.split() if isinstance(dimensions, str) else dimensions)
        if axes != (name,) and array.shape != tuple([len(self[axis]) for axis in axes]):
            raise ValueError(f"{name} has shape {array.shape}, unlike its dimensions {axes}")
        if array.dtype.kind == "f" and not _finite(array, gaps):
            raise ConvergenceError(f"the solution's {name} is not finite everywhere")
        title = long_name or LONG_NAMES.get(name) or name.replace("_", " ").capitalize()
        self.variables[name], self[name] = Variable(array, axes, units, title), array
        return self

    def add_rows(self, labels: Mapping[str, tuple[str, str]], rows: np.ndarray, axis: str) -> Group:
        """`add` for each name with its units and long name, at less cost."""
        if not np.isfinite(rows).all() or rows.shape[1:] != self[axis].shape:
            for (name, label), row in zip(labels.items(), rows, strict=True):
                self.add(name, row, axis, *label)
        pairs = zip(labels.items(), rows, strict=True)
        return self.extend({name: Variable(row, (axis,), *label) for (name, label), row in pairs})

    def extend(self, variables: Mapping[str, Variable]) -> Group:
        self.variables.update(variables)
        self.update({name: variable.values for name, variable in variables.items()})
        return self

    def __missing__(self, name: str) -> np.ndarray:
        raise KeyError(f"there is no {name!r} here; there are: {', '.join(self)}")

    def __repr__(self) -> str:
        return f"<{', '.join(self)}>"


def _finite(array: np.ndarray, gaps: bool) -> bool:
    if gaps:
        return not np.isinf(array).any()
    return (
        np.count_nonzero(np.isfinite(array)) == array.size if array.ndim else math.isfinite(array)
    )


class Solution(NamedTuple):
    """What a model's `solve` returns. It raises `ConvergenceError` rather than return a bad one."""

    welfare: float
    groups: dict[str, Group]
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    """Findings for the summary, a sentence each."""


Method = Callable[[Any], Solution]
"""What solves a config."""


@dataclass(frozen=True)
class Result:
    """A solved run. `path["scc"]` is the carbon price in each of `path["year"]`."""

    model: str
    config: str = field(repr=False)
    """The resolved config, as YAML."""
    welfare: float
    converged: bool
    groups: Mapping[str, Group] = field(repr=False)
    """Every group of the file, the model's own among them."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = field(repr=False)
    timings: Mapping[str, float] = field(repr=False)
    """In seconds."""
    version: str = field(repr=False)
    """Of the climsolve that solved it."""
    directory: Path | None = None

    @property
    def welfare_cost(self) -> float | None:
        """Of a scenario's policies, as a share of consumption in every period."""
        cost = self.groups.get("diagnostics", Group()).get("welfare_cost")
        return None if cost is None else float(cost)

    @property
    def path(self) -> Group:
        return self.groups["path"]

    @property
    def simulation(self) -> Group:
        """Empty where nothing was simulated."""
        return self.groups.get("simulation", Group())

    @property
    def policy(self) -> Group:
        return self.groups["policy"]

    @property
    def value(self) -> Group:
        return self.groups["value"]

    @property
    def diagnostics(self) -> Group:
        return self.groups["diagnostics"]

    def to_pandas(self) -> pandas.DataFrame:
        """The central path, with a row for each year. Its `attrs` hold units and long names.

        >>> result.to_pandas().loc[2050, "scc"]
        """
        return frames.table(self.path)

    def to_xarray(self, group: str = "path") -> xarray.Dataset:
        """Any group, with its units.

        >>> result.to_xarray("simulation").scc_quantiles.sel(quantile=0.95)
        """
        if group not in self.groups:
            raise KeyError(f"there is no group {group!r}; there are: {', '.join(self.groups)}")
        return frames.dataset(self.groups[group])

    def plot(self, *names: str) -> Figure:
        """Variables of the path over two centuries, with their range where there is risk.

        >>> result.plot("scc", "emissions").savefig("price.pdf")
        """
        for name in names:
            self.path[name]
        return frames.figure(self.path, self.simulation, names or self._headline)

    def decide(self, year: float, *, regime: str | None = None, **states: Any) -> dict[str, Any]:
        """The decisions in a year at other states, each a number or an array.

        States that are not named, and the shock, are the central path's. States outside the
        solver's domain raise `ConfigError`, as does a run that holds only a plan.

        >>> result.decide(2050, temperature=2.1)["abatement"]
        """
        return decisions.decide(self, year, regime, states)

    @property
    def _headline(self) -> list[str]:
        usual = [n for n in ("scc", "abatement", "temperature", "consumption") if n in self.path]
        return usual or list(self.path)[1:5]

    def _repr_html_(self) -> str:
        years, variables = self.path["year"], [self.path.variables[n] for n in self._headline]
        steps = dict.fromkeys(abs(years - years[0] - n).argmin() for n in (0, 15, 35, 85))
        rows = [[f"{years[t]:g}", *(float(v.values[t]) for v in variables)] for t in steps]
        title = f"{self.model}, with a relative error of {float(self.diagnostics['error']):.1e}"
        header = ["Year", *(f"{v.long_name} ({v.units})" for v in variables)]
        return frames.html(". ".join([title, *self.warnings]), header, rows)


def brief(result: Result) -> Result:
    """Only what the default tables of a report need."""
    groups = {"path": result.path, "diagnostics": Group(), "states": Group()}
    groups |= {name: group for name, group in result.groups.items() if name == "unit_shock"}
    for name in {"diagnostics", "states"} & set(result.groups):
        variables = result.groups[name].variables.items()
        groups[name].extend({key: v for key, v in variables if not v.dimensions})
    return replace(result, groups=groups)
