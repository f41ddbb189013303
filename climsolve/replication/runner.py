"""Replicating papers into a folder."""

from __future__ import annotations

import importlib
import threading
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from climsolve import progress
from climsolve.errors import ConvergenceError
from climsolve.files import require_writable
from climsolve.replication import PAPERS, pages, stamp
from climsolve.replication.experiments import Lab
from climsolve.replication.items import Paper
from climsolve.reports.figures.style import styled
from climsolve.sweeps import runner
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
    """Each paper in turn, with its page written. A failed cell costs only its own items."""
    require_writable(folder)
    found = {kind: stamp.cells(kind, folder) for kind in kinds}
    with Workers() as workers:
        labs = {k: Lab(folder / "sweeps" / k, workers) for k, cells in found.items() if not cells}
        early = _overlapping({k: lab for k, lab in labs.items() if paper(k).ahead}, folder, workers)
        for kind, cells in found.items():
            if cells:
                replicated = Replicated(kind, pages.read_verdicts(folder, kind), cells, 0, [])
            else:
                replicated = early.get(kind) or _replicate(kind, folder, labs[kind])
            pages.write_index(folder, {name: paper(name) for name in PAPERS})
            yield replicated


def _overlapping(labs: Mapping[str, Lab], folder: Path, workers: Workers) -> dict[str, Replicated]:
    """A thread draws each paper that is solved, while the workers go on to the next."""
    sweeps = [one.sweep(lab.folder) for kind, lab in labs.items() for one in paper(kind).ahead]
    outcomes, drawings, stopped = runner.carry_out_all(sweeps, workers), {}, threading.Event()
    with ThreadPoolExecutor(1) as drawer:
        try:
            for kind, lab in labs.items():
                lab.outcomes.update(zip(paper(kind).ahead, outcomes, strict=False))
                lab.workers = None  # the thread may not share them
                drawings[kind] = drawer.submit(_replicate, kind, folder, lab, stopped)
            return {kind: drawing.result() for kind, drawing in drawings.items()}
        finally:
            stopped.set()


def _replicate(
    kind: str, folder: Path, lab: Lab, stopped: threading.Event | None = None
) -> Replicated:
    page, failures = pages.PaperPage(kind, paper(kind), folder), []
    items = paper(kind).items
    for done, (label, redo) in enumerate(items.items()):
        if stopped and stopped.is_set():
            raise CancelledError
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
