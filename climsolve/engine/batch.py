"""Many configs for `newton`, whose searches share the lanes of one program."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from climsolve.config.scenario import POLICIES
from climsolve.config.spec import ENGINE, Config
from climsolve.engine.definition import Definition
from climsolve.engine.planner import Planner
from climsolve.engine.riskless import Riskless
from climsolve.results.result import Method, Solution
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.newton.limits import respects
from climsolve.solvers.newton.search import Optimum
from climsolve.solvers.newton.stagewise import Stagewise, shape
from climsolve.symbolic.vectors import LANES

_SCENARIOS = (*POLICIES, "paths")


def methods(configs: Iterator[Config]) -> Iterator[Method | None]:
    """For each config, what finishes its solve. One that is left to solve alone gets None, as does
    one that fails here: alone, it has other starts and methods, and the right message."""
    definition = None
    while some := [*itertools.islice(configs, LANES)]:
        found: dict[int, Method] = {}
        groups: dict[Any, dict[int, Definition]] = defaultdict(dict)
        for k, config in enumerate(some):
            if config.spec.module == ENGINE and not config.scenario.given(_SCENARIOS):
                with suppress(Exception):
                    definition = Definition(config, definition)
                    groups[shape(definition.problem), config.solver][k] = definition
        for (_, settings), group in groups.items():
            with suppress(Exception):
                found.update(_climbed(group, settings))
        yield from map(found.get, range(len(some)))


def _climbed(group: dict[int, Definition], settings: Newton) -> Iterator[tuple[int, Method]]:
    search = Stagewise(*(one.problem for one in group.values()))
    search.start(*(problem.guess for problem in search.problems))
    for (k, one), optimum in zip(group.items(), search.climb(settings), strict=True):
        if isinstance(optimum, Optimum) and respects(one.problem, optimum.at):
            yield k, functools.partial(_finish, one, Riskless(one.problem, settings, optimum))


def _finish(definition: Definition, riskless: Riskless, config: Config) -> Solution:
    planner = Planner(definition)
    planner.riskless = riskless
    return planner.solve()
