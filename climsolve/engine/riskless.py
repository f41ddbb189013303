"""The best plan where there is no chance. Every other solve starts from it."""

from __future__ import annotations

import dataclasses
import functools

import numpy as np

from climsolve.errors import ConfigError, ConvergenceError
from climsolve.numerics import Array
from climsolve.solvers.bellman.operator import Operator
from climsolve.solvers.bellman.paths import Paths, Policy
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.newton.limits import Limited, respects
from climsolve.solvers.newton.open_loop import OpenLoop, starts
from climsolve.solvers.newton.search import Optimum
from climsolve.solvers.newton.stagewise import Stagewise
from climsolve.solvers.newton.welfare import Welfare
from climsolve.solvers.problem import PULSE, Problem, marginal
from climsolve.symbolic.expression import Expression

_DENSE = 3000
"""The most unknowns for which Newton on the whole plan is tried."""


def following(problem: Problem, plan: Array, at: Welfare | None = None) -> Policy:
    """The policy of keeping to a plan, whatever happens, at the marginal values of `at`."""
    gains = marginals(problem, at) if at else dict.fromkeys(problem.priced(), 0.0)
    prices = {marginal(one).label: gain for one, gain in gains.items()}
    priced = dataclasses.replace(problem, constants={**problem.constants, **prices})
    vars(priced)["key"] = problem.key
    return Policy(Operator(priced, plan.reshape(problem.guess.shape)))


def marginals(problem: Problem, at: Welfare) -> dict[Expression, Array]:
    slopes = {PULSE: at.pulse, **dict(zip(problem.states, at.costates.T, strict=True))}
    return {one: slopes[one] / at.reward * problem.population for one in problem.priced()}


class Riskless:
    def __init__(
        self, problem: Problem, settings: Newton, optimum: Optimum[Welfare] | None = None
    ) -> None:
        """`optimum` is the problem's, if it is known."""
        self.problem = problem
        self.optimum = optimum or self._maximise(settings)
        self.plan = self.optimum.x.reshape(problem.guess.shape)

    def _maximise(self, settings: Newton) -> Optimum[Welfare]:
        """Period by period; failing that, on the whole plan at once."""
        problem, search = self.problem, Stagewise(self.problem)
        if (start := next(filter(search.start, starts(problem)), None)) is None:
            try:
                following(problem, problem.guess).path()
            except ConvergenceError as error:
                raise ConfigError(f"no plan was found that can be followed: {error}") from None
            raise ConvergenceError(f"{problem.source}: welfare is not finite at the first guess")
        try:
            free = search.maximise(settings)
        except ConvergenceError:
            if start.size > _DENSE:
                raise
            free = OpenLoop(problem).maximise(start, settings)
        found = free if respects(problem, free.at) else Limited(search, free, settings).maximise()
        self._penalties = search.penalties
        return found

    @functools.cached_property
    def policy(self) -> Policy:
        return following(self.problem, self.plan, self.optimum.at)

    @functools.cached_property
    def path(self) -> Paths:
        """The search's own. Following the plan again explains a fault, and checks any switches."""
        problem, rows = self.problem, self.optimum.at.path
        if rows is None or problem.switches or not np.isfinite(rows).all():
            return self.policy.path()
        names = *problem.transition, *problem.controls, *problem.outputs, "reward"
        path = dict(zip(names, rows, strict=False))
        if problem.terminal is not None:
            last = rows[None, : len(problem.transition), -1:], self.plan[-1:, :, None]
            path["_next"] = problem.following(*last, periods=[-1]).ravel()
        return path

    @property
    def measure(self) -> str:
        """Whose first value an error refers to."""
        return "scc" if "scc" in self.path and self.path["scc"][0] != 0 else "reward"

    def shadow_price(self) -> Array:
        """The part of the carbon price that is the limits' multipliers. It follows the pulse
        through the climate alone: what that does to capital counts as damage."""
        alone = {**self._penalties, "weight": 0.0, "beyond": 0.0, "counts.capital": 0.0}
        pulse = OpenLoop(self.problem, None, **alone).evaluate(self.optimum.x).pulse
        return np.asarray(-pulse / self.optimum.at.reward * self.problem.population)

    @functools.cached_property
    def states(self) -> Array:
        """As (period, state), with a row for after the last. Without a terminal reward that row
        counts for nothing, and repeats the last."""
        rows = np.stack([self.path[name] for name in self.problem.transition], axis=1)
        return np.vstack([rows, rows[-1] if self.problem.terminal is None else self.path["_next"]])
