"""What the summary says of risk."""

import pytest

import climsolve
from climsolve.reports import summary


@pytest.mark.parametrize(
    ("name", "calm"),
    [
        ("sdice_pareto_t10", {"tau": 0}),
        ("jensen_traeger_iid", {"tau": 0}),
        ("hwang_roe_baker", {"tau": 0}),
        ("lontzek_narita", {"tau": 0}),
    ],
)
def test_the_price_without_risk_is_that_of_a_run_without_it(name, calm):
    result, price = climsolve.run(name), climsolve.run(name, set=calm).path["scc"][0]
    assert result.diagnostics["riskless_scc"] == pytest.approx(price, rel=2e-5)
    first, *_, last = summary.finding(result)
    assert first.endswith(f"would be {price:.4g}.")
    assert "90% probability" in last


def test_a_tree_says_how_sure_its_price_is_and_what_a_delay_costs():
    result = climsolve.run("ez_climate_delay")
    assert "sure only to 1.6%" in summary.finding(result)[1]
    assert f"{result.groups['delay']['cost']:.2%}" in climsolve.report(result)


def test_a_tree_without_risk_has_the_price_of_a_table_without_it(here):
    result = climsolve.run("ez_climate", set={"decision_times": [0, 15, 45, 85, 185]})
    table = result.groups["damage_table"]
    rows = [
        f"{ppm:g},{state}," + ",".join(map(str, mean))
        for ppm, mean in zip(table["ppm"], table["damage"].mean(axis=1), strict=True)
        for state in table["state"]
    ]
    (here / "flat.csv").write_text("\n".join(["ppm,state,y2030,y2060,y2100,y2200", *rows]))
    flat = climsolve.run(result.config, set={"damage_table": "flat.csv"})
    assert result.diagnostics["riskless_scc"] == pytest.approx(flat.path["scc"][0], rel=1e-3)


def test_the_effect_of_risk_does_not_depend_on_the_central_path():
    grid = {"tau": [0, 0.06], "eta": [1.45, 2], "central_path": ["zero_innovation", "unit_shock"]}
    study = climsolve.sweep("sdice_power_normal", grid, set={"paths": 0}, jobs=1)
    text = climsolve.report(study, years=2050, variables="scc")
    rows = [line.split() for line in text.partition("the effect of risk")[2].splitlines()]
    effects = {row[1]: float(row[2]) for row in rows if row[:1] == ["1.45"]}
    assert effects == pytest.approx({"zero_innovation": 0.053, "unit_shock": 0.053}, abs=1e-3)
    assert "every shock at its mean" in text
