"""The model on one grid: its domain, its terminal value and its shocks, handed to the solver."""

from __future__ import annotations

import dataclasses
from types import SimpleNamespace
from typing import Any

import numpy as np

from climsolve.config.spec import Config
from climsolve.engine.definition import Definition
from climsolve.models.jensen_traeger import equations, growth
from climsolve.numerics import Array
from climsolve.solvers.bellman.grid import Disturbance, Grid
from climsolve.solvers.bellman.operator import Box
from climsolve.symbolic.expression import symbol

_UNUSED = 1e-9
"""The radius of an axis that no shock moves."""


class Recursion:
    def __init__(self, config: Config, ceiling: float, **changes: Any) -> None:
        """`ceiling` is the most GtC a year that the domain allows. `changes` are the solver's."""
        self.settings = settings = config.solver.model_copy(update=changes)
        self.config = config = dataclasses.replace(config, solver=settings)
        self.definition = Definition(
            vars(equations), "jensen_traeger", config, equations.SHOCKS, 2 * growth.LONGEST
        )
        box, cap = self._domain(ceiling)
        self.definition.add_path("cap", cap)
        discount = float(np.exp(-config.utility.time_preference))
        confined = self.definition.trace("confined")["binding"]
        problem = self.definition.problem()
        self.problem = problem = dataclasses.replace(problem, discount=discount, confined=confined)
        beyond = problem.population[-1] / np.expm1(config.utility.time_preference)
        self.headcount = problem.headcount() + beyond * discount ** np.arange(problem.periods)[::-1]
        """The discounted population, to an infinite horizon."""
        self.grid = Grid(
            problem,
            box,
            settings.counts(config.shock),
            list(self.definition.trace("decided").values()),
            1 - problem.population / self.headcount,
            symbol("p.trend_growth"),
            settings,
        )

    def solve(self, years: int, task: str) -> Array:
        return self.grid.solve(self.terminal(), self._disturbances(), years, task)

    def at(self, t: Any) -> Any:
        """`p` in some years, for evaluating the equations on arrays."""
        values = self.definition.values.items()
        return SimpleNamespace(**{k: v[t] if isinstance(v, np.ndarray) else v for k, v in values})

    def _balanced_capital(self, growth_rate: Any) -> Any:
        """Per effective worker, where its net return is the Ramsey rate of interest."""
        model, utility = self.config.model, self.config.utility
        cost = model.depreciation + utility.time_preference + utility.eta * growth_rate
        cost = np.maximum(cost, model.depreciation / 2)
        return (model.capital_share / cost) ** (1 / (1 - model.capital_share))

    def _domain(self, ceiling: float) -> tuple[Box, Array]:
        """The box, and the cap on industrial emissions that keeps carbon inside it."""
        config, p, width = self.config, self.at(slice(None)), self.settings.width
        t = np.arange(len(p.t) + 1)
        rules = growth.lasting(config.shock)
        mean = sum(weights @ x for x, weights in rules)
        variance = sum(weights @ (x - weights @ x) ** 2 for x, weights in rules)

        rates = p.trend_growth[[0, -1]] + [[0], [growth.certainty_equivalent(config)]]
        capital = np.log(
            [self.definition.initial["effective_capital"], *self._balanced_capital(rates).ravel()]
        )
        margin = width * max(0.5, 0.2 + 10 * np.sqrt(variance))
        first = np.array([[capital.min() - margin], [capital.max() + margin]]) + 0 * t

        # Risk aversion weighs paths on which technology falls, so its box is lopsided.
        reach = np.maximum(4 * width * np.sqrt(variance * (t + 4)), _UNUSED)
        drift = max(config.utility.preferences().rra - 1, 0) * variance - mean
        third = np.array([-reach - drift * t, reach])

        rich: Any = SimpleNamespace(effective_capital=np.exp(first[1, 0]), technology_gap=reach[1:])
        allowed = width * ceiling * np.minimum(0.5 + p.t / 200, 1)
        cap = np.minimum(allowed, equations.unabated(rich, p))
        # The carbon equation is linear, so each end of the box is a discounted sum of emissions.
        emitted, kept = p.land_emissions + np.array([0 * cap, cap]), np.cumprod(1 - p.removal)
        excess = p.initial_carbon - p.preindustrial_carbon + np.array([[-30], [30]])
        later = kept * (excess + np.cumsum(emitted / kept, axis=1))
        second = np.log(p.preindustrial_carbon + np.hstack([excess, later]))

        # Capital must not drain out of the box where damages are worst.
        hottest: Any = SimpleNamespace(carbon=np.exp(second[1, 1:]))
        drain = np.log(equations.undamaged(hottest, p).min()) / (1 - p.capital_share)
        first[0] += min(drain + 0.4, 0)

        (effects, weights), persistence = rules[1], p.persistence[0]
        spread = np.sqrt(weights @ effects**2) * (1 - persistence)
        # Where shocks of three deviations lead, unless that is too rare in the long run.
        likely = max(4 / np.sqrt(1 - persistence**2), 6)
        reach = width * persistence * spread * np.clip(3 / (1 - persistence), 5, likely)
        last = np.array([[-1], [1]]) * max(reach, _UNUSED) + 0 * t

        low, high = np.stack([first, second, third, last], axis=-1)
        return Box((low + high) / 2, (high - low) / 2, (True, True, False, False)), cap

    def terminal(self) -> Array:
        """Consumption with balanced capital and full abatement, and the worth of more capital."""
        p, (capital, carbon, _, _) = self.at(-1), self.grid.nodes(self.problem.periods)
        balanced = self._balanced_capital(p.trend_growth)
        x: Any = SimpleNamespace(
            effective_capital=balanced, carbon=carbon[:, None], technology_gap=0
        )
        u: Any = SimpleNamespace(investment_rate=0.25, emitting=0.0)
        consumption = np.maximum(equations.reward(x, u, p), 1e-3)
        slope = -np.expm1(-self.config.utility.time_preference) * balanced ** (1 - p.capital_share)
        return np.asarray(np.log(consumption) + slope / 0.75 * np.log(capital / balanced))

    def _disturbances(self) -> list[Disturbance]:
        shock, count = self.config.shock, self.settings.quadrature
        sizes, levels = growth.sizes(shock), self.grid.nodes(0)[3][:, None]
        found = []
        if sizes.tau:
            extra, weights = growth.rule(shock, sizes.tau, count)
            found.append(Disturbance(weights, extra, -extra, extra, levels))
        if sizes.persistent_tau:
            outcomes, weights = growth.rule(shock, sizes.persistent_tau, count)
            extra, lasting = equations.surprise(levels, 0.0, outcomes, self.at(0))
            found.append(Disturbance(weights, extra, -extra, extra, lasting))
        return found
