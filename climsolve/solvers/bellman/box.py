"""The range of the states in each period, and the coordinates within it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from climsolve.numerics import Array


class Box(NamedTuple):
    """A box in each period (rows), on an axis for each state or its logarithm (columns)."""

    centre: Array
    radius: Array
    logarithmic: tuple[bool, ...]
    shear: Array | None = None
    """By period, a matrix that takes from each axis what the others predict of it."""

    def rows(self, periods: Any) -> Box:
        shear = None if self.shear is None else self.shear[periods]
        return Box(self.centre[periods], self.radius[periods], self.logarithmic, shear)

    def wider(self, factor: Any) -> Box:
        return self._replace(radius=factor * self.radius)

    def states(self, position: Array) -> Array:
        """The states at positions in [-1, 1], both laid out as (period, state, point)."""
        offset = self.radius[..., None] * position
        place = self.centre[..., None] + (
            offset if self.shear is None else np.linalg.solve(self.shear, offset)
        )
        return np.exp(place, out=place, where=np.array(self.logarithmic)[:, None])

    def positions(self, states: Array) -> Array:
        """The inverse of `states`."""
        offset = scaled(states, self.logarithmic) - self.centre[..., None]
        offset = offset if self.shear is None else self.shear @ offset
        return np.asarray(offset / self.radius[..., None])


def scaled(states: Array, logarithmic: Any) -> Array:
    """States laid out as (period, state, point), with the logarithms of some."""
    return np.log(states, out=np.array(states, float), where=np.array(logarithmic)[:, None])


def between(low: Array, high: Array, logarithmic: tuple[bool, ...]) -> Box:
    """The box with these ends, which are already in logarithms where they should be."""
    return Box((low + high) / 2, (high - low) / 2, logarithmic)
