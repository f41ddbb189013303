"""The Euler equations along the expected-draw path, and the value in the paper's own terms."""

from __future__ import annotations

import numpy as np

from climsolve.engine.functions import Functions
from climsolve.engine.scheme import Scheme
from climsolve.numerics import chebyshev
from climsolve.preferences.aggregator import log_power_mean, order
from climsolve.results.groups import by_year
from climsolve.results.result import Group
from climsolve.solvers.bellman.paths import Policy


def decompose(scheme: Scheme, policy: Policy, groups: dict[str, Group]) -> None:
    """Add /decomposition, and the residuals (equations 5 to 7)."""
    problem, path, years = scheme.problem, policy.path(), len(groups["path"]["year"])
    eta, rra, _ = problem.preferences
    outcomes, weights = scheme.risk.draw_rule(scheme.quadrature)
    now = [
        np.stack([path[n][:years] for n in names], 1)[..., None]
        for names in (problem.transition, problem.controls)
    ]
    draws = dict(zip(problem.draws, outcomes, strict=True))
    states = problem.following(now[0].repeat(len(weights), 2), now[1], draws, slice(years))
    later = policy.decide(range(1, years + 1), states.swapaxes(0, 1))

    logs = later["value"]
    surprise = logs - log_power_mean(list(logs.T), list(weights), order(rra))[:, None]
    tilt = np.exp((eta - rra) * surprise)
    prudence = tilt @ weights
    pessimism = tilt / prudence[:, None]
    rise = later["reward"] / path["reward"][:years, None]
    of_capital = problem.discount[:years, None] * rise**-eta * later["gross_return"]
    of_carbon = of_capital * later["scc"]

    group = by_year(problem.years[:years]).add("prudence", prudence, "year", "1", "Prudence")
    for name, worth in {"capital": of_capital, "carbon": of_carbon}.items():
        factor = (pessimism * worth) @ weights / (worth @ weights)
        group.add(f"pessimism_{name}", factor, "year", "1", f"Pessimism about {name}")
    deviation = np.sqrt(np.square(logs - (logs @ weights)[:, None]) @ weights)
    group.add("utility_spread", deviation, "year", "1", "Standard deviation of next log utility")
    saving, abating = ((pessimism * worth) @ weights for worth in (of_capital, of_carbon))
    residuals = {"capital": prudence * saving, "carbon": abating / saving / path["tax"][:years]}
    groups["decomposition"], diagnostics = group, groups["diagnostics"]
    diagnostics.add("year", group["year"], "year", "year")
    for name, ratio in residuals.items():
        diagnostics.add(f"euler_{name}", ratio - 1, "year", "1", f"Euler residual for {name}")
    largest = max(abs(ratio[:100] - 1).max() for ratio in residuals.values())
    diagnostics.add("residual", largest, "", "1", "Largest Euler residual in the first century")


def add_polynomial(group: Group, functions: Functions) -> Group:
    """The value after the decision, per effective worker and as if growth were on its trend."""
    solved, rows = functions.solved, np.array(functions.periods)
    basis, constants = solved.ahead.basis, solved.operator.problem.constants
    series = np.linalg.inv(basis.lattice_fit) @ solved.coefficients[rows + 1].swapaxes(0, 1)
    design = basis.design()
    _, _, gap, lasting = functions.box.states(basis.nodes).swapaxes(0, 1)
    for node, growth in enumerate(lasting[0]):
        points = design.points - [[growth / functions.box.radius[0, 0]], [0], [0], [0]]
        series[:, :, node] = series[:, :, node] @ design.fit(chebyshev.matrix(basis.orders, points))
    series[..., 0] -= (constants["p.log_trend"] + constants["p.trend_growth"])[rows, None] + gap
    orders, coefficients = (
        basis.joint(),
        (basis.lattice_fit @ series).reshape(*series.shape[:2], -1),
    )
    # The terms outside the ellipsoid of orders are below the error of the rest (Trefethen 2017).
    kept = np.square(orders / (np.array(basis.degrees) + 1)).sum(axis=1) < 1
    box = solved.ahead.box.rows(rows + 1)
    box.centre[:, 2:], box.radius[:, 2:] = functions.box.centre[:, 2:], functions.box.radius[:, 2:]
    return functions.add_series(group, "after_decision", orders[kept], coefficients[..., kept], box)
