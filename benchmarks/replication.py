"""The first five papers from an empty folder, and a repeat, beside the first release."""

import tempfile
from functools import partial

from benchmarks.measure import execute, medians, show
from benchmarks.release import COMMAND, sides

PAPERS = "sdice", "jensen_traeger", "hwang", "lontzek_narita", "ez_climate"


def main() -> None:
    """On all cores. Each side compiles into a cache of its own."""
    with tempfile.TemporaryDirectory() as folder, sides() as environments:
        jobs = [
            partial(
                execute,
                (*COMMAND, "replicate", *PAPERS, "--out", f"{folder}/{side}"),
                {**environment, "CLIMSOLVE_CACHE": f"{folder}/{side}/cache"},
            )
            for side, environment in enumerate(environments)
        ]
        for title, target in (("The replication", 2), ("A repeat", 10)):
            then, now = medians(*jobs, repeats=1, warm=False)
            show(
                f"{title}: the release / now",
                then / now,
                f"{then:.0f} s, {now:.1f} s",
                at_least=target,
            )


if __name__ == "__main__":
    main()
