"""Sweeps on this machine: their results, their failures, and resuming them."""

import dataclasses
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import psutil
import pytest

import climsolve
from climsolve import cache
from climsolve.config.draft import Draft
from climsolve.results import hdf5, index
from climsolve.sweeps import local, options, runner, work
from climsolve.sweeps.plan import Plan
from tests.helpers import command
from tests.sweeps.processes import results, started, until

CELLS = 100


@pytest.fixture(scope="module")
def workers():
    with local.Workers(2) as shared:
        yield shared


def long_sweep(out):
    return "sweep", "dice2016r", "--grid", f"eta=1:3:{CELLS}", "--jobs", 2, "--out", out


def workers_of(process):
    children = psutil.Process(process.pid).children()
    return [child for child in children if "spawn_main" in " ".join(child.cmdline())]


def test_a_cell_is_the_run_of_the_same_config(tmp_path, workers):
    grids, changes = ["tau=0.02,0.04"], ["degree=2", "paths=50"]
    cell = runner.sweep("sdice_power_normal", grids, tmp_path, changes, workers).directories[1]
    settings = [f"--set={change}" for change in (*changes, "tau=0.04")]
    assert command("run", "sdice_power_normal", *settings, "--out", tmp_path).returncode == 0
    swept, alone = climsolve.load(cell), climsolve.load(tmp_path / cell.name)
    assert (swept.welfare, swept.config) == (alone.welfare, alone.config)
    for name, group in alone.groups.items():
        np.testing.assert_equal(dict(swept.groups[name]), dict(group))


def test_a_repeat_solves_nothing_and_a_wider_grid_only_what_is_new(tmp_path, workers):
    def solved(grid):
        return runner.sweep("dice2016r", [grid], tmp_path, jobs=workers).solved

    assert solved("eta=1,2") == 2
    before = results(tmp_path)
    assert [solved("eta=1,2"), solved("eta=1:3:5")] == [0, 3]
    assert before.items() < results(tmp_path).items()


def test_only_damaged_and_outdated_cells_are_solved_again(tmp_path, workers):
    first = runner.sweep("dice2016r", ["eta=1:3:7"], tmp_path, jobs=workers)
    whole, cut, flipped, absent, edited, older, _ = (d / "result.h5" for d in first.directories)
    expected, kept = [climsolve.load(d).welfare for d in first.directories], whole.stat().st_ino
    cut.write_bytes(cut.read_bytes()[:5000])
    content = flipped.read_bytes()
    flipped.write_bytes(content[:30000] + bytes(20000) + content[50000:])
    absent.unlink()
    edited.with_name("config.yaml").write_text("model: {kind: sdice}\n")
    older.write_bytes(hdf5.encode(dataclasses.replace(climsolve.load(older), version="0.0.0")))
    (first.directory / index.INDEX).write_text("{")
    again = runner.sweep("dice2016r", ["eta=1:3:7"], tmp_path, jobs=workers)
    assert (again.solved, whole.stat().st_ino) == (5, kept)
    assert [climsolve.load(d).welfare for d in again.directories] == expected


@pytest.mark.parametrize("name", ["../../up", "/absolute", "..", ".hidden\\..\\x"])
def test_a_name_cannot_leave_the_folder(tmp_path, workers, name):
    out = tmp_path / "a" / "b"
    source = {"name": name, "model": {"kind": "sdice"}}
    done = runner.sweep(source, ["eta=2"], out, jobs=workers)
    assert [d.resolve().parent.parent for d in done.directories] == [out]
    assert all(out in file.parents for file in tmp_path.rglob("*") if file.is_file())


