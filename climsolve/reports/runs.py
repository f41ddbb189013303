"""The runs of a report, each cut down to what a table needs, and how they differ."""

from __future__ import annotations

import functools
import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from climsolve.errors import ConfigError, RunFileError
from climsolve.reports import summary
from climsolve.reports.parameters import flat
from climsolve.reports.selection import Selection
from climsolve.results import directory as stored
from climsolve.results import labels
from climsolve.results.result import Group, Result, Variable

TAU = "shock.tau"
_SHARED = ("kind", "tau", "eta", "rra", "time_preference")
"""The keys that compare across models."""


@dataclass(eq=False)
class Run:
    directory: Path
    source: Path
    name: str
    model: str
    parameters: dict[str, Any]
    """By dotted key."""
    years: np.ndarray
    series: dict[str, Variable]
    """By year: the variables asked for, or else those of the central path."""
    available: tuple[str, ...]
    headline: list[str]
    error: float
    variance: Variable | None
    """Of the uncertain parameter, in a run over states of the world."""
    warnings: tuple[str, ...]
    level: Run | None = None
    """The same with every shock at its mean, if the central path has it elsewhere."""

    def at(self, name: str, year: float) -> float:
        (rows,) = np.nonzero(self.years == year)
        return float(self.series[name].values[rows[0]]) if len(rows) else np.nan


@dataclass
class Found:
    """The runs of one report, and those that were left out."""

    selection: Selection = field(default_factory=Selection)
    runs: list[Run] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    """Cells that a sweep could not solve."""
    notes: list[str] = field(default_factory=list)
    swept: dict[Path, Sequence[str]] = field(default_factory=dict)
    """The keys of each sweep."""
    summaries: list[Mapping[str, Any]] = field(default_factory=list)
    """Of the sweeps that stand for a distribution."""
    held: dict[Path, Result] = field(default_factory=dict)
    """The runs that have no directory to be read from again."""

    def add(
        self,
        source: Path,
        swept: Mapping[str, Any] | None = None,
        load: Callable[[Path], Result] = stored.load,
    ) -> None:
        """Read all of a run, so that damage anywhere is found."""
        try:
            self.include(source, load(source), swept or {})
        except RunFileError as error:
            self.problems.append(str(error))
        except OSError as error:
            self.problems.append(f"{source} cannot be read: {error.strerror}")
        except (AttributeError, KeyError, TypeError, yaml.YAMLError) as error:
            self.problems.append(f"{source} is damaged: {error}")

    def include(self, source: Path, result: Result, swept: Mapping[str, Any]) -> None:
        self.runs.append(
            _condensed(source, self.selection.converted(result), swept, self.selection)
        )

    def hold(self, source: Path, result: Result, swept: Mapping[str, Any]) -> None:
        self.held[source] = result
        self.include(source, result, swept)

    def load(self, run: Run) -> Result:
        """The whole of a run, in the report's units."""
        return self.selection.converted(self.held.get(run.source) or stored.load(run.source))

    @functools.cached_property
    def keys(self) -> list[str]:
        """The parameters that differ. Within one sweep, only those that were swept."""
        swept = dict.fromkeys(key for keys in self.swept.values() for key in keys)
        if len(self.swept) == 1 and all(r.directory.parent in self.swept for r in self.runs):
            varied = [key for key in swept if len(self.values(key)) > 1]
            return varied or list(swept)
        seen: dict[tuple[str, str], set[str]] = defaultdict(set)
        for run in self.runs:
            for key, value in run.parameters.items():
                seen[key, "" if key.rpartition(".")[2] in _SHARED else run.model].add(repr(value))
        differing = dict.fromkeys(key for (key, _), values in seen.items() if len(values) > 1)
        differing |= {key: None for key, scope in seen if not scope and len(self.values(key)) > 1}
        return [key for key in swept | differing if key in differing]

    @functools.cached_property
    def is_grid(self) -> bool:
        """Whether the parameters tell the runs apart and fill half of their combinations."""
        size, runs = math.prod(len(self.values(key)) for key in self.keys), len(self.runs)
        return 2 < runs == len(self.grouped(self.keys)) and size <= 2 * runs

    def values(self, key: str) -> list[Any]:
        """The distinct values of a parameter, with numbers in order."""
        values = [*{repr(v): v for v in (r.parameters.get(key) for r in self.runs)}.values()]
        numbers: list[Any] = [value for value in values if is_number(value)]
        return sorted(numbers) + [value for value in values if not is_number(value)]

    @functools.cached_property
    def names(self) -> dict[Run, str]:
        """A short, distinct label for each run."""
        options = (
            [run.name for run in self.runs],
            [self.describe(run, self.keys) for run in self.runs] if len(self.keys) <= 4 else [],
            [run.directory.name for run in self.runs],
        )
        distinct = (names for names in options if len({*names} - {""}) == len(self.runs))
        return dict(zip(self.runs, next(distinct, [str(r.source) for r in self.runs]), strict=True))

    @functools.cached_property
    def titles(self) -> dict[Run, str]:
        """For a row that gives the parameters too: the name, if those tell the run apart."""
        rows = {(run.name, self.describe(run, self.keys)) for run in self.runs}
        plain = len(rows) == len(self.runs) and len(self.keys) <= 4
        return {run: run.name for run in self.runs} if plain else self.names

    def describe(self, run: Run, keys: Iterable[str]) -> str:
        return labels.describe({key: run.parameters.get(key) for key in keys})

    def grouped(self, keys: Sequence[str]) -> dict[str, list[Run]]:
        """The runs that share each setting of some keys."""
        groups = defaultdict(list)
        for run in self.runs:
            groups[repr([run.parameters.get(key) for key in keys])].append(run)
        titles = [self.describe(runs[0], keys) for runs in groups.values()]
        distinct = titles if len(set(titles)) == len(titles) else list(groups)
        return dict(zip(distinct, groups.values(), strict=True))

    def check(self) -> list[str]:
        """Warnings for what some runs lack. What all of them lack is an error."""
        chosen = self.selection
        warnings: list[str] = []
        errors: list[str] = []
        alike = {(run.model, run.available, run.years.tobytes()): run for run in self.runs[::-1]}
        gaps = [[_no_variable(r, name) for r in alike.values()] for name in chosen.variables]
        gaps += ([_no_year(run, *span) for run in alike.values()] for span in chosen.years)
        for messages in gaps:
            (errors if all(messages) else warnings).extend(filter(None, messages))
        if errors:
            raise ConfigError("\n".join(errors))
        if chosen.carbon_unit != "tCO2":
            prices = (run for run in alike.values() if "scc" in run.series)
            warnings += (
                f"the carbon price of {run.model} is in model units, and is not converted"
                for run in prices
                if run.series["scc"].units == "model units"
            )
        return list(dict.fromkeys(warnings))

    def warnings(self) -> list[str]:
        """Each of the solvers' warnings once, and not too many."""
        owners = defaultdict(list)
        for run in self.runs:
            for warning in run.warnings:
                owners[warning].append(run)
        lines = [
            f"{self.names[runs[0]]}{f' and {len(runs) - 1} more' * (len(runs) > 1)}: {warning}"
            for warning, runs in owners.items()
        ]
        return lines if len(lines) <= 20 else [*lines[:20], f"and {len(lines) - 20} more warnings"]


