"""The solution against independently computed values, and the paper's findings."""

import functools

import numpy as np
import pytest
from scipy.integrate import simpson

import climsolve
from climsolve.numerics import chebyshev
from tests.helpers import reference, solve

KIND = "lontzek_narita"
PRESETS = ("printed", "round")


@functools.cache
def run(preset="printed", eta=0.9, tau=0.05):
    blocks = {"utility": {"eta": eta}, "shock": {"tau": tau}, "simulation": {"paths": 0}}
    return solve(KIND, {"calibration": preset}, **blocks)


def stored(result, row):
    """Every variable of /policy and /value, at a state that is on their grid."""
    labels = (list(result.policy[name]) for name in ("carbon", "capital", "shock"))
    index = tuple(x.index(row[key]) for x, key in zip(labels, ("S", "K", "eta"), strict=True))
    return {name: x[index] for name, x in {**result.policy, **result.value}.items() if x.ndim == 3}


@pytest.mark.parametrize("row", reference(KIND, "computed_steady_state"), ids=PRESETS)
def test_steady_state(row):
    steady = run(row["preset"]).groups["steady_state"]
    names = ("carbon", "capital", "consumption", "abatement", "scc", "value")
    assert [steady[name] for name in names] == pytest.approx([row[k] for k in "SKcmqV"], rel=1e-6)


def test_calibration_gives_the_published_steady_state():
    steady = run().groups["steady_state"]
    assert (steady["carbon"], steady["capital"]) == pytest.approx((1546.6, 1180.2), abs=0.05)


@pytest.mark.parametrize("table", ["computed_policy", "computed_deterministic_bvp"])
def test_value_and_controls(table):
    names = {
        "V": "value",
        "V_S": "marginal_carbon",
        "V_K": "marginal_capital",
        "c": "consumption",
        "m": "abatement",
        "I": "investment",
        "share_c": "consumption_share",
        "share_m": "abatement_share",
        "share_i": "investment_share",
    }
    for row in reference(KIND, table):
        found = stored(run(row["preset"], tau=row.get("sigma", 0.0)), row)
        for key in names.keys() & row.keys():
            assert found[names[key]] == pytest.approx(row[key], rel=1e-4), (key, row)


def test_abatement_over_eta_and_tau():
    for row in reference(KIND, "computed_alpha_sigma"):
        found = stored(run(row["preset"], row["alpha"], row["sigma"]), row)
        assert found["abatement"] == pytest.approx(row["m"], rel=1e-3), row


@pytest.mark.parametrize("preset", PRESETS)
def test_residual_between_the_nodes(preset):
    assert 1e-12 < run(preset).diagnostics["residual"] < 1e-7


def test_the_papers_grid_is_near_and_knows_its_error():
    result = climsolve.run("lontzek_narita_paper_grid")
    assert list(result.value["order"].max(axis=0)) == [9, 9, 9]
    error = abs(result.path["scc"][0] / run().path["scc"][0] - 1)
    assert error / 3 <= result.diagnostics["error"] < 2e-2
    for row in reference(KIND, "computed_policy"):
        if (row["preset"], row["sigma"]) == ("printed", 0.05):
            found = stored(result, row)
            expected = pytest.approx([row[key] for key in "Vcm"], rel=2e-2)
            assert [found[name] for name in ("value", "consumption", "abatement")] == expected


def test_risk_raises_abatement_at_low_carbon_and_lowers_it_at_high():
    effect = (run().policy["abatement"] - run(tau=0.0).policy["abatement"])[..., 1]
    assert (effect[0] > 0).all()
    assert (effect[-1] < 0).all()


def test_log_utility_is_the_limit():
    log, near = run(eta=1.0), run(eta=1 + 2**-23)
    np.testing.assert_allclose(near.path["scc"], log.path["scc"], rtol=1e-5)
    assert near.welfare + 2**23 / 0.01 == pytest.approx(log.welfare, rel=1e-5)


def test_welfare_is_the_discounted_utility_of_the_path():
    result = solve(KIND, utility={"eta": 2}, shock={"kind": "none"}, simulation={"years": 2000})
    path, steady = result.path, result.groups["steady_state"]
    total = simpson(-np.exp(-0.01 * path["year"]) / path["consumption"])
    assert result.welfare == pytest.approx(total, rel=1e-5)
    for name in path.keys() - {"year"}:
        assert path[name][-1] == pytest.approx(steady[name], rel=1e-5), name


def test_the_stored_series_gives_the_value():
    value = run().value
    ends = np.array([value["lower"], value["upper"], [800, 500, 1]])
    low, high, start = np.log(ends, out=ends, where=value["logarithmic"] == 1)
    terms = chebyshev.matrix(value["order"], (2 * (start - low) / (high - low) - 1)[:, None])
    assert value["coefficient"] @ terms == pytest.approx(run().welfare, rel=1e-12)
