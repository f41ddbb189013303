"""A user's model is solved as SDICE* is."""

from __future__ import annotations

from climsolve.config.spec import Config
from climsolve.engine.solve import solve_model
from climsolve.models.custom import source
from climsolve.results.result import Solution


def solve(config: Config) -> Solution:
    return solve_model(source.load(config.model.file).functions, config.model.file.origin, config)
