"""Solving the model, measuring its error, and storing the answer."""

from __future__ import annotations

import numpy as np

from climsolve.config.spec import Config
from climsolve.engine.store import Store, add_exits, add_polynomial
from climsolve.errors import ConvergenceError
from climsolve.models.jensen_traeger import growth
from climsolve.models.jensen_traeger.decomposition import decompose
from climsolve.models.jensen_traeger.recursion import Recursion
from climsolve.numerics import Array, threads
from climsolve.results.groups import diagnostics_group, simulation_group
from climsolve.results.result import Group, Solution
from climsolve.solvers.bellman.paths import Paths, Policy, Shocks

STORED_YEARS = 296
"""2005 to 2300."""
CEILINGS = (30.0, 90.0, 270.0)
"""Yearly emissions, in GtC, that the domain allows for. The next is tried if that matters."""
DIVERGED = 0.2
_SLIGHT = 1e-5
"""Below this error, the default horizon's effect can cancel the domain's, so each is measured."""
_LASTING = 0.1
"""A shock whose final effect on log technology is larger may be beyond the solver."""


def solve(config: Config) -> Solution:
    failures, answers = [], []
    for ceiling in CEILINGS:
        try:
            answers.append(_solve(config, ceiling))
        except ConvergenceError as error:
            failures.append(error)
            continue
        diagnostics = answers[-1].groups["diagnostics"]
        if diagnostics["horizon_error"] < max(3e-4, diagnostics["grid_error"]):
            break
    if not answers:
        lasting = growth.sizes(config.shock)
        if lasting.persistent_tau / (1 - lasting.persistence) > _LASTING:
            raise ConvergenceError(
                f"{failures[-1]}. The likely cause is that persistent_tau / (1 - persistence) is "
                f"above {_LASTING:g}, where growth takes capital out of the solver's domain"
            )
        raise failures[-1]
    return min(answers, key=lambda answer: float(answer.groups["diagnostics"]["error"]))


