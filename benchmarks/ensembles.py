"""Sweeps of DICE-2016R on one job, beside the first release and IPOPT.

`python -m benchmarks.ensembles large` compares 100,000 cells with 10,000, which takes five minutes.
"""

import itertools
import sys
import tempfile
import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from benchmarks.measure import config, execute, medians, peak_memory, require, show
from benchmarks.peers import ipopt
from benchmarks.release import COMMAND, sides
from climsolve import load
from climsolve.engine.definition import Definition

DAMAGES, SENSITIVITIES = (0.001, 0.004), (2, 4.25)


def line(cells: int, out: str, *options: str) -> tuple[Any, ...]:
    first = "damage_coefficient={}:{}:{}".format(*DAMAGES, cells // 16)
    grid = "--grid", first, "--grid", "climate_sensitivity={}:{}:16".format(*SENSITIVITIES)
    return *COMMAND, "sweep", "dice2016r", *grid, "--jobs", 1, "--out", out, *options


def solving(then: Mapping[str, str], now: Mapping[str, str], folder: str) -> float:
    """The seconds of a compact cell."""
    for side, name in ((then, "then"), (now, "now")):
        execute(line(32, f"{folder}/warm_{name}"), side)

    def afresh(cells: int, name: str, side: Mapping[str, str], *options: str) -> None:
        out = tempfile.mkdtemp(dir=folder)
        execute(line(cells, out, *options), side)
        Path(folder, name).unlink(missing_ok=True)
        Path(folder, name).symlink_to(out)

    whole, compact = medians(
        partial(afresh, 512, "then", then),
        partial(afresh, 4096, "compact", now, "--compact"),
        repeats=3,
        warm=False,
    )
    detail = f"{whole / 0.512:.1f} ms, {compact / 4.096:.2f} ms"
    show("A cell of the release / a compact cell", 8 * whole / compact, detail, at_least=15)
    size = sum(file.stat().st_size for file in Path(folder, "compact").glob("*/*"))
    show("A compact cell, in kB", size / 4096e3, at_most=15)
    return compact / 4096


def against_ipopt(cell: float, folder: str) -> None:
    """IPOPT solves the first 256 of the same cells, in the same order."""
    definition = Definition(config("dice2016r"))
    bounds = definition.problem.lower, definition.problem.upper
    solve = ipopt.dice_family(SimpleNamespace(**definition.values), *bounds)
    cells = itertools.product(np.linspace(*DAMAGES, 256)[:16], np.linspace(*SENSITIVITIES, 16))
    start = time.perf_counter()
    prices = [solve(*values) for values in cells]
    peer = (time.perf_counter() - start) / len(prices)
    ours = load(f"{folder}/compact").to_pandas().query("year == 2015")["scc"].to_numpy()[:256]
    require(np.allclose(prices, ours, rtol=1e-5), "the prices agree")
    show(
        "IPOPT, built once and warm / a compact cell",
        peer / cell,
        f"{peer * 1e3:.1f} ms",
        at_least=5,
    )


def reading(then: Mapping[str, str], now: Mapping[str, str], folder: str) -> None:
    execute(line(512, f"{folder}/now"), now)
    both = (then, f"{folder}/then"), (now, f"{folder}/now")
    for title, command, target in (
        ("Resuming 512 cells", partial(line, 512), 5),
        ("Their report", lambda out: (*COMMAND, "report", out), 4),
    ):
        jobs = (partial(execute, command(out), side) for side, out in both)
        old, new = medians(*jobs, repeats=3, warm=False)
        show(f"{title}: the release / now", old / new, f"{old:.1f} s, {new:.1f} s", at_least=target)


def scaling(folder: str) -> None:
    measured = []
    for cells in (10_000, 100_000):
        start = time.perf_counter()
        peak = peak_memory(line(cells, f"{folder}/{cells}", "--compact"))
        measured.append((time.perf_counter() - start, peak))
    (few, small), (many, large) = measured
    show("100,000 cells / 10,000: time", many / few, f"{many:.0f} s, {few:.0f} s", at_most=11)
    show("The same: memory", large / small, f"{large:.0f} MB, {small:.0f} MB", at_most=1.5)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sides() as (then, now):
        if sys.argv[1:] == ["large"]:
            return scaling(folder)
        against_ipopt(solving(then, now, folder), folder)
        return reading(then, now, folder)


if __name__ == "__main__":
    main()
