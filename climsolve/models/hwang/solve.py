"""The engine's one plan for all states of the world, under the paper's limit on fossil fuel."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from climsolve.config.spec import Config
from climsolve.engine import horizon
from climsolve.engine import worlds as engine
from climsolve.engine.average import Planning
from climsolve.engine.definition import Definition
from climsolve.engine.planner import Planner
from climsolve.engine.store import Store
from climsolve.errors import ClimsolveError, ConfigError
from climsolve.models.hwang import states
from climsolve.models.hwang.analyses import Policies, by_state, tax
from climsolve.models.hwang.config import sensitivities
from climsolve.models.hwang.equations import STEP, STOCKS
from climsolve.models.units import CO2_PER_CARBON
from climsolve.numerics import Array
from climsolve.results.groups import (
    add_riskless,
    diagnostics_group,
    relative,
    simulation_group,
)
from climsolve.results.result import Group, Solution
from climsolve.shocks.sensitivity import Density
from climsolve.solvers.bellman.paths import Paths
from climsolve.solvers.newton.open_loop import Worlds
from climsolve.solvers.problem import PULSE
from climsolve.symbolic.expression import symbol
from climsolve.symbolic.vectors import LANES

STARVING = 0.02
"""A state that consumes less than this share of its net output has been left with nothing."""
NEGLIGIBLE = 1e-9
"""States less probable than this are left out, with a warning, if some of them starve."""
REMEDY = "Share the saving rate instead, with model.investment: rate"
_HIDDEN = {"scc", *STOCKS[2:], "last_temperature", "last_ocean_temperature"}


class StarvationError(ConfigError):
    """A shared level of investment takes all of some state's output."""


def solve(config: Config) -> Solution:
    definition = Definition(config)
    if config.solver.kind != "newton":  # a user's extension, with chance of its own
        return Planner(definition, Store(definition, plain=True, length=STEP)).solve()
    needed = {"emissions", "consumption", "investment", "temperature"} - {
        *definition.problem.outputs
    }
    if needed or next(iter(definition.initial)) != "capital":
        raise ConfigError(
            f"{definition.source}: the tax and the fossil limit need capital as the first state, "
            f"and the outputs emissions, consumption, investment and temperature"
        )
    study, worlds = Study(definition), states.crossed(config.shock, sensitivities(config))
    try:
        return study.solve(worlds, [])
    except StarvationError:
        remote = worlds.probabilities < NEGLIGIBLE
        if not 0 < worlds.probabilities[remote].sum() < 1000 * NEGLIGIBLE:
            raise
    warning = (
        f"{remote.sum():,} states with a probability of {worlds.probabilities[remote].sum():.1g} "
        f"in all are left out, since shared investment leaves some no consumption. {REMEDY}"
    )
    return study.solve(worlds.only(~remote), [warning])


def planning(definition: Definition) -> Planning:
    study = Study(definition)
    return Planning(study.problem, study.store, study.limit)


