"""`climsolve.run` and `climsolve.load`, and what holds for the stored run of every model."""

import functools
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pandas
import pytest
import xarray

import climsolve
from climsolve.config import draft
from climsolve.models import MODELS
from tests.helpers import checked

COUNT_COMPILES = """
import sys, climsolve
from climsolve import progress
from numba.core import event

class Refusing(progress.Listener):
    def compiling(self):
        sys.exit("it compiled")

with progress.listening(Refusing()), event.install_recorder("numba:compile") as compiles:
    climsolve.run(sys.argv[1], out=sys.argv[2])
assert not compiles.buffer, compiles.buffer[0]
"""


def test_a_name_a_path_and_a_mapping_give_the_same_and_store_nothing(here):
    mapping = {"model": {"kind": "sdice", "ending": "nordhaus"}, "seed": np.int64(0)}
    results = [climsolve.run(c) for c in ("dice2016r", draft.shipped()["dice2016r"], mapping)]
    assert len({result.welfare for result in results}) == 1
    assert isinstance(results[0].path["scc"], np.ndarray)
    assert (results[0].directory, list(here.iterdir())) == (None, [])
    assert mapping == {"model": {"kind": "sdice", "ending": "nordhaus"}, "seed": 0}
    with pytest.raises(KeyError, match=r"there are: .*scc"):
        results[0].path["tax"]


@pytest.mark.parametrize(
    ("blocks", "failure"),
    [
        ({"utility": {"eta": float("nan")}}, climsolve.ConfigError),
        ({"utility": {"eta": True}}, climsolve.ConfigError),
        ({"seed": 1, "Seed": 2}, climsolve.ConfigError),
        ({"solver": {"max_iterations": 1}}, climsolve.ConvergenceError),
    ],
)
def test_failures_raise_and_store_nothing(here, blocks, failure):
    with pytest.raises(failure):
        climsolve.run({"model": {"kind": "sdice"}, **blocks}, out="runs")
    assert not list(here.iterdir())


@functools.cache
def shipped_by_model():
    """Each model's smallest shipped config with a shock, since those have the most groups."""
    configs = {name: checked(name) for name in draft.shipped()}
    cost = {name: (c.shock.kind == "none", c.spec.memory(c)) for name, c in configs.items()}
    return {configs[name].model.kind: name for name in sorted(cost, key=cost.get, reverse=True)}


@pytest.mark.parametrize("kind", MODELS)
def test_a_stored_run_opens_in_xarray_and_is_remade_elsewhere_without_compiling(here, kind):
    short = {"periods": 30, "shock.kind": "none"} if kind == "dsice" else {}
    solved = climsolve.run(shipped_by_model()[kind], out="runs", set=short)
    file = solved.directory / "result.h5"
    with h5py.File(file) as opened:
        assert list(opened) == list(solved.groups)
    with xarray.open_dataset(file, engine="h5netcdf") as root:
        assert (root.format_version, root.model, root.converged) == (1, kind, 1)
        assert root.welfare == solved.welfare
    for name, group in solved.groups.items():
        with xarray.open_dataset(file, group=name) as opened:
            assert set(opened.variables) == set(group)
            for key, (values, dimensions, units, title) in group.variables.items():
                np.testing.assert_array_equal(opened[key], values)
                assert (opened[key].dims, opened[key].units) == (dimensions, units)
                assert opened[key].long_name == title
                assert "" not in (units, title)

    shutil.move(solved.directory, "moved")
    subprocess.run([sys.executable, "-c", COUNT_COMPILES, "moved/config.yaml", "runs"], check=True)
    remade = climsolve.load(solved.directory)
    assert (remade.config, remade.welfare) == (solved.config, solved.welfare)
    for name, group in solved.groups.items():
        np.testing.assert_equal(remade.groups[name].variables, group.variables)


def test_a_group_makes_a_data_frame():
    frame = pandas.DataFrame(climsolve.run("dice2016r").path)
    assert (len(frame), frame["year"][1]) == (100, 2020)
    assert frame["scc"][0] == pytest.approx(30.697, abs=1e-3)
