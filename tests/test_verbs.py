"""What a notebook uses."""

import runpy
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import climsolve
from tests.helpers import ROOT


def test_a_result_as_a_table_a_dataset_and_a_figure(here):
    result = climsolve.run("sdice_pareto_t10", set={"tau": 0.03, "keep": 1000})
    assert climsolve.run(result.config).welfare == result.welfare
    assert result.to_pandas().loc[2015, "scc"] == result.path["scc"][0]
    draws = result.to_xarray("draws")["temperature"]
    assert draws.units == "degC"
    assert draws.mean("draw").values == pytest.approx(result.simulation["temperature_mean"])
    assert "USD2010/tCO2" in result.plot().axes[0].get_ylabel()
    assert "sdice_pareto_t10" in climsolve.report([result], format="markdown")
    assert not list(here.iterdir())


def test_a_decision_is_that_of_a_run_that_starts_there(here):
    result = climsolve.load(climsolve.run("sdice_power_normal", out="runs").directory)
    there = climsolve.run("sdice_power_normal", set={"initial_temperature": 0.93}).path
    found = result.decide(2015, temperature=np.array([0.85, 0.93]))
    assert found["scc"] == pytest.approx([result.path["scc"][0], there["scc"][0]], rel=1e-4)
    with pytest.raises(climsolve.ConfigError, match="known for temperature from"):
        result.decide(2015, temperature=9)
    with pytest.raises(climsolve.ConfigError, match="holds a plan"):
        climsolve.run("dice2016r").decide(2050, temperature=2)


def test_warnings_are_pythons_and_html_is_escaped():
    with pytest.warns(UserWarning, match="horizon"):
        result = climsolve.run("dice2016r", set={"periods": 18, "ending": "free"})
    object.__setattr__(result, "warnings", ("<script>",))
    assert "&lt;script&gt;" in result._repr_html_()


def test_a_script_without_a_guard_sweeps_in_silence(here):
    (here / "study.py").write_text(
        "import climsolve\nstudy = climsolve.sweep('dice2016r', {'eta': [1.2, 2]}, jobs=2)\n"
        "print(study.to_pandas().groupby('eta').size().tolist())"
    )
    done = subprocess.run([sys.executable, "study.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[100, 100]\n", "")


def test_two_states_at_once_are_near_a_run_that_starts_there():
    start = {"capital": 260, "temperature": 0.95}
    there = climsolve.run("sdice_power_normal", set={f"initial_{k}": v for k, v in start.items()})
    result = climsolve.run("sdice_power_normal")
    assert result.decide(2015, **start)["scc"] == pytest.approx(there.path["scc"][0], rel=1e-4)
    del result.groups["rule"]  # as 0.1.0 stored it
    with pytest.warns(UserWarning, match="acted alone"):
        assert result.decide(2015, **start)["scc"] == pytest.approx(there.path["scc"][0], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "year", "states"),
    [
        ("tipping", 2100, ["capital", "carbon", "temperature"]),
        ("jensen_traeger_iid", 2050, ["effective_capital", "carbon", "technology_gap"]),
        ("lontzek_narita", 40, ["carbon", "capital", "shock"]),
    ],
)
def test_a_loaded_run_decides_as_its_simulated_paths_did(here, name, year, states):
    result = climsolve.load(climsolve.run(name, "runs", set={"paths": 50, "keep": 50}).directory)
    for file in result.directory.glob("*.py"):
        file.unlink()
    draws = result.to_xarray("draws").sel(year=year)
    states += [k for k in result.path if "ocean" in k]
    for number, regime in enumerate(result.policy.get("regime", [None])):
        own = draws.where(draws["regime"] == number, drop=True) if regime else draws
        found = result.decide(year, regime=regime, **{k: own[k].values for k in states})
        assert found["scc"] == pytest.approx(own["scc"].values, rel=2e-4)
    with pytest.raises(climsolve.ConfigError, match="known for carbon from"):
        result.decide(year, carbon=[result.path["carbon"][0], 1e5])
    with pytest.raises(climsolve.ConfigError, match="not a state"):
        result.decide(year, carbn=900)


def test_models_compare_in_one_years_dollars_and_between_their_periods():
    runs = [climsolve.run(name) for name in ("dice2016r", "jensen_traeger")]
    with pytest.warns(UserWarning, match="no year 2017"):
        text = climsolve.report(runs, years=[2017], variables=["scc"], dollar_year=2020)
    price = np.interp(2017, [2015, 2020], runs[0].path["scc"][:2]) * 105.361 / 89.632
    assert f"{price:.5g}" in next(line for line in text.splitlines() if "2017*" in line)
    assert max(map(len, climsolve.report(runs[0], variables=["all"]).splitlines())) <= 100


def test_the_notebook_runs_in_a_kernel(here):
    notebook = nbformat.read(ROOT / "docs" / "examples" / "first_study.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    NotebookClient(notebook, timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 2
    assert "toprule" in outputs[-1].text


def test_the_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "python_reference.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "run `make docs`"
