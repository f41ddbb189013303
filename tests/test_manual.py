"""The commands and code in the manual work as printed, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from tests.helpers import ROOT, command, invoke


def blocks(page, *languages):
    found = re.findall(
        r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL
    )
    return [text for language, text in found if language in languages]


def commands(page):
    lines = [line for text in blocks(page, "sh") for line in text.splitlines()]
    return [shlex.split(one, comments=True)[1:] for one in lines if one.startswith("climsolve ")]


def run_commands(page):
    assert commands(page)
    for arguments in commands(page):
        slow = arguments[:2] == ["run", "dsice"]  # in full, they are among the replication's runs
        done = invoke(*arguments, *["--set", "periods=6"] * slow)
        assert done.exit_code == 0, (arguments, done.stderr)
        assert slow or "warning" not in done.stderr, arguments


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_readme():
    run_commands("README.md")
    (shown,) = blocks("README.md", "text")
    assert command("run", ROOT / "configs" / "sdice_pareto_t10.yaml").stdout == shown


def test_the_tutorial():
    run_commands("docs/tutorial.md")
    assert "toprule" in Path("table.tex").read_text()
    exec(*blocks("docs/tutorial.md", "python"), {})


def test_the_guide_to_your_own_model():
    model, extension, config = (
        *blocks(page := "docs/custom_models.md", "python"),
        *blocks(page, "yaml"),
    )
    Path("smog.py").write_text(model)
    Path("smog.yaml").write_text(config)
    run_commands(page)
    Path("scaled.py").write_text(extension)
    Path("scaled.yaml").write_text("model: {kind: custom, file: scaled.py}")
    assert command("run", "scaled.yaml").returncode == 0


def test_links():
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles
                ], page


TESTED_APART = "tutorial", "custom_models", "clusters"
PAGES = [page.relative_to(ROOT) for page in sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.stem not in TESTED_APART and commands(page)], ids=str
)
def test_the_commands_of_a_page(page):
    for table in blocks(page, "csv"):
        Path("mine.csv").write_text(table)
    run_commands(page)


def test_the_python_page():
    exec(*blocks("docs/python.md", "python"), {})
