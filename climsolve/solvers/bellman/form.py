"""What a period's program is compiled for, and its box's coordinates as expressions."""

from __future__ import annotations

import graphlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from climsolve.solvers.bellman import series
from climsolve.symbolic.expression import Value, symbol


class Form(NamedTuple):
    """All that the code depends on, besides the problem."""

    terms: tuple[series.Term, ...]
    """Of the finest series that the program serves."""
    logarithmic: tuple[bool, ...]
    sheared: tuple[tuple[int, int], ...]
    """The entries of the box's shear that are not on its diagonal, or zero."""
    bounded: tuple[int, ...]
    """The axes on which a path can be outside the box."""
    inside: bool
    """Whether the search takes the certainty equivalent over the draws."""
    additive: bool
    guards: tuple[tuple[int, int], ...] | None
    """Controls that are kept from taking a state out of the box, each with that state. Unless
    this is None, the polynomials go on in straight lines outside it."""

    def offsets(self, values: Sequence[Value], prefix: str) -> list[Value]:
        places = (np.log(x) if log else x for x, log in zip(values, self.logarithmic, strict=True))
        return [place - symbol(f"{prefix}centre.{i}") for i, place in enumerate(places)]

    def predicted(self, offsets: Sequence[Value], axis: int, prefix: str) -> Value:
        """The negative of what the other axes predict of one."""
        others = (b for a, b in self.sheared if a == axis)
        return sum(symbol(f"{prefix}shear.{axis}.{b}") * offsets[b] for b in others)

    def positions(self, values: Sequence[Value], prefix: str) -> list[Value]:
        offsets = self.offsets(values, prefix)
        return [
            (offset + self.predicted(offsets, i, prefix)) * (1 / symbol(f"{prefix}radius.{i}"))
            for i, offset in enumerate(offsets)
        ]

    def places(self, position: Sequence[Value]) -> list[Value]:
        offsets: list[Value] = [symbol(f"radius.{i}") * z for i, z in enumerate(position)]
        shear = self.sheared
        for axis in graphlib.TopologicalSorter(
            {a: [b for c, b in shear if c == a] for a, _ in shear}
        ).static_order():
            offsets[axis] -= self.predicted(offsets, axis, "")
        places = (symbol(f"centre.{i}") + offset for i, offset in enumerate(offsets))
        return [np.exp(x) if log else x for x, log in zip(places, self.logarithmic, strict=True)]
