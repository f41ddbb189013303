"""Utility and its gradient at given plans."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from climsolve.models.ez_climate import damage_table, equations
from climsolve.models.ez_climate.tree import Tree
from climsolve.preferences.aggregator import order
from tests.models.ez_climate.cases import FEW_DRAWS, TABLE, config, rows

NODES = np.arange(63)
PLANS = {
    "zero": np.zeros(63),
    "half": np.full(63, 0.5),
    "full": np.ones(63),
    "ramp": 0.2 + 0.9 * NODES / 62,
    "zigzag": 0.3 + 0.1 * (7 * NODES % 9),
}
CASES = {
    "base": {},
    "eis1.5_ra3_learning": {
        "model": {"technology_rate": 0.01, "learning_rate": 0.01},
        "utility": {"eis": 1.5, "rra": 3},
    },
    "eis1_ra1": {"utility": {"eis": 1, "rra": 1}},
    "note": {"model": {"calibration": "note"}},
}


@pytest.mark.parametrize("row", rows("utility"), ids=lambda row: f"{row['case']}-{row['plan']}")
def test_reference_utility_and_slopes(row):
    value, slopes = Tree(config(**CASES[row["case"]]), TABLE).objective(PLANS[row["plan"]])
    expected = [row["U0"], *(row[f"dlogU0_dx{node}"] for node in (0, 5, 62))]
    np.testing.assert_allclose([math.exp(value), *slopes[[0, 5, 62]]], expected, 1e-9, 1e-30)


@pytest.mark.parametrize(
    "times", [[0, 50], [0, 5, 10, 15], [0, 10, 15, 60, 200], [0, 15, 30, 45, 85, 135, 185, 285]]
)
def test_gradient_of_any_tree_matches_differences(times):
    model = {"decision_times": times, "learning_rate": 0.005, "join_price": 300}
    given = config(model, simulation=FEW_DRAWS)
    with np.errstate(divide="ignore"):
        tree = Tree(given, damage_table.floored(damage_table.simulate(given).mean(axis=0)))
    plan = np.random.default_rng(0).uniform(0.05, 1.4, tree.size)
    differences = [
        (tree.objective(plan + step)[0] - tree.objective(plan - step)[0]) / 2e-6
        for step in 1e-6 * np.eye(tree.size)
    ]
    np.testing.assert_allclose(tree.objective(plan)[1], differences, rtol=1e-5, atol=2e-8)


@pytest.mark.parametrize("eta", [0.8, 1, 3])
def test_without_damage_utility_is_that_of_steady_growth(eta):
    model = {
        "cold_concentration": 0,
        "terminal_growth_per_step": True,
        "decision_times": [0, 5, 40, 100],
    }
    tree = Tree(config(model, utility={"eta": eta}), np.zeros((3, 4, 3)))
    beta, growth, rho = 0.995**5, 1.015**5, 1 - eta
    closed = growth ** (beta / (1 - beta))
    if rho:
        closed = ((1 - beta) / (1 - beta * growth**rho)) ** (1 / rho)
    assert math.exp(tree.objective(np.zeros(7))[0]) == pytest.approx(closed, rel=1e-6)


@pytest.mark.parametrize("key", ["eis", "rra"])
@pytest.mark.parametrize("distance", [1e-15, -1e-12, 1e-9, -1e-6])
def test_continuous_through_one(key, distance):
    at, near = (
        Tree(config(utility={key: value}), TABLE).objective(PLANS["zigzag"])
        for value in (1, 1 + distance)
    )
    np.testing.assert_allclose(np.hstack(near), np.hstack(at), 0, 1e-12 + 5 * abs(distance))


def test_power_utility_is_epstein_zin_with_rra_equal_to_eta():
    power, recursive = (
        Tree(config(utility=utility), TABLE).objective(PLANS["ramp"])[0]
        for utility in ({"kind": "power", "eta": 2}, {"eta": 2, "rra": 2})
    )
    assert power == recursive


@given(st.floats(0, 5), st.floats(1.5, 5), st.floats(100, 2400) | st.just(1250.0))
def test_cost_is_the_integral_of_the_price(mitigation, exponent, join_price):
    model = config({"abatement_exponent": exponent, "join_price": join_price}).model
    integral, _ = quad(lambda x: equations.cost_curve(model, x)[0], 0, mitigation, epsrel=1e-10)
    price, cost = equations.cost_curve(model, mitigation)
    assert cost == pytest.approx(integral, rel=1e-6, abs=1e-7)
    assert 0 <= price <= model.backstop_price


@given(
    st.floats(-41, 5), st.floats(-41, 5), st.floats(-3, 3), st.integers(2, 25), st.floats(0.05, 20)
)
def test_a_whole_period_is_its_steps_in_turn(start, end, later, steps, eta):
    p, wanted = SimpleNamespace(discount=0.97, time_order=order(round(eta, 1) or 1)), later
    for step in range(steps - 1, 0, -1):
        wanted = equations.utility(p, start + step / steps * (end - start), wanted, p.discount)
    found = equations.utility_between(p, start, end, later, steps=steps)
    assert found == pytest.approx(wanted, abs=1e-11)
