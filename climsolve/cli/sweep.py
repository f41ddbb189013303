"""`climsolve sweep`"""

from __future__ import annotations

import sys
import time
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from climsolve.cli.console import (
    ConfigArgument,
    Display,
    OutOption,
    SetOption,
    plain,
    say,
    showing_progress,
)
from climsolve.errors import ConfigError, ConvergenceError
from climsolve.progress import listening

if TYPE_CHECKING:
    from climsolve.sweeps.plan import Plan
    from climsolve.sweeps.runner import Outcome


def sweep(
    config: ConfigArgument,
    grid: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=V1,V2,...",
            help="Values, as in tau=0,0.02, or a range, as in eta=1:3:9. Repeatable.",
        ),
    ] = None,
    sample: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Draw a Latin hypercube of N cells over the ranges."),
    ] = None,
    changes: SetOption = None,
    out: OutOption = Path("runs"),
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Processes. By default, one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve on this dask scheduler's workers.")
    ] = None,
    max_cells: Annotated[
        int, typer.Option(min=1, metavar="N", help="Refuse a larger sweep.")
    ] = 100_000,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Validate and list the cells; solve nothing.")
    ] = False,
) -> None:
    """Solve one run for each cell of a grid. The same command resumes it."""
    from climsolve.sweeps import advice, cluster, options, runner
    from climsolve.sweeps.plan import Plan

    if jobs and scheduler:
        raise ConfigError("give --jobs or --scheduler, not both: a cluster has its own workers")
    given = options.read(config, grid or (), changes or ())
    try:
        plan = Plan(*given, sample, max_cells)
    except ConfigError as error:
        if better := advice.command(config, grid or (), changes or (), sample):
            raise ConfigError(f"{error}\nThis runs: {better}") from None
        raise
    for notice in plan.notices:
        say(f"note: {notice}")
    if dry_run:
        _list(plan, out)
        return
    with ExitStack() as stack:
        workers = stack.enter_context(cluster.Cluster(scheduler, say)) if scheduler else jobs
        stack.enter_context(showing_progress() if sys.stderr.isatty() else listening(_Log()))
        outcome = runner.carry_out(plan, out, workers)
    _conclude(plan, outcome)


class _Log(Display):
    """Progress for a log file, at growing intervals."""

    def __init__(self) -> None:
        super().__init__(None)
        self.started = self.next_line = 0.0

    def advance(self, task: str, done: int, total: int) -> None:
        now = time.monotonic()
        if not done:
            say(f"{task}: 0/{total:,}")
        elif done == 1:  # the wait for the first includes starting and compiling
            self.started, self.next_line = now, now + 1
        elif done < total and now >= self.next_line:
            elapsed = now - self.started
            left = timedelta(seconds=round(elapsed / (done - 1) * (total - done)))
            say(f"{task}: {done:,}/{total:,}, about {left} left")
            self.next_line = now + min(2 + elapsed / 4, 60)


def _list(plan: Plan, out: Path) -> None:
    for warning in plan.warnings:
        say(f"warning: {warning}")
    for cell in plan.cells:
        print(plain(f"{cell.directory}  {plan.describe(cell.values)}"))
    sys.stdout.flush()
    say(f"Valid cells: {len(plan.cells):,}, for {out / plan.name}. Nothing was solved.")


def _conclude(plan: Plan, outcome: Outcome) -> None:
    from climsolve.reports.formats import text as formats
    from climsolve.reports.runs import Found
    from climsolve.reports.tables import choice

    first = Found(swept={outcome.directory: plan.keys})
    for number, result in sorted(outcome.first.items()):
        name, values, _ = outcome.cells[number]
        first.include(outcome.directory / name, result, dict(zip(plan.keys, values, strict=True)))
    failures, total = outcome.failures, len(outcome.cells)
    whole = total - len(failures)
    say(
        f"{total:,} cells: {outcome.solved:,} solved, "
        f"{whole - outcome.solved:,} already complete, {len(failures):,} failed."
    )
    for message in first.warnings():
        say(f"warning: {message}")
    if first.runs:
        print(plain(formats.terminal(choice.build(first))), flush=True)
    if whole > (shown := len(first.runs)):
        say(f"Only the first {shown} cells are shown; `climsolve report` gives them all.")
    print(plain(f"Stored in {outcome.directory}"), flush=True)
    if failures:
        reasons = (f"  {plan.describe(cell.values)}: {cell.failure}" for cell in failures)
        raise ConvergenceError(
            "\n".join([f"{len(failures):,} of {total:,} cells failed:", *reasons])
        )
