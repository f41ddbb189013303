"""From a config to the solution, its paths and its diagnostics."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from climsolve import progress
from climsolve.config.spec import Config
from climsolve.errors import ConvergenceError
from climsolve.models.lontzek_narita import domain, store
from climsolve.models.lontzek_narita.equations import Economy
from climsolve.models.lontzek_narita.search import Search
from climsolve.models.lontzek_narita.steady import steady_state
from climsolve.numerics import Array
from climsolve.numerics.statistics import describe
from climsolve.results.groups import add_riskless, diagnostics_group, draws_group, simulation_group
from climsolve.results.result import Group, Solution
from climsolve.solvers import collocation
from climsolve.solvers.collocation import paths
from climsolve.solvers.collocation.motion import Motion, Points
from climsolve.solvers.collocation.search import ACCURATE, Checked, Variant

_NOTABLE = 0.01


def prepare(config: Config) -> Search:
    economy = Economy.of(config)
    steady = steady_state(economy)
    return Search(replace(economy, unit=steady.consumption), steady, config.solver)


def solve(config: Config) -> Solution:
    search = prepare(config)
    economy, steady, checked = search.economy, search.steady, search.run()
    value = checked.solved.value
    points = domain.stored_points(economy, steady, value.grid.axes)
    general, numbers = economy.in_symbols()
    motion = Motion(general, value, numbers)
    central = paths.central_path(motion, economy.start, config.simulation.years)
    groups = {
        "path": store.path_group(economy, central),
        "policy": store.policy_group(economy, value, points),
        "rule": store.rule_group(economy, value, points),
        "value": store.value_group(economy, value, points),
        "steady_state": store.steady_group(economy, steady),
        "diagnostics": _diagnostics(search, checked, points, central),
    }
    if economy.tau and config.simulation.paths:
        simulated, exits = _simulate(config, economy, motion, central, groups["path"])
        groups.update(simulated)
        groups["diagnostics"].add("exits", exits, "", "1", "Simulated states beyond the box, share")
    if economy.tau:
        calm = replace(search, economy=replace(economy, tau=0.0))
        with suppress(ConvergenceError):  # the answer stands without this comparison
            slopes = calm.solve(calm.box(Variant()), value).value.gradient_at(central.states[:, :1])
            add_riskless(groups["diagnostics"], economy.price(slopes)[0], groups["path"])
    welfare = economy.utility_value(value.on(list(economy.start[:, None])).item())
    note = f"Steady state without noise: carbon {steady.carbon:.5g}, capital {steady.capital:.5g}."
    warnings, notes = dict(_warnings(groups["diagnostics"])), [note]
    if value.grid.axes == domain.PAPER_GRID and (rough := warnings.pop("policy_error", None)):
        notes.append(f"On this grid, which is the paper's own, {rough}.")
    return Solution(welfare, groups, list(warnings.values()), notes)


def _simulate(
    config: Config, economy: Economy, motion: Motion, central: Points, path: Group
) -> tuple[dict[str, Group], float]:
    """/simulation with any /draws, and the share of states that are beyond the box."""
    random, count = np.random.default_rng(config.seed), config.simulation.paths
    summaries, kept, exits, years = [], [], 0, len(path["year"])
    draws = paths.simulate(motion, central, count, random)
    while some := list(itertools.islice(draws, max(8000 // count, 1))):
        points = Points(*(np.stack([one[k] for one in some], axis=1) for k in range(3)))
        variables = store.outcomes(economy, points)
        table = np.array(list(variables.values()))
        summaries.append(describe(table.reshape(-1, count)).reshape(-1, *table.shape[:2]))
        kept.append(table[..., : config.simulation.keep].copy())
        exits += int(motion.grid.outside(points.states).sum())
        progress.advance("Simulating", sum(part.shape[1] for part in kept), years)
    statistics = dict(zip(variables, np.concatenate(summaries, axis=2).swapaxes(0, 1), strict=True))
    groups = {"simulation": simulation_group(path, statistics, paths=count)}
    if config.simulation.keep:
        groups["draws"] = draws_group(path, dict(zip(variables, np.hstack(kept), strict=True)))
    return groups, exits / (count * years)


def _diagnostics(
    search: Search, checked: Checked, points: Sequence[Array], central: Points
) -> Group:
    economy, value = search.economy, checked.solved.value
    if value.grid.outside(central.states).any():
        raise ConvergenceError(
            "the central path leaves the box, where the policy is not known: set a wider "
            "solver.carbon_range or solver.capital_range"
        )
    method = "distance to a solve with more nodes on another box"
    group = diagnostics_group(checked.error, method, checked.solved.iterations)
    first, second = (store.on_mesh(economy, v, points) for v in (value, checked.second))
    sizes = np.maximum(second.controls, 0.1 * second.controls.mean(axis=(1, 2, 3), keepdims=True))
    distance = abs(first.controls - second.controls) / np.maximum(sizes, 1e-9)
    # One unit of consumption is the equation's natural scale; V may pass through zero.
    flow = economy.utility_scale * first.controls[0] * first.gradient[1]
    level = np.maximum(abs(economy.utility_value(value.on(points))), flow)
    residual = economy.utility_scale * abs(collocation.residual(economy, value, points))
    measures = {
        "policy_error": (distance.max(), "Largest relative error of the stored controls"),
        "residual": ((residual / level).max(), "HJB residual over V between the nodes: largest"),
        "residual_median": (np.median(residual / level), "HJB residual over V: median"),
        "residual_consumption": ((residual / flow).max(), "HJB residual over c V_K: largest"),
        "steady_state_error": (checked.steady_gap, "Relative error of the steady state's scc"),
    }
    for name, (measure, title) in measures.items():
        if measure is not None:
            group.add(name, float(measure), "", "1", title)
    return group


def _warnings(diagnostics: Group) -> Iterator[tuple[str, str]]:
    limits = {
        "policy_error": (_NOTABLE, "the stored controls are off by up to {:.1%} at some states"),
        "steady_state_error": (ACCURATE, "the price at the steady state is off by {:.2%}"),
        "exits": (_NOTABLE, "{:.1%} of the simulated states are beyond the box"),
    }
    for name, (limit, message) in limits.items():
        if name in diagnostics and diagnostics[name] > limit:
            yield name, message.format(float(diagnostics[name]))
