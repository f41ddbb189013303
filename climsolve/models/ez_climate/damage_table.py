"""Simulating the damage table: mean losses by scenario, by bin of final loss, and by date.

The draws are quasi-random, in independent batches. The mean of the batches' tables is the table,
and their spread measures its error.
"""

from __future__ import annotations

import functools
import hashlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from climsolve import cache
from climsolve.config.spec import Config
from climsolve.models.ez_climate.config import SCENARIOS
from climsolve.numerics import Array, threads

GROUPS = 8
"""Independent estimates of the table."""
_BATCH = 2**16
"""The most draws that are ranked together, which bounds the memory."""
_STRIDES = np.array([pow(5385, power, _BATCH) for power in (1, 2, 3)])
"""A Korobov lattice, picked for its low discrepancy at every power of two from 2^8 to 2^16."""
_SCORES = np.linspace(-8, 8, 4097)


@functools.cache
def _log_gamma_quantiles(shape: float) -> Array:
    lower = special.gammaincinv(shape, special.ndtr(_SCORES[_SCORES < 0]))
    upper = special.gammainccinv(shape, special.ndtr(-_SCORES[_SCORES >= 0]))
    return np.asarray(np.log(np.concatenate([lower, upper])))


def gamma_quantile(shape: float, score: Array) -> Array:
    """The gamma quantile at a normal score, interpolated: the exact inverse is slow."""
    table = _log_gamma_quantiles(shape)
    position = (np.clip(score, -8, 7.99) + 8) / (_SCORES[1] - _SCORES[0])
    below = position.astype(int)
    return np.asarray(np.exp(table[below] + (position - below) * np.diff(table)[below]))


def warming(shock: Any, scenario: int, score: Array) -> Array:
    """W, the warming after `half_life` years, at a normal score."""
    if shock.kind == "wagner_weitzman":
        drawn = np.exp(shock.log_mean[scenario] + shock.log_std[scenario] * score)
    elif shock.kind == "pindyck":
        drawn = gamma_quantile(shock.shape[scenario], score) / shock.rate[scenario]
        drawn += shock.displacement[scenario]
    else:
        feedback = shock.feedback_mean[scenario] + shock.feedback_std[scenario] * score
        drawn = np.maximum(1 / (1 - feedback) - shock.offset[scenario], 0.0)
    return np.asarray(drawn)


def losses(
    shock: Any, times: Sequence[int], warmed: Array, drag: Array, luck: Array, jump: Array
) -> Array:
    """The loss at each date (rows). A draw has tipped once its chance not to is below `luck`."""
    loss = np.empty((len(times) - 1, len(warmed)), warmed.dtype)
    log_survival, log_luck, slowing = np.zeros_like(warmed), np.log(luck), drag * warmed
    for period, time in enumerate(times[1:]):
        approach = 1 - 0.5 ** (time / shock.half_life)
        exponent = -2 * (time - approach * shock.half_life / math.log(2)) * slowing
        if shock.tipping:
            hazard = np.minimum((2 * approach / shock.tipping_temperature * warmed) ** 2, 1.0)
            log_survival += (time - times[period]) / shock.tipping_interval * np.log(1 - hazard)
            exponent -= jump * (log_survival < log_luck)
        loss[period] = 1 - np.exp(exponent)
    return loss


@functools.lru_cache(maxsize=1)
def _lattice(size: int) -> Array:
    return np.asarray(np.outer(_STRIDES, np.arange(size)) % size / size)


def _batch(config: Config, size: int, shifts: Array) -> Array:
    """One table, before its floor, from `size` points that are shifted at random."""
    shock, model, index = config.shock, config.model, np.arange(size)
    score = special.ndtri((index + shifts[0]) / size)
    points = _lattice(size) + shifts[1:, None]
    points -= np.floor(points)
    drag = gamma_quantile(shock.drag_shape, special.ndtri(points[0])) / shock.drag_rate
    draws = drag + shock.drag_shift, points[1], -np.log(1 - points[2]) / shock.tipping_loss_rate
    table = np.empty((len(SCENARIOS), model.states, model.decisions))
    for scenario in range(len(SCENARIOS)):
        given = warming(shock, scenario, score), *draws
        # Single precision is faster, and its error far below the draws' noise.
        single: list[Any] = [one.astype(np.float32) for one in given]
        loss = losses(shock, model.decision_times, *single)
        if not loss.min() > -1e30:  # a gain that is too large for it
            loss = losses(shock, model.decision_times, *given)
        ranked = loss.take(np.argsort(-loss[-1]), axis=1).reshape(model.decisions, model.states, -1)
        table[scenario] = ranked.mean(axis=2, dtype=float).T
    return table


def simulate(config: Config) -> Array:
    """`GROUPS` tables, before their floor. The draws are rounded up to whole lattices."""
    draws, states = config.simulation.draws, config.model.states
    size = min(max(2 ** math.ceil(math.log2(draws / GROUPS)), states), _BATCH)
    batches = GROUPS * math.ceil(draws / (GROUPS * size))
    shifts = np.random.default_rng([config.seed, 0]).random((batches, 4))
    tables = np.array(threads.each(functools.partial(_batch, config, size), shifts))
    return np.asarray(tables.reshape(-1, GROUPS, *tables.shape[1:]).mean(axis=0))


def floored(table: Array) -> Array:
    """No bin but the worst may be a gain."""
    return np.concatenate([table[:, :1], np.maximum(table[:, 1:], 0.0)], axis=1)


def remembered(config: Config) -> Array:
    """`simulate`, through a cache on disk that the processes of a sweep share."""
    model = config.model
    key = repr((config.shock, config.simulation, model.decision_times, config.seed, np.__version__))
    name = f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.damages"
    with cache.filling(name):
        if (content := cache.read(name)) is None:
            cache.write(name, content := simulate(config).tobytes())
    return np.frombuffer(content).reshape(GROUPS, -1, model.states, model.decisions)
