"""The commands and code in the manual work as printed, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from tests.helpers import ROOT, command


def blocks(page, *languages):
    found = re.findall(
        r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL
    )
    return [text for language, text in found if language in languages]


def run_commands(page):
    lines = [line for text in blocks(page, "sh") for line in text.splitlines()]
    commands = [
        shlex.split(line, comments=True)[1:] for line in lines if line.startswith("climsolve ")
    ]
    assert commands
    for arguments in commands:
        done = command(*arguments)
        assert done.returncode == 0, (arguments, done.stderr)
        assert "warning" not in done.stderr, arguments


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


@pytest.mark.parametrize("page", ["scenarios", "ensembles", "models/learning"])
def test_the_commands_of_a_page(page):
    run_commands(f"docs/{page}.md")


def test_the_python_page():
    exec(*blocks("docs/python.md", "python"), {})
