"""Files and modules beside a model. The welfares are from the closed form."""

import shutil

import pytest

import climsolve
from climsolve.sweeps import runner
from tests.helpers import ROOT

GROWTH = (ROOT / "configs" / "custom" / "growth.py").read_text().replace("p.shock *", "p.level *")
CONFIG = """model: {kind: custom, file: model.py, periods: 10}
utility: {eta: 1, time_preference: 0.05}"""
READERS = {
    "by its own path": ("np.loadtxt(Path(__file__).with_name('level.txt'))", "level.txt", "{}"),
    "by a relative path": ("np.loadtxt('data/' + 'level' + '.txt')", "data/level.txt", "{}"),
    "a module": ("__import__('level').LEVEL", "level.py", "LEVEL = {}"),
    "a package": ("__import__('tech.level').level.LEVEL", "tech/level.py", "LEVEL = {}"),
}


def write(folder, expression):
    folder.mkdir(exist_ok=True)
    extra = f"\ndef exogenous(p):\n    return {{'level': {expression}}}\n"
    (folder / "model.py").write_text(
        f"import numpy as np\nfrom pathlib import Path\n{GROWTH}{extra}"
    )
    (folder / "study.yaml").write_text(CONFIG)
    return folder / "study.yaml"


@pytest.mark.parametrize("reader", READERS)
def test_it_is_hashed_copied_and_sent_to_workers(here, reader):
    expression, name, form = READERS[reader]
    config, runs = write(here / "study", expression), {}
    (file := here / "study" / name).parent.mkdir(exist_ok=True)
    for level, welfare in {"1.50": -2.616801, "2.25": 1.836262}.items():
        file.write_text(form.format(level))
        (cell,) = runner.sweep(
            config, ["time_preference=0.05"], here / "sweeps", jobs=1
        ).directories
        run = climsolve.run(config, "runs")
        assert [run.welfare, climsolve.load(cell).welfare] == pytest.approx([welfare] * 2, abs=1e-6)
        assert (run.directory.name, run.warnings) == (cell.name, ())
        runs[run.directory] = run.welfare
    assert len(runs) == 2
    shutil.rmtree(here / "study")
    for directory, welfare in runs.items():
        again = climsolve.run(shutil.move(directory, f"moved{welfare}"), "again")
        assert (again.welfare, again.directory.name) == (welfare, directory.name)


def test_data_from_elsewhere_still_works_with_a_warning(here):
    (here / "level.txt").write_text("1.5")
    result = climsolve.run(write(here / "study", "np.loadtxt('level.txt')"))
    assert result.welfare == pytest.approx(-2.616801, abs=1e-6)
    assert "outside its folder" in result.warnings[0]
