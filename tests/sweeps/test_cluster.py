"""Sweeps on a real dask scheduler with two worker processes, all on localhost."""

import itertools
import json
import logging
import os
import shutil
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from operator import attrgetter
from types import SimpleNamespace

import dask
import distributed
import pytest

import climsolve
from climsolve.errors import ClimsolveError
from climsolve.sweeps import options, runner
from climsolve.sweeps.cluster import Cluster
from climsolve.sweeps.plan import Plan
from climsolve.sweeps.work import Solved
from tests.helpers import ROOT, command
from tests.sweeps.processes import results, started, until

LOCAL = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def cluster(tmp_path):
    """The workers run in a folder of their own, and are told of no other."""
    home, file = tmp_path / "cluster", tmp_path / "scheduler.json"
    home.mkdir()
    quiet = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
    quiet |= {"cwd": home, "env": {**os.environ, "PYTHONPATH": str(ROOT)}}

    def announced():
        with suppress(OSError, ValueError):
            return json.loads(file.read_text())["address"]

    with ExitStack() as stack:
        line = "-m", "dask", "scheduler", *LOCAL, "--port", 0, "--scheduler-file", file
        scheduler = stack.enter_context(started(*line, **quiet))
        address = until(announced)
        line = "-m", "dask", "worker", address, *LOCAL, "--no-nanny", "--nthreads"
        workers = [stack.enter_context(started(*line, count, **quiet)) for count in (1, 2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2)
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers, home=home)


def test_a_sweep_outlives_a_worker_and_reports_a_lost_scheduler(cluster, tmp_path):
    out = tmp_path / "runs"
    line = "sweep", "dice2016r", "--scheduler", cluster.address, "--out", out
    with started("-m", "climsolve", *line, "--grid", "eta=1:3:101") as process:
        until(lambda: len(results(out)) >= 4)
        cluster.workers[0].kill()
        assert len(results(out)) < 101
        messages = process.communicate()[1]
    assert (process.returncode, len(results(out))) == (0, 101), messages
    assert not list(cluster.home.rglob("result.h5"))
    for file in list(results(out))[::20]:
        alone = climsolve.run(file.with_name("config.yaml"))
        assert climsolve.load(file).path["scc"].tolist() == alone.path["scc"].tolist()

    words = "--grid", "eta=1:3:101", "--compact", "--json", "--out", tmp_path / "compact"
    packed = json.loads(command(*line[:4], *words).stdout)["statistics"]
    assert packed == climsolve.load(out).statistics

    failing = command(*line, "--grid", "max_iterations=1,99")
    assert (failing.returncode, len(results(out))) == (3, 102)
    assert "max_iterations=1: " in failing.stderr

    with started("-m", "climsolve", *line, "--grid", "eta=1:3:401") as process:
        until(lambda: len(results(out)) >= 104)
        cluster.scheduler.kill()
        messages = process.communicate(timeout=200)[1]
    assert process.returncode == 1
    assert "lost the scheduler" in messages
    assert "Traceback" not in messages


@pytest.mark.parametrize("call", ["Client.submit", "Client.nthreads", "Future.result"])
def test_a_scheduler_may_die_before_any_call(cluster, monkeypatch, caplog, call):
    """The client's event loop is held meanwhile, so the call is made before the loss is noticed."""
    original, calls = attrgetter(call)(distributed), itertools.count(1)

    def too_late(self, *arguments, **options):
        if next(calls) == 2:
            held = threading.Event()
            loop = getattr(self, "client", self).loop
            loop.add_callback(lambda: (held.set(), time.sleep(0.5)))
            held.wait()
            cluster.scheduler.kill()
            cluster.scheduler.wait()
        return original(self, *arguments, **options)

    monkeypatch.setattr(f"distributed.{call}", too_late)
    for name in ("distributed", "tornado"):  # dask keeps their records from the root logger
        monkeypatch.setattr(logging.getLogger(name), "propagate", True)
    plan, answers = Plan(*options.read("dice2016r", ["eta=1:3:20"])), []
    tasks = enumerate(plan.portable(cell) for cell in plan.cells)
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "5s"}),
        pytest.raises(ClimsolveError, match="lost the scheduler"),
        Cluster(cluster.address) as workers,
    ):
        answers.extend(answer for _, answer in workers.solve(tasks))
    assert {type(answer) for answer in answers} == {Solved}  # no cell takes the blame
    assert "Traceback" not in caplog.text


def test_the_files_of_a_config_travel_to_the_workers(cluster, tmp_path):
    """They are deleted once the cells are planned, so that no worker can have read them."""
    for name in ("growth.py", "growth.yaml"):
        shutil.copy(ROOT / "configs" / "custom" / name, tmp_path)
    plan = Plan(*options.read(tmp_path / "growth.yaml", ["capital_share=0.2:0.4:6"]))
    (tmp_path / "growth.py").unlink()
    with Cluster(cluster.address) as workers:
        done = runner.carry_out(plan, tmp_path / "runs", workers)
    saving = [climsolve.load(directory).path["saving"][0] for directory in done.directories]
    assert saving == pytest.approx([cell.values[0] / 1.05 for cell in plan.cells], rel=1e-5)


def test_a_malformed_address_is_bad_input(tmp_path):
    done = command(
        "sweep", "dice2016r", "--grid", "eta=2", "--scheduler", "x://", "--out", tmp_path
    )
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "expected tcp://HOST:PORT" in done.stderr


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(climsolve.ConfigError, match="dask"):
        Cluster("tcp://127.0.0.1:0")