def is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool)


def _no_variable(run: Run, name: str) -> str:
    if name in run.available:
        return ""
    return f"{run.directory} has no variable {name}; it has: {', '.join(run.available)}"


def _no_year(run: Run, first: float, last: float) -> str:
    years = run.years
    if ((years >= first) & (years <= last)).any():
        return ""
    listed = [f"{year:g}" for year in years]
    if len(years) > 12 and np.ptp(np.diff(years)) < 1e-9:
        listed[3:-1] = ["..."]
    asked = f"{first:g}" if first == last else f"from {first:g} to {last:g}"
    return f"{run.directory} has no year {asked}; it has: {', '.join(listed)}"


def _condensed(source: Path, result: Result, swept: Mapping[str, Any], chosen: Selection) -> Run:
    parameters = flat(result.config)
    name = str(parameters["name"] if "name" in swept else parameters.pop("name"))
    for key, value in swept.items():  # the config lacks eis, and the folder of a file
        if key not in parameters or key.endswith("file"):
            parameters[key] = value
    series = _by_year(result)
    default = list(series) if chosen.every_variable else map(str.lower, result.path)
    kept = {*(chosen.variables or default), "scc", "welfare_cost", "delay_cost"}
    states = result.groups.get("states")
    run = Run(
        directory=source.parent if source.is_file() else source,
        source=source,
        name=name,
        model=result.model,
        parameters=parameters,
        years=result.path["year"],
        series={name: variable for name, variable in series.items() if name in kept},
        available=tuple(map(sys.intern, series)),
        headline=[name.lower() for name in summary.headline(result)],
        error=float(result.diagnostics["error"]),
        variance=states.variables.get("variance") if states else None,
        warnings=result.warnings,
    )
    if level := result.groups.get("unit_shock"):
        same = {k.lower(): v for k, v in level.variables.items() if k.lower() in run.series}
        run.level = replace(run, series=run.series | same)
    return run


def _by_year(result: Result) -> dict[str, Variable]:
    """The path, the simulation's means and spreads, and the decomposition.

    A single number, such as welfare, belongs to the first year.
    """
    years = result.path["year"]
    series: dict[str, Variable] = {}
    start = Group().add("welfare", result.welfare, "", f"{result.model} utility")
    if result.welfare_cost is not None:
        start.add("welfare_cost", result.welfare_cost, "", "1", "Cost, as a share of consumption")
    if (delay := result.groups.get("delay", Group()).get("cost")) is not None:
        start.add("delay_cost", delay, "", "1", "Cost of delay, share of first consumption")
    for group in (
        result.path,
        result.simulation,
        result.groups.get("decomposition", Group()),
        start,
    ):
        if (apart := group is not result.path) and "year" in group:
            _, mine, theirs = np.intersect1d(years, group["year"], return_indices=True)
        for name, variable in group.variables.items():
            if name == "year" or variable.dimensions not in ((), ("year",)):
                continue
            if variable.dimensions and not apart:
                series.setdefault(name.lower(), variable)
                continue
            values = np.full(len(years), np.nan)
            if variable.dimensions:
                values[mine] = variable.values[theirs]
            else:
                values[0] = variable.values
            series.setdefault(name.lower(), variable._replace(values=values))
    return series
