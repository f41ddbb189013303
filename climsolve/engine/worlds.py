"""One plan for states of the world that the planner cannot tell apart."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from climsolve import progress
from climsolve.engine.store import Store
from climsolve.errors import ConfigError, ConvergenceError
from climsolve.numerics import Array
from climsolve.numerics.statistics import describe
from climsolve.results.groups import by_year
from climsolve.results.result import Group
from climsolve.solvers.bellman.operator import Operator
from climsolve.solvers.bellman.paths import Paths, Policy
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.newton.open_loop import OpenLoop, Worlds
from climsolve.solvers.newton.search import Optimum
from climsolve.solvers.newton.welfare import Welfare
from climsolve.solvers.problem import Problem, marginal
from climsolve.symbolic.expression import symbol

_SOME = 256
"""Worlds, up to which a search from a plan nearby takes its steps with them all."""
_MANY = 10_000
"""Worlds, from which progress is shown."""
_MEAN_HESSIANS, _REDUCED_HESSIANS = 3, 10


class NoPlanError(ConfigError):
    """No plan leaves something to consume in every world."""


class LimitError(ConfigError):
    """No plan keeps the tally within its limit."""


class Plan(NamedTuple):
    optimum: Optimum[Welfare]
    multiplier: float
    """On the limit of the problem's tally."""

    @property
    def value(self) -> float:
        return self.optimum.at.value + self.multiplier * self.optimum.at.tally


def one_plan(
    problem: Problem,
    worlds: Worlds,
    settings: Newton,
    few: Worlds | None = None,
    near: Plan | None = None,
    limit: float = np.inf,
    explain: Callable[[Array], None] = lambda plan: None,
) -> Plan:
    """The best on average, with the expected tally at most `limit`.

    A `few` worlds that stand in for many give the start and the Hessians, and all have the last
    word. `near` is the plan for similar worlds. `explain` may raise for a failed search's plan.
    """
    loop, coarse = OpenLoop(problem, worlds), few and OpenLoop(problem, few)
    last = near.optimum if near and len(worlds.probabilities) <= _SOME else None
    charged = near.multiplier if near else 0.0

    def solve(multiplier: float) -> Plan:
        nonlocal last, charged
        close, charged = charged / 2 <= multiplier <= 2 * charged, multiplier
        for each in filter(None, (loop, coarse)):
            each.charge(multiplier)
        try:
            last = _maximise(loop, coarse, last, settings, close)
        except ConvergenceError:
            explain(loop.latest)
            if not coarse or np.isfinite(loop.evaluate(loop.latest).value):
                raise
            last = _maximise(loop, None, None, settings, False)  # the few lack the worst worlds
        return Plan(last, multiplier)

    # If the tally is too high even at a multiplier below the neighbour's, the limit binds.
    guess = near.multiplier if near and limit < np.inf else 0.0
    if not guess or solve(0.8 * guess).optimum.at.tally <= limit:
        if (plan := solve(0.0)).optimum.at.tally <= limit:
            return plan
        guess = guess or abs(plan.optimum.at.costates[-1, 0])
    return _within(limit, guess, solve)


def _maximise(
    loop: OpenLoop,
    coarse: OpenLoop | None,
    near: Optimum[Welfare] | None,
    settings: Newton,
    close: bool,
) -> Optimum[Welfare]:
    first, calls, steps = coarse or loop, itertools.count(), 0

    def hessian(plan: Array) -> Array:
        return (coarse if coarse and next(calls) < _REDUCED_HESSIANS else loop).hessian(plan)

    start, curvature = (near.x, near.curvature) if near else (None, None)
    if start is None or not np.isfinite(first.evaluate(start).value):
        start, curvature = first.feasible_start(), None
    if start is None:
        raise NoPlanError("under no plan does every state of the world have something to consume")
    if coarse and (curvature is None or not close or len(loop.worlds.probabilities) > _SOME):
        try:
            # A fresh Hessian at the end then spares steps with all worlds, which cost far more.
            rough = settings.model_copy(update={"tolerance": max(settings.tolerance, 1e-3)})
            start, *_, steps, curvature = coarse.maximise(start, rough, curvature, _cheap(coarse))
            start, *_, more, curvature = coarse.maximise(start, rough)
            steps += more
        finally:
            loop.latest = coarse.latest
    many = len(loop.worlds.probabilities) > _MANY
    optimum = loop.maximise(start, settings, curvature, hessian, "Finding one plan" if many else "")
    return optimum._replace(iterations=optimum.iterations + steps)


