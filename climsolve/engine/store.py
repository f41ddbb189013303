"""The groups of a planner's run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from climsolve.engine.risk import Risk
from climsolve.numerics import Array, Integers
from climsolve.preferences.aggregator import isoelastic, log_power_mean, order
from climsolve.results.groups import by_year
from climsolve.results.result import LONG_NAMES, Group
from climsolve.solvers.bellman.backward import ValueFunction
from climsolve.solvers.bellman.lsmc import Selection
from climsolve.solvers.bellman.operator import Box
from climsolve.solvers.bellman.paths import Paths
from climsolve.solvers.problem import Problem

POSITIONS = np.linspace(-1, 1, 9)
INNOVATIONS = np.linspace(-5, 5, 21)
_WELFARE = "Welfare from this year on, before its shock"


class Store:
    def __init__(
        self, problem: Problem, labels: Mapping[str, tuple[str, str | None]], utility: Any
    ) -> None:
        self.problem, self._labels, self._utility = problem, labels, utility
        names = [*problem.outputs, *problem.controls, *problem.transition]
        rank = {name: index for index, name in enumerate(LONG_NAMES)}
        self.names = sorted(names, key=lambda name: rank.get(name, len(rank)))

    def label(self, name: str) -> tuple[str, str]:
        units, title = self._labels.get(name, ("model units", None))
        return units, title or LONG_NAMES.get(name) or name.replace("_", " ").capitalize()

    def states(self, path: Paths) -> Array:
        """(period, state)"""
        return np.stack([path[name] for name in self.problem.transition], axis=1)

    def path(self, path: Paths) -> Group:
        group = by_year(self.problem.years[: len(path["reward"])])
        for name in self.names:
            group.add(name, path[name], "year", *self.label(name))
        return group

    def plan(self, plan: Array) -> Group:
        group = by_year(self.problem.years)
        for name, values in zip(self.problem.controls, plan.T, strict=True):
            group.add(name, values, "year", *self.label(name))
        return group

    def value_of_plan(self, rewards: Array) -> Group:
        problem = self.problem
        value = problem.population * self._level(np.log(rewards + problem.preferences.shift))
        for t in reversed(range(problem.periods - 1)):
            value[t] += problem.discount * value[t + 1]
        return by_year(problem.years).add("value", value, "year", "utility", _WELFARE)

    def policy(self, solved: ValueFunction, path: Paths, risk: Risk) -> Group:
        """Decisions against the shock at the central state, and against each state."""
        names, periods = list(self.problem.transition), range(self.problem.periods)
        group, states = self.slices(solved.box, path, names)
        if risk.periods:
            shocks = np.ones((len(periods), len(INNOVATIONS)))
            shocks[: risk.periods] = risk.size(INNOVATIONS)
            central = self.states(path).T[:, :, None].repeat(len(INNOVATIONS), axis=2)
            chosen = solved.policy.decide(periods, central, shocks)
            group.add("innovation", INNOVATIONS, "innovation", "1", "Innovation in this year")
            for name, values in self._decisions(chosen).items():
                group.add(name, values, "year innovation", *self.label(name), gaps=True)
        chosen = solved.policy.decide(periods, states.swapaxes(0, 1), risk.central()[:, None])
        self.add_responses(group, chosen, names)
        return group

    def value(self, solved: ValueFunction, path: Paths) -> Group:
        names = list(self.problem.transition)
        group, states = self.slices(solved.box, path, names)
        values = solved.at(np.dstack([self.states(path), states]))
        welfare = self._welfare(values, solved.additive)
        group.add("value", welfare[:, 0], "year", "utility", _WELFARE)
        for name, part in zip(names, np.split(welfare[:, 1:], len(names), axis=1), strict=True):
            group.add(f"value_by_{name}", part, "year position", "utility", _WELFARE)
        group.attributes["form"] = "additive" if solved.additive else "log_equivalent"
        coefficients = solved.coefficients[:-1]
        if solved.additive:  # stored with the utility's own scale and constant
            coefficients = coefficients * self._utility.slope()
            coefficients[:, 0] += self._welfare(np.zeros((1, 1)), True)[:, 0]
        add_polynomial(group, names, solved.orders, coefficients, solved.box)
        return group

    def slices(self, box: Box, path: Paths, moving: Sequence[str]) -> tuple[Group, Array]:
        """The central state, with each in turn moved across the box: (period, state, point)."""
        across = box.states(POSITIONS)
        states = self.states(path)[:, :, None, None] + np.zeros((len(moving), len(POSITIONS)))
        group = by_year(self.problem.years)
        group.add("position", POSITIONS, "position", "1", "Position in the domain")
        for turn, name in enumerate(moving):
            axis = list(self.problem.transition).index(name)
            states[:, axis, turn] = across[:, axis]
            group.add(name, across[:, axis], "year position", *self.label(name))
        return group, states.reshape(*states.shape[:2], -1)

    def add_responses(self, group: Group, chosen: Paths, moving: Sequence[str]) -> None:
        """The decisions at the points of `slices`."""
        for name, values in self._decisions(chosen).items():
            for state, part in zip(moving, np.split(values, len(moving), axis=1), strict=True):
                group.add(f"{name}_by_{state}", part, "year position", *self.label(name), gaps=True)

    def _decisions(self, chosen: Paths) -> Paths:
        shown = (*self.problem.controls, "abatement", "consumption", "investment", "scc")
        found = np.isfinite(chosen["converged"])
        return {n: np.where(found, chosen[n], np.nan) for n in shown if n in self.names}

    def _level(self, logs: Array) -> Array:
        return np.asarray(self._utility.level(logs))

    def _welfare(self, values: Array, additive: bool) -> Array:
        headcount = self.problem.headcount()[:, None]
        if not additive:
            return headcount * self._level(values)
        zero = np.zeros(1)
        offset = self._level(zero) - self._utility.slope() * isoelastic(
            zero, order(self.problem.preferences.eta)
        )
        return np.asarray(self._utility.slope() * values + headcount * offset)


def add_polynomial(
    group: Group, names: list[str], orders: Integers, coefficients: Array, box: Box
) -> None:
    """What it takes to evaluate the value anywhere."""
    ends = box.states(np.array([-1.0, 1.0]))
    group.add("state_name", names, "state_name", "1", "State")
    group.add("term", np.arange(len(orders)), "term", "1", "Term of the polynomial")
    group.add("orders", orders, "term state_name", "1", "Order of the Chebyshev polynomial")
    group.add("coefficients", coefficients, "year term", "1", "Coefficient")
    group.add("lower", ends[..., 0], "year state_name", "the state's", "Lower end of the domain")
    group.add("upper", ends[..., 1], "year state_name", "the state's", "Upper end of the domain")
    group.add(
        "logarithmic",
        np.array(box.logarithmic, int),
        "state_name",
        "1",
        "1 if the axis is in logarithms",
    )


def bellman_residual(solved: ValueFunction, path: Paths, risk: Risk, problem: Problem) -> float:
    """The fitted value against a fresh backward step, at the states of the central path."""
    shocks, weights = risk.rule(7)
    states = np.stack([path[name] for name in problem.transition])[:, :, None]
    table = np.where(np.arange(problem.periods)[:, None] < risk.periods, shocks, 1.0)
    values = solved.policy.decide(range(problem.periods), states.repeat(len(shocks), 2), table)[
        "value"
    ]
    fitted = solved.at(states.swapaxes(0, 1))[:, 0]
    eta, rra, shift = problem.preferences
    if solved.additive:
        gaps = (values @ weights - fitted) / (
            problem.headcount() * (path["reward"] + shift) ** (1 - eta)
        )
    else:
        gaps = log_power_mean(list(values.T), list(weights), order(rra)) - fitted
    return float(np.abs(gaps).max())


def add_exits(diagnostics: Group, periods: int, paths: int, count: int) -> list[str]:
    """Record where paths left the domain, and give the warnings."""
    diagnostics.add(
        "central_exits", periods, "", "1", "Periods of the central path outside the domain"
    )
    if count:
        diagnostics.add("exits", paths, "", "1", "Simulated paths that left the domain")
    remedy = "the solver's domain, where its polynomial is extrapolated"
    warnings = [f"in {periods} periods the central path is outside {remedy}"] if periods else []
    return warnings + ([f"{paths:,} of {count:,} simulated paths leave {remedy}"] if paths else [])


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
