import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import climsolve
from climsolve import ConfigError, ConvergenceError
from tests.helpers import at, reference, solve

PER_CARBON = 44 / 12
WEITZMAN = 5.0703e-6


def hwang(model=None, **blocks):
    return solve("hwang", model, **blocks)


def blocks_of(row):
    case, model, utility = row["case"], {}, {}
    shock = {"kind": "roe_baker", "tau": row["spread"]}
    if "upper" in case:
        shock["upper"] = int(case.rpartition("_")[2])
    if case.startswith(("lognormal", "mean", "mode", "weitzman")):
        preserve = {"logn": "none", "weit": "mean"}.get(case[:4], case[:4])
        shock.update(kind="lognormal", preserve=preserve)
    if case.startswith("weitzman"):
        model.update(catastrophe_coefficient=WEITZMAN, investment="rate")
    if case.startswith(("damage", "abatement")):
        joint = "damage" if case == "damage" else "abatement_cost"
        shock.update(joint=joint, joint_tau=row["second"] / 100)
        model["known"] = "joint" if case.endswith("known") else "nothing"
    if case in ("sterner_persson", "crra"):
        utility = {"kind": case.replace("crra", "power"), "time_preference": row["second"]}
    if case == "risk_aversion":
        utility = {"eta": row["second"]}
    return {
        "model": model,
        "utility": utility,
        "shock": shock if row["spread"] else {"kind": "none"},
    }


@pytest.mark.parametrize(
    "figure", sorted({r["figure"] for r in reference("hwang", "computed_tax")})
)
def test_every_curve_of_the_tax(figure):
    rows = [row for row in reference("hwang", "computed_tax") if row["figure"] == figure]
    for row in rows[:: 7 if figure == 9 else 1]:  # its runs are slow, and the replication has more
        result = hwang(**blocks_of(row))
        states = result.groups["states"]
        found = [
            PER_CARBON * result.path["scc"][0],
            *(states[k] for k in ("mean", "variance", "mass")),
        ]
        wanted = [row[key] for key in ("tax_2005", "cs_mean", "cs_variance", "mass")]
        assert found == pytest.approx(wanted, rel=1e-5), row


CERTAIN = {"shock": {"kind": "none"}}
PATHS = {
    "deterministic": CERTAIN,
    "roe_baker_0.13": {},
    "sterner_persson_rho_0.015": {**CERTAIN, "utility": {"kind": "sterner_persson"}},
    "crra_rho_0.001": {**CERTAIN, "utility": {"time_preference": 0.001}},
    "sterner_persson_rho_0.001": {
        **CERTAIN,
        "utility": {"kind": "sterner_persson", "time_preference": 0.001},
    },
}


def test_reference_paths():
    results = {"dice2007": climsolve.run("dice2007"), **{k: hwang(**v) for k, v in PATHS.items()}}
    names = {"tax": "scc", "mu": "abatement", "I": "investment", "K": "capital", "E": "emissions"}
    names.update(M_AT="carbon", T_mean="temperature")
    for row in reference("hwang", "computed_paths"):
        for column, name in names.items():
            scale = {"tax": PER_CARBON, "E": 10 / PER_CARBON}.get(column, 1)
            found = scale * at(results[row["case"]], name, row["year"])
            assert found == pytest.approx(row[column], rel=1e-5), (row, name)


def test_the_tax_is_the_marginal_cost_of_abatement_even_under_a_binding_limit():
    for limit in (6000, 900):
        result = hwang({"fossil_limit": limit}, **CERTAIN)
        path, n = result.path, np.arange(1, 8)
        backstop = 1170 / PER_CARBON * (1 + np.exp(-0.05 * n)) / 2
        cost = backstop * path["abatement"][n] ** 1.8 * (1 - path["damages"][n])
        assert path["scc"][n] == pytest.approx(cost, rel=1e-7)
    assert 10 / PER_CARBON * path["emissions"][:-1].sum() == pytest.approx(900, rel=1e-8)
    assert "fossil limit binds" in result.notes[-1]
    assert np.isnan(path["scc"][-1])


def test_welfare_is_the_papers_objective():
    result = hwang(shock={"states": 200})
    states, people = result.groups["states"], result.path["population"]
    by_state = (
        -people / (1000 * states["consumption"]) @ (10 * people * 1.015 ** (-10.0 * np.arange(60)))
    )
    assert states["welfare"] == pytest.approx(by_state, rel=1e-12)
    assert result.welfare == pytest.approx(by_state @ states["probability"], rel=1e-12)


def samples(tmp_path, text, model=None):
    (file := tmp_path / "cs.csv").write_text(text)
    return hwang(model, shock={"kind": "samples", "file": str(file)})


