"""A compact sweep, beside one of run directories by the first release.

`RELEASED` is a folder that holds the package `climsolve` of that release.
"""

import os
import tempfile
from functools import partial

from benchmarks.measure import CLIMSOLVE, execute, medians, show


def sweep(cells: int, out: str, *options: str, **environment: str) -> None:
    grid = "--grid", f"eta=1:3:{cells // 16}", "--grid", "climate_sensitivity=2:4.25:16"
    python, *module = CLIMSOLVE
    line = python, "-P", *module, "sweep", "dice2016r", *grid, "--jobs", 1, "--out", out
    execute((*line, *options), environment)


def main() -> None:
    released = {"PYTHONPATH": os.environ["RELEASED"]} if "RELEASED" in os.environ else {}
    with tempfile.TemporaryDirectory() as then, tempfile.TemporaryDirectory() as now:
        sweep(32, f"{then}/warm", **released)
        sweep(32, f"{now}/warm")
        jobs = partial(sweep, 512, then, **released), partial(sweep, 4096, now, "--compact")
        for title, target in (("Solving", 15), ("Resuming", 5)):
            whole, compact = medians(*jobs, repeats=1, warm=False)
            detail = f"{whole / 0.512:.1f} ms, {compact / 4.096:.2f} ms"
            show(
                f"{title}: a run directory / a compact cell",
                8 * whole / compact,
                detail,
                at_least=target,
            )


if __name__ == "__main__":
    main()
