"""`climsolve sweep`"""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from climsolve.cli.console import (
    ConfigArgument,
    OutOption,
    SetOption,
    logging_progress,
    plain,
    say,
)
from climsolve.errors import ConfigError, ConvergenceError

if TYPE_CHECKING:
    from climsolve.sweeps.plan import Plan
    from climsolve.sweeps.runner import Outcome

_LISTED = 30
"""With more cells, a sweep ends with its statistics, and a sample with nothing else."""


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
    sobol: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Sobol' indices from N base points, a power of 2."),
    ] = None,
    cases: Annotated[
        str | None, typer.Option(metavar="FILE", help="A table: a column a key, and a row a cell.")
    ] = None,
    compact: Annotated[
        bool, typer.Option("--compact", help="One file of paths, and no run directories.")
    ] = False,
    skip_invalid: Annotated[
        bool, typer.Option("--skip-invalid", help="List the invalid cells, and solve the rest.")
    ] = False,
    one_policy: Annotated[
        bool, typer.Option("--one-policy", help="Also solve the plan that is best on average.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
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
    from climsolve.sweeps import advice, design, options, study
    from climsolve.sweeps.local import Workers
    from climsolve.sweeps.plan import Plan

    given = options.read(config, grid or (), changes or ())
    chosen = design.Options(sobol, cases, compact, skip_invalid, one_policy)
    with Workers(jobs) as workers:
        try:
            with logging_progress():
                plan = Plan(
                    *given,
                    sample,
                    max_cells,
                    chosen,
                    None if dry_run or scheduler else workers.prepare,
                )
        except ConfigError as error:
            if better := advice.command(config, grid or (), changes or (), sample):
                raise ConfigError(f"{error}\nThis runs: {better}") from None
            raise
        for notice in (*plan.notices, *plan.skipped):
            say(f"note: {notice}")
        if dry_run:
            _list(plan, out)
            return
        with logging_progress():
            outcome, summary = study.conduct(
                plan, out, jobs if scheduler else workers, scheduler, say
            )
    _conclude(plan, outcome, summary, as_json)


def _list(plan: Plan, out: Path) -> None:
    for warning in plan.warnings:
        say(f"warning: {warning}")
    for cell in plan.cells:
        print(plain(f"{cell.directory}  {plan.describe(cell.values)}"))
    sys.stdout.flush()
    say(f"Valid cells: {len(plan.cells):,}, for {out / plan.name}. Nothing was solved.")


def _conclude(plan: Plan, outcome: Outcome, summary: dict[str, Any], as_json: bool) -> None:
    from climsolve.reports.formats import text as formats
    from climsolve.reports.runs import Found
    from climsolve.reports.tables import choice, ensemble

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
    for message in summary.get("one_policy", {}).get("warnings", ()):
        say(f"warning: {message}")
    many = plan.sampled or plan.options.one_policy or total > _LISTED
    if as_json:
        print(json.dumps(summary), flush=True)
    else:
        listed = (
            first.runs
            and not (plan.sampled and total > _LISTED)
            and total <= len(outcome.first) + len(failures)
        )
        tables = [*(choice.build(first) if listed else ()), *ensemble.tables(summary) * many]
        if tables:
            print(plain(formats.terminal(tables)), flush=True)
        if whole and not listed:
            say("`climsolve report` lists the cells.")
        print(plain(f"Stored in {outcome.directory}"), flush=True)
    if failures:
        reasons = (f"  {plan.describe(cell.values)}: {cell.failure}" for cell in failures)
        raise ConvergenceError(
            "\n".join([f"{len(failures):,} of {total:,} cells failed:", *reasons])
        )
