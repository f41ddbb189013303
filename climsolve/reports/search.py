"""Finding the runs in the paths that a report is given."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from climsolve.errors import ConfigError, RunFileError
from climsolve.reports.runs import Found
from climsolve.reports.selection import Selection
from climsolve.results import directory as stored
from climsolve.results import index, labels

MAX_MISSING = 20
"""Cells named one by one, of those that an interrupted sweep has not reached."""


def find(paths: Sequence[Path], selection: Selection | None = None) -> Found:
    """Every run in some run directories, result files, sweeps, or folders of those."""
    found = Found(selection or Selection())
    seen: set[str] = set()
    for path in paths:
        if not path.exists():
            hint = "" if path.parent.name else " (--years and --variables take commas, not spaces)"
            raise ConfigError(f"{path}: there is no such run, sweep or folder{hint}")
        _visit(path.parent if path.name in (stored.CONFIG, index.INDEX) else path, found, seen)
    if not (found.runs or found.problems or found.failures):
        listed = ", ".join(map(str, paths))
        raise ConfigError(f"no stored runs in {listed}; `climsolve run` and `sweep` make them")
    return found


def _is_seen(path: Path, seen: set[str]) -> bool:
    real = os.path.realpath(path.parent if path.name == stored.RESULT else path)
    known = real in seen
    seen.add(real)
    return known


def _visit(path: Path, found: Found, seen: set[str]) -> None:
    if _is_seen(path, seen):
        return
    if path.is_file() or os.path.lexists(path / stored.RESULT):
        found.add(path)
    elif not (os.path.isfile(path / index.INDEX) and _visit_sweep(path, found, seen)):
        folders = _folders(path)
        if not folders and os.path.isfile(path / stored.CONFIG):
            found.add(path)  # which names its missing result
        for folder in folders:
            _visit(folder, found, seen)


def _folders(path: Path) -> list[Path]:
    return sorted(p for p in path.iterdir() if p.is_dir() and not p.name.startswith("."))


def _visit_sweep(folder: Path, found: Found, seen: set[str]) -> bool:
    try:
        keys, cells = index.read(folder)
    except RunFileError as error:
        found.notes.append(f"{error}; reading the folder without it")
        return False
    found.swept[folder] = keys
    missing = []
    for name, values, failure in cells:
        swept = dict(zip(keys, values, strict=True))
        if failure is not None:
            found.failures.append(f"{folder / name} ({labels.describe(swept)}) failed: {failure}")
        elif not (folder / name).exists():
            missing.append(f"{folder / name} ({labels.describe(swept)}) is missing")
        elif not _is_seen(folder / name, seen):
            found.add(folder / name, swept)
    if len(missing) > MAX_MISSING:
        missing[MAX_MISSING:] = [f"{folder} lacks {len(missing) - MAX_MISSING:,} more cells"]
    found.problems += (f"{line}: run the sweep again" for line in missing)
    if earlier := {path.name for path in _folders(folder)} - {cell.directory for cell in cells}:
        found.notes.append(
            f"{folder} also holds {len(earlier)} runs of earlier grids; {folder}/*/ reports all"
        )
    return True