def recursions(config: Config, ceiling: float) -> list[Recursion]:
    """The model on the config's grid, on a finer one, and on a longer and wider one."""
    settings = config.solver
    horizon = settings.horizon or min(growth.horizon(config, 6), growth.LONGEST)
    farther = min(max(horizon * 4 // 3, growth.horizon(config, 8)), 2 * growth.LONGEST)
    more = {"capital_nodes": 1, "carbon_nodes": 2, "technology_nodes": 4, "persistence_nodes": 1}
    finer = {key: getattr(settings, key) + n for key, n in {**more, "quadrature": 2}.items()}
    return [
        Recursion(config, ceiling, horizon=horizon),
        Recursion(config, ceiling, horizon=horizon, tolerance=settings.strict(), **finer),
        _wider(config, ceiling, farther),
    ]


def _wider(config: Config, ceiling: float, horizon: int) -> Recursion:
    return Recursion(config, 1.25 * ceiling, horizon=horizon, width=1.2 * config.solver.width)


def _price(recursion: Recursion, task: str) -> float:
    return recursion.grid.start(recursion.solve(1, task))["scc"]


def _solve(config: Config, ceiling: float) -> Solution:
    main, finer, longer = recursions(config, ceiling)
    horizon, farther = main.problem.periods, longer.problem.periods
    answer, *prices = threads.together(
        lambda: _answer(main, min(STORED_YEARS, horizon // 2)),
        lambda: _price(finer, "Checking on a finer grid"),
        lambda: _price(longer, "Checking further out"),
    )
    solution: Solution = answer
    price = solution.groups["path"]["scc"][0]
    gaps = np.abs(np.array(prices) - price) / np.minimum(np.abs(prices), abs(price))
    if not gaps.sum() < DIVERGED:
        raise ConvergenceError(
            f"chebyshev did not converge: the first carbon price moves by {gaps[0]:.1%} on a finer "
            f"grid, and by {gaps[1]:.1%} over {farther:,} years in place of {horizon:,}. Raise the "
            "numbers of nodes or solver.horizon"
        )
    if gaps.sum() < _SLIGHT:
        between = _price(_wider(config, ceiling, horizon), "Checking on a wider domain")
        gaps[1] = (abs(between - price) + abs(prices[1] - between)) / abs(price)
    method = "distance to a finer grid, plus that to a longer horizon and a wider domain"
    diagnostics = diagnostics_group(gaps.sum() + 1e-14, method, main.grid.steps)
    diagnostics.add("grid_error", gaps[0], "", "1", "Distance to a finer grid")
    diagnostics.add("horizon_error", gaps[1], "", "1", "Distance to a longer horizon, wider domain")
    diagnostics.add("horizon", horizon, "", "year", "Years solved for")
    diagnostics.extend(solution.groups["diagnostics"].variables)
    return solution._replace(groups={**solution.groups, "diagnostics": diagnostics})


def _answer(recursion: Recursion, years: int) -> Solution:
    """All but the error estimate."""
    config, grid = recursion.config, recursion.grid
    coefficients = recursion.solve(years + 1, "Solving")
    path = grid.policy(coefficients).path(0.0)
    if (outside := path["outside"] > 1 + 1e-9).any():
        raise ConvergenceError(
            "chebyshev did not converge: the expected-draw path leaves its domain in "
            f"{recursion.problem.years[outside.argmax()]}; raise solver.width"
        )
    plan = np.stack([path[name] for name in recursion.problem.controls], axis=1)
    policy = grid.policy(coefficients, plan)
    decomposition, residuals = decompose(recursion, policy, path)
    path = {name: values[:years] for name, values in path.items()}
    store = Store(recursion.problem.first(years), recursion.definition.labels(), config.utility)
    store.names = [name for name in store.names if name not in ("emitting", "marginal_value")]
    groups = {"path": store.path(path)}
    count, left = config.simulation.paths * (grid.counts[2] > 1), 0
    if count:
        statistics, left = policy.simulate(count, _draws(config, count), store.names, years)
        groups["simulation"] = simulation_group(groups["path"], statistics, paths=count)
    groups["policy"], groups["value"] = _functions(recursion, store, policy, path)
    diagnostics = Group().add("year", groups["path"]["year"], "year", "year")
    for name, values in residuals.items():
        diagnostics.add(f"euler_{name}", values, "year", "1", f"Euler residual for {name}")
    largest = max(np.abs(values[:100]).max() for values in residuals.values())
    diagnostics.add("residual", largest, "", "1", "Largest Euler residual in the first century")
    cause = "or meet its cap on emissions, so the outer bands are unreliable; raise solver.width"
    warnings = [f"{warning}, {cause}" for warning in add_exits(diagnostics, 0, left, count)]
    groups.update(diagnostics=diagnostics, decomposition=decomposition)
    return Solution(groups["value"]["value"][0], groups, warnings)


def _draws(config: Config, count: int) -> Shocks:
    """Antithetic pairs, from a stream for each shock."""
    sizes = growth.sizes(config.shock)[:2]
    streams = np.random.default_rng(config.seed).spawn(2)

    def shocks(periods: range) -> Array:
        values = np.zeros((2, len(periods), count))
        for rows, size, random in zip(values, sizes, streams, strict=True):
            if size:
                half = config.shock.draw(random, (len(periods), (count + 1) // 2))
                rows[:] = growth.scaled(size, np.hstack([half, -half])[:, :count])
        return values

    return shocks


def _functions(
    recursion: Recursion, store: Store, policy: Policy, path: Paths
) -> tuple[Group, Group]:
    """/policy and /value: along the path, and as each state in turn crosses its domain."""
    problem, years, following = store.problem, store.problem.periods, policy.operator.following
    assert following
    box, states = recursion.grid.box.rows(slice(years)), list(problem.transition)
    moving = [name for name, count in zip(states, recursion.grid.counts, strict=True) if count > 1]
    (controls, points), (value, _) = (store.slices(box, path, moving) for _ in range(2))
    chosen = policy.decide(range(years), points.swapaxes(0, 1), 0.0)
    store.add_responses(controls, chosen, moving)

    def welfare(at: Paths) -> Array:
        logs = recursion.at(slice(years)).log_trend + at["technology_gap"].T + at["value"].T
        return np.asarray((recursion.headcount[:years] * recursion.config.utility.plain(logs)).T)

    title = "Welfare from this year on"
    value.add("value", welfare(path), "year", "utility", title)
    for name, values in zip(moving, np.split(welfare(chosen), len(moving), axis=1), strict=True):
        value.add(f"value_by_{name}", values, "year position", "utility", title, gaps=True)
    value.attributes["form"] = "after_decision"
    coefficients, box = policy.coefficients[:years], following.box.rows(slice(years))
    add_polynomial(value, states, following.orders, coefficients, box)
    return controls, value