class Study:
    def __init__(self, definition: Definition) -> None:
        self._definition = definition
        self.config, problem = definition.config, definition.problem
        self.store = Store(definition, _HIDDEN, plain=True, length=STEP)
        emitted = STEP / CO2_PER_CARBON * (problem.outputs["emissions"] + PULSE)
        constants = {
            **problem.constants,
            "counted": 1.0 * (np.arange(problem.periods) < problem.periods - 1),
        }
        self.problem = dataclasses.replace(
            problem, constants=constants, tally=symbol("counted") * emitted
        )
        model = self.config.model
        free = model.fossil_limit == "none" or model.abatement != "optimal"
        self.limit: float = np.inf if free else model.fossil_limit
        self._reduced: tuple[Worlds, Worlds] | None = None

    def _few(self, worlds: Worlds) -> Worlds:
        if self._reduced is None or self._reduced[0] is not worlds:
            self._reduced = worlds, states.reduced(self.config.shock, worlds)
        return self._reduced[1]

    def best(
        self, worlds: Worlds, near: engine.Plan | None = None, tolerance: float = 0
    ) -> engine.Plan:
        problem, limit, solver = self.problem, self.limit, self.config.solver
        solver = solver.model_copy(update={"tolerance": max(solver.tolerance, tolerance)})
        few = self._few(worlds) if len(worlds.probabilities) > LANES else None

        def explain(plan: Array) -> None:
            list(self._walk(worlds, plan.reshape(problem.guess.shape).T[:, :, None]))

        try:
            return engine.one_plan(problem, worlds, solver, few, near, limit, explain)
        except engine.LimitError:
            raise ConfigError(
                f"model.fossil_limit = {limit:g}: even the most abatement allowed emits more"
            ) from None
        except engine.NoPlanError as error:
            raise ConfigError(
                f"model.abatement: {error}; lower the fixed rate or its cost. Or: {REMEDY}"
            ) from None

    def solve(self, worlds: Worlds, warnings: list[str]) -> Solution:
        config, store, count = self.config, self.store, len(worlds.probabilities)
        policies = Policies(config.model.known, worlds, self.best(worlds), self.best)
        (statistics, _, value), each = self._follow(worlds, policies.plans)
        given, means = sensitivities(config), {name: rows[0] for name, rows in statistics.items()}
        each.add(
            "mass", given.weights.sum(), "", "1", "Probability on the grid, before scaling to one"
        )
        path = store.path(means)
        for name, values in {"scc": policies.tax, "fossil_rent": policies.rent}.items():
            if name == "scc" or values.any():
                path.add(name, np.append(values, np.nan), "year", *store.label(name), gaps=True)
        policy = store.by_year(means, [*self.problem.controls, "investment"])
        groups = {
            "path": path,
            "policy": policy,
            "value": value,
            "diagnostics": self._diagnostics(worlds, policies),
        }
        if count > 1:
            groups["simulation"] = simulation_group(path, statistics, states=count)
            self._add_riskless(worlds, policies.shared, groups)

        notes, limit = [given.note] if given.note else [], config.model.fossil_limit
        if config.shock.kind != "none":
            notes.append(
                f"Sensitivity: mean {each['mean']:.4g} degC, "
                f"variance {each['variance']:.4g}, "
                f"in {count:,} states with a mass of {each['mass']:.4f}."
            )
        if config.model.known != "nothing":
            notes.append(policies.add_knowledge(each, store))
        if policies.rent.any():
            notes.append(f"The fossil limit binds, and adds {policies.rent[0]:.3g} $/tCO2 in 2005.")
        elif limit != "none" and policies.emitted > limit:
            warnings.append(
                f"with fixed abatement the fossil limit of {limit:,.0f} GtC is not imposed, and "
                f"emissions reach {policies.emitted:,.0f}"
            )
        warnings += horizon.warnings(
            self._definition, lambda: 1000 * path["consumption"] / self.problem.population
        )
        return Solution(value["value"][0], {**groups, "states": each}, warnings, notes)

    def _add_riskless(self, worlds: Worlds, near: engine.Plan, groups: dict[str, Group]) -> None:
        """In one state: where a density ends as tau goes to 0, or else the mean."""
        values = {name: float(worlds.probabilities @ one) for name, one in worlds.values.items()}
        if isinstance(shock := self.config.shock, Density):
            values[states.SENSITIVITY] = shock.transform()[0]
        world = Worlds(np.ones(1), {name: np.array([one]) for name, one in values.items()})
        how = f"at a known sensitivity of {values[states.SENSITIVITY]:.3g} degC"
        with suppress(ClimsolveError):  # the answer stands without this comparison
            price = tax(self.best(world, near, 1e-6).optimum.at)[0]
            add_riskless(groups["diagnostics"], price, groups["path"], how)

    def _diagnostics(self, worlds: Worlds, policies: Policies) -> Group:
        shock, grid, method = self.config.shock, 0.0, "the last Newton step, and its effect"
        if isinstance(shock, Density) and shock.tau:
            # Gauss rules for the grid and for the density itself differ as those two do.
            rules = (
                self._few(worlds),
                states.reduced(shock, worlds, shock.continuous(states.PIECES)),
            )
            grid = relative(
                *(tax(engine.adjusted(self.problem, rule, policies.shared))[0] for rule in rules)
            )
            method = "the distance to the continuous density, plus the last Newton step's effect"
        diagnostics = diagnostics_group(policies.error + grid, method, policies.iterations)
        diagnostics.add(
            "residual", policies.step, "", "1", "Last step, as a share of the control's range"
        )
        return diagnostics.add(
            "cumulative_emissions", policies.emitted, "", "GtC", "Under the fossil limit"
        )

    def _walk(self, worlds: Worlds, plans: Array) -> Iterator[tuple[slice, Paths]]:
        shared = self.config.model.investment == "level" and len(worlds.probabilities) > 1
        for rows, paths in engine.follow(self.problem, worlds, plans):
            starving = paths["consumption"] < STARVING * (
                paths["consumption"] + paths["investment"]
            )
            if shared and starving.any():
                state = (starving.any(axis=0) * worlds.probabilities).argmax()
                raise StarvationError(
                    "model.investment = level: shared investment leaves no consumption in "
                    f"{self.problem.years[rows][starving[:, state].argmax()]} in the state with "
                    f"sensitivity {worlds.values[states.SENSITIVITY][state]:.3g} and probability "
                    f"{worlds.probabilities[state]:.1g}, which would then set the policy. {REMEDY}"
                )
            yield rows, paths

    def _follow(self, worlds: Worlds, plans: Array) -> tuple[engine.Summary, Group]:
        """With /states."""
        shape = len(worlds.probabilities), self.problem.periods
        kept = {name: np.empty(shape) for name in ("temperature", "consumption")}

        def keeping() -> Iterator[tuple[slice, Paths]]:
            for rows, paths in self._walk(worlds, plans):
                for name, values in kept.items():
                    values[:, rows] = paths[name].T
                yield rows, paths

        summary = engine.summarise(self.store, worlds, keeping())
        return summary, by_state(self.config, self.store, worlds, kept, summary.welfare)
