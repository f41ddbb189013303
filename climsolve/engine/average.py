"""The one plan that is best on average over configs that the planner cannot tell apart."""

from __future__ import annotations

import dataclasses
import importlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from climsolve import progress
from climsolve.config.spec import Config
from climsolve.engine import scenario, worlds
from climsolve.engine.definition import Definition
from climsolve.engine.riskless import marginals
from climsolve.engine.store import WELFARE, Store
from climsolve.errors import ConfigError
from climsolve.numerics import Array
from climsolve.preferences.aggregator import isoelastic, order
from climsolve.results.groups import by_year, diagnostics_group, relative
from climsolve.results.result import Solution
from climsolve.solvers.bellman.paths import Paths
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.newton.limits import EXCESS
from climsolve.solvers.newton.open_loop import Worlds
from climsolve.solvers.newton.welfare import Welfare
from climsolve.solvers.problem import PULSE, Problem, marginal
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


class Planning(NamedTuple):
    """A model with a solve of its own gives this from `planning(definition)` in that module."""

    problem: Problem
    store: Store
    limit: float = np.inf
    """On the mean of the problem's tally."""


def _planning(config: Config) -> Planning:
    definition, module = Definition(config), importlib.import_module(config.spec.module)
    if hasattr(module, "planning"):
        return Planning(*module.planning(definition))
    return Planning(definition.problem, Store(definition))


def _refusal(cause: str) -> ConfigError:
    return ConfigError(f"--one-policy cannot apply: {cause}")


def problems(configs: Sequence[Config]) -> list[Problem]:
    """Raises `ConfigError` unless one plan can serve them all."""
    found, limits = list[Problem](), set[float]()
    for done, config in enumerate(configs):
        if done and not done % 500:
            progress.advance("Preparing one policy", done, len(configs))
        if config.spec.equations is None:
            raise _refusal("it serves planner's models in discrete time, and this is not one")
        if config.scenario.stored():
            raise _refusal("it takes no scenario")
        problem, _, limit = _planning(config)
        found.append(problem)
        limits.add(limit)
        if config.shock.kind != "none" or problem.draws or problem.switches:
            raise _refusal("under shocks the policy is a rule, and not a plan; use shock.kind none")
        for name, words in _SHARED.items():
            if not np.array_equal(getattr(problem, name), getattr(found[0], name)):
                raise _refusal(f"the cells differ in their {words}, so no planner faces them all")
        if len(limits) > 1:
            raise _refusal("the cells differ in their limits, so no planner faces them all")
        if problem.key != found[0].key:
            raise _refusal("the cells differ in their equations, and not only in numbers")
    return found


def solve(config: Config, cells: Sequence[Problem], weights: Array, best: float) -> Solution:
    """`config` is any cell's, and `best` the mean welfare where the cell is known first."""
    problem, store, limit = _planning(config)
    excesses = {f"_{name}": excess for name, excess in problem.limits.items()}
    shown = dataclasses.replace(problem, outputs={**problem.outputs, **excesses})
    every = _worlds(shown, cells, weights)
    chosen = np.unique(np.cumsum(weights).searchsorted(np.random.default_rng(0).random(_FEW)))
    few = every.only(chosen) if len(cells) > 2 * _FEW else None
    optimum = (found := worlds.one_plan(problem, every, Newton(), few, limit=limit)).optimum
    pieces, broken = [], set[str]()
    for _, paths in worlds.follow(
        shown, every, optimum.x.reshape(problem.guess.shape).T[..., None]
    ):
        pieces.append({k: rows @ weights for k, rows in paths.items() if not k.startswith("_")})
        broken |= {name[1:] for name in excesses if paths[name].max() > EXCESS}
    means = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    prices, before = (_prices(problem, every, means, at) for at in (optimum.at, optimum.before))
    priced = _priced(problem)
    path = {k: v for k, v in means.items() if k not in priced} | prices
    measure, firsts = "reward", (optimum.at.reward[0], optimum.before.reward[0])
    if "scc" in prices:
        measure, firsts = "scc", (prices["scc"][0], before["scc"][0])
    error = relative(*firsts) + optimum.step + 1e-14
    diagnostics = diagnostics_group(error, "the last Newton step", optimum.iterations, measure)

    people, usual = problem.headcount[0], Store(Definition(config))
    level = found.value - people * isoelastic(0.0, order(problem.preferences.eta))
    welfare = float(store.slope * level + people * store.level(0.0))
    got = float(usual.slope * level + people * usual.level(0.0))  # on the scale that a cost needs
    most = got + (best - welfare) * usual.slope / store.slope
    cost = scenario.welfare_cost(problem, config.utility, most, got, path["reward"])
    diagnostics.add("welfare_cost", cost, "", "1", "Cost of not knowing the cell")

    names = [name for name in dict.fromkeys(("scc", *store.names)) if name in path]
    groups = {"path": store.by_year(path, names), "policy": store.by_year(path, problem.controls)}
    groups["value"] = by_year(problem.years[:1]).add("value", [welfare], "year", "utility", WELFARE)
    note = "One plan for all cells of a sweep. Its path is their mean, and its config the first's."
    limits = [
        f"the one policy breaks the constraint {name} in some cells" for name in sorted(broken)
    ]
    return Solution(welfare, {**groups, "diagnostics": diagnostics}, limits, [note])


def _worlds(problem: Problem, cells: Sequence[Problem], weights: Array) -> Worlds:
    last = [] if problem.terminal is None else [problem.terminal]
    used = symbols([problem.reward, *last, *problem.transition.values(), *problem.outputs.values()])
    tables = {
        name: np.stack([cell.constants[name] for cell in cells], axis=-1)
        for name in problem.constants
        if name in used
    }
    values = {name: table for name, table in tables.items() if np.ptp(table, axis=-1).any()}
    return Worlds(weights, values, np.stack([cell.initial for cell in cells], axis=1))


def _priced(problem: Problem) -> dict[str, set[str]]:
    """The outputs that depend on marginal values, each with all of its symbols."""
    gains = {marginal(one).label for one in problem.priced()}
    needs = {name: {*symbols([output])} for name, output in problem.outputs.items()}
    return {name: labels for name, labels in needs.items() if labels & gains}


def _prices(problem: Problem, every: Worlds, means: Paths, at: Welfare) -> Paths:
    """Those outputs at the expected marginal values, if their formula is the same in every cell.

    Failing that, the price of the pulse stands for `scc`.
    """
    needs = {k: labels for k, labels in _priced(problem).items() if labels.isdisjoint(every.values)}
    given = {marginal(one): gain[:, None] for one, gain in marginals(problem, at).items()}
    variables = [*problem.states, *problem.choices]
    given |= {one: means[one.label[2:]][:, None] for one in variables}
    found = problem.at([problem.outputs[name] for name in needs], given)
    prices = {name: value[:, 0] for name, value in zip(needs, found, strict=True)}
    pulsed = [prices[name] for name, labels in needs.items() if marginal(PULSE).label in labels]
    return {"scc": pulsed[0], **prices} if pulsed else prices
