"""The tree, recorded on a tape: climate and costs forwards in time, then utility backwards.

Level p holds the 2^p nodes of decision p, and node i has the children 2i + 1 (worse) and 2i + 2
(milder). The last decision does not branch, so the end has as many nodes as it has.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from climsolve.config.spec import Config
from climsolve.models.ez_climate import equations, scenarios
from climsolve.models.ez_climate.config import STEP, discount_factor, terminal_growth
from climsolve.numerics import Array, Integers
from climsolve.preferences.aggregator import order
from climsolve.solvers.multistart.tape import Objective, Series, Tape

_AT_ONCE = 5
"""Steps of the climate in one call on the tape."""


class Level(NamedTuple):
    """The nodes of one date. Consumption is a logarithm."""

    concentration: Series
    forcing: Series
    damage: Series
    price: Series
    cost: Series
    consumption: Series


def nodes(level: int) -> slice:
    return slice(2**level - 1, 2 ** (level + 1) - 1)


def classes(table: Array) -> Array:
    """A table by scenario, class and date. Class c pools the states with c mild moves."""
    moves = table.shape[2] - 1
    sizes = np.array([math.comb(moves, mild) for mild in range(moves + 1)])
    pooled: Array = np.add.reduceat(table, sizes.cumsum() - sizes, axis=1) / sizes[:, None]
    return pooled


def _parameters(config: Config) -> dict[str, Any]:
    preferences = config.utility.preferences()
    return {
        **{name: value for name, value in config.model if isinstance(value, (bool, float))},
        "initial_emissions": config.model.emission_levels[0],
        "discount": discount_factor(config),
        "time_order": order(preferences.eta),
        "risk_order": order(preferences.rra),
        "terminal_growth": terminal_growth(config.model),
    }


@functools.cache
def _between(steps: int) -> Callable[..., Any]:
    return functools.partial(equations.utility_between, steps=steps)


class Tree:
    """`objective` gives log U0 of a plan, and then holds the values of every series named here."""

    def __init__(self, config: Config, table: Array) -> None:
        model = config.model
        self.p = SimpleNamespace(**_parameters(config))
        self.decisions: int = model.decisions
        self.size = 2**self.decisions - 1
        self.times = np.array(model.decision_times)
        self.steps = np.diff(self.times) // STEP
        self.substeps = self.steps if model.utility_step == "five_years" else self.steps**0
        self.discounts = self.p.discount ** (self.steps // self.substeps)
        """By period: the number of steps of utility, and the discount factor of each."""
        self.endowment = (1 + model.consumption_growth) ** self.times
        self.emissions = scenarios.emissions(model)
        self._tape = Tape(self.size, vars(self.p))
        self._class_damages = self._tape.data(classes(table))
        self.levels = self._record_levels(scenarios.forcings(model))
        self.utilities = self._record_utilities()
        """Log utility in the first two steps of each period. The end is a period of one step."""
        self.objective = self._tape.finish(self.utilities[0][0])

    def parents(self, period: int) -> Integers:
        """For each node at the end of a period, the place of its parent in the level before."""
        places = np.arange(2**period)
        return places.repeat(2) if period < self.decisions - 1 else places

    def first_price(self, plan: Array) -> float:
        return float(equations.cost_curve(self.p, plan[0])[0])

    def with_table(self, table: Array) -> Objective:
        objective = self.objective.copy()
        objective.replace(self._class_damages, classes(table))
        return objective

    def consumption_by_step(self, objective: Objective, first_cost: Array) -> list[Array]:
        """Log consumption on each path at each step after the start, given the first cost."""
        steps = []
        for period, (level, after) in enumerate(itertools.pairwise(self.levels)):
            cost = objective.values(level.cost) if period else first_cost
            parents, branches = self.parents(period), period < self.decisions - 1
            damage = objective.values(level.damage)
            start = equations.log_consumption(self.p, damage, cost, self.endowment[period])[parents]
            damage, cost = objective.values(after.damage), cost[parents] * branches
            end = equations.log_consumption(self.p, damage, cost, self.endowment[period + 1])
            shares = np.arange(1, self.substeps[period]) / self.substeps[period]
            steps += [equations.blend(self.p, start, end, share) for share in shares]
            steps.append(objective.values(after.consumption))
        return steps

    def _record_levels(self, scenario_forcings: Array) -> list[Level]:
        tape, p = self._tape, self.p
        climate = [
            tape.data(v) for v in (p.initial_concentration, p.initial_sink, p.initial_forcing)
        ]
        damage = experience = tape.data(0.0)
        weights = self.steps * [period[0] for period in self.emissions]
        levels = []
        for period, forcings in enumerate(scenario_forcings):
            plan, parents = tape.controls[nodes(period)], self.parents(period)
            price, cost = tape.apply(equations.price_and_cost, plan, experience, self.times[period])
            levels.append(self._level(period, climate, damage, price, cost))
            share = weights[period] / weights[: period + 1].sum()
            experience = tape.apply(equations.blend, experience, plan, share)[parents]
            for first in range(0, self.steps[period], _AT_ONCE):
                flows = self.emissions[period][first : first + _AT_ONCE]
                climate = tape.apply(equations.climate_steps, *climate, plan, *flows)
            # Forcing lags a step, so after only one it cannot tell the scenarios apart.
            if self.times[period + 1] > STEP:
                plan = tape.apply(equations.equivalent_mitigation, climate[2], *forcings)
            climate = [series[parents] for series in climate]
            damage = self._record_damage(period, plan[parents], climate[0])
        nothing = tape.data(np.zeros(len(damage.slots)))
        return [*levels, self._level(self.decisions, climate, damage, nothing, nothing)]

    def _level(
        self, index: int, climate: list[Series], damage: Series, price: Series, cost: Series
    ) -> Level:
        consumed = self._tape.apply(equations.log_consumption, damage, cost, self.endowment[index])
        return Level(climate[0], climate[2], damage, price, cost, consumed)

    def _record_damage(self, period: int, equivalent: Series, concentration: Series) -> Series:
        """At the end of a period: the mean over the classes that each node can still reach."""
        mild = np.bitwise_count(np.arange(len(equivalent.slots))).astype(int)
        moves = max(self.decisions - 2 - period, 0)
        damage: Series = self._tape.apply(equations.cold_damage, concentration)
        for more in range(moves + 1):
            known = (self._class_damages[scenario, mild + more, period] for scenario in range(3))
            weight = math.comb(moves, more) / 2**moves
            damage = self._tape.apply(equations.add_class, damage, weight, equivalent, *known)
        return damage

    def _record_utilities(self) -> list[list[Series]]:
        tape = self._tape
        later = tape.apply(equations.terminal_utility, self.levels[-1].consumption)
        periods = [[later]]
        for period in reversed(range(self.decisions)):
            level, after, parents = (
                self.levels[period],
                self.levels[period + 1],
                self.parents(period),
            )
            branches, steps = period < self.decisions - 1, self.substeps[period]
            start, end = level.consumption[parents], after.consumption
            if branches:  # the cost of a decision lasts until the next
                endowment = self.endowment[period + 1]
                end = tape.apply(
                    equations.log_consumption, after.damage, level.cost[parents], endowment
                )
            between = []
            if steps > 1:
                between = [later := tape.apply(_between(int(steps)), start, end, later)]
            worse, milder = (later[0::2], later[1::2]) if branches else (later, later)
            later = tape.apply(
                equations.utility_at_branch,
                level.consumption,
                worse,
                milder,
                self.discounts[period],
            )
            periods.append([later, *between])
        return periods[::-1]
