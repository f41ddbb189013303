"""`climsolve report`"""

from __future__ import annotations

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from climsolve.cli.console import logging_progress, plain, say
from climsolve.errors import ConfigError, ConvergenceError, RunFileError
from climsolve.files import require_writable, write_whole

Format = StrEnum("Format", "table csv markdown latex iamc html")
CarbonUnit = StrEnum("CarbonUnit", {"tCO2": "tCO2", "tC": "tC"})
_SUFFIXES = {".csv": "csv", ".md": "markdown", ".tex": "latex", ".html": "html", ".htm": "html"}


def report(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Runs, sweeps, or folders of them.")
    ],
    form: Annotated[
        Format | None,
        typer.Option(
            "--format", case_sensitive=False, help="By default, as --output ends, or else table."
        ),
    ] = None,
    years: Annotated[
        list[str] | None,
        typer.Option(metavar="Y1,Y2,...", help="Years, spans such as 2020:2100, or all."),
    ] = None,
    variables: Annotated[
        list[str] | None,
        typer.Option(metavar="V1,V2,...", help="Such as scc,temperature; or all."),
    ] = None,
    carbon_unit: Annotated[
        CarbonUnit, typer.Option(case_sensitive=False, help="Carbon prices are per this tonne.")
    ] = CarbonUnit.tCO2,
    dollar_year: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Convert money by the US GDP deflator.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here instead of to the terminal.")
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the figures here, as PDF and PNG.")
    ] = None,
) -> None:
    """Make tables and figures from stored runs and sweeps."""
    from climsolve.reports import compose, search, selection

    _check_targets(output, figures)
    chosen = selection.parse(years or (), variables or (), carbon_unit.value, dollar_year)
    with logging_progress():
        found = search.find(paths, chosen)
    for message in found.notes:
        say(f"note: {message}")
    for message in (*found.check(), *found.warnings()):
        say(f"warning: {message}")
    if found.runs:
        name = form or _SUFFIXES.get(output.suffix.lower() if output else "", "table")
        with logging_progress():
            text = compose.report(found, name, figures)
        _deliver(plain(text), output)
    if figures and found.runs:
        say(f"Saved the figures in {figures}")
    if found.problems or found.failures:
        failure = RunFileError if found.problems else ConvergenceError
        raise failure("\n  ".join(["these runs are left out:", *found.failures, *found.problems]))


def _check_targets(output: Path | None, figures: Path | None) -> None:
    if output and output.is_dir():
        raise ConfigError(f"--output {output} is a folder; give the name of a file")
    if output and output.name in ("result.h5", "config.yaml", "index.json"):
        raise ConfigError(f"--output {output}: that name belongs to a stored run")
    if output and output.suffix.lower() in (".xlsx", ".xls", ".docx", ".pdf", ".png"):
        raise ConfigError(
            f"--output {output}: a report is text; end it in {', '.join(_SUFFIXES)} or .txt, and "
            "use --figures for PDF and PNG"
        )
    if figures:
        require_writable(figures)


def _deliver(text: str, output: Path | None) -> None:
    if output is None:
        sys.stdout.write(text)
        sys.stdout.flush()
    elif output.is_symlink() or (output.exists() and not output.is_file()):
        output.write_text(text, "utf-8")  # a link, a pipe or a device must not be replaced
    else:
        output.parent.mkdir(parents=True, exist_ok=True)
        write_whole(output, text.encode())
        say(f"Wrote {output}")
