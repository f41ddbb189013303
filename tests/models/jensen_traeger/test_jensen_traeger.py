import functools

import numpy as np
import pytest
import yaml
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.polynomial.chebyshev import chebval

from climsolve import ConfigError, ConvergenceError
from climsolve.engine.definition import Definition
from climsolve.models.jensen_traeger.domain import CEILINGS, scheme
from tests.helpers import at, checked, reference, solve

PER_CARBON = 44 / 12
SHOCKS = {
    "det": {"kind": "none"},
    "iid": {"kind": "normal"},
    "ar1": {"kind": "normal", "tau": 2**0.5 * 0.0131, "persistent_tau": 2**0.5 * 0.0131},
}


def run(shock="det", eta=2, rra=10, model=None, paths=0, rho=0.015, **blocks):
    utility = {"kind": "epstein_zin", "eta": eta, "rra": rra, "time_preference": rho}
    shock = SHOCKS[shock] if isinstance(shock, str) else shock
    simulation = {"paths": paths}
    return solve(
        "jensen_traeger", model, utility=utility, shock=shock, simulation=simulation, **blocks
    )


@functools.cache
def case(name, paths=0):
    shock, eta, *rra = name.split("_")
    return run(
        shock, {"eta2": 2, "eta23": 2 / 3}[eta], float(rra[0][3:]) if rra else 2, paths=paths
    )


def table(name):
    return reference("jensen_traeger", f"computed_{name}")


def compare(result, row):
    year, early = row["year"], row["year"] <= 2012
    for name in ("scc", "tax"):
        if row[name] != "" and row["abatement"] < 1:
            found = PER_CARBON * at(result, name, year)
            assert found == pytest.approx(row[name], rel=1e-3 if early else 3e-3), row
    found = [at(result, name, year) for name in ("abatement", "capital", "carbon", "temperature")]
    assert found == pytest.approx([row[k] for k in ("abatement", "K", "M", "T")], rel=2e-3), row
    rate = at(result, "consumption_rate", year)
    assert rate == pytest.approx(row["consumption_rate"], abs=2e-4 if early else 5e-4), row


def test_the_ten_reference_cases():
    for row in table("paths"):
        compare(case(row["case"]), row)


def test_growth_shifts():
    for row in table("growth_shift"):
        if row["run"].startswith("shift_"):
            compare(run(model={"growth_shift": row["run"][6:]}), row)


def test_risk_changes_its_sign_near_unit_elasticity():
    for row in table("eta_sweep"):
        compare(run("det" if row["shock"] == "none" else "iid", row["eta"]), row)
    effects = [
        at(run("iid", e), "abatement", 2012) - at(run("det", e), "abatement", 2012)
        for e in (1, 1.04)
    ]
    assert effects[0] < 0 < effects[1]


def test_prudence_pessimism_and_euler_residuals():
    for row in table("decomposition"):
        result = case(row["case"])
        names = ("prudence", "pessimism_capital", "pessimism_carbon")
        found = [result.groups["decomposition"][name][7] for name in (*names, "utility_spread")]
        assert found == pytest.approx([row[name] for name in (*names, "sd_lnU")], abs=5e-5)
        assert abs(result.diagnostics["euler_capital"][7]) < 1e-5
        assert abs(result.diagnostics["euler_carbon"][7]) < 1e-4


def test_monte_carlo_bands():
    for row in table("monte_carlo"):
        simulation, name = case(row["case"], 20_000).simulation, row["variable"]
        t, scale = int(row["year"]) - 2005, PER_CARBON if name == "scc" else 1
        found = scale * np.array(
            [simulation[f"{name}_mean"][t], *simulation[f"{name}_quantiles"][[0, 3, 6], t]]
        )
        assert found == pytest.approx(
            [row[k] for k in ("mean", "q025", "median", "q975")], rel=0.03
        )


def test_continuous_through_unit_eta_and_rra():
    prices = [run("iid", 1 + gap, 1 - gap).path["scc"][0] for gap in (-1e-7, 0, 1e-7)]
    assert prices == pytest.approx([prices[1]] * 3, rel=1e-6)


def test_a_second_shock_that_does_not_persist_is_the_first():
    second = run({"kind": "normal", "tau": 0, "persistent_tau": 0.0262, "persistence": 0})
    assert second.path["scc"] == pytest.approx(case("iid_eta2_rra10").path["scc"], rel=1e-8)


def test_welfare_is_the_discounted_sum_of_utility():
    result = run(rho=0.05)
    people, t = result.path["population"], result.path["year"] - 2005
    total = np.sum(np.exp(-0.05 * t) * -people * people / result.path["consumption"])
    assert result.welfare == pytest.approx(total, rel=1e-6)


