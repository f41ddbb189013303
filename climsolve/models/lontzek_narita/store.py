"""The groups of a result that describe the solution."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from climsolve.models.lontzek_narita.equations import STATES, Economy
from climsolve.models.lontzek_narita.steady import SteadyState
from climsolve.models.units import CO2_PER_CARBON
from climsolve.numerics import Array, chebyshev
from climsolve.results.decisions import LAYOUT
from climsolve.results.groups import by_year
from climsolve.results.result import Group
from climsolve.solvers.collocation import Polynomial, mesh
from climsolve.solvers.collocation.motion import Points

_MODEL = "model units"
_LABELS: dict[str, tuple[str, str | None]] = {
    "consumption": (_MODEL, None),
    "investment": (_MODEL, None),
    "output": (_MODEL, None),
    "capital": (_MODEL, None),
    "abatement": ("1", None),
    "abatement_cost": ("1", None),
    "damages": ("1", None),
    "emissions": ("GtCO2/yr", None),
    "carbon": ("GtC", None),
    "temperature": ("degC", None),
    "scc": (_MODEL, None),
    "shock": ("1", "Damage shock"),
    "consumption_share": ("1", "Consumption, share of net output"),
    "abatement_share": ("1", "Abatement cost, share of net output"),
    "investment_share": ("1", "Investment, share of net output"),
    "value": (_MODEL, "Value"),
    "marginal_carbon": (_MODEL, "Marginal value of carbon"),
    "marginal_capital": (_MODEL, "Marginal value of capital"),
}


def outcomes(economy: Economy, points: Points) -> dict[str, Array]:
    """The variables of a path, at any states."""
    (carbon, capital, shock), (consumption, abatement) = points.states, points.controls
    output = economy.output(capital)
    return {
        "consumption": consumption,
        "investment": output * economy.available_share(carbon, shock, abatement) - consumption,
        "output": output,
        "capital": capital,
        "abatement": abatement,
        "abatement_cost": economy.cost_share(abatement),
        "damages": 1 - 1 / economy.damage_factor(carbon, shock),
        "emissions": CO2_PER_CARBON * output * economy.intensity(abatement),
        "carbon": carbon,
        "temperature": economy.temperature(carbon),
        "scc": economy.price(points.gradient),
        "shock": shock,
    }


def on_mesh(economy: Economy, value: Polynomial, points: Sequence[Array]) -> Points:
    states, gradient = mesh(points), value.gradient_on(points)
    return Points(states, gradient, economy.controls(states, gradient))


def path_group(economy: Economy, central: Points) -> Group:
    return _add(by_year(np.arange(central.states.shape[1])), outcomes(economy, central), ["year"])


def policy_group(economy: Economy, value: Polynomial, points: Sequence[Array]) -> Group:
    found = outcomes(economy, on_mesh(economy, value, points))
    net = found["output"] * (1 - found["damages"])
    variables = {name: found[name] for name in ("consumption", "abatement", "investment", "scc")}
    variables["consumption_share"] = found["consumption"] / net
    variables["abatement_share"] = found["abatement_cost"] * found["output"] / net
    variables["investment_share"] = found["investment"] / net
    return _add(_labelled(points), variables, STATES)


def rule_group(economy: Economy, value: Polynomial, points: Sequence[Array]) -> Group:
    """For `decide`: /policy has too few values of the shock to interpolate."""
    group = policy_group(economy, value, [*points[:2], np.linspace(points[2][0], points[2][-1], 9)])
    kept = {name: one for name, one in group.variables.items() if not name.endswith("_share")}
    return Group(layout=LAYOUT).extend(kept)


def value_group(economy: Economy, value: Polynomial, points: Sequence[Array]) -> Group:
    gradient = economy.utility_scale * value.gradient_on(points)
    variables = {
        "value": economy.utility_value(value.on(points)),
        "marginal_carbon": gradient[0],
        "marginal_capital": gradient[1],
    }
    return _add_polynomial(_add(_labelled(points), variables, STATES), economy, value)


def steady_group(economy: Economy, steady: SteadyState) -> Group:
    states = np.array([steady.carbon, steady.capital, economy.mean])
    controls = np.array([steady.consumption, steady.abatement])
    variables = outcomes(economy, Points(states, np.array([-steady.scc, 1.0, 0.0]), controls))
    variables["value"] = economy.utility_value(economy.reward(states, controls) / economy.discount)
    return _add(Group(), variables, [])


def _labelled(points: Sequence[Array]) -> Group:
    group = Group()
    for name, labels in zip(STATES, points, strict=True):
        _add(group, {name: labels}, [name])
    return group


def _add(group: Group, variables: dict[str, Array], dimensions: Sequence[str]) -> Group:
    for name, values in variables.items():
        group.add(name, values, dimensions, *_LABELS[name])
    return group


def _add_polynomial(group: Group, economy: Economy, value: Polynomial) -> Group:
    """What is needed to evaluate the value anywhere in the box."""
    axes, orders = value.grid.axes, chebyshev.tensor(value.grid.shape)
    coefficients = economy.utility_scale * value.coefficients.ravel()
    coefficients[0] += economy.utility_value(0.0)
    group.add("state_name", STATES, "state_name", "1", "State")
    group.add("lower", [a.low for a in axes], "state_name", _MODEL, "Lower bound of the box")
    group.add("upper", [a.high for a in axes], "state_name", _MODEL, "Upper bound of the box")
    logs = [int(a.log) for a in axes]
    group.add("logarithmic", logs, "state_name", "1", "1 where the series is in the state's log")
    group.add("term", np.arange(len(orders)), "term", "1", "Term of the Chebyshev series")
    group.add("order", orders, "term state_name", "1", "Order of the term in each state")
    return group.add("coefficient", coefficients, "term", _MODEL, "Coefficient of the term")
