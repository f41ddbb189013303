"""climsolve beside the oldest libraries that it allows. Only `make oldest` runs this."""

import json
import subprocess
import tomllib
import venv

import pytest

from climsolve.config import draft
from tests.helpers import ROOT, checked, command

CONFIGS = "sdice_pareto_t10 jensen_traeger_iid hwang_samples lontzek_narita ez_climate tipping"


@pytest.fixture(scope="module")
def oldest(tmp_path_factory):
    folder = tmp_path_factory.mktemp("oldest")
    venv.create(folder, with_pip=True, symlinks=True)
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pinned = [requirement.replace(">=", "==") for requirement in needed]
    subprocess.run([folder / "bin" / "pip", "install", "-q", ROOT, *pinned], check=True)

    def run(*arguments):
        line = [folder / "bin" / "climsolve", *arguments]
        done = subprocess.run(line, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert "Warning" not in done.stderr
        return done.stdout

    return run


@pytest.mark.parametrize("name", CONFIGS.split())
def test_a_model_has_the_same_hash_and_answer(oldest, here, name):
    then = json.loads(oldest("run", name, "--json"))
    now = json.loads(command("run", name, "--json", "--out", "now").stdout)
    assert then["directory"] == f"runs/{checked(name).directory_name}"
    assert then["welfare"] == pytest.approx(now["welfare"], rel=1e-7)
    assert "<img" in oldest("report", "runs", "now", "--format", "html")


def test_a_sample_has_the_same_cells(oldest, here):
    sweep = "sweep", "dice2016r", "--grid", "eta=1:2", "--grid", "periods=80:100", "--sample", "4"
    assert oldest(*sweep, "--dry-run") == command(*sweep, "--dry-run").stdout
    assert "Stored in" in oldest(*sweep)
    assert "toprule" in oldest("report", "runs", "--format", "latex")


def test_the_other_commands(oldest):
    assert "replicate" in oldest("--help")
    assert "--grid" in oldest("sweep", "--help")
    assert "allOf" in json.loads(oldest("schema"))
    assert oldest("validate", *draft.shipped()).count(": valid") == len(draft.shipped())
