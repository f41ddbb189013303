"""The choice of box, basis and quadrature for a planner's problem, and one solve with them."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from climsolve.engine import config, domain, survey
from climsolve.engine.definition import Definition
from climsolve.engine.risk import Risk
from climsolve.engine.riskless import Riskless
from climsolve.numerics import Array, chebyshev
from climsolve.solvers.bellman import expectation
from climsolve.solvers.bellman.backward import Backward, Handover
from climsolve.solvers.bellman.basis import Basis
from climsolve.solvers.bellman.box import Box
from climsolve.solvers.bellman.config import Chebyshev, Induction
from climsolve.solvers.bellman.operator import Approximation, Operator
from climsolve.solvers.problem import Problem
from climsolve.symbolic.calculus import derivative
from climsolve.symbolic.expression import ZERO, symbols

LATTICE_WORK = 1e6
"""Periods times switches, outcomes and terms, from which the draws are taken once a period."""
_FEW_PERIODS = 150
"""Over more, the errors in the corners of a cloud build up."""
_FEW_STATES = 8
"""With more, a polynomial of low degree goes wrong soon outside its box, and needs guards."""
_STEEP = 6
"""Above this degree in a state that moves by itself, a series in all states is unstable."""
_SURVEYS = 2
"""Rough solves, whose policies show where the states go."""


@dataclass(frozen=True, eq=False)
class Scheme:
    problem: Problem
    risk: Risk
    plan: Array
    """Where the searches start."""
    box: Box
    basis: Basis
    quadrature: int
    settings: Induction
    caps: tuple[int, ...]
    """The degrees to compile for, if one program is to serve several bases."""
    turns: Sequence[expectation.Turn] = ()
    """If the draws are taken once a period."""
    guards: tuple[tuple[int, int], ...] | None = None
    distant: tuple[int, tuple[int, ...]] | None = None
    """A period from which little weighs, and the degrees that then suffice."""

    def changed(self, degrees: Sequence[int] | None = None, **changes: Any) -> Scheme:
        basis = dataclasses.replace(self.basis, degrees=tuple(degrees or self.basis.degrees))
        return dataclasses.replace(self, basis=basis, **changes)

    def finer(self, degrees: Sequence[int]) -> Scheme:
        strict = self.settings.model_copy(update={"tolerance": self.settings.strict()})
        finer = self.changed(degrees, quadrature=self.quadrature + 2, settings=strict)
        if self.basis.layout != "cube" or self.risk.later:
            return finer
        return dataclasses.replace(finer, basis=dataclasses.replace(finer.basis, layout="sparse"))

    @property
    def approximation(self) -> Approximation:
        inside = self.risk.draws and not self.turns
        draws = self.risk.draw_rule(self.quadrature) if inside else None
        finest = dataclasses.replace(self.basis, degrees=self.caps or self.basis.degrees)
        return Approximation(self.box, self.basis, self.settings, finest, draws, False, self.guards)

    def begin(self, task: str, kept: int | None = None) -> Backward:
        problem, later = self.problem, None
        if self.turns:
            rule = functools.partial(self.risk.draw_rule, self.quadrature)
            later = expectation.Expectation(
                problem, self.plan, self.box, self.basis, self.turns, rule
            )
        backward = Backward(Operator(problem, self.plan, self.approximation), later, kept)
        backward.task = task
        return backward

    def back_to(
        self, period: int, task: str, kept: int | None = None, later: Handover | None = None
    ) -> Backward:
        """Through periods without a shock: from the `later` value, or else from the end."""
        if later is None and self.distant and self.distant[0] < self.problem.periods:
            (start, degrees), nodes = (
                self.distant,
                max(self.quadrature - 2, min(self.quadrature, 3)),
            )
            rough = self.changed(degrees, quadrature=nodes, distant=None)
            later = rough.back_to(start, task, 0).value(start)
        solved = self.begin(task, kept)
        if later:
            solved.adopt(later)
        return self.through(solved, period, later.period if later else self.problem.periods)

    def through(self, backward: Backward, start: int, stop: int) -> Backward:
        return backward.step(range(start, stop), backward.on_design(self.risk.certain))

    def finish(self, tail: Backward, shocked: bool = True) -> Backward:
        rule = self.risk.rule(self.quadrature) if shocked else self.risk.certain
        return tail.step(range(self.risk.periods), tail.on_design(rule))

    def solve(self, task: str, kept: int | None = None) -> Backward:
        return self.finish(self.back_to(self.risk.periods, task, kept))


def is_general(definition: Definition) -> bool:
    """Whether the model has draws or regimes, even if its parameters turn them off."""
    return bool(definition.draws or definition.regimes)


def choices(
    definition: Definition, riskless: Riskless, risk: Risk, settings: Chebyshev
) -> list[Callable[[], Scheme]]:
    """What makes each scheme that may suit, the likeliest first."""
    problem, general = riskless.problem, is_general(definition)
    if risk.periods:
        domain.require_consumption(riskless, risk, settings.quadrature + 2)
    degrees = config.degrees(settings, list(problem.transition))
    ranges = definition.domain({name: riskless.path[name] for name in problem.transition})
    if ranges or not general:
        tube = functools.partial(_tube, riskless, risk, settings, degrees, ranges, general)
        return [functools.partial(tube, general or len(degrees) > _FEW_STATES)]
    live, draws = survey.live(problem, riskless.states), {draw.label for draw in problem.draws}
    degrees = tuple(int(n * alive) for n, alive in zip(degrees, live, strict=True))
    drivers = tuple(axis for axis in expectation.self_moving(problem) if live[axis])
    laws = [
        law
        for axis, law in enumerate(problem.transition.values())
        if live[axis] and axis not in drivers
    ]
    scattered = len(laws) > 2 and not draws.isdisjoint(symbols(laws))
    layouts = ["cloud", "cube"] if scattered else ["cube", "cloud"]
    large = _work(problem, risk, settings, degrees) > LATTICE_WORK
    lattice = large or any(degrees[axis] > _STEEP for axis in drivers)
    if problem.periods > _FEW_PERIODS or (drivers and lattice and not scattered):
        layouts.remove("cloud")
    return [
        functools.partial(_surveyed, riskless, risk, settings, degrees, drivers, one, lattice)
        for one in layouts
    ]


def _work(problem: Problem, risk: Risk, settings: Chebyshev, degrees: tuple[int, ...]) -> int:
    outcomes = len(risk.draw_rule(settings.quadrature).weights)
    return problem.periods * problem.successors.size * outcomes * chebyshev.size(degrees)


def _tube(
    riskless: Riskless,
    risk: Risk,
    settings: Chebyshev,
    degrees: tuple[int, ...],
    ranges: domain.Ranges,
    general: bool,
    guarded: bool,
) -> Scheme:
    problem, plan = riskless.problem, riskless.plan
    box = domain.defined(riskless, domain.tube(ranges, riskless, risk).wider(settings.width))
    held, caps = guards(problem, plan, box) if guarded else None, config.finer(degrees, general)
    basis = Basis(degrees, layout="sparse" if len(degrees) > _FEW_STATES else "cube")
    return Scheme(problem, risk, plan, box, basis, settings.quadrature, settings, caps, guards=held)


def _surveyed(
    riskless: Riskless,
    risk: Risk,
    settings: Chebyshev,
    degrees: tuple[int, ...],
    drivers: tuple[int, ...],
    layout: str,
    lattice: bool,
) -> Scheme:
    problem, plan, path = riskless.problem, riskless.plan, riskless.states
    # The axes that the controls move come last, so that the others stay fixed during a search.
    leverage = np.nan_to_num(
        _leverage(problem, plan, path[:-1, :, None]).max(axis=0) / abs(path).max(axis=0)
    )
    steered = problem.steered()
    order = sorted(
        np.flatnonzero(degrees).tolist(), key=lambda a: (a not in drivers, steered[a], leverage[a])
    )
    find = getattr(survey.Survey(riskless, risk, order, drivers), layout)
    box, rule, turns = find(riskless.policy), risk.draw_rule(settings.quadrature), []
    possible = risk.draws and not risk.periods and len(drivers) < min(len(order), 4)
    if layout == "cube" and lattice and possible:
        turns = expectation.turns(problem, plan, box, drivers, rule)
    held = guards(problem, plan, box)
    basis = Basis(
        degrees,
        drivers if turns else (),
        "sparse" if turns else layout,
        tuple(axis for _, axis in held),
    )
    scheme = Scheme(
        problem,
        risk,
        plan,
        box,
        basis,
        settings.quadrature,
        settings,
        config.finer(degrees, True),
        turns,
        held,
    )
    rough = [min(n, 3 - (layout == "cloud")) for n in degrees]
    if turns:  # over the first box, which is wide, a higher degree can be unstable
        rough = [min(n, 5 if a in drivers else 1 + (n > 2)) for a, n in enumerate(degrees)]
    for _ in range(bool(risk) * (1 if turns else _SURVEYS)):
        box = widened(scheme, box, 1)
        box = find(scheme.changed(rough, box=box, quadrature=3).solve("Finding the domain").policy)
    return scheme.changed(box=widened(scheme, box, settings.width))


def widened(scheme: Scheme, box: Box, factor: float | Array) -> Box:
    """As far as the equations allow. A lattice already ends where the states can go no further."""
    basis = dataclasses.replace(scheme.basis, degrees=scheme.caps)
    factors = np.where(np.isin(range(len(basis.degrees)), basis.lattice), 1, factor)
    points = np.hstack([basis.design().points, scheme.basis.design().points])
    farthest = np.argsort(-abs(points).max(axis=0))[: 30_000 // scheme.problem.periods + 32]
    return survey.defined(scheme.problem, scheme.plan, box.wider(factors), points[:, farthest])


def _leverage(problem: Problem, plan: Array, states: Array) -> Array:
    """How far each control's whole range moves each next state, as (control, state)."""
    laws = problem.transition.values()
    slopes = [derivative(law, choice) for choice in problem.choices for law in laws]
    found = np.broadcast_arrays(
        *problem.at(slopes, problem.place(states, plan[..., None])), states[:, 0]
    )
    sizes = np.nan_to_num(np.abs(found[:-1])).max(axis=(1, 2))
    return np.asarray(sizes.reshape(-1, len(laws)) * problem.span[:, None])


def guards(problem: Problem, plan: Array, box: Box) -> tuple[tuple[int, int], ...]:
    """For each control, the state that it moves furthest, among those that are linear in it."""
    laws, now = list(problem.transition.values()), box.rows(slice(-1))
    ends = now.states(np.array([-1.0, 1.0]) * np.ones((len(laws), 1)))
    widths = abs(np.diff(ends)).max(axis=(0, 2))
    reach, chosen = (
        _leverage(problem, plan, ends.mean(axis=2, keepdims=True)) / widths,
        dict[int, int](),
    )
    for j, axis in np.column_stack(
        np.unravel_index(np.argsort(-reach, None), reach.shape)
    ).tolist():
        choice, free = problem.choices[j], j not in chosen and axis not in chosen.values()
        if (
            free
            and reach[j, axis] > 0
            and derivative(derivative(laws[axis], choice), choice) is ZERO
        ):
            chosen[j] = axis
    return tuple(sorted(chosen.items()))
