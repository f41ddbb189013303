"""The box of a model with draws or regimes, from the states that its paths visit.

States that spread widely tend to spread together, as capital does with productivity. So an axis may
measure only what other axes leave unexplained, and most of the box is near some path.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from climsolve.engine.risk import Risk
from climsolve.engine.riskless import Riskless
from climsolve.numerics import Array
from climsolve.solvers.bellman.box import Box, scaled
from climsolve.solvers.bellman.paths import Chance, Policy
from climsolve.solvers.problem import Problem
from climsolve.symbolic.calculus import substitute
from climsolve.symbolic.expression import ZERO, symbol, symbols

DEVIATIONS = 3.0
LEAST_SPREAD = 0.05
"""As a share of each state. Slopes are only known over some distance."""
_WIDE = 0.3
"""A standard deviation in logarithms from which a state's scale and shear matter."""
_UNUSED = 1e-9
_LONG = 150
"""Periods, from which a box is smoothed over time."""


def visit(
    policy: Policy, risk: Risk, path: Array, count: int, starts: Array | None = None
) -> Array:
    """The states as (period, state, path), up to after the last period. A path that fails is
    replaced by `path` from there on."""
    starts = path[0, :, None].repeat(count, axis=1) if starts is None else starts
    states = _walk(policy, starts, risk.survey(count))
    return np.where(np.isfinite(states).all(axis=1, keepdims=True), states, path[..., None])


def _walk(policy: Policy, starts: Array, chance: Chance) -> Array:
    pieces = []
    for paths in policy.walk(starts, chance, checked=False):
        pieces.append(np.stack([paths[name] for name in policy.problem.transition], axis=1))
    last = pieces[-1][-1] if policy.problem.terminal is None else paths["_next"]
    return np.concatenate([*pieces, last[None]])


def live(problem: Problem, path: Array) -> Array:
    """Which states can differ from their riskless path."""
    zeros = {symbol(label): 0.0 for label, value in problem.constants.items() if not np.any(value)}
    needs = [set(symbols([law])) for law in substitute(problem.transition.values(), zeros)]
    labels, priced = [one.label for one in problem.states], [one.label for one in problem.priced()]
    still = set(labels) - set(priced)
    while moved := {
        s
        for s, need in zip(labels, needs, strict=True)
        if s in still and need - still - problem.constants.keys()
    }:
        still -= moved
    for one, law, values in zip(problem.states, problem.transition.values(), path.T, strict=True):
        if not values.any() and substitute([law], {one: 0.0})[0] is ZERO:  # its law holds it there
            still.add(one.label)
    return np.array([label not in still for label in labels])


