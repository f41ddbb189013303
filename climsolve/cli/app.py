"""The `climsolve` command."""

from __future__ import annotations

import gc
import os
from typing import Annotated

import typer

from climsolve.cli import init, replicate, report, run, schema, sweep, validate
from climsolve.cli.console import open_output, reporting_failures
from climsolve.version import VERSION

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False)
for command in (
    run.run,
    sweep.sweep,
    report.report,
    replicate.replicate,
    validate.validate,
    init.init,
    schema.schema,
):
    app.command()(reporting_failures(command))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"climsolve {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Solve, sweep and report optimal climate policy under uncertainty."""


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # solves give BLAS one thread, so start no more
    gc.set_threshold(200_000)  # importing numba makes many objects and little garbage
    try:
        open_output()
        reporting_failures(app)(prog_name="climsolve")  # help and the version are printed here
    except typer.Exit as stop:
        raise SystemExit(stop.exit_code) from None
    finally:
        gc.freeze()  # and none of them needs collecting at exit
