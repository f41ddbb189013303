"""SDICE* with shocks, by `chebyshev` and `lsmc`."""

import functools
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import climsolve
from climsolve import ConfigError, ConvergenceError
from climsolve.numerics import threads
from tests.helpers import at, reference, solve
from tests.models.sdice.names import SDICE_COLUMNS, SDICE_UTILITIES

TARGETS = {1: "budget", 2: "damage", 3: "emissions", 4: "productivity"}
NORMAL = {"kind": "normal"}


@functools.cache
def _case(utility, dist, scenario, tau, centre, paths):
    shock = {
        "kind": "normal" if dist == "normal" else "student_t",
        "tau": tau,
        "target": TARGETS[scenario],
        "central_path": {"eps0": "zero_innovation", "u1": "unit_shock"}[centre],
    }
    return solve(
        "sdice", utility=SDICE_UTILITIES[utility], shock=shock, simulation={"paths": paths}
    )


def case(row, paths=0):
    keys = ("utility", "dist", "scenario", "tau")
    return _case(*(row[key] for key in keys), row.get("centre", "eps0"), paths)


def test_flagship():
    result = climsolve.run("sdice_pareto_t10")
    assert at(result, "consumption", 2015) == pytest.approx(75.808, abs=1e-3)
    assert at(result, "scc", 2015) == pytest.approx(25.45, abs=5e-3)
    found = [at(result, "abatement", year) for year in (2020, 2100)]
    assert found == pytest.approx([0.16381, 0.62824], rel=5e-5)
    assert result.warnings == ()


def test_reference_central_paths():
    for row in reference("sdice", "computed_stochastic_centre"):
        for column in row.keys() & SDICE_COLUMNS:
            found = at(case(row), SDICE_COLUMNS[column], row["year"])
            assert found == pytest.approx(row[column], rel=2e-4), (row, column)


def test_the_policy_against_the_shock():
    for row in reference("sdice", "computed_stochastic_edges"):
        policy = case(row).policy
        column = list(policy["innovation"]).index(row["eps"])
        cells = [("consumption", 0), ("investment", 0), ("consumption", 1), ("abatement", 1)]
        wanted = [row[key] for key in ("C_2015", "I_2015", "C_2020", "mu_2020")]
        assert [policy[name][t, column] for name, t in cells] == pytest.approx(wanted, rel=2e-4), (
            row
        )


def test_simulated_moments():
    for row in reference("sdice", "computed_stochastic_moments"):
        simulation, name = case(row, 10_000).simulation, SDICE_COLUMNS[row["variable"]]
        t = list(simulation["year"]).index(row["year"])
        assert simulation[f"{name}_mean"][t] == pytest.approx(row["mean"], rel=1e-3), row
        assert simulation[f"{name}_std"][t] == pytest.approx(row["sd"], rel=0.05), row


@pytest.mark.parametrize("name", ["sdice_pareto_t10", "jensen_traeger_iid", "hwang_lognormal"])
def test_threads_change_nothing(name, monkeypatch):
    results = []
    for cores in (1, 3):
        monkeypatch.setattr(threads, "cores", lambda cores=cores: cores)
        results.append(climsolve.run(name))
    for key, group in results[0].groups.items():
        for variable, values in group.items():
            np.testing.assert_array_equal(values, results[1].groups[key][variable], variable)


def test_epstein_zin_with_equal_aversions_is_power_utility():
    power = solve("sdice", utility={"eta": 1.7}, shock=NORMAL)
    same = solve("sdice", utility={"kind": "epstein_zin", "eta": 1.7, "rra": 1.7}, shock=NORMAL)
    for name in ("scc", "abatement", "consumption"):
        assert same.path[name] == pytest.approx(power.path[name], rel=1e-12)


EXOGENOUS = reference("sdice", "computed_exogenous_dice2016r")