def test_failed_cells_are_listed_and_stop_no_other(tmp_path):
    grids = "--grid", "max_iterations=1,100", "--grid", "eta=1.2,2"
    done = command("sweep", "dice2016r", *grids, "--out", tmp_path, "--jobs", 1)
    assert (done.returncode, len(results(tmp_path))) == (3, 2)
    for eta in (1.2, 2):
        assert f"max_iterations=1, eta={eta}: " in done.stderr
    assert f"Stored in {next(tmp_path.iterdir())}" in done.stdout
    report = command("report", tmp_path, "--format", "csv", "--years", 2015, "--variables", "scc")
    assert (report.returncode, len(report.stdout.splitlines())) == (3, 3)
    assert report.stderr.count("failed: ") == 2


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_sweep_leaves_no_worker_and_resumes(tmp_path, sent, code):
    with started("-m", "climsolve", *long_sweep(tmp_path)) as process:
        until(lambda: len(results(tmp_path)) >= 2)
        children = workers_of(process)
        (os.killpg if sent == signal.SIGINT else os.kill)(process.pid, sent)
        assert "Traceback" not in process.communicate()[1]
    assert (process.returncode, len(children)) == (code, 2)
    until(lambda: not any(c.is_running() and c.status() != "zombie" for c in children))
    before = results(tmp_path)
    assert len(before) < CELLS
    assert "run the sweep again" in command("report", tmp_path).stderr
    done = command(*long_sweep(tmp_path))
    assert f"{CELLS - len(before)} solved, {len(before)} already complete, 0 failed" in done.stderr
    assert before.items() < results(tmp_path).items()


def test_a_killed_worker_is_replaced(tmp_path):
    with started("-m", "climsolve", *long_sweep(tmp_path)) as process:
        until(lambda: len(results(tmp_path)) >= 2)
        workers_of(process)[0].kill()
        process.communicate()
    assert (process.returncode, len(results(tmp_path))) == (0, CELLS)


class Fatal:
    """Ends the worker that receives it, as running out of memory would."""

    def __reduce__(self):
        return os._exit, (7,)


def test_a_cell_that_kills_every_worker_fails_alone():
    good = Draft({"model": {"kind": "sdice"}})
    with local.Workers(1) as workers:
        answers = dict(workers.solve([(0, Fatal()), (1, good)]))
    assert "worker died (exit code 7)" in answers[0]
    assert "result.h5" in answers[1].files


def test_one_worker_compiles_and_the_others_use_its_code(tmp_path, monkeypatch):
    monkeypatch.setenv("CLIMSOLVE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\nsys.addaudithook(lambda what, paths: what == 'os.rename' and print(paths[1]))"
    )
    done = command("sweep", "dice2016r", "--grid", "eta=1:3:4", "--jobs", 2, "--out", tmp_path)
    saved = [line for line in done.stdout.splitlines() if line.endswith(".nbc")]
    assert (done.returncode, done.stderr.count("Compiling")) == (0, 1)
    assert 0 < len(saved) == len(set(saved)) == len(list(tmp_path.rglob("*.nbc")))


def test_a_sweep_over_preferences_simulates_its_damages_once(tmp_path, monkeypatch):
    from climsolve.models.ez_climate import damage_table

    simulated, meeting = [], threading.Barrier(2)

    def simulate(config):
        simulated.append(config)
        with suppress(threading.BrokenBarrierError):  # a second worker has every chance to join
            meeting.wait(0.5)
        return np.ones((damage_table.GROUPS, 3, config.model.states, config.model.decisions))

    monkeypatch.setattr(cache, "directory", lambda: tmp_path)
    monkeypatch.setattr(damage_table, "simulate", simulate)
    plan = Plan(*options.read({"model": {"kind": "ez_climate"}}, ["rra=3,7", "eis=0.8,0.9"]))
    with ThreadPoolExecutor(2) as pool:
        tables = list(pool.map(damage_table.remembered, map(plan.config, plan.cells)))
    assert (len(simulated), len(tables)) == (1, 4)


def test_a_worker_of_another_version_solves_nothing():
    assert "the sweep has 0.0.0" in work.solve(Draft({"model": {"kind": "sdice"}}), "0.0.0")


def test_remembered_paths_serve_only_while_their_runs_are_unchanged(tmp_path, workers, monkeypatch):
    first = runner.sweep("dice2016r", ["eta=1:3:21"], tmp_path, jobs=workers)
    with monkeypatch.context() as patch:
        patch.setattr(hdf5, "read", None)
        remembered = climsolve.report(tmp_path, "csv")
        assert runner.sweep("dice2016r", ["eta=1:3:21"], tmp_path, jobs=workers).solved == 0
    assert remembered == climsolve.report(first.directories, "csv")
    file = first.directories[3] / "result.h5"
    file.write_bytes(file.read_bytes()[:30000] + bytes(20000) + file.read_bytes()[50000:])
    with pytest.warns(UserWarning, match="damaged"):
        climsolve.report(tmp_path)
    assert runner.sweep("dice2016r", ["eta=1:3:21"], tmp_path, jobs=workers).solved == 1
