"""The shocks and checks that every finite-horizon planner's model shares."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from climsolve.config.fields import Block, Integer
from climsolve.config.spec import Config, Finding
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


class Normal(Timing, innovations.Normal):
    __doc__ = innovations.Normal.__doc__


class StudentT(Timing, innovations.StudentT):
    __doc__ = innovations.StudentT.__doc__


def tube_terms(config: Config, states: int) -> int:
    """In the largest polynomial of a run: the one that estimates the error."""
    if config.solver.kind == "newton":
        return 0
    degree = config.solver.degree + 1 if config.solver.kind == "chebyshev" else check_degree(states)
    return math.comb(states + degree, states)


def check_degree(states: int) -> int:
    """Of the `chebyshev` solve against which `lsmc` is measured."""
    return 4 if states <= 8 else 3


def memory(config: Config, states: int, controls: int, periods: int) -> float:
    newton = 40 * (controls * periods) ** 2
    if config.solver.kind == "newton":
        return newton
    terms = tube_terms(config, states)
    draws = config.solver.draws * 24 * (8 * states + 40) if config.solver.kind == "lsmc" else 0
    simulation = 24 * (states + controls + 20) * config.simulation.paths
    return float(newton + (50 * terms**2 if terms <= MAX_TERMS else 0) + draws + simulation)


def check(config: Config, states: int) -> Iterator[Finding]:
    solver = config.solver
    if solver.kind == "newton" and config.shock.kind != "none":
        yield Finding("solver.kind", "newton takes no shock; with one, use chebyshev or lsmc")
    if (terms := tube_terms(config, states)) > MAX_TERMS:
        message = f"with {states} states it needs {terms:,} terms; the limit is {MAX_TERMS:,}"
        yield Finding("solver.degree", message)
    if solver.kind == "lsmc":
        if config.utility.kind == "epstein_zin":
            yield Finding(
                "solver.kind", "lsmc works with power and pareto; epstein_zin needs chebyshev"
            )
        size = math.comb(states + solver.cross_degree, states) + states * solver.degree
        if size > 2 * solver.draws or size > MAX_TERMS:
            yield Finding("solver.draws", f"too few for a basis of up to {size:,} terms")
        if solver.passive_degree == 0:
            message = (
                "lsmc with the paper's basis leaves out the states that no control moves. In "
                "SDICE* those are the oceans, and that understates the carbon price by a third"
            )
            yield Finding("solver.passive_degree", message, warning=True)
