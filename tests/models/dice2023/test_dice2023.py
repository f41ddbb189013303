"""Against the GAMS output of Barrage and Nordhaus (2024), and IPOPT."""

import pytest

import climsolve
from climsolve import api
from tests.helpers import at, checked


def test_the_optimum():
    result = climsolve.run("dice2023")
    published = {"capital": 1969.2764, "carbon": 1212.4866, "temperature": 2.5805427}
    published |= {"abatement": 0.84003677, "marginal_cost": 370.65493, "scc": 393.36793}
    assert {k: at(result, k, 2100) for k in published} == pytest.approx(published, rel=1e-4)
    assert at(result, "scc", 2025) == pytest.approx(59.066549, rel=1e-4)


def test_a_cap_and_the_floor_bind_together():
    result = climsolve.run("dice2023_two_degrees")
    assert result.path["temperature"].max() == pytest.approx(2, abs=1e-6)
    assert result.path["temperature"].min() == pytest.approx(0.5, abs=1e-6)
    assert at(result, "scc", 2025) == pytest.approx(89.033444, rel=1e-4)
    assert at(result, "scc_damage", 2025) == pytest.approx(53.353, rel=1e-4)
    assert result.welfare_cost == pytest.approx(0.00243536501, rel=1e-5)


def test_a_cap_near_what_can_be_reached_is_met_and_a_lower_one_refused():
    result = api.solve(checked("dice2023", "temperature_cap=1.75"))
    assert at(result, "scc", 2025) == pytest.approx(2119, rel=1e-3)
    with pytest.raises(climsolve.ConfigError, match=r"1\.632 degC"):
        api.solve(checked("dice2023", "temperature_cap=1.5"))


@pytest.mark.parametrize("cap", [1.65, 1.72])
def test_a_cap_is_met_where_the_first_walls_are_too_steep(cap):
    result = api.solve(checked("dice2023", f"temperature_cap={cap}"))
    assert result.path["temperature"].max() == pytest.approx(cap, abs=1e-6)


def test_a_price_that_the_phase_in_cuts_short_warns():
    (warning,) = api.solve(checked("dice2023", "carbon_price=100")).warnings
    assert "in 2025" in warning
    assert "16.61" in warning


def test_a_tiny_shock_gives_the_riskless_price_within_the_error():
    result = api.solve(checked("dice2023", "shock.kind=normal", "tau=1e-6", "paths=0"))
    miss = abs(result.path["scc"][0] / climsolve.run("dice2023").path["scc"][0] - 1)
    assert miss / 3 < result.diagnostics["error"] < 1e-3
