"""Scenarios and constraints. The expected values are from IPOPT on the whole problem."""

import json

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import climsolve
from climsolve import api
from tests.helpers import at, checked, invoke

PRICES = "carbon_price={2020: 40, 2050: 100, 2100: 300}"


def solved(*words):
    return api.solve(checked(*words))


@pytest.mark.parametrize(
    ("changes", "scc", "damage", "warming", "cost"),
    [
        (["temperature_cap=2.5"], 184.361, 28.058, 2.2921, 0.0171609623),
        (["temperature_cap=3"], 69.963, 29.575, 2.7430, 0.00490659365),
        (["carbon_budget=2000"], 41.002, 30.291, 3.1548, 0.000970801661),
        (["carbon_budget=1500", "budget_year=2100"], 54.050, 29.984, 2.9148, 0.00275456484),
        ([PRICES], 30.608, None, 3.3979, 0.000129191531),
        (["delay_until=2040"], 30.937, None, 3.5764, 0.000580124392),
    ],
)
def test_each_policy(changes, scc, damage, warming, cost):
    result = solved("dice2016r", *changes)
    assert result.path["scc"][0] == pytest.approx(scc, rel=2e-5)
    assert result.path.get("scc_damage", [0])[0] == pytest.approx(damage or 0, rel=2e-5)
    assert at(result, "temperature", 2100) == pytest.approx(warming, abs=1e-4)
    assert result.welfare_cost == pytest.approx(cost, rel=1e-5)


@given(cap=st.floats(2.35, 4.2), eta=st.floats(1, 2))
@settings(max_examples=10, deadline=None, derandomize=True)
def test_a_cap_is_met_and_abatement_is_what_its_price_calls_for(cap, eta):
    result = solved("dice2016r", f"temperature_cap={cap}", f"eta={eta}")
    path = result.path
    assert path["temperature"].max() <= cap + 1e-6
    assert result.welfare_cost >= -1e-12
    free = (abs(path["abatement"] - 0.5) < 0.49) & (abs(path["year"] - 2100) < 82)
    assert path["marginal_cost"][free] == pytest.approx(path["scc"][free], rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (["temperature_cap=2"], "lowest that can be reached is 2.32[23] degC"),
        (["temperature_cap=2.5", "delay_until=2040"], "is 2.73[12] degC"),
        (["carbon_budget=10"], r"is 288\.\d GtCO2"),
        (["temperature_cap=3", "shock.kind=normal"], "under risk"),
        (["delay_until=40"], "a year from 2015"),
        (["budget_year=2100"], "needs a carbon_budget"),
        (["carbon_budget=900", "budget_year=2010"], "must be after 2015"),
        (["abatement=0.3", "delay_until=2040"], "already fixes"),
    ],
)
def test_what_cannot_be_met_is_refused(changes, message):
    with pytest.raises(climsolve.ConfigError, match=message):
        solved("dice2016r", *changes)


def test_a_price_sets_abatement_under_risk_too():
    result = solved("sdice_power_normal", PRICES, "paths=10")
    assert at(result, "marginal_cost", 2035) == pytest.approx(70)
    assert 0 < result.welfare_cost < 1e-3


def test_the_cost_under_a_shifted_utility_is_the_share_that_loses_as_much():
    base = "dice2016r", "ending=free", "utility.kind=pareto"
    best, delayed = solved(*base), solved(*base, "delay_until=2060")
    people, years = best.path["population"], best.path["year"]
    left = (1 - delayed.welfare_cost) * best.path["consumption"] / people
    welfare = people * (1 - (1 + left / 0.0108) ** -1.322) @ 1.015 ** (2015.0 - years)
    assert welfare == pytest.approx(delayed.welfare, rel=1e-10)


def test_the_cost_is_printed_and_stored_and_other_configs_keep_their_text(here):
    data = json.loads(invoke("run", "dice2016r_budget", "--json").stdout)
    with h5py.File(f"{data['directory']}/result.h5") as file:
        assert file.attrs["welfare_cost"] == data["welfare_cost"] > 0
    assert climsolve.run(data["directory"]).welfare == data["welfare"]
    assert "scenario" not in checked("dice2016r").text
    assert checked("dice2016r", "paths=7").simulation.paths == 7


def test_a_users_constraint_has_its_multiplier_in_the_price(here):
    (here / "m.py").write_text(
        'extends = "sdice"\ndef constraints(x, u, p):\n    return {"hot": x.temperature - 3}\n'
    )
    mine = ("dice2016r", "model.kind=custom", "model.file=m.py")
    assert solved(*mine).path["scc"][0] == pytest.approx(69.963, rel=2e-5)
    with pytest.raises(climsolve.ConfigError, match="under risk"):
        solved(*mine, "shock.kind=normal")


@pytest.mark.parametrize(
    "table",
    [
        "year,population,output,emissions\n2015,7400,100,40\n2100,9000,500,80\n",
        "\ufeffYear;Population (billion);GDP;Emissions [GtCO2/yr]\r\n"
        "2015;7,4;100;40\r\n2100;9;500;80",
        "Model,Scenario,Region,Variable,Unit,2015,2050,2100\nA,B,World,Population,million,7400,,9000\n"
        "A,B,World,GDP|PPP,billion US$2010/yr,100000,,500000\n"
        "A,B,World,Emissions|CO2,Mt CO2/yr,40000,,80000\n",
    ],
)
def test_a_baseline_is_met_by_the_run_without_damages_or_abatement(here, table):
    (here / "mine.csv").write_text(table, "utf-8")
    path = solved(
        "dice2016r", "scenario.paths=mine.csv", "damage_coefficient=0", "abatement=0"
    ).path
    for name, ends in {
        "population": (7400, 9000),
        "output": (100, 500),
        "emissions": (40, 80),
    }.items():
        assert path[name][:18] == pytest.approx(np.linspace(*ends, 18), rel=1e-7)
    own = solved("dice2016r").path["population"]
    assert path["population"][30] == pytest.approx(9000 * own[30] / own[17])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("year,populaton\n2015,1\n2020,2\n", "populaton is not a path"),
        ("year,output (billion US$2005/yr)\n2015,1\n2020,2\n", "convert it to trillion USD2010"),
        ("year,population\n2015,1\n2015,2\n", "at most one for each year"),
        ("year,population\n2015,7.4\n2020,7.8\n", "Check the unit"),
        ("year,population\n2015,0\n2020,2\n", "must be positive"),
    ],
)
def test_a_bad_baseline_is_refused(here, table, message):
    (here / "mine.csv").write_text(table)
    with pytest.raises(climsolve.ConfigError, match=message):
        solved("dice2016r", "scenario.paths=mine.csv")
