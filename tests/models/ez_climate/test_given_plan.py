"""A plan that the user brings, and one step of utility for each period."""

import numpy as np
import pytest

import climsolve
from tests.helpers import solve

SMALL = {"decision_times": [0, 15, 45, 85]}


def test_the_best_plan_brought_back_has_its_welfare_and_others_less():
    best = solve("ez_climate", SMALL)
    again = solve("ez_climate", {**SMALL, "mitigation": best.policy["mitigation"].tolist()})
    assert again.welfare == pytest.approx(best.welfare, rel=1e-12)
    assert solve("ez_climate", {**SMALL, "mitigation": 0.5}).welfare < best.welfare
    with pytest.raises(climsolve.ConfigError, match="2 rates, and the tree has 7 nodes"):
        solve("ez_climate", {**SMALL, "mitigation": [1, 1]})


def test_a_step_for_each_period_is_the_recursion_on_the_nodes():
    tree = solve("ez_climate", {**SMALL, "utility_step": "period"}).groups["tree"]
    beta, rho = 0.995**15, 1 - 1 / 0.9
    later = np.mean(tree["utility"][1:3] ** -6) ** (-1 / 6)
    first = ((1 - beta) * tree["consumption"][0] ** rho + beta * later**rho) ** (1 / rho)
    assert tree["utility"][0] == pytest.approx(first, rel=1e-12)
