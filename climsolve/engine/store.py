"""The groups of a planner's run."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from climsolve import progress
from climsolve.engine.definition import Definition
from climsolve.numerics import Array, threads
from climsolve.numerics.statistics import describe
from climsolve.results.groups import by_year, draws_group, simulation_group
from climsolve.results.result import LONG_NAMES, Group
from climsolve.solvers.bellman.lsmc import Selection
from climsolve.solvers.bellman.paths import Chance, Paths, Policy

WELFARE = "Welfare from this year on, before its shock"
_NOTABLE = 0.01
"""The share of paths outside the domain in one year that puts its outer quantiles in doubt."""


class Exits(NamedTuple):
    """Numbers of simulated paths."""

    paths: int = 0
    ever: int = 0
    """That left the domain."""
    at_once: int = 0


class Store:
    def __init__(
        self,
        definition: Definition,
        hidden: Collection[str] = (),
        plain: bool = False,
        length: float = 1,
    ) -> None:
        """With `plain`, utility is without the constant that makes it continuous at eta = 1.

        It counts `length` times in each period.
        """
        self._keep: int = getattr(definition.config.simulation, "keep", 0)
        self.problem, self._labels = (problem := definition.problem), definition.labels()
        utility = definition.config.utility
        self.level = lambda logs: length * (utility.plain if plain else utility.level)(logs)
        self.slope: float = length * utility.slope()
        """Utility, given log (reward + shift)."""
        names = [
            n for n in (*problem.outputs, *problem.controls, *problem.transition) if n not in hidden
        ]
        self.names = [n for n in LONG_NAMES if n in names] + [
            n for n in names if n not in LONG_NAMES
        ]

    def label(self, name: str) -> tuple[str, str]:
        units, title = self._labels.get(name, ("model units", None))
        return units, title or LONG_NAMES.get(name) or name.replace("_", " ").capitalize()

    def by_year(self, values: Paths, names: Sequence[str]) -> Group:
        group = by_year(self.problem.years[: len(values[names[0]])])
        rows = np.array([values[name] for name in names]) + 0.0
        return group.add_rows({name: self.label(name) for name in names}, rows, "year")

    def path(self, path: Paths) -> Group:
        return self.by_year(path, self.names)

    def value_of_plan(self, path: Paths) -> Group:
        problem, later = self.problem, 0.0
        value = problem.population * self.level(np.log(path["reward"] + problem.preferences.shift))
        if problem.terminal is not None:
            later = self.terminal(path["_next"][:, None]).item()
        value, factors = value.tolist(), problem.discount.tolist()
        for t in reversed(range(problem.periods)):
            later = value[t] = value[t] + factors[t] * later
        return by_year(problem.years).add("value", value, "year", "utility", WELFARE)

    def terminal(self, states: Array, given: Any = None) -> Array:
        """Welfare after the last period, at states laid out as (state, point)."""
        problem = self.problem
        place = {**dict(zip(problem.states, states, strict=True)), **(given or {})}
        logs = problem.at([problem.log_reward(problem.terminal)], place, [-1])[0]
        return np.ravel(problem.headcount[-1] * self.level(logs))

    def regimes(self, group: Group) -> Group:
        names = self.problem.regimes
        return group.add("regime", names, "regime", "1", "Regime") if names else group

    def simulation(
        self, policy: Policy, path: Group, count: int, chance: Chance
    ) -> tuple[dict[str, Group], Exits]:
        """/simulation, with any /draws."""
        problem, periods = self.problem, len(path["year"])
        pieces, shares, left = [], [], np.zeros(count, bool)
        kept, names, most = [], [*self.names, "_regime"], list[int]()
        for paths in policy.walk(problem.initial[:, None].repeat(count, axis=1), chance, periods):
            pieces.append(threads.each(describe, [paths[name] for name in self.names]))
            kept.append(np.array([paths[name][:, : self._keep] for name in names]))
            outside = paths["outside"] > 1 + 1e-9
            left |= outside.any(axis=0)
            most += outside.sum(axis=1).tolist()
            regimes = paths["_regime"].astype(int)
            shares += [np.bincount(row, minlength=len(problem.successors)) for row in regimes]
            progress.advance("Simulating", len(shares), periods)
        statistics = dict(zip(self.names, np.concatenate(pieces, axis=-1), strict=True))
        group = self.regimes(simulation_group(path, statistics, paths=count))
        if problem.regimes:
            group.add(
                "regime_share", np.transpose(shares) / count, "regime year", "1", "Share of paths"
            )
        groups = {"simulation": group}
        if self._keep:
            *values, regimes = np.concatenate(kept, axis=1)
            groups["draws"] = draws = draws_group(path, dict(zip(self.names, values, strict=True)))
            if problem.regimes:
                draws.add("regime", regimes.T.astype(int), "draw year", "1", "Regime, from 0")
        return groups, Exits(count, int(left.sum()), max(before_the_end(most)))


def before_the_end(rows: Any) -> Any:
    """Less the last hundredth of a long horizon, where controls swing because little follows."""
    return rows[: len(rows) - len(rows) // 200 * 2]


def add_exits(diagnostics: Group, periods: int, exits: Exits) -> list[str]:
    """Record where paths left the domain, and give the warnings."""
    count, paths, at_once = exits
    diagnostics.add(
        "central_exits", periods, "", "1", "Periods of the central path outside the domain"
    )
    if count:
        diagnostics.add("exits", paths, "", "1", "Simulated paths that left the domain")
    remedy = "the solver's domain, where its polynomial is extrapolated; raise solver.width"
    warnings = [f"in {periods} periods the central path is outside {remedy}"] if periods else []
    many = at_once > _NOTABLE * count
    return warnings + ([f"{paths:,} of {count:,} simulated paths leave {remedy}"] if many else [])


def add_selection(diagnostics: Group, years: Array, selection: Selection, criterion: str) -> None:
    candidates, scores, unexplained = selection
    criterion = "aic" if criterion == "none" else criterion
    diagnostics.add("year", years, "year", "year")
    diagnostics.add("candidate", np.arange(len(candidates)), "candidate", "1", "Basis tried")
    for name, column in zip(("degree", "cross_degree"), candidates.T, strict=True):
        diagnostics.add(f"candidate_{name}", column, "candidate", "1")
        diagnostics.add(f"selected_{name}", column[scores.argmin(axis=1)], "year", "1")
    diagnostics.add(
        "criterion", scores, "year candidate", "1", f"Score by {criterion}; lowest wins"
    )
    diagnostics.add("unexplained", unexplained, "year", "1", "Root of 1 - R squared")
