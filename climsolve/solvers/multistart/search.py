"""The global search: rounds of climbs, each from a variation on one of the best summits so far.

A round's starts are drawn before its climbs are shared among threads, so their number changes
nothing. Differences in value are measured against the scale: the largest curvature at a good point.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from climsolve import progress
from climsolve.errors import ConvergenceError
from climsolve.numerics import Array, threads
from climsolve.solvers.multistart.ascent import Summit, climb
from climsolve.solvers.multistart.config import Multistart
from climsolve.solvers.multistart.tape import Objective

ROUND = 16
KEPT = 8
"""How many of the best summits are kept, and how many more for their different headlines."""
_ROUGH = 1e-6
"""The tolerance of climbs while searching."""
_THOROUGH = 100
"""Climbs in a row that must find nothing better before the best summit is trusted."""
_RESOLUTION = 3e-6
"""Summits that are closer in value count as one, unless their headlines differ."""
_TWINS = 8
"""So many of those are climbed to the top all the same, since rough climbs cannot rank them."""
_BAND = 0.005
"""Headlines that are closer, relative to their size, count as alike."""
_NUDGE = 1e-3
"""How far from a summit a finer climb starts, relative to each control."""
_LIGHTEST = 1e-5
"""A climb's least curvature, relative to its largest: no line search guards lighter controls."""
_LONGEST = 20
"""A search that keeps improving is cut off at this many times `restarts`."""


@dataclass(frozen=True)
class Problem:
    """Maximise `objective` over controls that are not negative, and of order one."""

    objective: Objective
    starts: Sequence[Array]
    vary: Callable[[np.random.Generator, Array, Array], Array]
    """A new start from a good point, which may borrow from a second one."""
    curvature: Callable[[Objective, Array], Array]
    """Roughly, minus the Hessian's diagonal at a point; infinite to hold a control at its start."""
    headline: Callable[[Array], float]
    """The figure that users want from a point. Rivals that differ in it are kept."""


class Search(NamedTuple):
    summits: list[Summit]
    """Distinct local maxima, the best first."""
    climbs: int
    iterations: int
    thorough: bool
    """Whether the search went on for long enough to trust its best summit."""
    scale: float


def maximise(problem: Problem, settings: Multistart, generator: np.random.Generator) -> Search:
    def explore(start: Array) -> Summit:
        return _climb(problem, start, _ROUGH * scale, settings.max_iterations)

    summits: list[Summit] = []
    every: list[Summit] = []
    starts, best = list(problem.starts), -np.inf
    scale = min(_scale(problem, start) for start in starts)
    climbs = iterations = fruitless = 0
    while starts:
        found = threads.each(explore, starts)
        climbs, iterations = climbs + len(found), iterations + sum(s.iterations for s in found)
        summits = _select(problem, [*summits, *found], scale)
        every += found
        fruitless += len(found)
        if summits[0].value > best + _RESOLUTION * scale:
            best, fruitless, scale = summits[0].value, 0, _scale(problem, summits[0].point)
        progress.advance("Searching", min(fruitless, settings.restarts), settings.restarts or 1)
        wanted = settings.restarts - fruitless if climbs < _LONGEST * settings.restarts else 0
        starts = [_start(problem, summits, generator) for _ in range(min(ROUND, wanted))]
    near = [summit.point for summit in summits if summit.value >= best - scale]
    near += _twins(problem, summits[0], every, scale)
    refined = threads.each(lambda point: refine(problem, point, settings), near)
    summits = _select(problem, refined, scale)
    if not summits[0].converged:
        raise ConvergenceError(
            f"the best climb had not converged after {settings.max_iterations} iterations; "
            "raise solver.max_iterations or solver.tolerance"
        )
    summits[0] = _settle_light_controls(problem, summits[0], settings)
    converged = [summit for summit in summits if summit.converged]
    return Search(converged, climbs, iterations, fruitless >= _THOROUGH, scale)


def refine(problem: Problem, start: Array, settings: Multistart) -> Summit:
    """Climb to the full tolerance, from beside `start`: on a kink, no slope shows the way."""
    beside = start * (1 + _NUDGE * np.sin(1 + np.arange(len(start))))
    tolerance = min(settings.tolerance, _ROUGH) * _scale(problem, start)
    return _climb(problem, beside, tolerance, settings.max_iterations)


def _twins(problem: Problem, best: Summit, every: Sequence[Summit], scale: float) -> list[Array]:
    """Of the summits that count as one with the best, those most unlike it and each other."""
    points = np.array([one.point for one in every if one.value >= best.value - _RESOLUTION * scale])
    curvature = problem.curvature(problem.objective.copy(), best.point)
    weights, chosen = np.where(np.isfinite(curvature), curvature, 0), [best.point]
    gaps = np.full(len(points), np.inf)
    for _ in range(min(_TWINS, len(points) - 1)):
        gaps = np.minimum(gaps, np.square(points - chosen[-1]) @ weights)
        chosen.append(points[gaps.argmax()])
    return chosen[1:]


def _scale(problem: Problem, point: Array) -> float:
    curvature = problem.curvature(problem.objective.copy(), point)
    return float(curvature.max(where=np.isfinite(curvature), initial=0.0))


def _climb(
    problem: Problem, start: Array, tolerance: float, iterations: int, heaviest: float = np.inf
) -> Summit:
    """Climb in the controls whose curvature is below `heaviest`."""
    objective = problem.objective.copy()
    curvature = problem.curvature(objective, start)
    curvature[curvature >= heaviest] = np.inf
    least = _LIGHTEST * curvature.max(where=curvature < heaviest, initial=0.0)
    return climb(objective, start, np.maximum(curvature, least), tolerance, iterations)


def _settle_light_controls(problem: Problem, summit: Summit, settings: Multistart) -> Summit:
    """Controls that barely move the objective are left rough, so climb again without the others."""
    curvature = problem.curvature(problem.objective.copy(), summit.point)
    heaviest = _scale(problem, summit.point)
    while (lighter := curvature[curvature < heaviest / 100]).size:
        limit, heaviest = heaviest / 100, lighter.max()
        tolerance = settings.tolerance * heaviest
        again = _climb(problem, summit.point, tolerance, settings.max_iterations, limit)
        if again.converged:
            summit = again
    return summit


def _start(problem: Problem, summits: list[Summit], generator: np.random.Generator) -> Array:
    """Vary the best summit half of the time, the second a quarter of it, and so on."""
    chosen = summits[(generator.geometric(0.5) - 1) % len(summits)]
    return problem.vary(generator, chosen.point, summits[generator.integers(len(summits))].point)


def _select(problem: Problem, summits: Iterable[Summit], scale: float) -> list[Summit]:
    """The best distinct summits, and after them the best of those with a new headline."""
    kept: list[tuple[Summit, float]] = []
    for summit in sorted(summits, key=lambda summit: -summit.value):
        if summit.value == -np.inf or len(kept) == 2 * KEPT:
            break
        headline = problem.headline(summit.point)
        alike = [other for other, its in kept if abs(headline - its) <= _BAND * abs(its)]
        if not alike or (len(kept) < KEPT and alike[-1].value - summit.value > _RESOLUTION * scale):
            kept.append((summit, headline))
    if not kept:
        raise ConvergenceError("the objective is not finite at any start of the search")
    return [summit for summit, _ in kept]
