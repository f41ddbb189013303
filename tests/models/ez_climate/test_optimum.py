"""The search, and what is stored of its answer."""

import numpy as np
import pytest

import climsolve
from climsolve import api
from climsolve.models.ez_climate import store
from climsolve.models.ez_climate.tree import Tree
from climsolve.solvers.multistart.ascent import Summit
from tests.helpers import solve
from tests.models.ez_climate.cases import (
    FEW_DRAWS,
    SMALL,
    TABLE,
    config,
    on_reference_table,
    rows,
    small,
)

CHANGES = {
    "base": {},
    "ra=1.111": {"utility": {"kind": "power"}},
    **{f"ra={rra}": {"utility": {"rra": rra}} for rra in (3, 10, 15)},
    **{f"eis={eis}": {"utility": {"eis": eis}} for eis in (0.6, 1, 1.2)},
    "eis=0.1429": {"utility": {"eta": 7}},
    "time_pref=0.015": {"utility": {"time_preference": 0.015}},
    "tech_scale=1.5": {"model": {"learning_rate": 0.015}},
}


@pytest.fixture(scope="module")
def base():
    return on_reference_table({"cost_of_delay": True})


def test_seeds_find_the_best_optimum():
    results = (on_reference_table(seed=seed) for seed in range(6))
    found = [r.welfare >= 9.793196 and abs(r.path["scc"][0] / 128.56 - 1) < 1e-3 for r in results]
    assert all(found)


def test_the_best_plan_is_the_reference_one(base):
    prices = [row["price"] for row in rows("optimum")]
    np.testing.assert_allclose(base.groups["tree"]["price"][:31], prices[:31], rtol=1e-3)
    np.testing.assert_array_equal(base.groups["damage_table"]["damage"], TABLE)


def test_every_node_under_the_reference_plan():
    plan = np.array([row["mitigation"] for row in rows("optimum")])
    stored = store.groups(config().model, Tree(config(), TABLE), TABLE, [Summit(0, plan, 0, True)])
    for name in ("price", "concentration", "forcing", "damage", "cost", "consumption", "utility"):
        expected = [row["ppm" if name == "concentration" else name] for row in rows("optimum")]
        np.testing.assert_allclose(stored["tree"][name], expected, 1e-7, 1e-12, err_msg=name)


def test_a_near_rival_is_stored_and_named(base):
    rivals = base.groups["rivals"]
    assert rivals["welfare"][0] == pytest.approx(base.welfare)
    assert (np.diff(rivals["welfare"]) <= 0).all()
    assert np.abs(rivals["price"] - 126.41).min() < 0.05
    assert "126.4" in base.notes[0]


def test_cost_of_delay(base):
    delay = base.groups["delay"]
    assert delay["mitigation"][0] == 0
    assert delay["welfare"] == pytest.approx(9.70046, abs=1e-5)
    assert delay["cost"] == pytest.approx(0.3547, abs=1e-4)


@pytest.mark.parametrize("row", rows("sensitivity"), ids=lambda row: row["change"])
def test_sensitivity(row):
    options = {"model": dict.fromkeys(row["change"].split(), True)}
    result = on_reference_table(**CHANGES.get(row["change"], options))
    assert result.welfare >= row["U0"] * (1 - 5e-6)
    prices = [row[f"mean_price_{year}"] for year in result.path["year"]]
    np.testing.assert_allclose(result.path["scc"], prices, rtol=5e-3)
    for name, value in result.groups["decomposition"].items():
        assert value == pytest.approx(row[name], rel=5e-3)


@pytest.mark.parametrize(
    ("shock", "price"),
    [({"kind": "pindyck"}, 85.6), ({"kind": "roe_baker"}, 126.1), ({"tipping": False}, 75.7)],
)
def test_prices_with_other_tables(shock, price):
    assert solve("ez_climate", shock=shock).path["scc"][0] == pytest.approx(price, abs=0.2)


def test_eight_decisions():
    times = [0, 15, 30, 45, 85, 135, 185, 285, 385]
    result = solve("ez_climate", {"decision_times": times}, solver={"restarts": 16})
    assert len(result.groups["tree"]["price"]) == 255
    assert 100 < result.path["scc"][0] < 160


def test_one_decision_has_no_risk_premium():
    split = small({"decision_times": [0, 200], "cost_of_delay": True}).groups["decomposition"]
    assert split["risk_premium"] == 0
    assert split["expected_damages"] > 0


def test_the_error_covers_the_noise_of_the_table():
    truth = small(simulation={"draws": 2**21}).path["scc"][0]
    for seed in range(1, 6):
        result = small(seed=seed)
        assert abs(result.path["scc"][0] / truth - 1) / 3 <= result.diagnostics["error"] < 0.02


def test_a_short_search_says_so_and_its_error_covers_the_miss(base):
    result = on_reference_table(solver={"restarts": 0, "tolerance": 1e-3})
    assert any("solver.restarts" in warning for warning in result.warnings)
    assert result.diagnostics["error"] >= abs(result.path["scc"][0] / base.path["scc"][0] - 1) / 3


def test_threads_change_nothing():
    one, two = (api.solve(config(SMALL, simulation=FEW_DRAWS), count) for count in (1, 2))
    np.testing.assert_array_equal(one.policy["mitigation"], two.policy["mitigation"])


def test_too_few_iterations_do_not_converge():
    with pytest.raises(climsolve.ConvergenceError, match="max_iterations"):
        small(solver={"max_iterations": 2})


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [
        ({"utility": {"eis": 3, "time_preference": 0.001}}, "no finite terminal value"),
        ({"utility": {"time_preference": 0}}, "no finite terminal value"),
        ({"model": {"decision_times": [0, 12, 45]}}, "12 is not a multiple"),
        ({"model": {"decision_times": [0, 45, 15]}}, "rising"),
        ({"model": {"decision_times": []}}, "rising"),
        ({"model": {"decision_times": list(range(0, 600, 10))}}, "limit is 10 decisions"),
        ({"model": {"join_price": 3000}}, "above join_price"),
        ({"model": {"emission_levels": [50]}}, "one level for each"),
        ({"model": {"forcing_baseline": 400, "initial_forcing": 0}}, "cannot be interpolated"),
    ],
)
def test_bad_configs_are_refused_before_solving(blocks, cause):
    with pytest.raises(climsolve.ConfigError, match=cause):
        config(**blocks)