def test_knowing_the_state_is_solving_each_alone(tmp_path):
    known = samples(tmp_path, "weight,ECS\n3,6\n1,1.2\n", {"known": "state"})
    shared = samples(tmp_path, "6,0.75\n1.2,0.25\n")
    alone = [hwang({"climate_sensitivity": cs}, **CERTAIN) for cs in (6, 1.2)]
    states = known.groups["states"]
    assert states["scc"] == pytest.approx([r.path["scc"][0] for r in alone], rel=1e-7)
    assert known.welfare == pytest.approx(0.75 * alone[0].welfare + 0.25 * alone[1].welfare)
    assert states["shared_scc"] == pytest.approx(shared.path["scc"][0])
    assert states["welfare_of_knowing"] == pytest.approx(known.welfare - shared.welfare, rel=1e-6)
    marginal_utility = 1000 * (1000 * shared.path["consumption"][0] / 6514) ** -2
    assert states["value_of_knowing"] * marginal_utility == pytest.approx(
        states["welfare_of_knowing"]
    )
    assert states["value_of_knowing"] > 0


def test_limits_where_two_settings_agree(tmp_path):
    plain = hwang(**CERTAIN).path["scc"][:20]
    for same in (
        hwang({"investment": "rate"}, **CERTAIN),
        hwang(utility={"kind": "sterner_persson", "share": 0}, **CERTAIN),
        hwang(utility={"kind": "pareto", "k": 1, "lambda": 1e-14}, **CERTAIN),
        hwang(shock={"tau": 0, "mean": 0.5, "reference": 1.5}),
        samples(tmp_path, "3\n" * 40),
    ):
        assert same.path["scc"][:20] == pytest.approx(plain, rel=1e-7)


@pytest.mark.parametrize(
    ("model", "shock", "words"),
    [
        ({}, {"tau": 0.01, "states": 50}, "mass of 1.5.*more states"),
        ({}, {"tau": 0.13, "upper": 10}, "mass of 0.96.*higher bound"),
        ({}, {"tau": 0.2}, "Neither more states"),
        ({"catastrophe_coefficient": WEITZMAN}, {"kind": "lognormal"}, "investment: rate"),
        ({"fossil_limit": 100}, {}, "land use alone"),
        ({"fossil_limit": 120, "initial_abatement": 0}, {}, "most abatement"),
        ({"known": "joint"}, {}, "shock.joint"),
    ],
)
def test_refusals(model, shock, words):
    with pytest.raises(ConfigError, match=words):
        hwang(model, shock=shock)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cs,weight\n3,1\n4,-1\n", "row 3: the weight -1 is negative"),
        ("3\n0\n", "row 2: the sensitivity 0 is not positive"),
        ("cs\n3\nfour\n", "row 3"),
        ("a,b\n1,3.5\n", "name the column"),
        ("cs,weight\n3,0\n", "every weight is zero"),
    ],
)
def test_bad_samples(tmp_path, text, words):
    with pytest.raises(ConfigError, match=words):
        samples(tmp_path, text)


def test_remote_states_that_starve_are_left_out_with_a_warning():
    result = hwang(shock={"tau": 0.07, "joint": "damage", "joint_tau": 0.004})
    assert "investment: rate" in result.warnings[0]
    assert result.groups["states"]["consumption"].min() > 0


def test_too_few_iterations():
    with pytest.raises(ConvergenceError, match="did not converge"):
        hwang(solver={"max_iterations": 1})


@settings(max_examples=25)
@given(
    st.floats(0.5, 4),
    st.floats(0.001, 0.04),
    st.floats(0, 0.01),
    st.floats(0.05, 0.8),
    st.sampled_from(["power", "sterner_persson"]),
)
def test_random_configs_converge(eta, rho, damage, tau, kind):
    model = {"damage_coefficient": damage, "investment": "rate"}
    utility = {"kind": kind, "eta": eta, "time_preference": rho}
    result = hwang(model, utility=utility, shock={"kind": "lognormal", "tau": tau, "states": 300})
    assert result.diagnostics["residual"] < 1e-6
    assert (result.path["scc"][:-1] >= 0).all()
    assert result.diagnostics["cumulative_emissions"] < 6000 * (1 + 1e-8)


def test_the_error_covers_the_number_of_states():
    few, many = (climsolve.run("hwang_roe_baker", set={"states": n}) for n in (100, 10_000))
    miss = abs(few.path["scc"][0] / many.path["scc"][0] - 1)
    assert 1e-4 < miss < 3 * few.diagnostics["error"] < 10 * miss
