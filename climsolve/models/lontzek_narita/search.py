"""The boxes, starts and check that the collocation's search needs of this economy."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from climsolve.models.lontzek_narita import domain
from climsolve.models.lontzek_narita.config import Collocation
from climsolve.models.lontzek_narita.equations import Economy
from climsolve.models.lontzek_narita.steady import SteadyState
from climsolve.numerics import Array
from climsolve.solvers import collocation
from climsolve.solvers.collocation import Axis, Grid, Polynomial, Solved, Stopping, search
from climsolve.solvers.collocation.search import Box, Checked, Variant


@dataclass(frozen=True)
class Search(search.Search):
    economy: Economy
    steady: SteadyState
    solver: Collocation
    advice = "Try other solver.nodes, a lower solver.capital_range, or more max_iterations."

    @property
    def problem(self) -> Economy:
        return self.economy

    def guess(self, grid: Grid) -> Array:
        """The steady state's abatement, and its share of net output consumed."""
        steady = self.steady
        net, usual = self.economy.net_output(grid.states), self.economy.net_output(self._rest)
        return np.array([steady.consumption * net / usual, np.full_like(net, steady.abatement)])

    def price_distance(self, price: Array, other: Array) -> float:
        """The largest relative one. A price that takes a millionth of output counts as zero."""
        size = np.maximum(abs(price), 1e-6 / self.economy.model.emission_intensity)
        return float((abs(price - other) / size).max())

    @property
    def _rest(self) -> Array:
        return np.array([self.steady.carbon, self.steady.capital, self.economy.mean])

    @property
    def stopping(self) -> Stopping:
        return Stopping(self.solver.tolerance, self.solver.max_iterations)

    def box(self, variant: Variant) -> Box:
        return domain.axes(self.economy, self.steady, self.solver, variant)

    def easier(self, share: float) -> Economy:
        """From log utility without noise, first to the economy's eta and then to its tau."""
        eta = self.economy.eta ** min(1, 2 * share)
        tau = self.economy.tau * math.sqrt(max(0, 2 * share - 1))
        return replace(self.economy, eta=eta, tau=tau)

    def adopt(self, near: Polynomial, grid: Grid) -> Array:
        """Another solution's controls. Beyond its nodes, consumption follows net output."""
        inside = [np.clip(x, y[0], y[-1]) for x, y in zip(grid.nodes, near.grid.nodes, strict=True)]
        states = collocation.mesh(inside)
        controls = self.economy.controls(states, near.gradient_on(inside))
        controls[0] *= self.economy.net_output(grid.states) / self.economy.net_output(states)
        return np.where(np.isfinite(controls[0]), controls, self.guess(grid))

    def check(self, solved: Solved, second: Polynomial) -> Checked:
        """The price at the start and at the steady state, which is known without noise."""
        economy, steady = self.economy, self.steady
        states = np.column_stack([economy.start, self._rest])
        price, other = (economy.price(v.gradient_at(states)) for v in (solved.value, second))
        gap = None if economy.tau else self.price_distance(np.array([steady.scc]), price[1:])
        return Checked(solved, second, max(self.price_distance(other, price), gap or 0), gap)

    def second_box(self, first: Box, variant: Variant) -> Box:
        """At least the default box, with more nodes than it or the first has."""
        default = domain.axes(self.economy, self.steady, Collocation(), variant)
        return tuple(map(self._around, range(len(first)), first, default))

    def _around(self, index: int, first: Axis, default: Axis) -> Axis:
        axis = replace(default, count=max(first.count, default.count) + 2)
        if self.solver.ranges[index] is None:
            return axis
        return replace(axis, low=min(axis.low, first.low), high=max(axis.high, first.high))
