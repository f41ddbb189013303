"""From a config to its solution, with the cost of any scenario."""

from __future__ import annotations

from climsolve.config.scenario import POLICIES
from climsolve.config.spec import Config
from climsolve.engine import baseline, scenario, store
from climsolve.engine.definition import Definition
from climsolve.engine.planner import Planner
from climsolve.results.result import Solution
from climsolve.solvers.newton.limits import Unreachable


def solve(config: Config) -> Solution:
    definition = Definition(config)
    free = definition.problem = baseline.rebased(definition)
    if not config.scenario.given(POLICIES):
        return Planner(definition).solve()
    definition.problem = scenario.restricted(free, config.scenario)
    try:
        solution = Planner(definition, store.Store(definition, [scenario.USED])).solve()
    except Unreachable as error:
        raise scenario.refusal(error, config.scenario) from None
    definition.problem = free
    best = Planner(definition)
    cost = scenario.welfare_cost(
        free, config.utility, best.solve().welfare, solution.welfare, best.riskless.path["reward"]
    )
    title = "Cost of the scenario, as a share of consumption in every period"
    solution.groups["diagnostics"].add("welfare_cost", cost, "", "1", title)
    path = solution.groups["path"]
    warnings = [*solution.warnings, *scenario.warnings(path, config.scenario)]
    return solution._replace(notes=scenario.notes(path, cost), warnings=warnings)
