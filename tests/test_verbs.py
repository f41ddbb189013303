"""What a notebook uses."""

import subprocess
import sys

import numpy as np
import pytest

import climsolve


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