def _cheap(loop: OpenLoop) -> Callable[[Array], Array]:
    """Its Hessians. Far from the optimum, those of the mean world do as well."""
    mean, calls = OpenLoop(loop.problem, loop.worlds.mean()), itertools.count()
    mean.constants = loop.constants

    def hessian(plan: Array) -> Array:
        usable = next(calls) < _MEAN_HESSIANS and np.isfinite(found := mean.hessian(plan)).all()
        return found if usable else loop.hessian(plan)

    return hessian


def _within(limit: float, guess: float, solve: Callable[[float], Plan]) -> Plan:
    """A root search on the logarithm of the limit's multiplier."""
    from scipy.optimize import brentq

    @functools.cache
    def excess(log: float) -> float:
        return float(np.log(solve(np.exp(log)).optimum.at.tally / limit))

    near = np.log(guess)
    step = np.copysign(0.5, excess(near))
    for _ in range(40):
        if excess(near) * excess(near + step) <= 0:
            return solve(np.exp(brentq(excess, near, near + step, xtol=1e-10)))
        near, step = near + step, np.clip(2 * step, -4, 4)
    raise LimitError(f"no plan keeps within the limit of {limit:g}")


def follow(problem: Problem, worlds: Worlds, plans: Array) -> Iterator[tuple[slice, Paths]]:
    """The paths in each world, a few periods at a time, and without marginal values.

    `plans` is (control, period, world), or has one world only.
    """
    # What differs between the paths comes in as shocks do.
    given = {choice: symbol(f"given.{choice.label}") for choice in problem.choices}
    replaced = {**problem.calm(), **given, **{marginal(one): 0.0 for one in problem.priced()}}
    inputs = (*given.values(), *map(symbol, worlds.values))
    fixed = problem.replacing(replaced, shocks=inputs, draws=(), switches={})
    shape, done = (problem.periods, len(worlds.probabilities)), 0
    rows = [np.broadcast_to(row, shape) for row in (*plans, *worlds.values.values(), 1.0)]
    policy = Policy(Operator(fixed, problem.guess))
    for paths in policy.walk(
        worlds.initial(problem),
        lambda t: np.array([r[t.start : t.stop] for r in rows]),
        checked=False,
    ):
        periods = slice(done, done := done + len(paths["reward"]))
        for name, values in zip(problem.controls, plans, strict=True):
            paths[name][:] = values[periods]
        if shape[1] > _MANY:
            progress.advance("Following the plan", done, problem.periods)
        yield periods, paths


class Summary(NamedTuple):
    statistics: dict[str, Array]
    """`describe` of each of the store's names, over the worlds."""
    welfare: Array
    """In each world."""
    value: Group


def summarise(store: Store, worlds: Worlds, pieces: Iterable[tuple[slice, Paths]]) -> Summary:
    """`pieces` are from `follow`."""
    problem, chances, parts = store.problem, worlds.probabilities, []
    weights, flows, welfare = problem.weight, np.empty(problem.periods), np.zeros(len(chances))
    for rows, paths in pieces:
        parts.append([describe(paths[name], chances) for name in store.names])
        utilities = store.level(np.log(paths["reward"] + problem.preferences.shift))
        welfare += weights[rows] @ utilities
        flows[rows] = weights[rows] * (utilities @ chances)
    factors = weights / problem.population
    if problem.terminal is not None:
        traits = {symbol(k): v[-1] if v.ndim > 1 else v for k, v in worlds.values.items()}
        later = factors[-1] * problem.discount[-1] * store.terminal(paths["_next"], traits)
        welfare, flows[-1] = welfare + later, flows[-1] + np.sum(later * chances)
    ahead, title = np.cumsum(flows[::-1])[::-1] / factors, "Welfare from this year on"
    value = by_year(problem.years).add("value", ahead, "year", "utility", title)
    statistics = dict(zip(store.names, np.concatenate(parts, axis=-1), strict=True))
    return Summary(statistics, welfare, value)


def adjusted(problem: Problem, worlds: Worlds, near: Plan) -> Welfare:
    """After one Newton step from a plan that is almost the best for these worlds."""
    loop = OpenLoop(problem, worlds)
    loop.charge(near.multiplier)
    return loop.step_from(near.optimum.x, near.optimum.curvature)
