"""Jensen and Traeger's model with persistent shocks, on a tensor grid in vectorised NumPy."""

from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebvander

from climsolve.numerics import Array, chebyshev
from climsolve.solvers.bellman.box import Box

ETA, RRA = 2, 10


def _reader(box: Box, t: int, axis: int, count: int, places: Array, clamp: bool = False) -> Array:
    """The matrices that take values on an axis's nodes to values at `places`."""
    z = (places - box.centre[t, axis]) / box.radius[t, axis]
    return chebvander(np.clip(z, -1, 1) if clamp else z, count - 1) @ chebyshev.interpolation(count)


def _decide(
    p: Any,
    t: int,
    box: Box,
    future: float,
    q: Array,
    m: Array,
    x: Any,
    coefficients: Array,
    c: Array,
    mu: Array,
) -> tuple[Array, ...]:
    """Alternate abatement's first-order condition with a Newton step on consumption."""
    carbon, gross = np.exp(m), np.exp(0.3 * q)
    reached = p.reached[t] + p.reached_slope[t] * (carbon - p.reference_carbon[t]) / 1000
    warming = 3.08 / np.log(2) * reached * (m - np.log(596) + p.other_forcing[t] / 5.35)
    kept, labour = gross / (1 + 0.00284 * warming**2), np.exp(p.log_trend[t] + x) * p.population[t]
    unabated = p.intensity[t] * labour * gross
    base = carbon - p.removal[t] * (carbon - 596) + p.land_emissions[t]
    (centre_q, centre_m), (radius_q, radius_m) = box.centre[t + 1, :2], box.radius[t + 1, :2]
    ms, qs = coefficients.shape[-2:]
    slopes = (
        [chebder(np.eye(qs), n, 1 / radius_q) for n in range(3)],
        chebder(np.eye(ms), 1, 1 / radius_m),
    )
    for _ in range(50):
        saved = 0.9 * np.exp(q) + kept * (1 - p.full_abatement_cost[t] * mu**2.8) - c
        after = base + (1 - mu) * unabated
        a = chebvander((np.log(saved * p.dilution[t]) - centre_q) / radius_q, qs - 1)
        b = chebvander((np.log(after) - centre_m) / radius_m, ms - 1)
        along, across = b @ coefficients, b[..., :-1] @ (slopes[1] @ coefficients)
        g, gq, gqq = (np.einsum("...i,...i", along @ d.T, a[..., : len(d)]) for d in slopes[0])
        tax = -np.einsum("...i,...i", across, a) / after / gq * saved
        wanted = np.maximum(tax, 0) * unabated / (2.8 * p.full_abatement_cost[t] * kept)
        later, before = p.trend_growth[t] + g, mu
        value = np.log((1 - future) * c ** (1 - ETA) + future * np.exp((1 - ETA) * later)) / (
            1 - ETA
        )
        residual = np.log(future * gq / (1 - future) / saved * c**ETA) + (1 - ETA) * later
        step = residual / (ETA / c + (1 - gqq / gq - (1 - ETA) * gq) / saved)
        c, mu = c - np.clip(step, -0.3 * c, 0.3 * c), np.minimum(wanted ** (1 / 1.8), 1)
        if max(abs(step / kept).max(), abs(mu - before).max()) < 1e-4:
            break
    return value, c, mu, 1000 * 12 / 44 * tax * labour


def solve(
    p: Any,
    box: Box,
    future: Array,
    counts: tuple[int, ...],
    terminal: Array,
    outcomes: Array,
    weights: Array,
) -> float:
    """The first tax, in $/tCO2. Values are (persistent growth, technology, carbon, capital)."""
    qs, ms, xs, ds = counts
    roots = [chebyshev.nodes(count) for count in counts]
    q, d = (box.centre[0, axis] + box.radius[0, axis] * roots[axis] for axis in (0, 3))
    both = d[:, None] + outcomes
    stages = [(outcomes[None], None), (both, _reader(box, 0, 3, ds, 0.5 * both))]
    shifts = [_reader(box, 0, 0, qs, q - z[..., None]).swapaxes(-1, -2) for z, _ in stages]
    fit_q, fit_m = map(chebyshev.interpolation, counts[:2])
    values, mu = np.broadcast_to(terminal, counts[::-1]), np.ones(1)
    c = 0.75 * np.exp(0.3 * np.tile(q, ms))
    for t in reversed(range(len(future))):
        for (z, mixing), shift, onto in zip(stages, shifts, (t + 1, t), strict=True):
            x = box.centre[onto, 2] + box.radius[onto, 2] * roots[2]
            flat = values.reshape(ds, -1)
            slabs = (flat if mixing is None else mixing @ flat).reshape(ds, -1, xs, ms * qs)
            moved = _reader(box, t + 1, 2, xs, x + z[..., None], clamp=True) @ slabs
            logs = moved.reshape(ds, -1, xs * ms, qs) @ shift + z[..., None, None]
            powers = np.exp((1 - RRA) * logs).reshape(ds, len(weights), -1)
            values = np.log(weights @ powers) / (1 - RRA)
        coefficients = fit_m @ values.reshape(ds, xs, ms, qs) @ fit_q.T
        m = box.centre[t, 1] + box.radius[t, 1] * roots[1]
        places = np.tile(q, ms), m.repeat(qs), x[:, None]
        values, c, mu, _ = _decide(p, t, box, future[t], *places, coefficients, c, mu)
    at_d, at_x = (_reader(box, 0, axis, counts[axis], np.zeros(1))[0] for axis in (3, 2))
    first = np.einsum("i,j,ijkl", at_d, at_x, coefficients)
    start = np.log([[137 / 0.0058 / 6514], [808.9]])
    return _decide(p, 0, box, future[0], *start, 0, first, np.ones(1), np.full(1, 0.15))[3].item()
