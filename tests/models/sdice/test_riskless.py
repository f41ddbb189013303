"""SDICE* without shocks."""

import numpy as np
import pytest

import climsolve
from climsolve import ConfigError, ConvergenceError
from climsolve.engine.definition import Definition
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.newton.open_loop import OpenLoop
from tests.helpers import at, checked, reference, solve
from tests.models.sdice.names import SDICE_COLUMNS, SDICE_UTILITIES


def compare(result, rows, tolerance):
    for row in rows:
        for column in row.keys() & SDICE_COLUMNS:
            found = at(result, SDICE_COLUMNS[column], row["year"])
            assert found == pytest.approx(row[column], rel=tolerance, abs=1e-9), (row, column)


@pytest.mark.parametrize("utility", SDICE_UTILITIES)
def test_reference_optimum(utility):
    rows = [r for r in reference("sdice", "computed_deterministic") if r["utility"] == utility]
    assert len(rows) == 100
    compare(solve("sdice", utility=SDICE_UTILITIES[utility]), rows, 1e-6)


def test_nordhaus_ending():
    result = climsolve.run("dice2016r")
    compare(result, reference("sdice", "computed_dice2016r_optimal"), 1e-6)
    people = result.path["population"] @ 1.015 ** (-5.0 * np.arange(100))
    scaled = 5 * 0.0302455265681763 * (result.welfare - people) - 10993.704
    assert scaled == pytest.approx(4517.314681, abs=1e-5)


PUBLISHED = {
    "dice2016r": [
        (2020, 92.8604, 0.187151, 1.01634, 36.7175),
        (2050, 220.534, 0.362989, 2.03317, 91.0385),
        (2100, 578.015, 0.841445, 3.48349, 271.32),
    ],
    "dice2013r": [
        (2020, 66.6495, 0.218458, 1.05461, 21.1558),
        (2050, 151.888, 0.389738, 1.8811, 51.5213),
        (2100, 376.838, 0.790223, 3.08778, 142.755),
    ],
}
"""From the optimal runs in Nordhaus's DICE-2016R and DICE-2013R workbooks."""


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_paths(name):
    rows = [dict(zip(("year", "C", "mu", "H", "scc"), row, strict=True)) for row in PUBLISHED[name]]
    compare(climsolve.run(name), rows, 1e-4)


@pytest.mark.parametrize("abatement", ["optimal", 0, {2020: 0.1, 2100: 1}])
def test_the_price_is_the_cost_of_a_pulse(abatement):
    def run(extra):
        land = {"initial_land_emissions": 2.6 + extra, "land_emissions_decline": 1}
        return solve("sdice", {**land, "abatement": abatement})

    base = run(0)
    marginal_utility = 1000 * (1000 * base.path["consumption"][0] / 7403) ** -1.45
    loss = (run(-0.05).welfare - run(0.05).welfare) / 0.1
    assert base.path["scc"][0] == pytest.approx(1000 * loss / marginal_utility, rel=1e-5)


def test_the_price_is_the_marginal_cost_while_abatement_is_interior():
    path, n = solve("sdice", {"climate_sensitivity": 2.4}).path, np.arange(1, 18)
    assert path["scc"][n] == pytest.approx(550 * 0.975**n * path["abatement"][n] ** 1.6, rel=1e-7)


def test_a_fixed_path_is_followed():
    result = solve("sdice", {"abatement": {2020: 0.1, 2100: 0.9}})
    assert [at(result, "abatement", y) for y in (2015, 2060, 2200)] == pytest.approx(
        [0.1, 0.5, 0.9]
    )


def test_200_random_parameter_sets_converge():
    random = np.random.default_rng(0)
    for rho, eta, damage, sensitivity in random.uniform(
        (0.001, 0.9, 0.001, 2), (0.03, 2.5, 0.01, 5), (200, 4)
    ):
        model = {"damage_coefficient": damage, "climate_sensitivity": sensitivity}
        result = solve("sdice", model, utility={"eta": eta, "time_preference": rho})
        assert result.diagnostics["error"] < 1e-6


def test_the_hardest_corner_converges():
    model = {"damage_coefficient": 0.01, "climate_sensitivity": 5}
    result = solve("sdice", model, utility={"eta": 0.9, "time_preference": 0.001})
    assert result.diagnostics["error"] < 1e-6


def test_log_utility_is_the_limit():
    near, log = (solve("sdice", utility={"eta": eta}) for eta in (1 + 1e-9, 1))
    assert log.welfare == pytest.approx(near.welfare, rel=1e-7)
    assert log.path["scc"] == pytest.approx(near.path["scc"], rel=1e-6)


def test_without_damages_carbon_is_free():
    path = solve("sdice", {"damage_coefficient": 0}).path
    assert not path["scc"].any()
    assert path["abatement"][1:].max() < 1e-6


def test_too_few_iterations():
    with pytest.raises(ConvergenceError, match="did not converge in 2 iterations"):
        solve("sdice", solver={"max_iterations": 2})


def test_a_plan_that_costs_more_than_all_output():
    with pytest.raises(ConfigError, match="consumption must be positive"):
        solve("sdice", {"abatement": 1, "backstop_price": 20_000})


def test_a_start_without_saving_is_not_mistaken_for_the_optimum():
    """Capital dwindles, marginal utility is huge, and Newton's steps are tiny at first."""
    config = checked("sdice_power_normal", "shock.kind=none", "solver.kind=newton")
    problem = Definition(config).problem
    loop, barren = OpenLoop(problem), problem.guess * [0, 1]
    best = loop.maximise(problem.guess.ravel(), Newton())
    found = loop.maximise(barren.ravel(), Newton(max_iterations=1000))
    assert found.at.value == pytest.approx(best.at.value, rel=1e-10)


def test_welfare_falls_smoothly_as_a_baseline_nears_ruin():
    model = {"abatement": 0, "damage_coefficient": 0.01}
    runs = [solve("sdice", {**model, "climate_sensitivity": s}) for s in (5.4, 5.6, 5.8, 6)]
    losses = -np.diff([run.welfare for run in runs])
    assert losses == pytest.approx(losses[1], rel=0.2)


def test_almost_linear_utility():
    result = solve("sdice", utility={"eta": 0.001, "time_preference": 0.03})
    assert result.path["scc"][0] == pytest.approx(79.6324, abs=1e-4)
