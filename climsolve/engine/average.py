"""The one plan that is best on average over configs that the planner cannot tell apart."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from climsolve.config.spec import ENGINE, Config
from climsolve.engine import scenario, worlds
from climsolve.engine.definition import Definition
from climsolve.engine.riskless import marginals
from climsolve.engine.store import WELFARE, Store
from climsolve.errors import ConfigError
from climsolve.numerics import Array
from climsolve.preferences.aggregator import isoelastic, order
from climsolve.results.groups import by_year, diagnostics_group, relative
from climsolve.results.result import Solution
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.newton.open_loop import Worlds
from climsolve.solvers.problem import PULSE, Problem
from climsolve.symbolic.expression import symbols

_FEW = 16
_SHARED = {
    "years": "periods",
    "preferences": "utility",
    "discount": "discounting",
    "population": "population",
    "lower": "bounds on the controls",
    "upper": "bounds on the controls",
}


def _refusal(cause: str) -> ConfigError:
    return ConfigError(f"--one-policy cannot apply: {cause}")


def problems(configs: Sequence[Config]) -> list[Problem]:
    """Raises `ConfigError` unless one plan can serve them all."""
    found: list[Problem] = []
    for config in configs:
        if config.spec.module != ENGINE:
            raise _refusal("it serves sdice, dice2023, dsice and your own models, and not this one")
        if config.scenario.stored():
            raise _refusal("it takes no scenario")
        found.append(problem := Definition(config).problem)
        if config.shock.kind != "none" or problem.draws or problem.switches:
            raise _refusal("under shocks the policy is a rule, and not a plan; use shock.kind none")
        for name, words in _SHARED.items():
            if not np.array_equal(getattr(problem, name), getattr(found[0], name)):
                raise _refusal(f"the cells differ in their {words}, so no planner faces them all")
        if problem.key != found[0].key:
            raise _refusal("the cells differ in their equations, and not only in numbers")
    return found


def solve(config: Config, cells: Sequence[Problem], weights: Array, best: float) -> Solution:
    """`config` is any cell's, and `best` the mean welfare where the cell is known first."""
    problem, store = cells[0], Store(Definition(config))
    tables = {k: np.stack([one.constants[k] for one in cells], axis=-1) for k in problem.constants}
    used = symbols([problem.reward, *problem.transition.values(), *problem.outputs.values()])
    values = {k: v for k, v in tables.items() if np.ptp(v, axis=-1).any() and k in used}
    every = Worlds(weights, values, np.stack([one.initial for one in cells], axis=1))
    chosen = np.unique(np.cumsum(weights).searchsorted(np.random.default_rng(0).random(_FEW)))
    few = every.only(chosen) if len(cells) > 2 * _FEW else None
    optimum = worlds.one_plan(problem, every, Newton(), few).optimum
    plan = optimum.x.reshape(problem.guess.shape).T[..., None]
    pieces = [
        {name: paths[name] @ weights for name in (*store.names, "reward")}
        for _, paths in worlds.follow(problem, every, plan)
    ]
    path = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    firsts = optimum.at.reward[0], optimum.before.reward[0]
    if PULSE in problem.priced():
        path["scc"], before = (-marginals(problem, at)[PULSE] for at in optimum[1:3])
        firsts = path["scc"][0], before[0]
    offset = store.level(0.0) - store.slope * isoelastic(0.0, order(problem.preferences.eta))
    welfare = float(store.slope * optimum.at.value + problem.headcount[0] * offset)
    error, measure = relative(*firsts) + optimum.step + 1e-14, "scc" if "scc" in path else "reward"
    diagnostics = diagnostics_group(error, "the last Newton step", optimum.iterations, measure)
    cost = scenario.welfare_cost(problem, config.utility, best, welfare, path["reward"])
    diagnostics.add("welfare_cost", cost, "", "1", "Cost of not knowing the cell")
    groups = {"path": store.path(path), "policy": store.by_year(path, problem.controls)}
    groups["value"] = by_year(problem.years[:1]).add("value", [welfare], "year", "utility", WELFARE)
    note = "One plan for all cells of a sweep. Its path is their mean, and its config the first's."
    limits = [f"the constraint {name} is not imposed on the one policy" for name in problem.limits]
    return Solution(welfare, {**groups, "diagnostics": diagnostics}, limits, [note])