def test_the_stored_polynomial_gives_the_stored_value():
    result = case("ar1_eta2_rra10")
    value, path, people = result.value, result.path, 8600 - 2086 * np.exp(-0.035 * np.arange(5000))
    after = np.array([path["effective_capital"][1], path["carbon"][1], 0, 0])
    ends = np.array([value["lower"][0], value["upper"][0], after])
    low, high, place = np.log(ends, out=ends, where=value["logarithmic"] == 1)
    z = (2 * place - low - high) / (high - low)
    terms = [
        np.prod([chebval(x, np.eye(n + 1)[n]) for x, n in zip(z, row, strict=True)])
        for row in value["orders"]
    ]
    later = np.exp(0.0131 + terms @ value["coefficients"][0]) * 0.0058
    headcount = people[1:] @ np.exp(-0.015 * np.arange(1, 5000))
    assert result.welfare == pytest.approx(-(6514**2) / path["consumption"][0] - headcount / later)


@pytest.mark.parametrize(
    "solver", [{"horizon": 150}, {"capital_nodes": 4, "carbon_nodes": 4, "technology_nodes": 4}]
)
def test_the_error_of_a_crude_solve_is_honest(solver):
    crude, good = run("iid", solver=solver), case("iid_eta2_rra10")
    true_error = abs(crude.path["scc"][0] / good.path["scc"][0] - 1)
    assert true_error > 10 * good.diagnostics["error"]
    assert crude.diagnostics["error"] > true_error / 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"shock": {"kind": "normal", "tau": 0.05}, "rra": 20}, "utility.rra.*no finite value"),
        ({"shock": {**SHOCKS["ar1"], "persistence": 0.66}}, "no finite value.*persistence"),
        ({"model": {"growth_shift": -0.02}}, "model.growth_shift.*no finite value"),
        ({"shock": {"kind": "student_t", "truncation": "none"}}, "give a truncation"),
        ({"rho": 0}, "above 0"),
    ],
)
def test_no_finite_value_is_refused(arguments, words):
    with pytest.raises(ConfigError, match=words):
        run(**arguments)


def test_student_t_warns_and_tends_to_the_normal():
    result = run({"kind": "student_t", "df": 1e6})
    assert "cut at 10" in result.warnings[0]
    assert result.path["scc"][0] == pytest.approx(case("iid_eta2_rra10").path["scc"][0], rel=1e-5)


def test_exits_are_counted():
    result = run("iid", paths=500, solver={"width": 0.5})
    assert 0 < result.diagnostics["exits"] < 500
    assert "paths leave" in result.warnings[0]


def test_too_few_iterations():
    with pytest.raises(ConvergenceError, match="max_iterations"):
        run(solver={"max_iterations": 1})


@settings(max_examples=12)
@given(
    st.floats(0.6, 3),
    st.floats(0, 10),
    st.floats(0.01, 0.04),
    st.floats(0, 0.03),
    st.floats(1.5, 6),
)
def test_random_configs_converge(eta, rra, rho, tau, sensitivity):
    assume(rho - (eta - 1) * rra * tau**2 / 2 > 0.003)
    result = run(
        {"kind": "normal", "tau": tau}, eta, rra, {"climate_sensitivity": sensitivity}, 50, rho
    )
    assert result.diagnostics["error"] < 0.01
    assert result.diagnostics["residual"] < 0.01


@pytest.mark.parametrize(("size", "persistence"), [(0.005, 0.9), (0.0185, 0.8), (0.003, 0.95)])
def test_highly_persistent_shocks(size, persistence):
    shock = {"kind": "normal", "tau": 0.0185, "persistent_tau": size, "persistence": persistence}
    usual, fine = (
        solve("jensen_traeger", shock=shock, solver=solver, simulation={"paths": 0})
        for solver in ({}, {"persistence_nodes": 5, "technology_nodes": 18, "width": 1.1})
    )
    distance = abs(usual.path["scc"][0] / fine.path["scc"][0] - 1)
    assert distance / 3 < usual.diagnostics["error"] < 2e-3


def test_the_error_sees_a_loose_tolerance():
    loose, tight = (solve("jensen_traeger", solver={"tolerance": t}) for t in (1e-2, 1e-10))
    assert loose.diagnostics["error"] > abs(loose.path["scc"][0] / tight.path["scc"][0] - 1) / 3


def test_the_horizon_and_the_domain_do_not_cancel_in_the_error():
    """On this grid, their effects have opposite signs."""
    nodes = {"capital_nodes": 10, "carbon_nodes": 12, "technology_nodes": 18}
    result = run("ar1", solver={**nodes, "persistence_nodes": 4})
    longer = Definition(checked(yaml.safe_load(result.config), "horizon=800"))
    price = scheme(longer, CEILINGS[0], near=800).solve("", kept=1).policy.path()["scc"][0]
    assert result.diagnostics["horizon_error"] > abs(price / result.path["scc"][0] - 1) > 1e-6
