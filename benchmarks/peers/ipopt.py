"""DICE-2016R and Hwang's model as nonlinear programmes in all variables, for CasADi/IPOPT."""

from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np

from climsolve.numerics import Array


def _solver(
    welfare: Any,
    controls: list[Any],
    stocks: list[Any],
    laws: list[Any],
    caps: Any = np.inf,
    parameters: Any = (),
    values: Any = (),
) -> Callable[..., tuple[Array, ...]]:
    """Controls come with their bounds and guess. A solve gives stocks, controls and multipliers.

    The stocks start on the path that the guess leads to, without which IPOPT is far slower. With
    `parameters`, each solve takes their values, and starts from the last one's answer.
    """
    x, u, g = ca.veccat(*stocks), ca.veccat(*(c[0] for c in controls)), ca.veccat(*laws)
    lower, upper, guess = (
        np.concatenate([np.broadcast_to(c[part], c[0].numel()) for c in controls])
        for part in (1, 2, 3)
    )
    given = ca.vertcat(type(x)(0, 1), *parameters)
    sweep, path = ca.Function("sweep", [x, u, given], [ca.fmax(x - g, 1e-3)]), ca.DM.ones(x.numel())
    for _ in range(stocks[0].shape[0] + 2):
        path = sweep(path, guess, ca.DM(values))
    problem = {"x": ca.vertcat(x, u), "f": -welfare, "g": g, "p": given}
    options = {"print_level": 0, "sb": "yes", "bound_relax_factor": 0}
    # Shared controls make dense rows. MUMPS's default ordering then takes many times as long.
    options.update(mumps_pivot_order=6, mumps_permuting_scaling=0)
    if parameters:
        options.update(warm_start_init_point="yes", mu_init=1e-6)
        options.update(warm_start_bound_push=1e-9, warm_start_mult_bound_push=1e-9)
    solver = ca.nlpsol("solver", "ipopt", problem, {"print_time": False, "ipopt": options})
    free, start = np.full(x.numel(), np.inf), {"x0": ca.vertcat(path, guess)}
    bounds = {"lbx": np.r_[-free, lower], "ubx": np.r_[np.minimum(free, caps), upper]}

    def solve(*values: float) -> tuple[Array, ...]:
        solved = solver(**start, **bounds, lbg=0, ubg=0, p=ca.DM(values))
        if not solver.stats()["success"]:
            raise SystemExit(f"IPOPT failed: {solver.stats()['return_status']}")
        start.update(x0=solved["x"], lam_x0=solved["lam_x"], lam_g0=solved["lam_g"])
        return *np.split(solved["x"].full().ravel(), [x.numel()]), solved["lam_g"].full().ravel()

    return solve


def _maximise(*problem: Any) -> tuple[Array, ...]:
    return _solver(*problem)()


def dice(p: Any, lower: Array, upper: Array, cap: float = np.inf) -> float:
    """The first carbon price. `p` has the parameters and exogenous paths."""
    return _price(_maximise(*_dice(p, lower, upper, cap, p.damage_coefficient, 3.1)), p)


def dice_family(p: Any, lower: Array, upper: Array) -> Callable[[float, float], float]:
    """The same by damage coefficient and climate sensitivity: built once, and warm-started."""
    both = [ca.SX.sym("p") for _ in range(2)]
    solve = _solver(*_dice(p, lower, upper, np.inf, *both), both, [p.damage_coefficient, 3.1])
    return lambda damage, sensitivity: _price(solve(damage, sensitivity), p)


def _price(solved: tuple[Array, ...], p: Any) -> float:
    stocks, _, multipliers = solved
    return -5 / 3.666 * multipliers[1] * stocks[-p.periods] ** 1.45


def _dice(
    p: Any, lower: Array, upper: Array, cap: float, damage: Any, sensitivity: Any
) -> tuple[Any, ...]:
    k, air, sea, deep, h, ocean, saving, mu, c = (ca.SX.sym("x", p.periods) for _ in range(9))
    labour = p.productivity * (p.population / 1000) ** 0.7
    gross = labour * k**0.3
    net = gross * (1 - damage * h**2 - p.full_abatement_cost * mu**2.6)
    dissolved, sunk = 0.12 * (air - sea * 588 / 360), 0.007 * (sea - deep * 360 / 1720)
    carbon = air - dissolved + 5 / 3.666 * (p.intensity * gross * (1 - mu) + p.land_emissions)
    forcing = 3.6813 * ca.log(air[1:] / 588) / np.log(2) + p.next_other_forcing[:-1]
    cooled = h - 0.1005 * (3.6813 / sensitivity * h + 0.088 * (h - ocean))
    laws = [
        air - ca.vertcat(851, carbon[:-1]),
        k - ca.vertcat(223, (0.9**5 * k + 5 * saving * net)[:-1]),
        sea - ca.vertcat(460, (sea + dissolved - sunk)[:-1]),
        deep - ca.vertcat(1740, (deep + sunk)[:-1]),
        h - ca.vertcat(0.85, cooled[:-1] + 0.1005 * forcing),
        ocean - ca.vertcat(0.0068, (ocean + 0.025 * (h - ocean))[:-1]),
        c - 1000 * (1 - saving) * net / p.population,
    ]
    controls = [
        (saving, lower[:, 0], upper[:, 0], 0.25),
        (mu, lower[:, 1], upper[:, 1], np.clip(0.15 + 0.04 * p.t, lower[:, 1], 0.99 * upper[:, 1])),
    ]
    welfare = ca.dot(1.015 ** (-5 * p.t) * p.population, c**-0.45 / -0.45)
    caps, every = (
        np.repeat(np.where(np.arange(7) == 4, cap, np.inf), p.periods),
        [air, k, sea, deep, h, ocean, c],
    )
    return welfare, controls, every, laws, caps


