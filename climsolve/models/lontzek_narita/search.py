"""Finding a solution that can be vouched for.

A collocation can converge and still be wrong, so each is compared with a second one on a wider box
with more nodes and, without noise, with the known steady state.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from climsolve.errors import ConvergenceError
from climsolve.models.lontzek_narita import domain
from climsolve.models.lontzek_narita.config import Collocation
from climsolve.models.lontzek_narita.domain import Variant
from climsolve.models.lontzek_narita.equations import Economy
from climsolve.models.lontzek_narita.steady import SteadyState
from climsolve.numerics import Array
from climsolve.solvers import collocation
from climsolve.solvers.collocation import Axis, Grid, Polynomial, Solved, Stopping

ACCURATE = 1e-3
"""The error in the price at the start and at the steady state that ends the search."""
_HOPELESS = 0.1
_VARIANTS = (
    Variant(),
    Variant(depth=0.4, extra=2),
    Variant(depth=2, width=0.85),
    Variant(depth=0.1, height=1.6, extra=4),
)
"""Tried in turn, where the config leaves the box or the nodes open."""
_CHECKS = ((0.7, 1.0, 1.1), (0.3, 1.2, 1.05), (1.0, 1.0, 0.9))
"""Depth, height and width of the second box, relative to the first. One must converge."""


class Checked(NamedTuple):
    solved: Solved
    second: Polynomial
    """The value from the second solve."""
    error: float
    """Of the price, at the start and at the steady state."""
    steady_gap: float | None
    """Between the price at the steady state and the known one; None with noise."""


@dataclass(frozen=True)
class Search:
    economy: Economy
    steady: SteadyState
    solver: Collocation

    def run(self) -> Checked:
        """The first accurate solution, or else the best."""
        found, failures = [], []
        boxes: dict[tuple[Axis, ...], Variant] = {}
        for variant in _VARIANTS:
            boxes.setdefault(self._axes(self.solver, variant), variant)
        for box, variant in boxes.items():
            try:
                found.append(self._check(self.solve(box), variant))
            except ConvergenceError as failure:
                failures.append(failure)
            if found and found[-1].error <= ACCURATE:
                break
        advice = "Try other solver.nodes, a lower solver.capital_range, or more max_iterations."
        if not found:
            raise ConvergenceError(f"{failures[0]}. {advice}")
        best = min(found, key=lambda checked: checked.error)
        if not best.error <= _HOPELESS:
            raise ConvergenceError(
                f"the collocation converged, but its carbon price is {best.error:.0%} away from "
                f"a second solve's or from the known steady state's. {advice}"
            )
        return best

    def solve(self, box: tuple[Axis, ...], near: Polynomial | None = None) -> Solved:
        """From a nearby solution, by default one on fewer nodes. Failing that, by continuation."""
        grid = Grid(box)
        with suppress(ConvergenceError):
            near = near or self._from_cold(Grid([_coarser(axis) for axis in box])).value
            return collocation.solve(self.economy, grid, self._adopt(near, grid), self._stopping)
        return collocation.continuation(self._easier, grid, self.guess(grid), self._stopping)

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
    def _stopping(self) -> Stopping:
        return Stopping(self.solver.tolerance, self.solver.max_iterations)

    def _axes(self, solver: Collocation, variant: Variant) -> tuple[Axis, ...]:
        return domain.axes(self.economy, self.steady, solver, variant)

    def _from_cold(self, grid: Grid) -> Solved:
        """Only a start for a finer grid, so it need not settle fully."""
        rough = self._stopping._replace(tolerance=1e-2)
        with suppress(ConvergenceError):
            return collocation.solve(self.economy, grid, self.guess(grid), rough)
        return collocation.continuation(self._easier, grid, self.guess(grid), rough)

    def _easier(self, share: float) -> Economy:
        """From log utility without noise, first to the economy's eta and then to its tau."""
        eta = self.economy.eta ** min(1, 2 * share)
        tau = self.economy.tau * math.sqrt(max(0, 2 * share - 1))
        return replace(self.economy, eta=eta, tau=tau)

    def _adopt(self, near: Polynomial, grid: Grid) -> Array:
        """Another solution's controls. Beyond its nodes, consumption follows net output."""
        inside = [np.clip(x, y[0], y[-1]) for x, y in zip(grid.nodes, near.grid.nodes, strict=True)]
        states = collocation.mesh(inside)
        controls = self.economy.controls(states, near.gradient_on(inside))
        controls[0] *= self.economy.net_output(grid.states) / self.economy.net_output(states)
        return np.where(np.isfinite(controls[0]), controls, self.guess(grid))

    def _check(self, solved: Solved, variant: Variant) -> Checked:
        economy, steady = self.economy, self.steady
        second = self._second(solved.value, variant)
        states = np.column_stack([economy.start, self._rest])
        price, other = (economy.price(v.gradient_at(states)) for v in (solved.value, second))
        gap = None if economy.tau else self.price_distance(np.array([steady.scc]), price[1:])
        return Checked(solved, second, max(self.price_distance(other, price), gap or 0), gap)

    def _second(self, value: Polynomial, variant: Variant) -> Polynomial:
        """A solution on at least the default box, with more nodes than it or the first has."""
        # Newton's last step is far larger than the error it leaves, so the check can stop sooner.
        quick = replace(self, solver=self.solver.model_copy(update={"tolerance": 1e-4}))
        for depth, height, width in _CHECKS:
            changed = Variant(
                variant.depth * depth, variant.height * height, variant.width * width, variant.extra
            )
            pairs = zip(value.grid.axes, self._axes(Collocation(), changed), strict=True)
            box = tuple(self._around(i, *pair) for i, pair in enumerate(pairs))
            with suppress(ConvergenceError):
                return quick.solve(box, value).value
        raise ConvergenceError("the solution cannot be checked: no second solve converged")

    def _around(self, index: int, first: Axis, default: Axis) -> Axis:
        axis = replace(default, count=max(first.count, default.count) + 2)
        if self.solver.ranges[index] is None:
            return axis
        return replace(axis, low=min(axis.low, first.low), high=max(axis.high, first.high))


def _coarser(axis: Axis) -> Axis:
    return replace(axis, count=min(axis.count, max(6, round(0.65 * axis.count))))