def tree_welfare(plans, pulse, eta, rra, tau=0.1):
    """Four periods with three outcomes in each of the first three, in levels, written afresh.

    For each column of `plans`: welfare before the first shock, and after its middle outcome.
    """
    shocks = np.exp(tau * 3**0.5 * np.array([[-1], [0], [1]]) - tau**2 / 2)
    state = np.multiply.outer([223, 851, 460, 1740, 0.85, 0.0068], np.ones((1, plans.shape[1])))
    nodes, utilities = np.split(plans.reshape(2, 39, -1), [3, 12], axis=1), []
    for t, (saving, mu) in enumerate([*nodes, (0, 0)]):
        row, mu = EXOGENOUS[t], mu if t else 0.03
        k, m, upper, deep, h, ocean = state.repeat(3 if t < 3 else 1, axis=1)
        gross = row["A"] * k**0.3 * (row["L"] / 1000) ** 0.7
        shock = np.tile(shocks, (3**t, 1)) if t < 3 else 1
        net = shock * gross * (1 - row["psi"] * mu**2.6 - 0.05 * h**2)
        utilities.append(row["L"] * (1000 * (1 - saving) * net / row["L"]) ** (1 - eta))
        emitted = row["sigma"] * (1 - mu) * gross + row["E_land"] + (pulse if t == 0 else 0)
        air = 0.88 * m + 0.196 * upper + 5 / 3.666 * emitted
        forcing = 3.6813 * np.log2(air / 588) + EXOGENOUS[t + 1]["F_ex"]
        warming = h + 0.1005 * (forcing - 3.6813 / 3.1 * h - 0.088 * (h - ocean))
        sunk = 0.007 * (upper - deep * 360 / 1720)
        carbon = [air, 0.12 * m + 0.804 * upper - sunk, deep + sunk]
        capital = 0.9**5 * k + 5 * saving * net
        state = np.array([capital, *carbon, warming, ocean + 0.025 * (h - ocean)])
    theta, value = (1 - rra) / (1 - eta), utilities[3]
    for t in (2, 1, 0):
        seen = utilities[t] + 1.015**-5 * value
        value = (np.array([1, 4, 1]) / 6 @ seen.reshape(3**t, 3, -1) ** theta) ** (1 / theta)
    return value[0] / (1 - eta), seen[1] / (1 - eta)


@pytest.mark.parametrize(("eta", "rra"), [(1.45, 10), (0.7, 4)])
def test_epstein_zin_against_an_exact_scenario_tree(eta, rra):
    def loss(plan):
        stepped = -tree_welfare(plan[:, None] + 1e-30j * np.eye(78), 0, eta, rra)[0] / 100
        return stepped[0].real, stepped.imag / 1e-30

    options, bounds = {"ftol": 1e-13, "maxiter": 1000}, [(0, 0.9)] * 78
    best = minimize(
        loss, np.full(78, 0.15), jac=True, method="SLSQP", bounds=bounds, options=options
    )
    result = solve(
        "sdice",
        {"periods": 4, "damage_coefficient": 0.05},
        utility={"kind": "epstein_zin", "eta": eta, "rra": rra},
        shock={"kind": "normal", "tau": 0.1, "periods": 3},
        solver={"quadrature": 3, "degree": 5},
    )
    saving, abatement = best.x.reshape(2, -1)
    assert result.path["saving"][:2] == pytest.approx(saving[[1, 7]], rel=2e-3)
    assert result.path["abatement"][1] == pytest.approx(abatement[7], rel=2e-3)
    people = result.path["population"] @ 1.015 ** (-5.0 * np.arange(4))
    assert result.welfare + people / (1 - eta) == pytest.approx(-100 * best.fun, rel=1e-5)
    down, up = (tree_welfare(best.x[:, None], pulse, eta, rra)[1][0] for pulse in (-0.01, 0.01))
    marginal_utility = (1000 * result.path["consumption"][0] / 7403) ** -eta
    assert result.path["scc"][0] == pytest.approx((down - up) / 0.02 / marginal_utility, rel=1e-3)


