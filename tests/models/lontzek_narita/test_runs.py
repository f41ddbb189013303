"""Convergence over the parameters, corners, simulation and bad input."""

import numpy as np
import pytest

import climsolve
from climsolve import ConfigError, ConvergenceError
from tests.helpers import command, solve

KIND = "lontzek_narita"
BRIEF = {"paths": 0, "years": 10}


@pytest.mark.parametrize("preset", ["printed", "round"])
@pytest.mark.parametrize("eta", [0.3, 1, 2, 3, 4.5, 5])
def test_without_noise_the_path_ends_in_the_steady_state(preset, eta):
    blocks = {"utility": {"eta": eta}, "shock": {"tau": 0}, "simulation": {"years": 3000}}
    result = solve(KIND, {"calibration": preset}, **blocks)
    known = result.groups["steady_state"]["abatement"]
    assert result.path["abatement"][-1] == pytest.approx(known, rel=1e-3)


@pytest.mark.parametrize("tau", [0.1, 0.2, 0.3])
@pytest.mark.parametrize(
    ("preset", "eta"), [("round", 0.3), ("printed", 1), ("printed", 3.5), ("round", 5)]
)
def test_converges_over_eta_and_tau(preset, eta, tau):
    blocks = {"utility": {"eta": eta}, "shock": {"tau": tau}, "simulation": BRIEF}
    result = solve(KIND, {"calibration": preset}, **blocks)
    assert result.diagnostics["error"] < 1e-3
    assert result.value["upper"][2] > 1 + 3 * tau / np.sqrt(0.2)
    assert not result.warnings


def test_cheap_abatement_reaches_its_corner():
    result = solve(KIND, {"abatement_cost": 1}, simulation=BRIEF)
    abatement, price = result.policy["abatement"], result.policy["scc"]
    assert 0 < (abatement == 1).mean() < 1
    np.testing.assert_allclose(abatement, np.minimum(price / 2, 1))


def test_without_damages_carbon_has_no_price():
    result = solve(KIND, {"damage_coefficient": 0}, simulation=BRIEF)
    assert abs(result.path["scc"]).max() < 1e-7


def test_a_negative_price_is_explained():
    result = solve(KIND, {"capital_share": 0.3}, simulation={"paths": 0})
    assert result.path["scc"][-1] < 0
    assert "below its pre-industrial stock" in result.warnings[0]


def test_simulation_is_seeded_and_has_the_shocks_moments():
    def run(seed):
        return solve(KIND, {"initial": {"shock": 1.4}}, simulation={"years": 30}, seed=seed)

    result, years = run(1), np.arange(31)
    np.testing.assert_allclose(result.path["shock"], 1 + 0.4 * np.exp(-0.1 * years), rtol=1e-7)
    np.testing.assert_allclose(result.simulation["shock_mean"], result.path["shock"], atol=0.015)
    spread = 0.05 * np.sqrt(-np.expm1(-0.2 * years) / 0.2)
    np.testing.assert_allclose(result.simulation["shock_std"], spread, rtol=0.1)
    assert np.array_equal(run(1).simulation["scc_mean"], result.simulation["scc_mean"])
    assert not np.array_equal(run(2).simulation["scc_mean"], result.simulation["scc_mean"])


@pytest.mark.parametrize("seed", range(12))
def test_random_economies_converge_with_an_honest_error(seed):
    random = np.random.default_rng(seed)

    def draw(**ranges):
        return {key: float(np.exp(random.uniform(*np.log(ends)))) for key, ends in ranges.items()}

    model = draw(
        productivity=(0.9, 1.1),
        capital_share=(0.7, 0.77),
        damage_coefficient=(0.001, 0.01),
        abatement_cost=(2, 100),
        carbon_decay=(0.008, 0.03),
        depreciation=(0.08, 0.12),
    )
    blocks = {
        "utility": draw(eta=(0.3, 4), time_preference=(0.005, 0.03)),
        "shock": draw(tau=(0.01, 0.15), reversion=(0.07, 0.5), mean=(0.7, 1.3)),
        "simulation": {"paths": 20, "years": 20},
    }
    result = solve(KIND, model, **blocks)
    finer = solve(KIND, model, solver={"nodes": [18, 22, 14]}, **blocks)
    error = abs(result.path["scc"][0] / finer.path["scc"][0] - 1)
    assert error / 3 <= result.diagnostics["error"] < 1e-3


@pytest.mark.parametrize(
    ("model", "blocks", "cause"),
    [
        ({"initial": {"capital": 1e6}}, {}, "outside the widest default box"),
        ({}, {"solver": {"carbon_range": [900, 3500]}}, "the start, 800, is outside the box"),
        ({}, {"solver": {"capital_range": [20, 1000]}}, "must hold the steady state"),
        ({}, {"solver": {"capital_range": [0, 3000]}}, "must be above 0"),
        ({}, {"solver": {"shock_range": [2, 0]}}, "below the upper"),
        ({}, {"solver": {"nodes": [10, 10]}}, "one number, or three"),
        ({}, {"utility": {"time_preference": 0}}, "the value is infinite"),
        ({"capital_share": 0.99, "damage_coefficient": 0}, {}, "no steady state"),
        ({"capital_share": 0.99, "productivity": 0.01}, {}, "no steady state"),
    ],
)
def test_bad_input_is_refused_with_its_cause(model, blocks, cause):
    with pytest.raises(ConfigError, match=cause):
        solve(KIND, model, **blocks)


def test_a_grid_too_coarse_to_trust_is_not_a_result():
    with pytest.raises(ConvergenceError, match=r"solver\.nodes"):
        solve(KIND, utility={"eta": 4}, solver={"nodes": 3}, simulation=BRIEF)


def test_the_iteration_cap_exits_3(tmp_path):
    done = command("run", KIND, "--set", "max_iterations=1", "--out", tmp_path)
    assert done.returncode == 3
    assert "did not converge" in done.stderr
    assert not list(tmp_path.rglob("result.h5"))


def test_a_stored_run_has_years_from_0_and_no_dollars(tmp_path):
    result = climsolve.load(climsolve.run("lontzek_narita_round", tmp_path).directory)
    assert list(result.path["year"]) == list(range(301))
    assert result.path.variables["scc"].units == "model units"
    assert result.simulation["scc_std"][-1] > 0


@pytest.mark.parametrize(
    "initial", [{"carbon": 400, "capital": 100}, {"carbon": 420, "capital": 30}]
)
def test_the_box_holds_a_path_on_which_carbon_falls_at_first(initial):
    result = climsolve.run({"model": {"kind": "lontzek_narita", "initial": initial}})
    assert result.path["carbon"].min() < 400
    assert result.diagnostics["error"] < 1e-4
