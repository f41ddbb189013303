"""`climsolve replicate`"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from climsolve.cli.console import OutOption, logging_progress, plain, say
from climsolve.errors import ConfigError, ConvergenceError
from climsolve.replication import PAPERS, QUICK


def replicate(
    papers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER]...",
            help=f"Of {', '.join(PAPERS)}. By default, all but dsice, which takes minutes.",
            autocompletion=lambda: PAPERS,
        ),
    ] = None,
    out: OutOption = Path("runs"),
) -> None:
    """Redo the papers' tables and figures, published beside computed. The same command resumes."""
    kinds = list(dict.fromkeys(map(_known, papers or QUICK)))

    from climsolve.replication import pages, runner
    from climsolve.reports.formats import text as formats

    folder, done = out / "replication", []
    say(f"Replicating {', '.join(kinds)}.")
    with logging_progress():
        for paper in runner.replicate(kinds, folder):
            say(f"{paper.kind}: {paper.cells} runs, {paper.solved} solved now.")
            done.append(paper)
    title = "Published numbers and statements, by verdict"
    table = pages.counted(title, "Paper", {paper.kind: paper.verdicts for paper in done})
    print(formats.terminal([table]))
    print(plain(f"Open {folder / pages.INDEX}"), flush=True)
    if failures := [failure for paper in done for failure in paper.failures]:
        raise ConvergenceError("\n  ".join(["these items are left out:", *failures]))


def _known(name: str) -> str:
    if (kind := name.lower().replace("-", "_")) in PAPERS:
        return kind
    from climsolve.config.draft import suggestion

    raise ConfigError(
        f"there is no paper {name!r}; there are {', '.join(PAPERS)}.{suggestion(name, PAPERS)}"
    )
