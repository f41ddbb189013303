"""A planner's chance, in the forms that solvers and simulations need.

A shock of size tau is exp(tau e - tau^2 / 2), and is seen before the decision. Draws follow it.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from climsolve.engine.config import nodes_each
from climsolve.engine.definition import Definition
from climsolve.numerics import Array
from climsolve.shocks.draws import Continuous, Draw
from climsolve.solvers.bellman.operator import Rule
from climsolve.solvers.bellman.paths import Chance


def _product(rules: Sequence[tuple[Array, Array]]) -> Rule:
    """Every combination, the likeliest first: a certainty equivalent is summed relative to it."""
    grids = np.meshgrid(*(nodes for nodes, _ in rules), indexing="ij")
    weights = functools.reduce(np.multiply.outer, (w for _, w in rules), np.ones(())).ravel()
    order = np.roll(np.arange(len(weights)), -weights.argmax())
    return Rule(np.reshape(grids, (len(rules), len(weights)))[:, order], weights[order])


class Risk:
    def __init__(self, definition: Definition) -> None:
        config, problem = definition.config, definition.problem
        self._seed, self._horizon, self._block = config.seed, problem.periods, config.shock
        self.taus = np.array(list(definition.sizes.values()))
        self.scheduled: int = min(getattr(config.shock, "periods", self._horizon), self._horizon)
        """The shocks strike in this many periods, from the first."""
        self.periods = self.scheduled if self.taus.any() else 0
        """The same, or 0 if they have no size."""
        self.seen = [Continuous(config.shock) for _ in self.taus]
        self.draws: list[Draw] = [definition.draws[one.label[2:]] for one in problem.draws]
        self._streams = [list(definition.draws).index(one.label[2:]) for one in problem.draws]
        self._switching = bool(problem.switches)
        self.later = bool(problem.draws or problem.switches)
        """Whether there is chance after the decision."""
        self.certain = Rule(np.ones((len(self.taus), 1)), np.ones(1))

    def __bool__(self) -> bool:
        return bool(self.periods or self.later)

    def size(self, innovation: Array | float) -> Array:
        """Each shock (first axis), at innovations that broadcast to (shock, ...)."""
        taus = self.taus.reshape(-1, *[1] * max(np.ndim(innovation) - 1, 0))
        return np.asarray(np.exp(taus * innovation - taus**2 / 2))

    def rule(self, count: int) -> Rule:
        """Of the shocks."""
        if not self.periods:
            return self.certain
        each, calm = nodes_each(count, int(np.count_nonzero(self.taus))), (np.zeros(1), np.ones(1))
        pairs = zip(self.taus, self.seen, strict=True)
        outcomes, weights = _product([one.rule(each) if tau else calm for tau, one in pairs])
        return Rule(self.size(outcomes), weights)

    def draw_rule(self, count: int, chosen: Sequence[int] | None = None) -> Rule:
        """Of some of the draws, or all, with the others at their centres."""
        chosen = range(len(self.draws)) if chosen is None else chosen
        each = nodes_each(count, sum(isinstance(self.draws[k], Continuous) for k in chosen))
        return _product(
            [
                draw.rule(each) if k in chosen else (np.array([draw.centre]), np.ones(1))
                for k, draw in enumerate(self.draws)
            ]
        )

    def central(self) -> Array:
        """The shocks on the central path, as (shock, period)."""
        shocks = np.ones((len(self.taus), self._horizon))
        if self.periods and self._block.central_path == "zero_innovation":
            shocks[:, : self.periods] = self.size(0.0)[:, None]
        return shocks

    def generators(self, count: int) -> list[np.random.Generator]:
        """Streams for a solver, independent of the simulation's."""
        return [np.random.default_rng([self._seed, 1, index]) for index in range(count)]

    def pairs(self, random: np.random.Generator, count: int) -> Array:
        """Antithetic shocks, as (shock, 2, point)."""
        if not self.periods:
            return np.ones((len(self.taus), 1, count))
        innovations = self._block.draw(random, (len(self.taus), count))
        return self.size(np.stack([innovations, -innovations], axis=1))

    def simulated(self, count: int) -> Chance:
        """For `count` paths. Each draw has a stream of its own."""
        random, shocks = np.random.default_rng(self._seed), len(self.taus)
        streams = random.spawn(5)

        def chance(periods: range) -> Array:
            values = np.ones((shocks + len(self.draws) + 1, len(periods), count))
            for t in range(min(self.periods - periods.start, len(periods))):
                values[:shocks, t] = self.pairs(random, (count + 1) // 2).reshape(shocks, -1)[
                    :, :count
                ]
            for rows, draw, k in zip(values[shocks:], self.draws, self._streams, strict=False):
                rows[:] = draw.sample(streams[k], len(periods), count)
            if self._switching:
                values[-1] = streams[-1].random((len(periods), count))
            return values

        return chance

    def survey(self, count: int) -> Chance:
        """For sizing a domain, and the same for any seed. The shocks stay within the quadrature's
        range. On half of the paths, rare draws and switches come more often."""
        random, shape = np.random.default_rng(0), (self._horizon, count // 2)
        values = np.ones((len(self.taus) + len(self.draws) + 1, self._horizon, count))
        for rows, tau, one in zip(values, self.taus, self.seen, strict=False):
            if tau:
                nodes, weights = one.rule(5)
                innovations = random.choice(nodes, (self._horizon, count), p=weights)
                rows[: self.periods] = np.exp(tau * innovations - tau**2 / 2)[: self.periods]
        for rows, draw in zip(values[len(self.taus) :], self.draws, strict=False):
            rows[:] = np.hstack([draw.sample(random, *shape), draw.bold(random, *shape)])
        values[-1] = np.hstack([random.random(shape), -random.random(shape)])
        values[-1, :, 0] = 1.0  # the central path never switches, however unlikely that is
        return lambda periods: values[:, periods]

    def extreme(self) -> Array:
        """Chance as (row, 1, path), with each draw held at one end of its range."""
        ends = np.array(list(itertools.product(*(draw.extremes() for draw in self.draws)))).T
        return np.pad(ends, ((len(self.taus), 1), (0, 0)), constant_values=1.0)[:, None]
