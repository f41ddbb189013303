"""Timing that the benchmarks share. Both sides of a ratio are measured in turn, in one run."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from climsolve import api, cache
from climsolve.config import draft
from climsolve.config.overrides import override
from climsolve.config.spec import Config
from climsolve.config.validation import validate
from climsolve.models import MODELS
from climsolve.numerics import design, threads
from climsolve.results.result import Result

IMPORTS = (sys.executable, "-c", "import numba, scipy.linalg, h5py, pydantic, typer")
CLIMSOLVE = (sys.executable, "-m", "climsolve")


def config(source: draft.Source) -> Config:
    return validate(draft.read(source), MODELS)


def medians(*jobs: Callable[[], Any], repeats: int = 5, warm: bool = True) -> list[float]:
    """The median seconds of each job, taking turns, after one unmeasured call of each."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(repeats + warm):
        for job, seconds in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            seconds.append(time.perf_counter() - start)
    return [statistics.median(seconds[warm:]) for seconds in times]


def peak_memory(line: Sequence[Any], environment: Mapping[str, str] | None = None) -> float:
    """Run a command to its end, and give its peak memory in MB."""
    # A child's peak starts at its parent's size, so a small go-between starts the command.
    between = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return float(execute((sys.executable, "-c", between, *line), environment)) * 1024 / 1e6


def execute(line: Sequence[Any], environment: Mapping[str, str] | None = None) -> str:
    """Run a command to its end, and give what it printed."""
    merged = {**os.environ, **(environment or {})}
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True, env=merged)
    if done.returncode:
        raise SystemExit(f"{line} failed:\n{done.stderr}")
    return done.stdout


def require(condition: bool, claim: str) -> None:
    """A ratio counts only if both sides gave the same answer."""
    if not condition:
        raise SystemExit(f"not so: {claim}")


def show(
    name: str,
    value: float,
    detail: str = "",
    *,
    at_least: float | None = None,
    at_most: float | None = None,
) -> None:
    verdict = ""
    if at_least is not None:
        verdict = f"target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"{name:<62} {value:>9.4g}  {verdict:<24} {detail}", flush=True)


def changed(name: str, **changes: Any) -> Config:
    """A shipped config with some keys set."""
    return validate(override(draft.read(name), changes.items(), MODELS), MODELS)


def compare(
    title: str,
    peer: Callable[[], float],
    ours: Callable[[], float],
    tolerance: float,
    target: float,
    repeats: int = 5,
) -> None:
    """How many times as long the peer takes to reach the same number."""
    theirs, mine, gap = [], [], abs(peer() / ours() - 1)
    require(gap < tolerance, f"{title}: the answers agree; they differ by {gap:.1e}")
    for _ in range(repeats):
        theirs += medians(peer, repeats=1, warm=False)
        mine += medians(ours, repeats=3)
    slow, fast = statistics.median(theirs), statistics.median(mine)
    show(title, slow / fast, f"{slow:.4g} s, {fast:.4g} s; agree to {gap:.0e}", at_least=target)


def fresh(settings: Config, count: int = 1) -> Result:
    """A solve that reuses nothing but compiled code, on `count` threads."""
    design.mirrored.cache_clear()
    forget_tables()
    return api.solve(settings, count)


def forget_tables() -> None:
    for file in cache.directory().glob("*.damages"):
        file.unlink(missing_ok=True)


def price(settings: Config) -> float:
    return float(fresh(settings).path["scc"][0])


def threads_gain(name: str, repeats: int) -> None:
    """Beside the gain of independent matrix products, which is all that the machine has to give."""
    settings, matrix = config(name), np.ones((200, 200))
    require(fresh(settings).welfare == fresh(settings, 2).welfare, "threads change nothing")

    def products(count: int) -> None:
        with threads.using(count):
            threads.each(lambda _: matrix @ matrix, range(200))

    jobs = (partial(job, n) for job in (partial(fresh, settings), products) for n in (1, 2))
    one, two, serial, parallel = medians(*jobs, repeats=repeats)
    detail = f"{one:.3f} s, {two:.3f} s; matrix products gain {serial / parallel:.2f}"
    show(f"{name}: one thread / two", one / two, detail, at_least=1.7)


def ladder(name: str, steps: Sequence[Mapping[str, Any]], exact: float) -> None:
    """Time on one thread, with the true and the estimated error of the first carbon price."""
    for step in steps:
        settings = changed(name, **step)
        result = fresh(settings)
        (seconds,) = medians(partial(fresh, settings), repeats=3, warm=False)
        errors = abs(result.path["scc"][0] / exact - 1), float(result.diagnostics["error"])
        title = f"{name} {'/'.join(map(str, step.values()))}: seconds"
        show(title, seconds, "error {:.0e}, estimated {:.0e}".format(*errors))


def larger(name: str, **changes: Any) -> None:
    """The whole command at a larger size, on all cores."""
    with tempfile.TemporaryDirectory() as folder:
        sets = [f"--set={key}={value}" for key, value in changes.items()]
        line = (*CLIMSOLVE, "run", name, *sets, "--out", folder)
        execute((*CLIMSOLVE, "run", name, "--out", folder))  # compiles the cores
        forget_tables()
        start, peak = time.perf_counter(), peak_memory(line)
        title = f"{name} {'/'.join(map(str, changes.values()))}: peak MB"
        show(title, peak, f"{time.perf_counter() - start:.1f} s", at_most=1000)
