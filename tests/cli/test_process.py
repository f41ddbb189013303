"""What shows only in a real process: imports, the terminal, the locale and the shell."""

import os
import pty
import resource
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.helpers import ROOT, command

STORED = ROOT / "tests" / "stored" / "format1" / "sdice-8496f4e810fd"


@pytest.mark.parametrize(
    "arguments", [["--help"], ["run", "--help"], ["schema"], ["validate", "sdice_pareto_t10"]]
)
def test_only_a_solve_imports_numba(arguments):
    done = command(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, "typer" in imported) == (0, True)
    assert not imported & {"numba", "llvmlite", "matplotlib"}


def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not(here):
    line = [sys.executable, "-m", "climsolve", "run", "sdice_pareto_t10", "--json"]
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "PYTHONUTF8": "1"}
    with subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # the other end has closed
            while chunk := os.read(screen, 4096):
                shown += chunk
        printed = process.stdout.read().decode()
    os.close(screen)
    assert "━" in shown.decode()
    assert "100%" in shown.decode()
    piped = command(*line[3:])
    assert (piped.returncode, piped.stdout, piped.stderr) == (0, printed, "")


def test_a_name_that_the_locale_cannot_write(here):
    (here / "c.yaml").write_text("name: Reynès 气候\nmodel: {kind: sdice}", "utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = command("run", "c.yaml", env=os.environ | ascii_only)
    assert done.returncode == 0, done.stderr
    assert "Reyn" in done.stdout


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        ("climsolve val", "validate"),
        ("climsolve run --thr", "--threads"),
        ("climsolve run dice2013", "dice2013r"),
        ("climsolve init dice2013", "dice2013r"),
        ("climsolve validate dice2013", "dice2013r"),
    ],
)
def test_shell_completion(here, words, offered):
    asked = {
        "_CLIMSOLVE_COMPLETE": "complete_bash",
        "COMP_WORDS": words,
        "COMP_CWORD": str(words.count(" ")),
    }
    assert command(env=os.environ | asked).stdout.split() == [offered]


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    "arguments", [["report", STORED, "--format", "csv"], ["schema"], ["--help"]]
)
def test_output_that_is_cut_short_is_an_error(here, arguments, unbuffered):
    with open("out", "w") as file:
        done = subprocess.run(
            [sys.executable, "-B", "-m", "climsolve", *map(str, arguments)],
            stdout=file,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        )
    assert (done.returncode, done.stderr) == (1, b"error: standard output: File too large\n")


@pytest.mark.parametrize("form", ["csv", "iamc", "markdown"])
def test_redirected_output_is_utf8(here, form):
    assert command("run", "dice2016r", "--set", "name=Zürich CO₂").returncode == 0
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = command("report", "runs", "--format", form, env=environment, encoding="utf-8")
    assert "Zürich" in done.stdout
    assert "CO₂" in done.stdout or form == "csv"


def test_a_limit_on_address_space_refuses_a_large_run_at_once(here):
    done = command(
        *("run", "lontzek_narita", "--set", "nodes=[60,60,60]"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32)),
    )
    assert done.returncode == 2
    assert "lower solver.nodes" in done.stderr
