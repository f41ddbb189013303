"""EZ-Climate from a config: the damage table, the search, the analyses and the error."""

from __future__ import annotations

import functools
import math

import numpy as np

from climsolve.config.spec import Config
from climsolve.models.ez_climate import analyses, damage_table, plans, store, table_file
from climsolve.models.ez_climate.tree import Tree
from climsolve.numerics import Array, threads
from climsolve.results.groups import add_riskless, diagnostics_group, relative
from climsolve.results.result import Group, Solution
from climsolve.solvers.multistart.ascent import Summit
from climsolve.solvers.multistart.search import Search, maximise, refine

_TIED = 3e-5
"""Optima this close, on the search's scale, show how far off an unseen better one may be."""
_NEARLY_AS_GOOD = 1e-5
"""A relative loss of U0."""
_CLEARLY_DIFFERENT = 0.01
"""A relative difference of first prices."""
_SEARCH, _DELAY = 1, 2
"""Streams of random numbers, after the table's."""


def solve(config: Config) -> Solution:
    if config.model.damage_table:
        table, samples = table_file.read(config.model.damage_table, config.model), []
    else:
        simulated = damage_table.remembered(config)
        table = damage_table.floored(simulated.mean(axis=0))
        samples = [damage_table.floored(sample) for sample in simulated]
    tree = Tree(config, table)
    if config.model.mitigation is not None:
        return _valued(config, tree, table, samples)
    search = _search(config, tree, _SEARCH)
    best = search.summits[0]
    groups = store.groups(config.model, tree, table, search.summits)
    groups["diagnostics"] = _diagnostics(config, tree, search, samples)
    _add_riskless(config, tree, table, groups)
    notes = [*_add_rival(tree, search.summits, groups), *_split(config, tree, best, groups)]
    if config.model.damage_table:
        notes.append(table_file.describe(config.model.damage_table))
    if config.model.cost_of_delay:
        notes.append(_delay(config, tree, best, groups))
    warnings = []
    if not search.thorough:
        warnings.append(
            "the search was too short to rule out a better optimum; raise solver.restarts"
        )
    if groups["diagnostics"].get("table_error", 0) > _CLEARLY_DIFFERENT:
        warnings.append("the damage table's noise moves the price; raise simulation.draws")
    return Solution(math.exp(best.value), groups, [*warnings, *_ruin(groups)], notes)


def _ruin(groups: dict[str, Group]) -> list[str]:
    ruined = store.ruined(groups["tree"])
    return [
        f"the plan leaves nothing to consume at {ruined} nodes, and may overspend: "
        "its welfare and prices rest on the floor under consumption"
    ] * bool(ruined)


def _valued(config: Config, tree: Tree, table: Array, samples: list[Array]) -> Solution:
    """The user's plan. Its prices are its marginal costs, so only welfare can be off."""
    plan = np.full(tree.size, config.model.mitigation)
    value = tree.objective.copy()(plan)[0]
    groups = store.groups(config.model, tree, table, [Summit(value, plan, 0, True)])
    others = np.array([tree.with_table(sample)(plan)[0] for sample in samples])
    method = "two standard errors from the table's draws" if samples else "the table taken as exact"
    error = 1e-14 + (float(_noise(others)) if samples else 0.0)
    groups["diagnostics"] = diagnostics_group(error, method, 0, "welfare")
    note = "This plan was given, and not searched for. Its carbon price is its marginal cost."
    return Solution(math.exp(value), groups, _ruin(groups), [note])


def _search(config: Config, tree: Tree, stream: int) -> Search:
    generator = np.random.default_rng([config.seed, stream])
    return maximise(plans.problem(tree, delayed=stream == _DELAY), config.solver, generator)


def _add_riskless(config: Config, tree: Tree, table: Array, groups: dict[str, Group]) -> None:
    """The price where every state has the mean damages."""
    certain = plans.problem(tree, table=table.mean(axis=1, keepdims=True) + 0 * table)
    settings = config.solver.model_copy(update={"tolerance": 1e-9})
    found = threads.each(lambda start: refine(certain, start, settings), certain.starts[2::5])
    price = tree.first_price(max(found, key=lambda summit: summit.value).point)
    add_riskless(groups["diagnostics"], price, groups["path"], "at the mean damages for certain")