class Survey:
    """Makes a box from the paths of each policy, always on the same scales."""

    def __init__(
        self, riskless: Riskless, risk: Risk, order: Sequence[int], drivers: Sequence[int]
    ) -> None:
        """`order` has the live axes. `drivers` are those among them that move by themselves."""
        self._riskless, self._risk, self._order, self._drivers = (
            riskless,
            risk,
            list(order),
            list(drivers),
        )
        policy, path = riskless.policy, riskless.states
        self._count = 1024 if path.size < 1500 else 256
        first = visit(policy, risk, path, self._count)
        self._logs = _scales(riskless.problem, riskless.plan, first)
        self._least = LEAST_SPREAD * np.where(
            self._logs,
            1,
            np.minimum(abs(first).mean(axis=2).max(axis=0), np.ptp(first, axis=(0, 2))),
        )
        self._least[self._least == 0] = LEAST_SPREAD
        self._least[[axis for axis in range(path.shape[1]) if axis not in order]] = 0
        places = scaled(first, self._logs)
        wide = np.array(self._logs) & (places.std(axis=2) > _WIDE).any(axis=0)
        self._dragged = [axis for axis in order if drivers and wide[axis] and axis not in drivers]
        """Those that the drivers take far with them."""
        self._reach = np.full((len(path), len(drivers), 2), (-np.inf, np.inf))
        if drivers and risk.draws:
            chance = risk.extreme()
            ends = _walk(
                policy, path[0, :, None].repeat(chance.shape[-1], axis=1), lambda _: chance
            )
            self._reach = np.concatenate([scaled(ends, self._logs), places], axis=2)[:, drivers]

    def cloud(self, policy: Policy) -> Box:
        """Each axis is what those before it leave unexplained. Its corners are never visited."""
        places, order = self._places(policy, self._least), self._order
        mean = places.mean(axis=2)
        offsets = (places - mean[..., None])[:, order]
        variances = offsets @ offsets.swapaxes(1, 2) / self._count
        floor = self._least[order] ** 2 + 1e-6 * variances.diagonal(axis1=1, axis2=2).max(axis=0)
        factor = np.linalg.cholesky(variances + np.diag(floor))
        spread = factor.diagonal(axis1=1, axis2=2)
        shear, radius = np.tile(np.eye(mean.shape[1]), (len(mean), 1, 1)), _UNUSED * (1 + abs(mean))
        shear[:, np.c_[order], order] = np.tril(np.linalg.inv(factor / spread[:, None]))
        radius[:, order] = DEVIATIONS * spread
        return Box(mean, radius, self._logs, shear)

    def cube(self, policy: Policy) -> Box:
        """It holds every path, and leads into the next period's. Only the drivers shear it, and
        their own axes end where they can go no further."""
        places, drivers, dragged = (
            self._places(policy, 0 * self._least),
            self._drivers,
            self._dragged,
        )
        mean, count = places.mean(axis=2), places.shape[1]
        offsets, shear = places - mean[..., None], np.tile(np.eye(count), (len(mean), 1, 1))
        if dragged:
            moments = offsets @ offsets[:, drivers].swapaxes(1, 2)
            ridge = np.diag(
                1e-6 * moments[:, drivers].diagonal(axis1=1, axis2=2).max(axis=0) + 1e-30
            )
            slopes = moments[:, dragged] @ np.linalg.inv(moments[:, drivers] + ridge)
            shear[:, np.c_[dragged], drivers] = -slopes
        offsets = shear @ offsets
        spread = offsets.std(axis=2)
        margin = DEVIATIONS * self._least * np.where(self._riskless.problem.steered(), 0.6, 0.15)
        if policy is not self._riskless.policy and len(mean) > _LONG:
            # Slow states part slowly, and only a narrow range places a kink in the right period.
            share = np.clip((np.arange(len(mean)) / _LONG) ** 1.5, 0.04, 1)[:, None]
            share = np.where(2 * DEVIATIONS * spread[_LONG // 10] < margin, share, 1)
            margin = np.clip(DEVIATIONS * spread, share * margin, margin)
        margin = margin + _UNUSED * (1 + abs(mean))
        low, high = offsets.min(axis=2) - margin, offsets.max(axis=2) + margin
        if self._risk.draws:
            low[:, drivers] = np.maximum(
                -4 * spread[:, drivers], np.nanmin(self._reach, axis=2) - mean[:, drivers]
            )
            high[:, drivers] = np.minimum(
                4 * spread[:, drivers], np.nanmax(self._reach, axis=2) - mean[:, drivers]
            )
        radius = (high - low) / 2
        least = np.where(radius > 1e-6 * radius.max(axis=0), radius, np.inf).min(axis=0)
        radius = np.maximum(radius, np.where(np.isfinite(least), 0.3 * least, margin))
        centre = mean + np.linalg.solve(shear, (low + high)[..., None] / 2)[..., 0]
        if len(centre) > _LONG:  # the sample's noise would spoil each search's start
            free = [axis for axis in self._order if axis not in drivers]
            path = scaled(self._riskless.states[..., None], self._logs)[:, free, 0]
            centre[:, free] = path + _smoothed(centre[:, free] - path)
            radius[:, free] = np.exp(_smoothed(np.log(radius[:, free])))
            shear[:, np.c_[dragged].astype(int), drivers] = _smoothed(
                shear[:, np.c_[dragged].astype(int), drivers]
            )
        box = Box(centre, radius, self._logs, shear if dragged else None)
        held = [axis for axis in range(count) if axis in drivers or axis not in self._order]
        return closed(self._riskless.problem, self._riskless.plan, box, held, 20)

    def _places(self, policy: Policy, apart: Array) -> Array:
        """The scaled states of paths that start this far apart."""
        path, steps = (
            self._riskless.states,
            np.random.default_rng(0).standard_normal((len(apart), self._count // 2)),
        )
        steps, start = apart[:, None] * np.hstack([steps, -steps]), path[0, :, None]
        starts = np.where(np.array(self._logs)[:, None], start * np.exp(steps), start + steps)
        places = scaled(visit(policy, self._risk, path, self._count, starts), self._logs)
        return np.where(np.isfinite(places), places, scaled(path[..., None], self._logs))


def _smoothed(rows: Array) -> Array:
    """Over about ten periods either way. Near the ends, where things change fast, not at all."""
    kernel, smooth = np.hanning(23)[1:-1], rows.copy()
    smooth[10:-20] = sliding_window_view(rows[:-10], len(kernel), axis=0) @ (kernel / kernel.sum())
    return smooth


def _scales(problem: Problem, plan: Array, states: Array) -> tuple[bool, ...]:
    """Logarithms for positive states that must be so, or that are more symmetric in logarithms."""

    def skewness(values: Array) -> Array:
        offsets = values - values.mean(axis=2, keepdims=True)
        ratios = abs((offsets**3).mean(axis=2)) / (offsets**2).mean(axis=2) ** 1.5
        return np.asarray(np.nan_to_num(ratios, posinf=0).mean(axis=0))

    some = states[:: max(len(states) // 30, 1)]
    wide = (np.log(some).std(axis=2) > _WIDE).any(axis=0)
    skewed = wide & (skewness(np.log(some)) < 0.3 * skewness(some))
    negative = states[:-1, :, :1] * (1 - 11 * np.eye(states.shape[1]))
    roots = [problem.log_reward(), *problem.transition.values()]
    breaks = np.isnan(
        sum(problem.at(roots, problem.place(negative, plan[..., None]))) + negative[:, 0]
    )
    return tuple(((states > 0).all(axis=(0, 2)) & (breaks.any(axis=0) | skewed)).tolist())


def defined(problem: Problem, plan: Array, box: Box, points: Array) -> Box:
    """Narrower, in each period, on the axes along which the equations give NaN at some `points`."""
    roots, now = [problem.reward, *problem.transition.values()], slice(-1)
    for _ in range(30):
        given = problem.place(box.rows(now).states(points), plan[..., None])
        failed = np.isnan(
            sum(problem.at(roots, given)) + np.zeros((problem.periods, points.shape[1]))
        )
        if not failed.any():
            break
        leaning = abs(failed @ points.T)
        blamed = failed.any(axis=1, keepdims=True) & (
            leaning >= 0.7 * leaning.max(axis=1, keepdims=True)
        )
        box = box.wider(np.where(np.vstack([blamed, blamed[-1]]), 0.9, 1))
    return box


def closed(
    problem: Problem, plan: Array, box: Box, held: Sequence[int] = (), most: float = 4
) -> Box:
    """Wide enough that, to first order, the plan leads from each period's box into the next.

    A polynomial that is extrapolated period after period magnifies its own error without bound.
    The `held` axes are left out.
    """
    count = len(problem.transition)
    states = box.rows(slice(-1)).states(1e-3 * np.eye(count, count + 1))
    positions = box.rows(slice(1, None)).positions(problem.following(states, plan[..., None]))
    gains = np.nan_to_num(1e3 * abs(positions[..., :-1] - positions[..., -1:]))
    gains[:, held] = gains[:, :, held] = 0
    widening = np.ones_like(box.radius)
    for t, gain in enumerate(gains):
        widening[t + 1] = np.minimum(np.maximum(gain @ widening[t], 1), most)
    return box.wider(widening)
