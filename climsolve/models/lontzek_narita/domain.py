"""Where results are stored, and the larger box on which the equation is solved.

The box has no boundary conditions, so it reaches down to where capital grows again after a bad
shock. It cannot reach very far: marginal utility there, of order K^(-nu eta), swamps the rest.
"""

from __future__ import annotations

import math

import numpy as np

from climsolve.models.lontzek_narita.config import Collocation
from climsolve.models.lontzek_narita.equations import Economy
from climsolve.models.lontzek_narita.steady import SteadyState
from climsolve.numerics import Array
from climsolve.solvers.collocation import Axis
from climsolve.solvers.collocation.search import Variant

PAPER_REGION = np.array([[800.0, 3500.0], [500.0, 3000.0]])
PAPER_STEADY_STATE = np.array([1546.6, 1180.2])
"""Carbon and capital. These place the grids, and are never used as a result."""
PAPER_GRID = Axis(800, 3500, 10), Axis(500, 3000, 10), Axis(0, 2, 10)
_STORED_POINTS = 21
_DEVIATIONS = 3.2
"""The shock's range on each side of its mean, in long-run standard deviations."""


def region(economy: Economy, steady: SteadyState) -> Array:
    """The bounds of each state that are of interest: the paper's, moved with the steady state."""
    ratios = np.array([steady.carbon, steady.capital]) / PAPER_STEADY_STATE
    scale = 1.0 if ((ratios > 0.6) & (ratios < 1.6)).all() else ratios[:, None]
    return np.vstack([PAPER_REGION * scale, economy.mean + np.array([-0.5, 0.5])])


def reach(economy: Economy, steady: SteadyState) -> Array:
    """The bounds within which the default box stretches to hold the start."""
    stocks = _including(region(economy, steady)[:2], PAPER_REGION)
    spread = max(2, _DEVIATIONS * _deviation(economy))
    shocks = [economy.mean - spread, economy.mean + spread]
    return np.vstack([stocks * [[1 / 4, 2], [1 / 25, 3]], shocks])


def axes(
    economy: Economy, steady: SteadyState, solver: Collocation, variant: Variant
) -> tuple[Axis, ...]:
    """The solver's box and nodes, and defaults for those that it leaves out."""
    defaults = _default_box(economy, steady, variant)
    box = [given or default for given, default in zip(solver.ranges, defaults, strict=True)]
    counts = solver.nodes or [n + variant.extra for n in _default_nodes(economy, np.array(box))]
    logs = (False, solver.capital_scale == "log", False)
    return tuple(
        Axis(float(low), float(high), count, log)
        for (low, high), count, log in zip(box, counts, logs, strict=True)
    )


def stored_points(economy: Economy, steady: SteadyState, box: tuple[Axis, ...]) -> list[Array]:
    """Even steps across the region, or across the box on an axis where that does not hold it."""
    points = []
    for i, ((low, high), axis) in enumerate(zip(region(economy, steady), box, strict=True)):
        bounds = (low, high) if axis.low <= low and high <= axis.high else (axis.low, axis.high)
        steps = np.linspace(bounds[0], bounds[1], _STORED_POINTS if i < 2 else 3)
        if i < 2 and np.array_equal(bounds, PAPER_REGION[i]):
            steps = np.union1d(steps, PAPER_STEADY_STATE[i])
        points.append(steps)
    return points


def _including(bounds: Array, points: Array) -> Array:
    both = np.column_stack([bounds, points])
    return np.column_stack([both.min(axis=1), both.max(axis=1)])


def _deviation(economy: Economy) -> float:
    """The shock's standard deviation over the future, weighted by the discount factor."""
    return economy.tau / math.sqrt(2 * economy.reversion + economy.discount)


def _curvature(economy: Economy) -> float:
    """The power at which marginal utility grows as capital falls."""
    return economy.eta * economy.model.capital_share


def _default_box(economy: Economy, steady: SteadyState, variant: Variant) -> Array:
    carbon, capital, shock = _including(region(economy, steady), economy.start)
    depth = np.interp(_curvature(economy), [0.75, 3.75], [0.02, 0.1]) * variant.depth
    # Below the pre-industrial stock the price turns negative, and abatement has a kink at zero.
    floor = max(0.6 * carbon[0], min(economy.model.preindustrial_carbon, carbon[0]))
    # A poor start emits little, so carbon falls at first.
    poor = steady.carbon * economy.output(economy.start[1]) / economy.output(steady.capital)
    floor = min(floor, max(poor, 0.6 * economy.start[0]))
    sustained = steady.carbon * economy.output(capital[1]) / economy.output(steady.capital)
    ceiling = max(carbon[1], 0.7 * sustained, 1.3 * economy.start[0])
    spread = max(1.5 * abs(shock - economy.mean).max(), _DEVIATIONS * _deviation(economy))
    # The worse the damages in the box's corner, the further capital falls before it grows again.
    depth *= np.interp(economy.damage_factor(ceiling, economy.mean + spread), [2.5, 5], [1, 0.2])
    return np.array(
        [
            [floor, ceiling * variant.height],
            [capital[0] * depth, capital[1] * variant.height],
            economy.mean + spread * variant.width * np.array([-1, 1]),
        ]
    )


def _default_nodes(economy: Economy, box: Array) -> tuple[int, int, int]:
    """More for a wider box, and for a value that is steeper at low capital."""
    span = math.log(box[1, 1] / box[1, 0])
    capital = 6 + span * np.interp(_curvature(economy), [0.75, 3.75], [1.4, 3.0])
    shock = 9 + 0.8 * (box[2, 1] - box[2, 0])
    return 12, min(round(capital), 32), min(round(shock), 16)
