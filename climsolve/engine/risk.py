"""A planner's shock, exp(tau e - tau^2 / 2), in the forms that solvers and simulations need."""

from __future__ import annotations

import numpy as np

from climsolve.config.spec import Config
from climsolve.numerics import Array
from climsolve.solvers.bellman.paths import Shocks
from climsolve.solvers.bellman.tube import CERTAIN, Rule


class Risk:
    def __init__(self, config: Config, horizon: int) -> None:
        self._block, self._seed, self._horizon = config.shock, config.seed, horizon
        self.scheduled: int = min(getattr(config.shock, "periods", horizon), horizon)
        """The shock strikes in this many periods, from the first."""
        self.periods = self.scheduled if config.shock.tau else 0
        """The same, or 0 if it has no size."""

    def size(self, innovation: Array | float) -> Array:
        return np.asarray(np.exp(self._block.tau * innovation - self._block.tau**2 / 2))

    def rule(self, count: int) -> Rule:
        if not self.periods:
            return CERTAIN
        nodes, weights = self._block.rule(count)
        return self.size(nodes), weights

    def central(self) -> Array:
        shocks = np.ones(self._horizon)
        if self.periods and self._block.central_path == "zero_innovation":
            shocks[: self.periods] = self.size(0.0)
        return shocks

    def generators(self, count: int) -> list[np.random.Generator]:
        """Streams for a solver, independent of the simulation's."""
        return [np.random.default_rng([self._seed, 1, index]) for index in range(count)]

    def pairs(self, random: np.random.Generator, count: int) -> Array:
        if not self.periods:
            return np.ones((1, count))
        innovations = self._block.draw(random, (count,))
        return self.size(np.stack([innovations, -innovations]))

    def draws(self, count: int) -> Shocks:
        """For `count` simulated paths, in antithetic pairs."""
        random = np.random.default_rng(self._seed)

        def shocks(periods: range) -> Array:
            values = np.ones((len(periods), count))
            for row in values[: max(self.periods - periods.start, 0)]:
                row[:] = self.pairs(random, (count + 1) // 2).ravel()[:count]
            return values

        return shocks

    def sample(self, count: int) -> Shocks:
        """The same paths for any seed, and within the quadrature's range, for sizing a domain."""
        shocks, weights = self.rule(5)
        values = np.random.default_rng(0).choice(shocks, (self._horizon, count), p=weights)
        values[self.periods :] = 1
        return lambda periods: values[periods]
