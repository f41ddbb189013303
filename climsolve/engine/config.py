"""The shocks and checks that every finite-horizon planner's model shares."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from pydantic import Field

from climsolve.config.fields import Block, Integer
from climsolve.config.spec import Config, Finding
from climsolve.numerics import chebyshev
from climsolve.shocks import innovations

MAX_TERMS = 10_000


class Timing(Block):
    periods: Integer = Field(
        1000, ge=1, le=1000, description="The shock strikes in this many periods, from the first"
    )
    central_path: Literal["zero_innovation", "unit_shock"] = Field(
        "zero_innovation",
        description="The shock exp(tau e - tau^2 / 2) along the central path: at e = 0, or 1",
    )

    @property
    def sizes(self) -> dict[str, float]:
        """By the name under which `p` has each."""
        return {"shock": getattr(self, "tau", 0.0)}


class Normal(Timing, innovations.Normal):
    __doc__ = innovations.Normal.__doc__


class StudentT(Timing, innovations.StudentT):
    __doc__ = innovations.StudentT.__doc__


def degrees(settings: Any, states: Sequence[str]) -> tuple[int, ...]:
    return tuple(settings.degrees.get(name, settings.degree) for name in states)


def finer(degrees: Sequence[int], general: bool) -> tuple[int, ...]:
    """For the solve that estimates the error. One more would not show a kink at a high degree."""
    return tuple(n and n + 1 + (general and n > 5) for n in degrees)


def nodes_each(count: int, dimensions: int) -> int:
    """Fewer for each of many shocks, since their outcomes multiply."""
    return max(count - 2 * max(dimensions - 2, 0), min(count, 2))


def check_degree(states: int) -> int:
    """Of the `chebyshev` solve against which `lsmc` is measured."""
    return 4 if states <= 8 else 3


class Size(NamedTuple):
    states: Sequence[str]
    controls: int
    periods: int
    regimes: int = 1
    outcomes: int = 1
    """Of the draws."""

    def terms(self, config: Config) -> int:
        """In the largest polynomial of a run: the one that estimates the error."""
        if config.solver.kind == "chebyshev":
            return chebyshev.size(finer(degrees(config.solver, self.states), False))
        count = len(self.states)
        return math.comb(count + check_degree(count), count) if config.solver.kind == "lsmc" else 0


def memory(config: Config, size: Size) -> float:
    states = len(size.states)
    newton = 128 * (40 + (4 + size.controls) * (states + size.controls)) * size.periods
    if config.solver.kind == "newton":
        return newton
    terms = min(size.terms(config), MAX_TERMS)
    draws = config.solver.draws * 24 * (8 * states + 40) if config.solver.kind == "lsmc" else 0
    simulation = 24 * (states + size.controls + 20) * config.simulation.paths
    values = 8 * terms * size.regimes * (3 * size.periods + 16 * size.outcomes)
    return float(newton + 50 * terms**2 + size.regimes * draws + simulation + values)


def check(config: Config, size: Size) -> Iterator[Finding]:
    solver, states = config.solver, len(size.states)
    if solver.kind == "newton" and config.shock.kind != "none":
        yield Finding("solver.kind", "newton takes no shock; with one, use chebyshev or lsmc")
    for name in getattr(solver, "degrees", {}).keys() - size.states:
        yield Finding(
            "solver.degrees", f"{name} is not a state; there are: {', '.join(size.states)}"
        )
    if (terms := size.terms(config)) > MAX_TERMS:
        message = f"with {states} states it needs {terms:,} terms; the limit is {MAX_TERMS:,}"
        yield Finding("solver.degree", message)
    if solver.kind == "lsmc":
        count = math.comb(states + solver.cross_degree, states) + states * solver.degree
        if count > 2 * solver.draws or count > MAX_TERMS:
            yield Finding("solver.draws", f"too few for a basis of up to {count:,} terms")
        if solver.passive_degree == 0:
            message = (
                "lsmc with the paper's basis leaves out the states that no control moves. In "
                "SDICE* those are the oceans, and that understates the carbon price by a third"
            )
            yield Finding("solver.passive_degree", message, warning=True)
