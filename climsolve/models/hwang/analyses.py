"""What the paper reads from the best plans: the tax, and the value of knowing the state."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from climsolve import progress
from climsolve.config.spec import Config
from climsolve.engine.store import Store
from climsolve.engine.worlds import Plan
from climsolve.models.hwang import states
from climsolve.models.hwang.equations import STEP, fitted_speed
from climsolve.models.units import CO2_PER_CARBON
from climsolve.numerics import Array
from climsolve.results.groups import by_year, relative
from climsolve.results.result import Group
from climsolve.solvers.newton.open_loop import Worlds
from climsolve.solvers.newton.welfare import Welfare


def tax(at: Welfare) -> Array:
    """In $/tCO2, for all decades but the last, after which capital is worth nothing."""
    return np.asarray(-1000 / STEP * at.pulse[:-1] / at.costates[1:, 0]) + 0.0


def by_state(
    config: Config, store: Store, worlds: Worlds, paths: Mapping[str, Array], welfare: Array
) -> Group:
    """/states. `paths` are laid out as (state, year)."""
    chances, sensitivity = worlds.probabilities, worlds.values[states.SENSITIVITY]
    group = by_year(store.problem.years).add("state", np.arange(len(chances)), "state", "1")
    group.add("probability", chances, "state", "1")
    for name in ("climate_sensitivity", "warming_speed", "damage_coefficient", "backstop_price"):
        given = worlds.values.get(f"p.{name}", getattr(config.model, name))
        values = fitted_speed(sensitivity) if given is None else given + 0 * chances
        group.add(name, values, "state", *store.label(name))
    for name, values in paths.items():
        group.add(name, values, "state year", *store.label(name))
    group.add("welfare", welfare, "state", "utility")
    group.add("mean", mean := chances @ sensitivity, "", "degC", "Mean of sensitivity")
    variance = chances @ np.square(sensitivity - mean)
    return group.add("variance", variance, "", "degC2", "Variance of sensitivity")


class Policies:
    """What is kept of the plan of each set of states: means, and the controls by state."""

    def __init__(
        self, known: str, worlds: Worlds, shared: Plan, best: Callable[[Worlds, Plan], Plan]
    ) -> None:
        probabilities, periods = worlds.probabilities, len(shared.optimum.at.pulse)
        sets: list[Any] = (
            [slice(None)] if known == "nothing" else states.distinguished(worlds, known)
        )
        columns = 1 if known == "nothing" else len(probabilities)
        self.plans = np.empty((len(shared.optimum.x) // periods, periods, columns))
        self.tax, self.rent = np.zeros((2, periods - 1))
        self.first_tax, self.shared = np.empty(len(probabilities)), shared
        self.gain = -shared.value
        """In expected utility, over the shared plan."""
        self.iterations, self.step, self.emitted, earlier, plan = 0, 0.0, 0.0, 0.0, shared
        for done, place in enumerate(sets, 1):
            if known != "nothing":
                plan = best(worlds.only(place), plan)
                progress.advance("Solving each state", done, len(sets))
            weight, optimum = probabilities[place].sum(), plan.optimum
            self.plans[..., place] = optimum.x.reshape(periods, -1).T[:, :, None]
            self.first_tax[place] = tax(optimum.at)[0]
            self.tax += weight * tax(optimum.at)
            self.rent += (
                weight * 1000 / CO2_PER_CARBON * plan.multiplier / optimum.at.costates[1:, 0]
            )
            self.gain += weight * plan.value
            self.iterations += optimum.iterations
            self.step, self.emitted = (
                max(self.step, optimum.step),
                max(self.emitted, optimum.at.tally),
            )
            earlier += weight * tax(optimum.before)[0]
        self.error = relative(self.tax[0], earlier) + self.step + 1e-14 + 1e-10 * self.rent.any()

    def add_knowledge(self, group: Group, store: Store) -> str:
        for name, plans in zip(store.problem.controls, self.plans, strict=True):
            group.add(name, plans.T, "state year", *store.label(name))
        units, at = store.label("scc")[0], self.shared.optimum.at
        group.add("scc", self.first_tax, "state", units, "Carbon price in 2005")
        group.add("shared_scc", tax(at)[0], "", units, "The same, with nothing known")
        gain = store.slope * self.gain
        group.add("welfare_of_knowing", gain, "", "utility", "Gain in welfare from knowing")
        # A unit of next decade's capital costs a unit of this decade's consumption.
        money = self.gain / at.costates[1, 0]
        group.add("value_of_knowing", money, "", "trillion USD2005", "That gain, as money in 2005")
        return (
            f"Knowing is worth {money:.4g} trillion USD2005. With nothing known, the first carbon "
            f"price is {tax(at)[0]:.5g}."
        )
