"""The polynomials in which a value function is written, and the fixed points that fit them."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from climsolve.numerics import Array, Integers, chebyshev, design
from climsolve.symbolic.vectors import LANES


@dataclass(frozen=True)
class Basis:
    """A tensor grid on the `lattice`, and at each of its nodes a series in the other states.

    The series has the terms whose orders, each over its state's degree, add up to at most one. With
    equal degrees that is the complete polynomial. On a `grid` it is the tensor product, less
    its far corner.
    """

    degrees: tuple[int, ...]
    lattice: tuple[int, ...] = ()
    layout: str = "cube"
    """Of the points that fit the series: see `design.mirrored`."""
    even: tuple[int, ...] = ()
    """The axes that a `cloud` covers to their ends."""
    terms: tuple[tuple[int, ...], ...] = ()
    """In place of those that the degrees give."""

    @property
    def free(self) -> tuple[int, ...]:
        """The degrees of the series."""
        return tuple(0 if axis in self.lattice else n for axis, n in enumerate(self.degrees))

    @property
    def counts(self) -> list[int]:
        return [self.degrees[axis] + 1 for axis in self.lattice]

    @functools.cached_property
    def orders(self) -> Integers:
        return (
            np.array(self.terms)
            if self.terms
            else chebyshev.basis(self.free, self.layout == "grid")
        )

    @functools.cached_property
    def term_list(self) -> tuple[tuple[int, ...], ...]:
        return tuple(map(tuple, self.orders.tolist()))

    @functools.cached_property
    def nodes(self) -> Array:
        """The lattice's positions, as (state, node), with its last axis changing fastest."""
        positions = np.zeros((len(self.degrees), int(np.prod(self.counts))))
        grids = np.meshgrid(*map(chebyshev.nodes, self.counts), indexing="ij")
        for axis, grid in zip(self.lattice, grids, strict=True):
            positions[axis] = grid.ravel()
        return positions

    def design(self) -> design.Design:
        return design.mirrored(self.free, self.layout, LANES, self.even)

    @functools.cached_property
    def lattice_fit(self) -> Array:
        """What takes values at the nodes to the coefficients of the lattice's own terms."""
        return np.asarray(
            functools.reduce(
                lambda a, b: np.kron(a, b).astype(float),
                [np.ones((1, 1)), *map(chebyshev.interpolation, self.counts)],
            )
        )

    def joint(self) -> Integers:
        """The orders of each of the lattice's terms times each of the series'."""
        steps = np.zeros((self.nodes.shape[1], len(self.degrees)), int)
        if self.lattice:
            steps[:, self.lattice] = chebyshev.tensor(self.counts)
        return (steps[:, None] + self.orders).reshape(-1, len(self.degrees))
