"""What a solve gives: groups of labelled arrays, the same in memory as in the file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from climsolve.errors import ConvergenceError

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
        if axes != (name,) and array.shape != tuple(len(self[axis]) for axis in axes):
            raise ValueError(f"{name} has shape {array.shape}, unlike its dimensions {axes}")
        if array.dtype.kind == "f" and (np.isinf(array) if gaps else ~np.isfinite(array)).any():
            raise ConvergenceError(f"the solution's {name} is not finite everywhere")
        title = long_name or LONG_NAMES.get(name) or name.replace("_", " ").capitalize()
        return self.extend({name: Variable(array, axes, units, title)})

    def extend(self, variables: Mapping[str, Variable]) -> Group:
        self.variables.update(variables)
        self.update({name: variable.values for name, variable in variables.items()})
        return self

    def __missing__(self, name: str) -> np.ndarray:
        raise KeyError(f"there is no {name!r} here; there are: {', '.join(self)}")

    def __repr__(self) -> str:
        return f"<{', '.join(self)}>"


class Solution(NamedTuple):
    """What a model's `solve` returns. It raises `ConvergenceError` rather than return a bad one."""

    welfare: float
    groups: dict[str, Group]
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    """Findings for the summary, a sentence each."""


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


def brief(result: Result) -> Result:
    """Only what the default tables of a report need."""
    groups = {"path": result.path, "diagnostics": Group(), "states": Group()}
    for name in {"diagnostics", "states"} & set(result.groups):
        variables = result.groups[name].variables.items()
        groups[name].extend({key: v for key, v in variables if not v.dimensions})
    return replace(result, groups=groups)
