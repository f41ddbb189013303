"""The best plan for a set of states that the planner cannot tell apart."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from climsolve.config.spec import Config
from climsolve.engine.definition import Definition
from climsolve.errors import ConfigError, ConvergenceError
from climsolve.models.hwang import equations
from climsolve.models.hwang.worlds import Worlds
from climsolve.models.units import CO2_PER_CARBON
from climsolve.numerics import Array
from climsolve.solvers.bellman.operator import Operator
from climsolve.solvers.bellman.paths import Paths, Policy
from climsolve.solvers.newton.open_loop import OpenLoop, Welfare
from climsolve.solvers.newton.search import Optimum
from climsolve.solvers.problem import PULSE, control
from climsolve.symbolic.calculus import substitute
from climsolve.symbolic.expression import symbol
from climsolve.symbolic.vectors import LANES

STARVING = 0.02
"""A state that consumes less than this share of its net output has been left with nothing."""
REMEDY = "Share the saving rate instead, with model.investment: rate"
_REDUCED_HESSIANS = 10


class StarvationError(ConfigError):
    """A shared level of investment takes all of some state's output."""


class Plan(NamedTuple):
    optimum: Optimum[Welfare]
    multiplier: float
    """On the fossil limit, in welfare per GtC."""
    emitted: float
    """Before the last decade, in GtC."""

    def tax(self, at: Welfare | None = None) -> Array:
        """In $/tCO2, for all decades but the last, after which capital is worth nothing."""
        at = at or self.optimum.at
        return np.asarray(-1000 / CO2_PER_CARBON * at.pulse[:-1] / at.costates[1:, 0]) + 0.0

    def rent(self) -> Array:
        return np.asarray(1000 / CO2_PER_CARBON * self.multiplier / self.optimum.at.costates[1:, 0])


class Planner:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.definition = Definition(vars(equations), "hwang", config)
        problem = self.definition.problem()
        outputs = {name: value for name, value in problem.outputs.items() if name != "scc"}
        counted = symbol("p.t") < symbol("last_period")
        constants = {**problem.constants, "last_period": problem.periods - 1}
        emitted = equations.STEP / CO2_PER_CARBON * outputs["emissions"] + PULSE
        self.problem = problem = dataclasses.replace(
            problem, outputs=outputs, constants=constants, tally=counted * emitted
        )
        # To follow a different plan in each state at once, the controls come in as shocks.
        given = {control(name): symbol(f"given.{name}") for name in problem.controls}
        laws, results = (
            dict(zip(part, substitute(part.values(), given), strict=True))
            for part in (problem.transition, outputs)
        )
        reward = substitute([problem.reward], given)[0]
        following = dataclasses.replace(
            problem, transition=laws, outputs=results, reward=reward, shocks=tuple(given.values())
        )
        self._follower = Policy(Operator(following, problem.guess))

    def starts(self, worlds: Worlds) -> Array:
        traits = worlds.traits()
        starts = self.problem.initial[:, None].repeat(len(worlds.probabilities), axis=1)
        starts[-len(traits) :] = [traits[name] for name in equations.TRAITS]
        return starts

    def walk(self, worlds: Worlds, plans: Array) -> Iterator[tuple[slice, Paths]]:
        """A few decades at a time. `plans` is (control, period, state), or has one state only."""
        done = 0
        pieces = self._follower.walk(self.starts(worlds), lambda t: plans[:, t], checked=False)
        for paths in pieces:
            rows = slice(done, done := done + len(paths["reward"]))
            for name, values in zip(self.problem.controls, plans, strict=True):
                paths[name][:] = values[rows]
            self._require_consumption(worlds, paths, rows.start)
            yield rows, paths

    def best(self, worlds: Worlds, near: Plan | None = None) -> Plan:
        """`near` is the plan for similar states."""
        loop = OpenLoop(self.problem, self.starts(worlds), worlds.probabilities)
        coarse = None
        if len(worlds.probabilities) > LANES:
            few = worlds.reduced()
            coarse = OpenLoop(self.problem, self.starts(few), few.probabilities)
        last = near.optimum if near and not coarse else None

        def solve(multiplier: float) -> Plan:
            nonlocal last
            for each in filter(None, (loop, coarse)):
                each.charge(multiplier)
            try:
                last = self._maximise(loop, coarse, last)
            except ConvergenceError:
                self._look_for_starvation(worlds, loop.latest)
                raise
            return Plan(last, multiplier, last.at.tally)

        plan, limit = solve(0.0), self.config.model.fossil_limit
        if limit == "none" or plan.emitted <= limit or self.config.model.abatement != "optimal":
            return plan
        late_worth = plan.optimum.at.costates[-1, 0]
        return _within(limit, (near and near.multiplier) or late_worth, solve)

    def by_control(self, plan: Array) -> Array:
        return plan.reshape(self.problem.guess.shape).T[:, :, None]

    def _maximise(
        self, loop: OpenLoop, coarse: OpenLoop | None, near: Optimum[Welfare] | None
    ) -> Optimum[Welfare]:
        """The reduced states give a start and Hessians, and the full set has the last word."""
        settings, calls = self.config.solver, itertools.count()

        def hessian(plan: Array) -> Array:
            return (coarse if coarse and next(calls) < _REDUCED_HESSIANS else loop).hessian(plan)

        first = coarse or loop
        start, curvature = (near.x, near.curvature) if near else (None, None)
        if start is None or not np.isfinite(first.evaluate(start).value):
            start, curvature = first.feasible_start(), None
        if start is None:
            raise ConfigError(
                "model.abatement: under no plan does every state have something to consume; lower "
                "the fixed rate or its cost, or share the saving rate (model.investment: rate)"
            )
        steps = 0
        if coarse:
            try:
                start, *_, steps, curvature = coarse.maximise(start, settings, curvature)
            finally:
                loop.latest = coarse.latest
        optimum = loop.maximise(start, settings, curvature, hessian)
        return optimum._replace(iterations=optimum.iterations + steps)

    def _look_for_starvation(self, worlds: Worlds, plan: Array) -> None:
        for _ in self.walk(worlds, self.by_control(plan)):
            pass

    def _require_consumption(self, worlds: Worlds, paths: Paths, first: int) -> None:
        if self.config.model.investment == "rate" or len(worlds.probabilities) == 1:
            return
        starving = paths["consumption"] < STARVING * (paths["consumption"] + paths["investment"])
        if starving.any():
            state = (starving.any(axis=0) * worlds.probabilities).argmax()
            raise StarvationError(
                "model.investment = level: shared investment leaves no consumption in "
                f"{self.problem.years[first + starving[:, state].argmax()]} in the state with "
                f"sensitivity {worlds.sensitivity[state]:.3g} and probability "
                f"{worlds.probabilities[state]:.1g}, which would then set the policy. {REMEDY}"
            )


def _within(limit: float, guess: float, solve: Callable[[float], Plan]) -> Plan:
    """A root search on the logarithm of the limit's multiplier."""
    from scipy.optimize import brentq

    @functools.cache
    def excess(log: float) -> float:
        return float(np.log(solve(np.exp(log)).emitted / limit))

    near = np.log(guess)
    step = np.copysign(0.5, excess(near))
    for _ in range(40):
        if excess(near) * excess(near + step) <= 0:
            return solve(np.exp(brentq(excess, near, near + step, xtol=1e-10)))
        near, step = near + step, np.clip(2 * step, -4, 4)
    raise ConfigError(f"model.fossil_limit = {limit:g}: even the most abatement allowed emits more")
