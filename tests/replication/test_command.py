import html
import re
import shlex
import shutil

import pytest

from climsolve.replication import PAPERS, lontzek_narita, pages, runner
from climsolve.replication.experiments import Experiment
from tests.helpers import command, invoke
from tests.replication import verdicts

KIND = "lontzek_narita"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("with a space")
    done = command("replicate", KIND, "--out", folder)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def only_steady_state(monkeypatch):
    """The paper cut down to its first item, which is quick."""
    items = {"Steady state": lontzek_narita.PAPER.items["Steady state"]}
    paper = lontzek_narita.PAPER._replace(items=items, ahead=[lontzek_narita.cases.BASE])
    monkeypatch.setattr(lontzek_narita, "PAPER", paper)
    return items


def written(folder):
    return {file: file.stat().st_mtime_ns for file in folder.rglob("result.h5")}


def test_a_replication_is_whole_and_a_repeat_solves_nothing(out):
    assert verdicts.changes(out, KIND) == []

    folder = out / "replication"
    index, page = ((folder / f"{name}.html").read_text("utf-8") for name in ("index", KIND))
    assert all(f">{label}</h2>" in page for label in runner.paper(KIND).items)
    assert page.count("<img") == len(list(folder.glob("figures/*.png"))) > 5
    assert all((folder / file).is_file() for file in re.findall(r'href="\./(.*?)"', index + page))
    assert "climsolve replicate hwang" in index

    swept = {path.name for path in (folder / "sweeps" / KIND).iterdir()}
    assert swept == {one.name for one in runner.paper(KIND).ahead}

    before = written(out)
    repeat = invoke("replicate", "Lontzek-Narita", KIND, "--out", out)
    assert repeat.stderr.count(f"{len(before)} runs, 0 solved now") == 1
    assert (folder / f"{KIND}.html").read_text("utf-8") == page

    blocks = html.unescape("\n".join(re.findall(r"<pre>(.*?)</pre>", page, re.DOTALL)))
    for line in dict.fromkeys(blocks.splitlines()):
        assert invoke(*shlex.split(line)[1:]).exit_code == 0
    assert written(out) == before


@pytest.mark.usefixtures("only_steady_state")
def test_it_resumes_and_keeps_other_papers_in_the_index(here):
    assert "4 runs, 4 solved now" in invoke("replicate", KIND).stderr
    first, second, *_ = written(here)
    shutil.rmtree(first.parent)
    second.write_bytes(b"damaged")
    tables = here / "runs/replication/tables"
    shutil.copy(tables / f"{KIND}_verdicts.csv", tables / "hwang_verdicts.csv")
    (tables / "sdice_verdicts.csv").write_bytes(b"\xff damaged")

    assert "4 runs, 2 solved now" in invoke("replicate", KIND).stderr
    index = (tables.parent / pages.INDEX).read_text("utf-8")
    assert "hwang.html" in index
    assert "sdice.html" not in index


def test_a_failed_cell_costs_only_its_own_item(here, only_steady_state):
    failing = Experiment("failing", "dice2016r", "max_iterations=1")
    only_steady_state["Broken"] = lambda lab: lab.runs(failing)
    done = invoke("replicate", KIND)
    assert done.exit_code == 3
    assert f"{KIND}, Broken: a cell of failing" in done.stderr
    assert "Left out, with no verdict" in (here / f"runs/replication/{KIND}.html").read_text(
        "utf-8"
    )
    assert {row[0] for row in verdicts.found(here / "runs", KIND)} == {"Steady state"}


def test_an_unknown_paper_lists_the_five(here):
    done = invoke("replicate", KIND, "hwnag")
    assert done.exit_code == 2
    assert ", ".join(PAPERS) in done.stderr
    assert "Did you mean hwang?" in done.stderr
    assert not list(here.iterdir())


def test_a_file_in_the_place_of_the_folder_is_reported(here):
    (here / "taken").touch()
    done = invoke("replicate", KIND, "--out", "taken")
    assert done.exit_code in (1, 2)
    assert "taken" in done.stderr
