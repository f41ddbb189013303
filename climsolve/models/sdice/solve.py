"""SDICE* is solved as a user's own model would be."""

from __future__ import annotations

from climsolve.config.spec import Config
from climsolve.engine.solve import solve_model
from climsolve.models.sdice import equations
from climsolve.results.result import Solution


def solve(config: Config) -> Solution:
    return solve_model(vars(equations), "sdice", config)
