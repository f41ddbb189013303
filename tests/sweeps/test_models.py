"""From a sweep of a real model to the finding in its report."""

import shutil

import pytest

from climsolve.sweeps import local, runner
from tests.helpers import ROOT
from tests.reports.stored import report, rows


@pytest.fixture(scope="module")
def workers():
    with local.Workers(2) as shared:
        yield shared


def test_risk_lowers_abatement_below_an_eta_of_about_one(tmp_path, workers):
    grids = ["tau=0,0.0262", "eta=1,1.05", "rra=2,10"]
    runner.sweep("jensen_traeger_iid", grids, tmp_path, ["paths=0"], workers)
    text = report(tmp_path, "--years", 2012, "--variables", "abatement").stdout
    assert "changes sign near eta = 1.02, between 1 and 1.05, with rra=10." in text


def test_the_tax_is_concave_in_the_variance_under_roe_baker(tmp_path, workers):
    """Hwang, Reynès and Tol, Figure 2."""
    runner.sweep("hwang_roe_baker", ["tau=0.05:0.13:5"], tmp_path, jobs=workers)
    assert "The curve is concave throughout" in report(tmp_path).stdout


def test_files_of_one_name_are_told_apart(tmp_path, workers):
    for folder, values in (("cool", "2\n3\n"), ("hot", "4\n5\n")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "draws.csv").write_text(values)
    config = tmp_path / "mine.yaml"
    config.write_text("model: {kind: hwang}\nshock: {kind: samples}\n")
    grid = "shock.file=cool/draws.csv,hot/draws.csv"
    done = runner.sweep(config, [grid], tmp_path / "runs", jobs=workers)
    cool, hot = rows(report(done.directory).stdout)[5:7]
    assert (cool[0], hot[0]) == ("cool/draws.csv", "hot/draws.csv")
    assert float(cool[1]) < float(hot[1])


def test_a_users_model_is_swept_and_its_report_runs_none_of_it(tmp_path, workers):
    shutil.copy(ROOT / "configs/custom/growth.yaml", tmp_path)
    mark = tmp_path / "ran"
    source = (ROOT / "configs/custom/growth.py").read_text()
    (tmp_path / "growth.py").write_text(f"{source}\nopen({str(mark)!r}, 'w').close()\n")
    grid = "capital_share=0.21,0.42"
    done = runner.sweep(tmp_path / "growth.yaml", [grid], tmp_path / "runs", jobs=workers)
    mark.unlink()
    table = rows(report(done.directory, "--variables", "saving").stdout)
    assert [row[:2] for row in table[5:7]] == [["0.21", "0.20000"], ["0.42", "0.40000"]]
    assert not mark.exists()
