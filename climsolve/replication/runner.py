"""Replicating papers into a folder."""

from __future__ import annotations

import importlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from climsolve import progress
from climsolve.errors import ConvergenceError
from climsolve.files import require_writable
from climsolve.replication import PAPERS, pages, stamp
from climsolve.replication.experiments import Lab
from climsolve.replication.items import Paper
from climsolve.reports.figures.style import styled
from climsolve.sweeps.local import Workers


class Replicated(NamedTuple):
    kind: str
    verdicts: list[pages.Row]
    cells: int
    solved: int
    """How many of the cells were solved now, rather than found complete."""
    failures: list[str]


def paper(kind: str) -> Paper:
    found: Paper = importlib.import_module(f"climsolve.replication.{kind}").PAPER
    return found


def replicate(kinds: Iterable[str], folder: Path) -> Iterator[Replicated]:
    """Each paper in turn, once its page is written. A failed cell costs only its own items."""
    require_writable(folder)
    with Workers() as workers:
        for kind in kinds:
            if cells := stamp.cells(kind, folder):
                replicated = Replicated(kind, pages.read_verdicts(folder, kind), cells, 0, [])
            else:
                replicated = _replicate(kind, folder, Lab(folder / "sweeps" / kind, workers))
            pages.write_index(folder, {name: paper(name) for name in PAPERS})
            yield replicated


def _replicate(kind: str, folder: Path, lab: Lab) -> Replicated:
    page, failures = pages.PaperPage(kind, paper(kind), folder), []
    items = paper(kind).items
    for done, (label, redo) in enumerate(items.items()):
        progress.advance(kind, done, len(items))
        try:
            with styled():
                item = redo(lab)
        except ConvergenceError as error:
            failures.append(f"{kind}, {label}: {error}")
            page.add_failure(label, str(error), lab.take_sources())
        else:
            page.add(label, item, lab.take_sources())
    page.write()
    progress.advance(kind, len(items), len(items))
    cells = sum(len(outcome.cells) for outcome in lab.outcomes.values())
    solved = sum(outcome.solved for outcome in lab.outcomes.values())
    if not failures:
        stamp.write(kind, folder, cells)
    return Replicated(kind, page.rows, cells, solved, failures)