@settings(max_examples=12)
@given(
    st.floats(0.001, 0.03),
    st.floats(0.9, 2.5),
    st.floats(0.001, 0.01),
    st.floats(0.01, 0.15),
    st.sampled_from(list(TARGETS.values())),
)
def test_the_error_is_honest(rho, eta, damage, tau, target):
    blocks = {
        "model": {"damage_coefficient": damage},
        "utility": {"eta": eta, "time_preference": rho},
        "shock": {"kind": "normal", "tau": tau, "target": target},
        "simulation": {"paths": 0},
    }
    crude, fine = (solve("sdice", **blocks, solver={"degree": degree}) for degree in (3, 5))
    distance = abs(crude.path["scc"][0] / fine.path["scc"][0] - 1)
    assert crude.diagnostics["error"] > (distance - fine.diagnostics["error"]) / 3
    assert fine.diagnostics["error"] < 0.01


def test_paths_that_leave_the_domain_are_reported():
    result = solve("sdice", shock=NORMAL, solver={"width": 0.25})
    assert result.diagnostics["exits"] > 0
    assert "paths leave" in result.warnings[0]


@pytest.mark.parametrize(
    ("shock", "words"),
    [
        ({"kind": "student_t", "truncation": "none"}, "infinite"),
        ({"kind": "student_t", "target": "damage", "tau": 0.8}, "destroy all output"),
        ({"kind": "normal", "target": "damage", "tau": 1}, "nothing to consume"),
    ],
)
def test_ill_posed_shocks(shock, words):
    with pytest.raises(ConfigError, match=words):
        solve("sdice", shock=shock)


def lsmc(seed=0, tau=0.06, **solver):
    blocks = {"shock": {**NORMAL, "tau": tau}, "simulation": {"paths": 0}, "seed": seed}
    return solve("sdice", solver={"kind": "lsmc", "seeds": 2, **solver}, **blocks)


def test_lsmc_agrees_with_chebyshev_on_the_flagship():
    found, wanted = map(climsolve.run, ("sdice_lsmc", "sdice_pareto_t10"))
    for name, tolerance in {"consumption": 0.002, "abatement": 0.02, "scc": 0.02}.items():
        assert found.path[name][:18] == pytest.approx(wanted.path[name][:18], rel=tolerance)
    assert found.welfare == pytest.approx(wanted.welfare, rel=1e-3)
    true_error = abs(found.path["scc"][0] / wanted.path["scc"][0] - 1)
    assert found.diagnostics["error"] >= max(true_error, found.diagnostics["seed_spread"])


def test_the_papers_lsmc_gives_the_reference_means_and_says_how_wrong_it_is():
    runs = {tau: [lsmc(seed, tau, calibration="paper") for seed in range(6)] for tau in (0, 0.06)}
    for row in reference("sdice", "computed_lsmc"):
        if row["variant"] == "paper":
            values = [at(r, SDICE_COLUMNS[row["variable"]], row["year"]) for r in runs[row["tau"]]]
            # Three standard errors of the difference between means of 6 and of 12 runs.
            assert np.mean(values) == pytest.approx(row["mean"], abs=1.5 * row["sd"]), row
    for result in itertools.chain(*runs.values()):
        assert result.diagnostics["error"] > 0.3
        assert "by a third" in result.warnings[0]


@pytest.mark.parametrize("criterion", ["aic", "adjusted_r2", "leave_one_out"])
def test_the_basis_is_selected_by_period(criterion):
    diagnostics = lsmc(selection=criterion, draws=2000).diagnostics
    assert diagnostics["criterion"].shape == (100, 12)
    assert diagnostics["selected_degree"][:20].min() >= 3
    assert diagnostics["error"] < 0.1


def test_lsmc_divergence_is_detected():
    with pytest.raises(ConvergenceError):
        lsmc(support_low=0.95, support_high=1.05, antithetic=False, draws=300)


@pytest.mark.parametrize(("damage", "sensitivity"), [(0.006, 4), (0.005, 5), (0.01, 3.1)])
def test_a_baseline_whose_damages_take_most_of_output(damage, sensitivity):
    model = {"abatement": 0, "damage_coefficient": damage, "climate_sensitivity": sensitivity}
    riskless = solve("sdice", model)
    assert riskless.path["damages"].max() > 0.75
    slight = solve("sdice", model, shock={**NORMAL, "tau": 0.001})
    assert slight.path["scc"][0] == pytest.approx(riskless.path["scc"][0], rel=1e-3)
    assert solve("sdice", model, shock=NORMAL).diagnostics["error"] < 0.01
