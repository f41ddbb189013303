"""`climsolve run`"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated

import typer

from climsolve.cli.console import ConfigArgument, OutOption, SetOption, plain, say, showing_progress


def run(
    config: ConfigArgument,
    changes: SetOption = None,
    out: OutOption = Path("runs"),
    threads: Annotated[
        int | None, typer.Option(min=1, help="By default, one a core. Results do not depend on it.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
    quiet: Annotated[
        bool, typer.Option("--quiet", help="No progress or summary: only warnings and errors.")
    ] = False,
) -> None:
    """Solve a config, store the run and print a summary."""
    from climsolve import api
    from climsolve.config.overrides import parse_assignment
    from climsolve.reports import summary

    assignments = map(parse_assignment, changes or ())
    checked = api.configure(
        config, assignments, lambda text: None if quiet else say(f"note: {text}")
    )
    with showing_progress(quiet):
        result = api.solve_and_store(checked, out, threads)
    for warning in result.warnings:
        say(f"warning: {warning}")
    if as_json:
        print(json.dumps(summary.as_data(result)))
    elif not quiet:
        print(plain(summary.as_text(result)))
