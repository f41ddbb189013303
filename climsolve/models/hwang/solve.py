"""Solving the model, with or without knowledge of the state, and storing the answer."""

from __future__ import annotations

from typing import Any

import numpy as np

from climsolve import progress
from climsolve.config.spec import Config
from climsolve.engine.store import Store
from climsolve.models.hwang import equations
from climsolve.models.hwang.config import sensitivities
from climsolve.models.hwang.planning import REMEDY, Plan, Planner, StarvationError
from climsolve.models.hwang.worlds import Worlds, joint_values
from climsolve.numerics import Array
from climsolve.numerics.statistics import describe
from climsolve.results.groups import by_year, diagnostics_group, relative, simulation_group
from climsolve.results.result import Group, Solution

NEGLIGIBLE = 1e-9
"""States less probable than this are left out, with a warning, if some of them starve."""
_HIDDEN = {*equations.TRAITS, *equations.STOCKS[2:], "last_temperature", "last_ocean_temperature"}


class Policies:
    """What is kept of the plan of each set of states: means, and the controls by state."""

    def __init__(self, planner: Planner, worlds: Worlds, shared: Plan) -> None:
        known, probabilities = planner.config.model.known, worlds.probabilities
        sets: list[Any] = [slice(None)] if known == "nothing" else worlds.distinguished(known)
        columns = 1 if known == "nothing" else len(probabilities)
        self.plans = np.empty((*planner.problem.guess.T.shape, columns))
        self.tax, self.rent = np.zeros((2, planner.problem.periods - 1))
        self.first_tax = np.empty(len(probabilities))
        self.gain = -shared.optimum.at.value - shared.multiplier * shared.emitted
        """In expected utility, over the shared plan."""
        self.iterations, self.step, self.emitted, earlier, plan = 0, 0.0, 0.0, 0.0, shared
        for done, place in enumerate(sets, 1):
            if known != "nothing":
                plan = planner.best(worlds.only(place), plan)
                progress.advance("Solving each state", done, len(sets))
            weight, optimum, tax = probabilities[place].sum(), plan.optimum, plan.tax()
            self.plans[..., place], self.first_tax[place] = planner.by_control(optimum.x), tax[0]
            self.tax += weight * tax
            self.rent += weight * plan.rent()
            self.gain += weight * (optimum.at.value + plan.multiplier * plan.emitted)
            self.iterations += optimum.iterations
            self.step, self.emitted = max(self.step, optimum.step), max(self.emitted, plan.emitted)
            earlier += weight * plan.tax(optimum.before)[0]
        self.error = relative(self.tax[0], earlier) + self.step + 1e-14 + 1e-10 * self.rent.any()


def solve(config: Config) -> Solution:
    planner, given = Planner(config), sensitivities(config)
    worlds, mass = Worlds.crossed(config, given, joint_values(config.shock)), given.weights.sum()
    try:
        return _solve(planner, worlds, mass, [])
    except StarvationError:
        remote = worlds.probabilities < NEGLIGIBLE
        if not 0 < worlds.probabilities[remote].sum() < 1000 * NEGLIGIBLE:
            raise
    warning = (
        f"{remote.sum():,} states with a probability of {worlds.probabilities[remote].sum():.1g} "
        f"in all are left out, since shared investment leaves some no consumption. {REMEDY}"
    )
    return _solve(planner, worlds.only(~remote), mass, [warning])


