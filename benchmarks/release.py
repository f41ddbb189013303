"""Whole runs and commands, beside those of the first release, which git supplies."""

from __future__ import annotations

import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from benchmarks.measure import execute, medians, require, show

COMMIT, ROOT = "76c4213", Path(__file__).parents[1]
COMMAND = sys.executable, "-P", "-m", "climsolve"
TARGETS = {
    "jensen_traeger_persistent": 3,
    "lontzek_narita": 4,
    "ez_climate": 2,
    "hwang_roe_baker": 1.5,
    "sdice_pareto_t10": 1.5,
}
_SERVER = """
import os, sys, time, warnings
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
warnings.simplefilter("ignore")
import climsolve, climsolve.cache
for name in sys.stdin:
    for table in climsolve.cache.directory().glob("*.damages"):
        table.unlink()
    start = time.perf_counter()
    run = climsolve.run(name.strip())
    seconds = time.perf_counter() - start
    print(seconds, run.path["scc"][0], run.diagnostics["error"], run.welfare, flush=True)
"""


@contextmanager
def sides() -> Iterator[tuple[dict[str, str], dict[str, str]]]:
    """The environments in which Python finds the release, and this checkout."""
    archive = subprocess.check_output(["git", "archive", COMMIT, "climsolve", "configs"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield {"PYTHONPATH": folder}, {"PYTHONPATH": str(ROOT)}


def runs(name: str, environments: tuple[dict[str, str], ...], repeats: int = 5) -> None:
    """`climsolve.run` on one core, after one call that loads the compiled code."""
    line, pipes = [sys.executable, "-P", "-c", _SERVER], {"stdin": -1, "stdout": -1, "text": True}
    servers = [subprocess.Popen(line, env={**os.environ, **e}, **pipes) for e in environments]
    answers: list[list[list[float]]] = [[], []]
    for _ in range(repeats + 1):
        for server, rows in zip(servers, answers, strict=True):
            print(name, file=server.stdin, flush=True)
            rows.append([*map(float, server.stdout.readline().split())])
    for server in servers:
        server.communicate()
    then, now = (statistics.median(row[0] for row in rows[1:]) for rows in answers)
    (_, old, old_error, _), (_, new, error, _) = (rows[0] for rows in answers)
    detail = f"{then:.3g} s, {now:.3g} s; errors {old_error:.1e}, {error:.1e}"
    detail += f"; prices differ by {abs(new / old - 1):.1e}"
    show(f"{name}: the release / now", then / now, detail, at_least=TARGETS.get(name, 1))
    require(abs(new / old - 1) <= 2 * (error + old_error), f"{name}: the prices agree")


def first_command(environments: tuple[dict[str, str], ...]) -> None:
    def cold(environment: dict[str, str]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            line = *COMMAND, "run", "sdice_pareto_t10", "--threads", 1, "--out", folder
            execute(line, {**environment, "CLIMSOLVE_CACHE": f"{folder}/cache"})

    then, now = medians(*(partial(cold, one) for one in environments), repeats=3, warm=False)
    detail = f"{then:.1f} s, {now:.1f} s"
    show("The first command, with an empty cache", then / now, detail, at_least=2)


def main() -> None:
    with sides() as environments:
        for name in sys.argv[1:] or TARGETS:
            runs(name, environments)
        if not sys.argv[1:]:
            first_command(environments)


if __name__ == "__main__":
    main()
