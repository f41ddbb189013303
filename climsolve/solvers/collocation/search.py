"""Finding a solution that can be vouched for.

A collocation can converge and still be wrong, so each is compared with a second one on another box
with more nodes. A model supplies its boxes, its starts and its measure of distance.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from climsolve.errors import ConvergenceError
from climsolve.numerics import Array
from climsolve.solvers import collocation
from climsolve.solvers.collocation import Axis, Grid, Polynomial, Solved, Stopping

Box = tuple[Axis, ...]
ACCURATE = 1e-3
"""The error that ends the search."""
_HOPELESS = 0.1


class Variant(NamedTuple):
    """A change to what the config leaves open."""

    depth: float = 1.0
    """Multiplies the lower bound at which the value is steep."""
    height: float = 1.0
    """Multiplies the upper bounds of the stocks."""
    width: float = 1.0
    """Multiplies the range of the shock."""
    extra: int = 0
    """More nodes on each axis."""


_VARIANTS = (
    Variant(),
    Variant(depth=0.4, extra=2),
    Variant(depth=2, width=0.85),
    Variant(depth=0.1, height=1.6, extra=4),
)
"""Tried in turn."""
_CHECKS = ((0.7, 1.0, 1.1), (0.3, 1.2, 1.05), (1.0, 1.0, 0.9))
"""Depth, height and width of the second box, relative to the first. One must converge."""


class Checked(NamedTuple):
    solved: Solved
    second: Polynomial
    """The value from the second solve."""
    error: float
    steady_gap: float | None
    """From a steady state that is known, if one is."""


class Search(ABC):
    advice: str
    """What a user can try if it fails."""

    @property
    @abstractmethod
    def problem(self) -> Any: ...

    @property
    @abstractmethod
    def stopping(self) -> Stopping: ...

    @abstractmethod
    def box(self, variant: Variant) -> Box: ...

    @abstractmethod
    def second_box(self, first: Box, variant: Variant) -> Box: ...

    @abstractmethod
    def guess(self, grid: Grid) -> Array:
        """The controls to start from."""

    @abstractmethod
    def adopt(self, near: Polynomial, grid: Grid) -> Array:
        """Another solution's controls."""

    @abstractmethod
    def easier(self, share: float) -> Any:
        """From a problem that is easy, at 0, to this one, at 1."""

    @abstractmethod
    def check(self, solved: Solved, second: Polynomial) -> Checked: ...

    def run(self) -> Checked:
        """The first accurate solution, or else the best."""
        found, failures, boxes = [], [], dict[Box, Variant]()
        for variant in _VARIANTS:
            boxes.setdefault(self.box(variant), variant)
        for box, variant in boxes.items():
            try:
                solved = self.solve(box)
                found.append(self.check(solved, self._second(solved.value, variant)))
            except ConvergenceError as failure:
                failures.append(failure)
            if found and found[-1].error <= ACCURATE:
                break
        if not found:
            raise ConvergenceError(f"{failures[0]}. {self.advice}")
        best = min(found, key=lambda checked: checked.error)
        if not best.error <= _HOPELESS:
            raise ConvergenceError(
                f"the collocation converged, but its carbon price is {best.error:.0%} away from "
                f"a second solve's or from the known steady state's. {self.advice}"
            )
        return best

    def solve(self, box: Box, near: Polynomial | None = None, tolerance: float = 0) -> Solved:
        """From a nearby solution, by default one on fewer nodes. Failing that, by continuation."""
        grid = Grid(box)

        def start() -> Array:
            coarse = (replace(a, count=min(a.count, max(6, round(0.65 * a.count)))) for a in box)
            return self.adopt(near or self._roughly(Grid([*coarse])), grid)

        return self._from(start, grid, tolerance or self.stopping.tolerance)

    def _roughly(self, grid: Grid) -> Polynomial:
        return self._from(lambda: self.guess(grid), grid, 1e-2).value

    def _from(self, start: Callable[[], Array], grid: Grid, tolerance: float) -> Solved:
        stopping = self.stopping._replace(tolerance=tolerance)
        with suppress(ConvergenceError):
            return collocation.solve(self.problem, grid, start(), stopping)
        return collocation.continuation(self.easier, grid, self.guess(grid), stopping)

    def _second(self, value: Polynomial, variant: Variant) -> Polynomial:
        for changed in _around(variant):
            with suppress(ConvergenceError):  # the last step is far larger than the error it leaves
                return self.solve(
                    self.second_box(tuple(value.grid.axes), changed), value, 1e-4
                ).value
        raise ConvergenceError("the solution cannot be checked: no second solve converged")


def _around(variant: Variant) -> Iterator[Variant]:
    for depth, height, width in _CHECKS:
        yield Variant(
            variant.depth * depth, variant.height * height, variant.width * width, variant.extra
        )