def _solve(planner: Planner, worlds: Worlds, mass: float, warnings: list[str]) -> Solution:
    config = planner.config
    store = Store(planner.problem, planner.definition.labels(), config.utility)
    shared = planner.best(worlds)
    policies = Policies(planner, worlds, shared)
    names = [name for name in store.names if name not in _HIDDEN]
    statistics, states, value = _follow(planner, worlds, policies.plans, names, store)
    states.add("mass", mass, "", "1", "Probability on the grid, before scaling to one")

    path, policy = by_year(planner.problem.years), by_year(planner.problem.years)
    for name in names:
        path.add(name, statistics[name][0], "year", *store.label(name))
    for name in ("saving", "abatement", "investment"):
        policy.add(name, path[name], "year", *store.label(name))
    for name, values in {"scc": policies.tax, "fossil_rent": policies.rent}.items():
        if name == "scc" or values.any():
            path.add(name, np.append(values, np.nan), "year", *store.label(name), gaps=True)
    method = "the last Newton step, and its effect"
    diagnostics = diagnostics_group(policies.error, method, policies.iterations)
    diagnostics.add(
        "residual", policies.step, "", "1", "Last step, as a share of the control's range"
    )
    diagnostics.add("cumulative_emissions", policies.emitted, "", "GtC", "Under the fossil limit")
    groups = {"path": path, "policy": policy, "value": value, "diagnostics": diagnostics}
    if len(worlds.probabilities) > 1:
        groups["simulation"] = simulation_group(path, statistics, states=len(worlds.probabilities))

    notes, limit = [*filter(None, [sensitivities(config).note])], config.model.fossil_limit
    if config.shock.kind != "none":
        notes.append(
            f"Sensitivity: mean {states['mean']:.4g} degC, variance {states['variance']:.4g}, in "
            f"{len(worlds.probabilities):,} states with a mass of {states['mass']:.4f}."
        )
    if config.model.known != "nothing":
        notes.append(_add_knowledge(states, planner, policies, shared, store))
    if policies.rent.any():
        notes.append(f"The fossil limit binds, and adds {policies.rent[0]:.3g} $/tCO2 in 2005.")
    elif limit != "none" and policies.emitted > limit:
        warnings.append(
            f"with fixed abatement the fossil limit of {limit:,.0f} GtC is not imposed, and "
            f"emissions reach {policies.emitted:,.0f}"
        )
    return Solution(value["value"][0], {**groups, "states": states}, warnings, notes)


def _follow(
    planner: Planner, worlds: Worlds, plans: Array, names: list[str], store: Store
) -> tuple[dict[str, Array], Group, Group]:
    """The statistics of each name, /states and /value."""
    problem, probabilities, utility = planner.problem, worlds.probabilities, planner.config.utility
    kept = {
        n: np.empty((len(probabilities), problem.periods)) for n in ("temperature", "consumption")
    }
    weights = equations.STEP * problem.population * problem.discount ** np.arange(problem.periods)
    welfare, flows, pieces = np.zeros(len(probabilities)), np.empty(problem.periods), []
    for rows, paths in planner.walk(worlds, plans):
        pieces.append([describe(paths[name], probabilities) for name in names])
        for name, values in kept.items():
            values[:, rows] = paths[name].T
        utilities = utility.plain(np.log(paths["reward"] + problem.preferences.shift))
        welfare += weights[rows] @ utilities
        flows[rows] = weights[rows] * (utilities @ probabilities)
    ahead = np.cumsum(flows[::-1])[::-1] / problem.discount ** np.arange(problem.periods)
    value = by_year(problem.years).add(
        "value", ahead, "year", "utility", "Welfare from this year on"
    )

    states = by_year(problem.years).add("state", np.arange(len(probabilities)), "state", "1")
    states.add("probability", probabilities, "state", "1")
    traits = worlds.traits()
    for name, values in traits.items():
        states.add(name, values, "state", *store.label(name))
    for name, values in kept.items():
        states.add(name, values, "state year", *store.label(name))
    states.add("welfare", welfare, "state", "utility")
    mean = probabilities @ traits["climate_sensitivity"]
    variance = probabilities @ np.square(traits["climate_sensitivity"] - mean)
    states.add("mean", mean, "", "degC", "Mean of sensitivity")
    states.add("variance", variance, "", "degC2", "Variance of sensitivity")
    return dict(zip(names, np.concatenate(pieces, axis=-1), strict=True)), states, value


def _add_knowledge(
    states: Group, planner: Planner, policies: Policies, shared: Plan, store: Store
) -> str:
    for name, plans in zip(planner.problem.controls, policies.plans, strict=True):
        states.add(name, plans.T, "state year", *store.label(name))
    states.add("scc", policies.first_tax, "state", store.label("scc")[0], "Carbon price in 2005")
    tax = shared.tax()[0]
    states.add("shared_scc", tax, "", store.label("scc")[0], "The same, with nothing known")
    gain = equations.STEP * planner.config.utility.slope() * policies.gain
    states.add("welfare_of_knowing", gain, "", "utility", "Gain in welfare from knowing")
    # A unit of next decade's capital costs a unit of this decade's consumption.
    money = policies.gain / shared.optimum.at.costates[1, 0]
    states.add("value_of_knowing", money, "", "trillion USD2005", "That gain, as money in 2005")
    return (
        f"Knowing is worth {money:.4g} trillion USD2005. With nothing known, the first carbon "
        f"price is {tax:.5g}."
    )
