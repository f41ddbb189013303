"""An experiment is a sweep of a shipped config, so it resumes and one command remakes it."""

from __future__ import annotations

import math
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from climsolve.errors import ConvergenceError
from climsolve.results import directory as stored
from climsolve.results.result import Result
from climsolve.sweeps import options, runner, study
from climsolve.sweeps.plan import Plan
from climsolve.sweeps.work import Executor

NO_PATHS = "simulation.paths=0"


class Experiment(NamedTuple):
    name: str
    """Of its folder."""
    config: str
    grid: str
    """What --grid takes, with spaces between the keys."""
    changes: str = ""
    """The same for --set."""

    def sweep(self, folder: Path) -> tuple[Plan, Path]:
        return Plan(
            *options.read(self.config, self.grid.split(), self.changes.split())
        ), folder / self.name

    def commands(self, folder: Path) -> list[str]:
        words = ["climsolve", "sweep", self.config]
        for option, texts in (("--set", self.changes), ("--grid", self.grid)):
            words += [word for text in texts.split() for word in (option, text)]
        out = str(folder / self.name)
        return [shlex.join([*words, "--out", out]), shlex.join(["climsolve", "report", out])]


def among(module: ModuleType) -> list[Experiment]:
    return [one for one in vars(module).values() if isinstance(one, Experiment)]


class Runs:
    """The results of an experiment, by the values of its grid in the order of its keys."""

    def __init__(self, outcome: runner.Outcome) -> None:
        self._cells = outcome.cells
        self._results = [stored.load(directory) for directory in outcome.directories]

    def values(self, key: int = 0) -> list[Any]:
        return list(dict.fromkeys(cell.values[key] for cell in self._cells))

    def along(self, *first: Any) -> list[Result]:
        """The runs whose first keys have these values."""
        pairs = zip(self._cells, self._results, strict=True)
        return [result for cell, result in pairs if _starts(cell.values, first)]

    def one(self, *values: Any) -> Result:
        (result,) = self.along(*values)
        return result


def _starts(values: Sequence[Any], first: Sequence[Any]) -> bool:
    return all(
        math.isclose(value, wanted) if type(value) is type(wanted) is float else value == wanted
        for value, wanted in zip(values, first, strict=False)
    )


class Sources(NamedTuple):
    """What stands behind an item."""

    commands: list[str]
    results: dict[str, list[Result]]
    """By the name of each experiment that is complete."""


class Lab:
    """Solves a paper's experiments as they are asked for, and notes which were."""

    def __init__(self, folder: Path, workers: Executor | None) -> None:
        self.folder, self.workers = folder, workers
        self._asked: dict[Experiment, None] = {}
        self._runs: dict[Experiment, Runs] = {}
        self.outcomes: dict[Experiment, runner.Outcome] = {}

    def runs(self, experiment: Experiment) -> Runs:
        self._asked[experiment] = None
        name = experiment.name
        if experiment not in self.outcomes:
            self.outcomes[experiment] = runner.carry_out(
                *experiment.sweep(self.folder), self.workers
            )
        for cell in self.outcomes[experiment].failures:
            raise ConvergenceError(f"a cell of {name}, {list(cell.values)}, failed: {cell.failure}")
        if experiment not in self._runs:
            self._runs[experiment] = Runs(self.outcomes[experiment])
        return self._runs[experiment]

    def statistics(self, name: str, config: str) -> dict[str, dict[str, float]]:
        """Of the sweep that a config's own `sweep:` block gives."""
        experiment = Experiment(name, config, "")
        self._asked[experiment] = None
        plan = Plan(*options.read(config, ()))
        self.outcomes[experiment], summary = study.conduct(plan, self.folder / name, self.workers)
        if summary["failed"]:
            raise ConvergenceError(f"{summary['failed']} cells of {name} failed")
        return dict(summary["statistics"])

    def take_sources(self) -> Sources:
        """Of the experiments that were asked for since the last call."""
        asked, self._asked = self._asked, {}
        commands = [line for experiment in asked for line in experiment.commands(self.folder)]
        return Sources(commands, {e.name: self._runs[e].along() for e in asked if e in self._runs})


def in_years(result: Result, name: str, years: Iterable[float]) -> np.ndarray:
    stored_years = list(result.path["year"])
    return result.path[name][[stored_years.index(year) for year in years]]
