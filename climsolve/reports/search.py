"""Finding the runs in the paths that a report is given."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from climsolve import progress
from climsolve.errors import ConfigError, RunFileError
from climsolve.reports.runs import Found
from climsolve.reports.selection import Selection
from climsolve.results import compact, index, labels, study
from climsolve.results import directory as stored
from climsolve.results.briefs import Briefs
from climsolve.results.result import Result
from climsolve.results.study import Study

MAX_MISSING = 20
"""Cells named one by one, of those that an interrupted sweep has not reached."""


def find(paths: Sequence[Path | Result | Study], selection: Selection | None = None) -> Found:
    """Every run in some run directories, result files, sweeps, or folders of those."""
    found = Found(selection or Selection())
    seen: set[str] = set()
    for number, path in enumerate(paths, 1):
        if isinstance(path, Result):
            found.hold(path.directory or Path(f"run {number}"), path, {})
            continue
        if isinstance(path, Study):
            found.swept[folder := path.directory or Path(f"sweep {number}")] = path._keys
            _summarise(found, path._summary)
            for cell, result in path._cells:
                swept = dict(zip(path._keys, cell.values, strict=True))
                found.hold(folder / cell.directory, result, swept)
            continue
        if not path.exists():
            hint = "" if path.parent.name else " (--years and --variables take commas, not spaces)"
            raise ConfigError(f"{path}: there is no such run, sweep or folder{hint}")
        _visit(
            path.parent if path.name in (stored.CONFIG, index.INDEX, compact.FILE) else path,
            found,
            seen,
        )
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
    missing, packed, briefs = [], study.results(folder), Briefs(folder)
    with suppress(OSError, ValueError):
        _summarise(found, json.loads((folder / study.SUMMARY).read_bytes()))
    for done, (name, values, failure) in enumerate(cells, 1):
        if done > 100:
            progress.advance("Reading", done, len(cells))
        swept = dict(zip(keys, values, strict=True))
        if failure is not None:
            found.failures.append(f"{folder / name} ({labels.describe(swept)}) failed: {failure}")
        elif name in packed and not (folder / name).exists():
            if not _is_seen(folder / name, seen):
                found.hold(folder / name, packed[name], swept)
        elif not (folder / name).exists():
            missing.append(f"{folder / name} ({labels.describe(swept)}) is missing")
        elif not _is_seen(folder / name, seen):
            found.add(folder / name, swept, briefs.load)
    briefs.save()
    if len(missing) > MAX_MISSING:
        missing[MAX_MISSING:] = [f"{folder} lacks {len(missing) - MAX_MISSING:,} more cells"]
    found.problems += (f"{line}: run the sweep again" for line in missing)
    known = {study.ONE_POLICY, *(cell.directory for cell in cells)}
    if earlier := {path.name for path in _folders(folder)} - known:
        found.notes.append(
            f"{folder} also holds {len(earlier)} runs of earlier grids; {folder}/*/ reports all"
        )
    return True


def _summarise(found: Found, summary: Mapping[str, Any]) -> None:
    statistics = summary.get("statistics", {}).values()
    sampled = any("standard_error" in one for one in statistics)
    if sampled or study.ONE_POLICY in summary or summary.get("solved", 0) > 200:
        found.summaries.append(summary)
