"""The flagship by backward induction on a tube, in vectorised NumPy."""

from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebvander

from climsolve.numerics import Array, chebyshev, design
from climsolve.solvers.bellman.box import Box

ETA, SHIFT, BETA = 2.322, 10.8, 1.015**-5


def _basis(z: Array, degree: int) -> list[Array]:
    """The polynomials (last axis), and their first and second derivatives."""
    values = chebvander(z, degree)
    return [values[..., : degree + 1 - n] @ chebder(np.eye(degree + 1), n) for n in range(3)]


def _maximise(
    p: Any, t: int, x: Array, shock: Array, controls: Any, bounds: Any, cube: Array, box: Any
) -> tuple[Array, ...]:
    """Newton on investment and abatement at each (point, node). `cube` is (point, K, M, H)."""
    (k, air, sea, _, h, ocean), (centre, radius), degree = x[..., None], box, cube.shape[1] - 1
    people, (invested, mu) = p.population[t], controls
    gross = p.productivity[t] * (people / 1000) ** 0.7 * k**0.3
    unabated = 5 / 3.666 * p.intensity[t] * gross
    base = 0.88 * air + 0.196 * sea + 5 / 3.666 * p.land_emissions[t] + unabated
    warm = h + 0.1005 * (p.next_other_forcing[t] - 3.6813 / 3.1 * h - 0.088 * (h - ocean))
    slope = 0.1005 * 3.6813 / np.log(2)
    for _ in range(50):
        cost = shock * gross * p.full_abatement_cost[t] * mu**2.6
        c = 1000 / people * (shock * gross * (1 - 0.00236 * h**2) - cost - invested) + SHIFT
        u1, n1 = 1000 * c**-ETA, -2.6 * cost / mu
        u2 = -ETA * 1000 / people * u1 / c
        capital, carbon = 0.9**5 * k + 5 * invested, base - unabated * mu
        after = {0: np.log(capital), 1: carbon, 4: warm + slope * np.log(carbon / 588)}
        a, m, w = (_basis((value - centre[i]) / radius[i], degree) for i, value in after.items())
        stacked = np.concatenate(a, axis=1) @ cube.reshape(len(cube), degree + 1, -1)
        planes = stacked.reshape(len(cube), 3, -1, degree + 1, degree + 1)

        def v(i: int, j: int, n: int, planes: Array = planes, m: Any = m, w: Any = w) -> Array:
            return BETA * np.einsum(
                "pqa,pqa->pq", np.einsum("pqab,pqb->pqa", planes[:, i], w[n]), m[j]
            )

        dk, dm, dh = (
            5 / capital / radius[0],
            -unabated / radius[1],
            -slope * unabated / carbon / radius[4],
        )
        vk, vh = v(1, 0, 0), v(0, 0, 1)
        through_carbon = v(0, 1, 0) * dm + vh * dh
        gi, gm = vk * dk - u1, u1 * n1 + through_carbon
        hii = u2 + v(2, 0, 0) * dk**2 - vk * dk * 5 / capital
        him = dk * (v(1, 1, 0) * dm + v(1, 0, 1) * dh) - u2 * n1
        hmm = u2 * n1**2 + u1 * n1 * 1.6 / mu + vh * dh * unabated / carbon
        hmm = -abs(hmm + v(0, 2, 0) * dm**2 + 2 * v(0, 1, 1) * dm * dh + v(0, 0, 2) * dh**2)
        free_i, free_m = (invested > 0) | (gi > 0), np.where(gm > 0, mu < bounds[1], mu > bounds[0])
        him, gi, gm = him * (free_i & free_m), gi * free_i, gm * free_m
        determinant = hii * hmm - him**2
        di = np.maximum((him * gm - hmm * gi) / determinant, -invested)
        du = np.clip(mu + np.clip((him * gi - hii * gm) / determinant, -0.25, 0.25), *bounds) - mu
        invested, mu = invested + di, mu + du
        if max(abs(di / gross).max(), abs(du).max()) < 1e-4:
            break
    value = people * c ** (1 - ETA) / (1 - ETA) + v(0, 0, 0) + (gi * di + gm * du) / 2
    return value, np.array([invested, mu]), -1000 * 5 / 3.666 * through_carbon / -unabated / u1


def solve(
    p: Any,
    box: Box,
    plan: Array,
    lower: Array,
    upper: Array,
    degree: int,
    rules: list[Any],
    first_shock: float,
) -> list[float]:
    """The first carbon price under each of `rules`, which share the periods without shocks."""
    orders = chebyshev.basis((degree,) * 6)
    half = np.cos(np.pi * design.halton(6, 2 * len(orders)))
    z = np.hstack([half, -half])
    basis = chebyshev.matrix(orders, z)
    fit, points = np.linalg.solve(basis @ basis.T, basis), box.states(z)
    cells = np.ravel_multi_index(orders[:, [0, 1, 4]].T, [degree + 1] * 3)
    passive, which = np.unique(orders[:, [2, 3, 5]], axis=0, return_inverse=True)

    def step(t: int, x: Array, shocks: Array, deviation: Any, coefficients: Array) -> Any:
        ahead = min(t + 1, p.periods - 1)
        centre, radius = box.centre[ahead], box.radius[ahead]
        _, air, sea, deep, h, ocean = x
        sunk = 0.007 * (sea - deep * 360 / 1720)
        oceans = np.array(
            [0.12 * air + 0.804 * sea - sunk, deep + sunk, ocean + 0.025 * (h - ocean)]
        )
        table = np.zeros((len(passive), (degree + 1) ** 3))
        table[which, cells] = coefficients
        at = (oceans - centre[[2, 3, 5], None]) / radius[[2, 3, 5], None]
        cube = (chebyshev.matrix(passive, at).T @ table).reshape(-1, *[degree + 1] * 3)
        bounds = max(lower[t, 1], 1e-9), max(upper[t, 1], 1e-9)
        gross = p.productivity[t] * (p.population[t] / 1000) ** 0.7 * x[0][:, None] ** 0.3 * shocks
        share, mu = plan[t][:, None, None] + deviation + 0 * gross
        start = np.maximum(share, 0) * gross * (t < p.periods - 1), np.clip(mu, *bounds)
        value, (invested, mu), price = _maximise(
            p, t, x, shocks, start, bounds, cube, (centre, radius)
        )
        return value, np.array([invested / gross, mu]) - plan[t][:, None, None], price

    def induct(periods: range, coefficients: Array, shocks: Array, weights: Array) -> Array:
        deviation = 0
        for t in reversed(periods):
            value, deviation, _ = step(t, points[t], shocks, deviation, coefficients)
            coefficients = fit @ (value @ weights)
        return coefficients

    tail = induct(range(20, p.periods), np.zeros(len(orders)), np.ones(1), np.ones(1))
    start = box.states(np.zeros(1))[0]
    solved = (induct(range(1, 20), tail, *rule) for rule in rules)
    return [step(0, start, np.array([first_shock]), 0, c)[2].item() for c in solved]