def dice2023(p: Any, problem: Any) -> float:
    """The warming in 2100. As in GAMS, the stretch of the lifetimes is a variable of its own."""
    k, gases, total, a, c, saving, mu, *climate = (ca.SX.sym("x", p.periods) for _ in range(13))
    boxes, layers = climate[:4], climate[4:]
    airborne, h, gross = (
        sum(boxes),
        sum(layers),
        p.productivity * (p.population / 1000) ** 0.7 * k**0.3,
    )
    net = gross * (1 - p.damage_coefficient * h**2 - p.full_abatement_cost * mu**2.6)
    emitted = (p.intensity * gross + p.land_emissions) * (1 - mu)
    forcing = 3.93 * ca.log(1 + airborne / 588) / np.log(2) + p.other_forcing + gases
    laws = [
        k - ca.vertcat(295, (0.9**5 * k + 5 * saving * net)[:-1]),
        gases - ca.vertcat(0.518, (0.861 * gases + 0.00955 * p.other_emissions * (1 - mu))[:-1]),
        total - ca.vertcat(633.5, (total + 5 / 3.666 * emitted)[:-1]),
        c - 1000 * (1 - saving) * net / p.population,
    ]
    response, shares = 0, ((0.2173, 1e6), (0.224, 394.4), (0.2824, 36.53), (0.2763, 4.304))
    for box, first, (share, life) in zip(boxes, problem.initial[3:7], shares, strict=True):
        decay = ca.expm1(-5 / life / a[1:])
        added = -share * life * a[1:] * decay * emitted[1:] / 3.667
        laws.append(box - ca.vertcat(first, box[:-1] * (1 + decay) + added))
        response -= share * life * a * ca.expm1(-100 / life / a)
    speeds = (0.324, np.exp(-5 / 236)), (0.44, np.exp(-5 / 4.07))
    for layer, first, (gain, left) in zip(layers, problem.initial[7:], speeds, strict=True):
        laws.append(layer - ca.vertcat(first, left * layer[:-1] + gain * (1 - left) * forcing[1:]))
    laws.append(a * (1 - (32.4 + 0.019 * (total - airborne) + 4.165 * h) / response))
    bounds = problem.lower.T, problem.upper.T, problem.guess.T
    controls = list(zip((saving, mu), *bounds, strict=True))
    welfare = ca.dot(problem.weight, c**0.05 / 0.05)
    stocks = _maximise(welfare, controls, [k, gases, total, c, *climate, a], laws)[0]
    return stocks.reshape(11, -1)[8:10, 16].sum()


def hwang(p: Any, sensitivity: Array, speed: Array, probabilities: Array) -> float:
    """The first tax, in $/tCO2. As in the paper, every state of the world has its own stocks."""
    shape = p.periods, len(probabilities)
    k, air, sea, deep, h, ocean, c = (ca.MX.sym("x", *shape) for _ in range(7))
    investment, mu = ca.MX.sym("i", p.periods), ca.MX.sym("mu", p.periods)

    def each(path: Any) -> Any:
        return ca.repmat(path, 1, shape[1])

    def by_state(values: Array) -> Array:
        return np.tile(values, (p.periods - 1, 1))

    labour = p.productivity * p.population**0.7
    gross = each(labour) * k**0.3
    net = gross * each(1 - p.cost_factor * p.backstop_price * mu**2.8) / (1 + 0.0028388 * h**2)
    dissolved = 0.189288 * (air - sea * 587.473 / 1143.894)
    sunk = 0.05 * (sea - deep * 1143.894 / 18340)
    carbon = air - dissolved + 10 * (each(p.intensity * (1 - mu)) * gross + each(p.land_emissions))
    doublings = ca.log((air + carbon) / 2 / 596.4) / np.log(2) + each(p.other_forcing / 3.8)
    gap = by_state(sensitivity) * doublings[1:, :] - (h + 0.9 / 3.8 * (h - ocean))[:-1, :]
    stocks = [
        (k, 137, (0.9**10 * k + 10 * each(investment))[:-1, :]),
        (air, 808.9, carbon[:-1, :]),
        (sea, 1255, (sea + dissolved - sunk)[:-1, :]),
        (deep, 18365, (deep + sunk)[:-1, :]),
        (h, 0.7307, h[:-1, :] + by_state(speed) * gap),
        (ocean, 0.0068, (ocean + 0.05 * (h - ocean))[:-1, :]),
    ]
    laws = [x - ca.vertcat(np.full((1, shape[1]), start), later) for x, start, later in stocks]
    laws.append(c - 1000 * (net - each(investment)) / each(p.population))
    controls = [
        (mu, 1e-9, 1, np.minimum(0.15 + 0.04 * p.t, 0.95)),
        (investment, 0, np.inf, 0.08 * (2.5 * labour) ** (1 / 0.7)),
    ]
    weights = np.outer(10 * 1.015 ** (-10 * p.t) * p.population, probabilities)
    _, values, _ = _maximise(
        ca.dot(weights, -1 / c), controls, [k, air, sea, deep, h, ocean, c], laws
    )
    # In 2005 the states agree, so the tax is the marginal cost of abatement.
    cost = 2.8 * p.cost_factor[0] * p.backstop_price * values[0] ** 1.8
    return 1000 * 12 / 44 * cost / p.intensity[0] / (1 + 0.0028388 * 0.7307**2)
