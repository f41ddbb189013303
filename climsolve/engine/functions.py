"""/policy and /value of a backward induction: the central state, and each state across its box."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from climsolve.engine import rule
from climsolve.engine.risk import Risk
from climsolve.engine.store import WELFARE, Store
from climsolve.numerics import Array, Integers, chebyshev
from climsolve.preferences.aggregator import isoelastic, log_power_mean, order
from climsolve.results.groups import by_year
from climsolve.results.result import Group
from climsolve.solvers.bellman.backward import Backward
from climsolve.solvers.bellman.box import Box, scaled
from climsolve.solvers.bellman.paths import Paths, Policy

POSITIONS = np.linspace(-1, 1, 9)
INNOVATIONS = np.linspace(-5, 5, 21)
_MOST_ROWS = 2000
"""Of regimes times years. Beyond that, only some years are stored."""


class Functions:
    """Arrays here are laid out as (regime, period, ...). The first is dropped if there is none."""

    def __init__(
        self, store: Store, solved: Backward, policy: Policy, path: Paths, risk: Risk
    ) -> None:
        self._store, self.solved, self.rules, self._risk = store, solved, policy, risk
        self._problem = problem = store.problem
        self._regimes, count = len(problem.successors), len(path["reward"])
        work = self._regimes * count * (5 if solved.ahead.basis.lattice and problem.regimes else 1)
        step = next(n for n in (1, 2, 5, 10, 20, 50, 100, 200) if work <= n * _MOST_ROWS)
        self.periods, self._count = range(0, count, step), count
        shown = (*problem.controls, "abatement", "consumption", "investment", "scc")
        self._shown = [name for name in dict.fromkeys(shown) if name in store.names]
        self.box = solved.ahead.box.rows(self.periods)
        self._central = np.stack([path[name] for name in problem.transition], axis=1)[::step]
        self._axes = [axis for axis, degree in enumerate(solved.ahead.basis.degrees) if degree]
        self._shocks = risk.central()[:, self.periods, None]
        self._across = self._crossings()
        points = self._central[:, :, None, None] + np.zeros((len(self._axes), len(POSITIONS)))
        for turn, axis in enumerate(self._axes):
            points[:, axis, turn] = self._across[:, axis]
        self._points = np.dstack([self._central, points.reshape(*self._central.shape, -1)])

    def policy(self) -> Group:
        """Decisions against the shock at the central state, and against each state."""
        group, risk = self._labelled(), self._risk
        if risk.periods:
            group.add("innovation", INNOVATIONS, "innovation", "1", "Innovation in this year")
            chosen = self._at_centre(risk.size(INNOVATIONS[None]))
            for name, values in self._decisions(chosen).items():
                self._add(group, name, values, "innovation", *self._store.label(name))
        for name, values in self._decisions(self._chosen).items():
            self._add_slices(group, name, values, *self._store.label(name))
        return group

    def rule(self) -> Group:
        return rule.group(self.rules, self._risk.central(), self._count, self._shown)

    def value(self, fresh: bool) -> Group:
        """With `fresh`, the central value is from one more maximisation, and not from the fit."""
        group = self._labelled()
        values = self._chosen["value"] if self._after_decision else self._fitted
        central = self._fresh if fresh and not self._after_decision else values[..., 0]
        self._add(group, "value", self._welfare(central[..., None])[..., 0], "", "utility", WELFARE)
        self._add_slices(group, "value", self._welfare(values), "utility", WELFARE)
        return group

    def add_polynomial(self, group: Group) -> Group:
        """What it takes to evaluate the value anywhere."""
        solved, box, form = self.solved, self.box, "log_equivalent"
        rows = np.array(self.periods) + self._after_decision
        orders = solved.ahead.basis.joint()
        coefficients = (
            solved.coefficients[rows].swapaxes(0, 1).reshape(self._regimes, len(rows), -1)
        )
        if solved.ahead.additive:  # stored with the utility's own scale and constant
            form, coefficients = "additive", coefficients * self._store.slope
            coefficients[..., 0] += self._welfare(np.zeros((1, 1)))[:, 0]
        if not self._after_decision:
            return self.add_series(group, form, orders, coefficients, box)
        self.add_series(group, "before_draws", orders, coefficients, solved.ahead.box.rows(rows))
        axes, now = (
            list(solved.ahead.basis.lattice),
            box._replace(shear=None).states(np.array([-1.0, 1.0])),
        )
        group.add("end", ["lower", "upper"], "end", "1", "End of the domain")
        ends = np.where(np.isin(range(now.shape[1]), axes)[:, None], now, np.nan)
        title = "This year's domain, for the states that move by themselves"
        return group.add("lattice", ends, "year state_name end", "the state's", title, gaps=True)

    def add_series(
        self, group: Group, form: str, orders: Integers, coefficients: Array, box: Box
    ) -> Group:
        group.attributes["form"] = form
        ends = box._replace(shear=None).states(np.array([-1.0, 1.0]))
        group.add("state_name", list(self._problem.transition), "state_name", "1", "State")
        group.add("term", np.arange(len(orders)), "term", "1", "Term of the polynomial")
        group.add("orders", orders, "term state_name", "1", "Order of the Chebyshev polynomial")
        self._add(group, "coefficients", coefficients, "term", "1", "Coefficient")
        for name, end in zip(("lower", "upper"), np.moveaxis(ends, -1, 0), strict=True):
            group.add(
                name,
                end,
                "year state_name",
                "the state's",
                f"{name.capitalize()} end of the domain",
            )
        logs = np.array(box.logarithmic, int)
        group.add("logarithmic", logs, "state_name", "1", "1 if the axis is in logarithms")
        if box.shear is not None:
            group.add("other_state", list(self._problem.transition), "other_state", "1", "State")
            group.add("shear", box.shear, "year state_name other_state", "1", "Shear of the domain")
        return group

    def residual(self) -> float:
        """The fitted value against a fresh backward step, at the states of the central path."""
        gaps = (self._fresh - self._fitted[..., 0])[0]
        if self.solved.ahead.additive:
            eta, _, shift = self._problem.preferences
            rewards = self._chosen["reward"][0, :, 0]
            gaps /= self._problem.headcount[self.periods] * (rewards + shift) ** (1 - eta)
        return float(np.abs(gaps).max())

    @property
    def _after_decision(self) -> bool:
        return self.solved.after_decision

    @functools.cached_property
    def _chosen(self) -> Paths:
        return self._decide(self._points, self._shocks)

    @functools.cached_property
    def _fitted(self) -> Array:
        orders, z = self.solved.ahead.basis.orders, self.box.positions(self._points)
        series = self.solved.coefficients[self.periods, :, 0].swapaxes(0, 1)
        return np.array([chebyshev.evaluate(orders, one, z) + 0 * z[:, 0] for one in series])

    @functools.cached_property
    def _fresh(self) -> Array:
        shocks, weights = self._risk.rule(7)
        values = np.moveaxis(self._at_centre(shocks)["value"], -1, 0)
        exponent = 1e-200 if self.solved.ahead.additive else order(self._problem.preferences.rra)
        return np.asarray(log_power_mean(list(values), list(weights), exponent))

    def _at_centre(self, shocks: Array) -> Paths:
        risky = np.array(self.periods)[:, None] < self._risk.periods
        states = self._central[..., None].repeat(shocks.shape[1], axis=2)
        return self._decide(states, np.where(risky, shocks[:, None], 1.0))

    def _decide(self, states: Array, shocks: Array) -> Paths:
        found = [
            self.rules.decide(self.periods, states.swapaxes(0, 1), shocks, regime)
            for regime in range(self._regimes)
        ]
        return {name: np.array([one[name] for one in found]) for name in found[0]}

    def _crossings(self) -> Array:
        """Each state across the box, as (period, state, position)."""
        box = self.box
        if box.shear is None:
            return box.states(POSITIONS)
        reach = 1 / abs(box.shear / box.radius[..., None]).max(axis=1)
        middle = scaled(self._central[..., None], box.logarithmic)[..., 0]
        return Box(middle, 0.9 * reach, box.logarithmic).states(POSITIONS)

    def _labelled(self) -> Group:
        group, names = by_year(self._problem.years[self.periods]), list(self._problem.transition)
        self._store.regimes(group).add(
            "position", POSITIONS, "position", "1", "Position in the domain"
        )
        for axis in self._axes:
            group.add(
                names[axis], self._across[:, axis], "year position", *self._store.label(names[axis])
            )
        return group

    def _add(self, group: Group, name: str, values: Array, last: str, *labels: Any) -> None:
        if self._problem.regimes:
            group.add(name, values, f"regime year {last}", *labels, gaps=True)
        else:
            group.add(name, values[0], f"year {last}", *labels, gaps=True)

    def _add_slices(self, group: Group, name: str, values: Array, *labels: Any) -> None:
        parts, states = (
            np.split(values[..., 1:], len(self._axes), axis=-1),
            list(self._problem.transition),
        )
        for axis, part in zip(self._axes, parts, strict=True):
            self._add(group, f"{name}_by_{states[axis]}", part, "position", *labels)

    def _decisions(self, chosen: Paths) -> Paths:
        found = np.isfinite(chosen["converged"])
        if self._problem.regimes:  # a regime that cannot be reached yet may lead out of the box
            found &= chosen["outside"] != 2
        return {n: np.where(found, chosen[n], np.nan) for n in self._shown}

    def _welfare(self, values: Array) -> Array:
        headcount, store = self._problem.headcount[self.periods, None], self._store
        if not self.solved.ahead.additive:
            return np.asarray(headcount * store.level(values))
        zero, slope = np.zeros(1), store.slope
        offset = store.level(zero) - slope * isoelastic(zero, order(self._problem.preferences.eta))
        return np.asarray(slope * values + headcount * offset)
