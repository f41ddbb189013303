"""Sweeps: scaling with jobs and with cells, and the costs from which a million cells follow."""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from benchmarks.measure import CLIMSOLVE, IMPORTS, execute, medians, require, show
from climsolve import ConfigError
from climsolve.config.draft import Draft
from climsolve.sweeps import options, runner, work
from climsolve.sweeps.cluster import Cluster
from climsolve.sweeps.plan import Plan

STOCHASTIC = {
    "sdice_power_normal": ("--grid", "tau=0.01:0.08:8", "--grid", "eta=1.2:2:5"),
    "jensen_traeger_iid": ("--grid", "tau=0.005:0.026:8", "--grid", "eta=1.2:2:5"),
}
MILLION = 1_000_000
_BETWEEN = "import subprocess, sys; sys.exit(subprocess.call(sys.argv[1:]))"
"""A child's peak starts at its parent's size, so a small process starts the command."""
_PEAKS = """
from resource import RUSAGE_CHILDREN, RUSAGE_SELF, getrusage
from climsolve.cli.app import main
try:
    main()
finally:
    print(getrusage(RUSAGE_SELF).ru_maxrss, getrusage(RUSAGE_CHILDREN).ru_maxrss)
"""


def jobs(scratch: Path, source: str) -> None:
    folders = {}

    def sweep(count: int) -> None:
        folders[count] = tempfile.mkdtemp(dir=scratch)
        line = "sweep", source, *STOCHASTIC[source], "--jobs", count, "--out", folders[count]
        execute((*CLIMSOLVE, *line))

    sweep(2)
    one, two = medians(lambda: sweep(1), lambda: sweep(2), repeats=3, warm=False)
    tables = {execute((*CLIMSOLVE, "report", f, "--format", "csv")) for f in folders.values()}
    require(len(tables) == 1, "one job and two give the same numbers")
    detail = f"{one:.1f} s and {two:.1f} s"
    show(f"Two jobs against one, 40 cells of {source}", one / two, detail, at_least=1.7)


def cells(scratch: Path) -> None:
    def sweep(count: int) -> list[float]:
        """The peak memory, in MB, of the command and of its larger worker."""
        grid = "--grid", f"eta=1:3:{count // 10}", "--grid", "climate_sensitivity=2:4.25:10"
        line = "sweep", "dice2016r", *grid, "--jobs", 2, "--out", scratch / str(count)
        printed = execute((sys.executable, "-c", _BETWEEN, sys.executable, "-c", _PEAKS, *line))
        return [float(peak) * 1024 / 1e6 for peak in printed.splitlines()[-1].split()]

    sweep(20)
    small, start = sweep(100), time.perf_counter()
    large, solving = sweep(1000), time.perf_counter() - start
    for name, before, after in zip(("the command", "a worker"), small, large, strict=True):
        detail = f"{after:.0f} MB and {before:.0f} MB"
        show(f"Memory of {name}, 1,000 cells against 100", after / before, detail, at_most=1.2)
    (repeat,) = medians(lambda: sweep(1000), repeats=1, warm=False)
    show("1,000 deterministic cells on two jobs, s", solving, f"a repeat takes {repeat:.1f} s")
    for form in ("table", "html"):
        lines = ((*CLIMSOLVE, "report", scratch / n, "--format", form) for n in ("100", "1000"))
        short, long = medians(*(lambda x=x: execute(x) for x in lines), repeats=3, warm=False)
        detail = f"{long:.1f} s and {short:.1f} s"
        show(f"Report as {form}, 1,000 cells against 100", long / short, detail, at_most=12)


def refusal() -> None:
    def refuse() -> None:
        try:
            Plan(*options.read("dice2016r", ["eta=1:3:1000", "depreciation=0.05:0.1:101"]))
        except ConfigError:
            return
        require(False, "101,000 cells are refused")

    refused, imports = medians(refuse, lambda: execute(IMPORTS), repeats=3)
    show("Refusing 101,000 cells, against the imports", refused / imports, f"{refused:.3f} s")


class _Answered:
    """An executor that costs nothing, which leaves the caller's own work."""

    def __init__(self, answer: work.Answer) -> None:
        self.answer = answer

    def solve(self, tasks: Iterable[tuple[int, Draft]]) -> Iterator[tuple[int, work.Answer]]:
        return ((number, self.answer) for number, _ in tasks)


def scheduling(tasks: int = 1000) -> float:
    """Seconds a task, for empty cells sent through a scheduler to two workers on this machine."""
    from distributed import LocalCluster

    local = LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None)
    with local, Cluster(local.scheduler_address) as cluster:
        (seconds,) = medians(lambda: list(cluster.solve(enumerate([Draft({})] * tasks))), repeats=3)
    show("dask, one empty task there and back, ms", seconds / tasks * 1e3)
    return seconds / tasks


def million(scratch: Path, source: str, per_task: float, count: int = 200) -> None:
    plan = Plan(*options.read(source, ["eta=1.2:2:2"]))
    task = plan.portable(plan.cells[0])
    answer = work.solve(task)
    require(isinstance(answer, work.Solved), "the cell is solved")

    def caller() -> None:
        out = Path(tempfile.mkdtemp(dir=scratch))
        runner.sweep(source, [f"eta=1.2:2:{count}"], out, jobs=_Answered(answer))

    cell, own = medians(lambda: work.solve(task), caller)
    size, serial = sum(map(len, answer.files.values())), own / count + per_task
    show(f"{source}: a cell on a worker, ms", cell * 1e3, f"{size / 1e3:.0f} kB")
    show(f"{source}: validating and storing it, ms", own / count * 1e3)
    show(
        f"{source}: a million cells, core-hours",
        cell * MILLION / 3600,
        f"{size * MILLION / 1e9:.0f} GB; one caller needs {serial * MILLION / 3600:.1f} h "
        f"and keeps {cell / serial:.0f} workers busy",
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for source in STOCHASTIC:
            jobs(scratch, source)
        cells(scratch)
        refusal()
        per_task = scheduling()
        for source in ("dice2016r", "sdice_power_normal"):
            million(scratch, source, per_task)


if __name__ == "__main__":
    main()
