"""The config blocks of backward induction."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Annotated, Literal

from pydantic import Field

from climsolve.config.fields import Block, Flag, Integer, Number, added


class Induction(Block):
    """Backward induction, with a small Newton search at each point."""

    kind: str
    tolerance: Number = Field(
        1e-8, gt=0, le=0.01, description="The error left in each control, as a share of its range"
    )
    max_iterations: Integer = Field(100, ge=1, le=10_000, description="Newton steps at each point")

    def strict(self) -> float:
        """The tolerance for a solve that checks this one: a loose one's error would cancel."""
        return min(self.tolerance, float(Induction.model_fields["tolerance"].default))


class Chebyshev(Induction):
    """Backward induction on a polynomial in the states, over the range that they take."""

    kind: Literal["chebyshev"] = "chebyshev"
    degree: Integer = Field(4, ge=2, le=20, description="Total degree of the polynomial")
    quadrature: Integer = Field(7, ge=2, le=40, description="Quadrature nodes for the shock")
    width: Number = Field(1.0, ge=0.1, le=10, description="Multiplies the width of the tube")
    degrees: dict[str, Annotated[Integer, Field(ge=1, le=30)]] = added(
        {}, description="A degree of their own for some states, as in {temperature: 8}"
    )


class Lsmc(Induction):
    """Least-squares Monte Carlo: a regression on random states in each period."""

    kind: Literal["lsmc"] = "lsmc"
    calibrations = {  # noqa: RUF012
        "paper": {"support_low": 0.5, "support_high": 2.5, "passive_degree": 0, "antithetic": False}
    }
    calibration: Literal["repaired", "paper"] = Field(
        "repaired", description="paper: the basis, support and draws of Ikefuji et al. (2020)"
    )
    draws: Integer = Field(
        10_000, ge=100, le=10_000_000, description="States in a period; a tenth after the shocks"
    )
    degree: Integer = Field(
        4, ge=1, le=8, description="Highest power of each state that the controls move"
    )
    cross_degree: Integer = Field(
        3, ge=0, le=8, description="Highest total degree of their products"
    )
    passive_degree: Integer = Field(1, ge=0, le=4, description="Highest power of each other state")
    selection: Literal["none", "aic", "adjusted_r2", "leave_one_out"] = Field(
        "none", description="Choose each period's degrees, up to those above, by this criterion"
    )
    support_low: Number = Field(
        0.6, gt=0, lt=1, description="States are drawn from this multiple of the riskless path"
    )
    support_high: Number = Field(1.5, gt=1, le=10, description="up to this multiple")
    antithetic: Flag = Field(
        True, description="Average each state's value over a shock and its negative"
    )
    seeds: Integer = Field(3, ge=2, le=100, description="Solves over which the spread is measured")

    def candidates(self) -> list[tuple[int, int]]:
        """The degree and cross degree of each basis to try. The last contains all the others."""
        if self.selection == "none":
            return [(self.degree, self.cross_degree)]
        crosses = range(min(self.cross_degree, 1), self.cross_degree + 1)
        return [(degree, cross) for degree in range(1, self.degree + 1) for cross in crosses]

    def basis(
        self, steered: Sequence[bool], degree: int, cross_degree: int
    ) -> list[tuple[int, ...]]:
        """The order of each state in each term. `steered` marks those that the controls move."""
        axes = range(len(steered))
        moved = [axis for axis in axes if steered[axis]]
        powers = [
            (a,) * n
            for a in axes
            for n in range(1 + (degree if steered[a] else self.passive_degree))
        ]
        products = [
            p for n in range(cross_degree + 1) for p in combinations_with_replacement(moved, n)
        ]
        terms = (tuple(map(factors.count, axes)) for factors in powers + products)
        return [term for term in dict.fromkeys(terms) if all(term[a] <= degree for a in moved)]