def _rival(tree: Tree, summits: list[Summit]) -> Summit | None:
    """Of the optima that are nearly as good, the one whose price differs most, if it does."""
    price = tree.first_price(summits[0].point)
    gaps = [
        relative(price, tree.first_price(one.point))
        * (summits[0].value - one.value < _NEARLY_AS_GOOD)
        for one in summits
    ]
    return summits[int(np.argmax(gaps))] if max(gaps) > _CLEARLY_DIFFERENT else None


def _add_rival(tree: Tree, summits: list[Summit], groups: dict[str, Group]) -> list[str]:
    """Store the price of a close rival, and give the note on it."""
    if (rival := _rival(tree, summits)) is None:
        return []
    price, its = (tree.first_price(one.point) for one in (summits[0], rival))
    loss, units = summits[0].value - rival.value, groups["path"].variables["scc"].units
    groups["diagnostics"].add("rival_scc", its, "", units, "The first price of a close rival")
    return [
        f"A rival optimum is nearly as good (welfare lower by a share of {loss:.1e}) "
        f"at a first price of {its:.5g} $/tCO2, not {price:.5g}."
    ]


def _split(config: Config, tree: Tree, best: Summit, groups: dict[str, Group]) -> list[str]:
    share, price = analyses.risk_share(tree, best.point), tree.first_price(best.point)
    if share is None or best.point[0] == 0:
        return []
    expected, premium = price * (1 - share), price * share
    groups["decomposition"] = store.decomposition(expected, premium)
    return [
        f"Of the {config.model.start_year} price, {expected:.5g} $/tCO2 is expected damages "
        f"and {premium:.4g} a risk premium."
    ]


def _delay(config: Config, tree: Tree, best: Summit, groups: dict[str, Group]) -> str:
    delayed = _search(config, tree, _DELAY).summits[0]
    cost = analyses.cost_of_delay(tree, best.value, delayed.value)
    groups["delay"] = store.delay(tree, delayed, cost)
    until = config.model.start_year + config.model.decision_times[1]
    if cost is None:
        return f"No extra consumption in the first step makes up for a delay until {until}."
    return f"A delay until {until} costs {cost:.2%} of the first step's consumption."


def _diagnostics(config: Config, tree: Tree, search: Search, samples: list[Array]) -> Group:
    best, problem = search.summits[0], plans.problem(tree)
    price = tree.first_price(best.point)
    finer = config.solver.model_copy(
        update={"tolerance": min(config.solver.tolerance, 1e-12) / 100}
    )
    again = refine(problem, best.point, finer)
    errors = {"climb": relative(price, tree.first_price(again.point))}
    losses = np.array([best.value - summit.value for summit in search.summits])
    doubts = np.full(len(losses), _TIED * search.scale if search.thorough else np.inf)
    method = "a finer climb and tied rivals, with the table taken as exact"
    if samples:
        answers = threads.each(functools.partial(_under, config, tree, search.summits), samples)
        prices, differences = (np.array(part) for part in zip(*answers, strict=True))
        errors["table"] = min(float(_noise(prices)) / max(price, prices.max(), 1e-300), 1.0)
        doubts += _noise(differences) * (differences < 0).any(axis=0)
        method = "a finer climb, tied rivals and two standard errors from the table's draws"
    tied = (search.summits[index] for index in np.flatnonzero(losses <= doubts))
    errors["rival"] = max(relative(price, tree.first_price(summit.point)) for summit in tied)
    group = diagnostics_group(sum(errors.values()), method, search.iterations)
    for name, error in errors.items():
        group.add(f"{name}_error", error, "", "1", f"Part of the error due to the {name}")
    return group.add("climbs", search.climbs, "", "1", "Climbs of the search")


def _under(config: Config, tree: Tree, summits: list[Summit], table: Array) -> tuple[float, Array]:
    """Under another table: the first price near the best plan, and each plan's loss against it."""
    problem = plans.problem(tree, table=table)
    values = np.array([problem.objective(summit.point)[0] for summit in summits])
    best = refine(problem, summits[0].point, config.solver)
    return tree.first_price(best.point), values[0] - values


def _noise(samples: Array) -> Array:
    """Two standard errors of the mean."""
    return np.asarray(2 * samples.std(axis=0, ddof=1) / math.sqrt(len(samples)))
