"""Runs written by released versions still open whole. The files here are never rewritten."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml

import climsolve
from tests.helpers import checked, invoke

FORMAT_1 = Path(__file__).parent / "format1"
RUNS = sorted(file.parent for file in FORMAT_1.rglob("result.h5"))


def test_every_model_of_format_1_is_held():
    models = {"sdice", "jensen_traeger", "hwang", "lontzek_narita", "ez_climate", "custom"}
    assert {climsolve.load(run).model for run in RUNS} == models


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run.name)
def test_a_run_opens_whole(run):
    result = climsolve.load(run)
    with h5py.File(run / "result.h5", locking=False) as file:
        assert (file.attrs["format_version"], file.attrs["welfare"]) == (1, result.welfare)
        assert list(result.groups) == list(file)
        for name, group in result.groups.items():
            assert (list(group), group.attributes) == (list(file[name]), dict(file[name].attrs))
            for key, (values, dimensions, units, title) in group.variables.items():
                dataset = file[name][key]
                np.testing.assert_array_equal(values, np.array(dataset[()]).astype(values.dtype))
                assert values.shape == tuple(len(group[axis]) for axis in dimensions)
                assert (units, title) == (dataset.attrs["units"], dataset.attrs["long_name"])


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run.name)
def test_its_config_keeps_every_key(run):
    then = yaml.safe_load((run / "config.yaml").read_text("utf-8"))
    now = yaml.safe_load(checked(run / "config.yaml").text)
    for name, block in then.items():
        assert block.items() <= now[name].items() if isinstance(block, dict) else block == now[name]


@pytest.mark.parametrize("form", ["table", "csv"])
def test_the_runs_and_the_sweep_are_reported(form):
    for folder in FORMAT_1.iterdir():
        done = invoke("report", folder, "--format", form)
        assert done.exit_code == 0, done.output
        assert "consumption" in done.stdout.lower() or "1.2" in done.stdout


def test_a_rule_and_a_compact_sweep_of_0_2_0_still_serve():
    compact, rule = map(climsolve.load, sorted((FORMAT_1.parent / "additions").iterdir()))
    prices = compact.to_pandas().query("year == 2015")["scc"]
    assert prices.tolist() == [27.16730334032859, 13.389060253855934]
    assert rule.decide(2030, temperature=1.4)["scc"] == pytest.approx(5.263934974771023, rel=1e-9)
