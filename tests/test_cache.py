"""The cache of compiled code, on a copy of the package that the tests may edit."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from climsolve import cache
from tests.helpers import ROOT, solve, without_privileges

CALLER = """
from climsolve.models.callee import rate
from climsolve.numerics.jit import jit

@jit
def core():
    return rate()
"""
CALLEE = "from climsolve.numerics.jit import inner\n\n@inner\ndef rate():\n    return {}\n"
CALL = "from climsolve.models.caller import core; print(core(), len(core.numba.stats.cache_hits))"


@pytest.fixture
def copy(tmp_path):
    package = tmp_path / "site" / "climsolve"
    shutil.copytree(ROOT / "climsolve", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "models" / "caller.py").write_text(CALLER)
    (package / "models" / "callee.py").write_text(CALLEE.format(1))
    (tmp_path / "tmp").mkdir()
    return package


def python(copy, *arguments, **options):
    top = copy.parents[1]
    places = {"PYTHONPATH": copy.parent, "HOME": top / "home", "TMPDIR": top / "tmp"}
    chosen = ("CLIMSOLVE_CACHE", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")
    environment = {k: v for k, v in os.environ.items() if k not in chosen} | places
    line = [sys.executable, "-B", *arguments]
    done = subprocess.run(line, capture_output=True, text=True, cwd=top, env=environment, **options)
    assert done.returncode == 0, done.stderr
    return done


def test_an_edit_to_a_callee_in_another_file_is_compiled(copy):
    assert [python(copy, "-c", CALL).stdout for _ in range(2)] == ["1 0\n", "1 1\n"]
    (copy / "models" / "callee.py").write_text(CALLEE.format(2))
    assert python(copy, "-c", CALL).stdout == "2 0\n"


def test_a_cache_that_is_damaged_or_full_costs_only_time(copy):
    python(copy, "-c", CALL)
    (file,) = copy.parents[1].glob("home/.cache/climsolve/*/*.nbc")
    content = file.read_bytes()
    file.write_bytes(content[:500] + bytes(500) + content[1000:])
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100));"
    answers = [python(copy, "-c", code).stdout for code in (full + CALL, CALL, CALL)]
    assert answers == ["1 0\n", "1 0\n", "1 1\n"]


def test_a_read_only_installation_without_a_home_runs_and_follows_an_edited_equation(copy):
    top = copy.parents[1]
    (top / "c.yaml").write_text("model: {kind: sdice}")
    (top / "home").mkdir()
    for folder in (top / "home", copy, *(path for path in copy.rglob("*") if path.is_dir())):
        folder.chmod(0o555)

    def run():
        done = python(
            copy, "-m", "climsolve", "run", "c.yaml", "--json", preexec_fn=without_privileges
        )
        return json.loads(done.stdout)["scc"], "Compiling" in done.stderr

    price = solve("sdice").path["scc"][0]
    assert [run(), run()] == [(price, True), (price, False)]
    assert not list((top / "home").iterdir())

    equations = copy / "models" / "sdice" / "equations.py"
    damages = "p.damage_coefficient *"
    equations.write_text(equations.read_text("utf-8").replace(damages, f"2 * {damages}"), "utf-8")
    doubled = solve("sdice", {"damage_coefficient": 2 * 0.00236}).path["scc"][0]
    assert run() == (pytest.approx(doubled, rel=1e-8), True)


def test_what_was_used_longest_ago_is_dropped(tmp_path, monkeypatch):
    ours, older = tmp_path / ("a" * 16), tmp_path / ("b" * 16) / "inner"
    older.mkdir(parents=True)
    monkeypatch.setattr(cache, "directory", lambda: ours)
    monkeypatch.setenv("CLIMSOLVE_CACHE_MB", "0.035")
    for name in ("first", "second"):
        cache.write(name, bytes(10_000))
    for age, file in enumerate(
        (tmp_path / "notes", older / "code", ours / "first", ours / "second")
    ):
        file.exists() or file.write_bytes(bytes(10_000))
        os.utime(file, (age, age))
    assert cache.read("first") == bytes(10_000)
    for name in ("third", "fourth"):
        cache.write(name, bytes(10_000))
    left = {path.name for path in tmp_path.rglob("*")}
    assert left == {"notes", ours.name, "first", "third", "fourth"}
