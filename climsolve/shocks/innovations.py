"""Innovations that are drawn afresh each period: none, normal or Student t, scaled by tau."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from climsolve.config.fields import Block, Limit, Number
from climsolve.numerics import Array
from climsolve.numerics.quadrature import gauss_rule, hermite, legendre


class NoShock(Block):
    """No uncertainty."""

    kind: Literal["none"] = "none"

    @property
    def tau(self) -> float:
        return 0.0


class Normal(Block):
    """A standard normal innovation."""

    kind: Literal["normal"] = "normal"
    tau: Number = Field(0.06, ge=0, le=1, description="The size of the shock")

    def rule(self, count: int, breaks: Sequence[float] = ()) -> tuple[Array, Array]:
        """Quadrature nodes for the innovation before scaling, and their probabilities.

        With `breaks`, at which the integrand jumps or bends, each piece has a rule of its own.
        """
        if breaks:
            return _by_piece(lambda x: -(x**2) / 2, 9.0, breaks, count)
        nodes, weights = hermite(count)
        return nodes, weights / weights.sum()

    def draw(self, random: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return random.standard_normal(shape)


class StudentT(Normal):
    """A Student t innovation, not rescaled: its variance is df / (df - 2) before the cut."""

    kind: Literal["student_t"] = "student_t"  # type: ignore[assignment]
    df: Number = Field(10.0, ge=1, le=1e6, description="Degrees of freedom")
    truncation: Limit = Field(
        10.0, description="The innovation is conditioned on lying within this of 0; or none"
    )

    def rule(self, count: int, breaks: Sequence[float] = ()) -> tuple[Array, Array]:
        if self.truncation == "none":
            # Without high moments there is no Gauss rule; map the normal's through the quantiles.
            from scipy.special import ndtr, ndtri, stdtr, stdtrit

            nodes, weights = super().rule(count, [ndtri(stdtr(self.df, at)) for at in breaks])
            return -np.sign(nodes) * stdtrit(self.df, ndtr(-abs(nodes))), weights
        nodes, weights = _cut_student(self.df, self.truncation, tuple(breaks), count)
        return nodes if breaks else (nodes - nodes[::-1]) / 2, weights

    def draw(self, random: np.random.Generator, shape: tuple[int, ...]) -> Array:
        if self.truncation != "none" and self.truncation < 1:  # most draws would be rejected
            from scipy.special import stdtr, stdtrit

            tail = stdtr(self.df, -self.truncation)
            return np.asarray(stdtrit(self.df, random.uniform(tail, 1 - tail, shape)))
        draws = random.standard_t(self.df, shape)
        while self.truncation != "none" and (beyond := abs(draws) > self.truncation).any():
            draws[beyond] = random.standard_t(self.df, beyond.sum())
        return draws


@functools.lru_cache(maxsize=32)
def _cut_student(df: float, cut: float, breaks: Sequence[float], count: int) -> tuple[Array, Array]:
    return _by_piece(lambda x: -(df + 1) / 2 * np.log1p(x**2 / df), cut, breaks, count)


def _by_piece(
    log_density: Callable[[Array], Array], cut: float, breaks: Sequence[float], count: int
) -> tuple[Array, Array]:
    ends = np.arcsinh([-cut, *(at for at in sorted(breaks) if abs(at) < cut), cut])
    (grid, weights), rules = legendre(20), []
    panels = (np.arange(1, 40, 2)[:, None] + grid).ravel() / 40
    for low, high in itertools.pairwise(ends):
        points = np.sinh(low + (high - low) * panels)  # dense where the density is
        mass = (
            (high - low) * np.tile(weights, 20) * np.hypot(1, points) * np.exp(log_density(points))
        )
        rules.append(gauss_rule(points, mass, count // 2 + 1 if breaks else count))
    nodes, weights = map(np.concatenate, zip(*rules, strict=True))
    return nodes, weights / weights.sum()
