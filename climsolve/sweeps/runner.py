"""Solving the cells that a sweep's directory lacks."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from climsolve import progress
from climsolve.config.draft import Draft, Source
from climsolve.errors import ClimsolveError, RunFileError
from climsolve.files import require_writable
from climsolve.results import directory as stored
from climsolve.results import index
from climsolve.results.index import Cell, Index
from climsolve.results.result import Result, brief
from climsolve.sweeps import options
from climsolve.sweeps.local import Workers
from climsolve.sweeps.plan import Plan
from climsolve.sweeps.work import Answer, Executor, Solved
from climsolve.version import VERSION

SHOWN = 200


@dataclass(frozen=True)
class Outcome:
    directory: Path
    cells: Sequence[Cell]
    """In the order of the grid."""
    solved: int
    """How many were solved now, rather than found complete."""
    first: Mapping[int, Result]
    """In brief and by number, the results of the first `SHOWN` cells, for a table."""

    @property
    def directories(self) -> list[Path]:
        """Of the cells that have a result."""
        return [self.directory / cell.directory for cell in self.cells if cell.failure is None]

    @property
    def failures(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.failure is not None]


def sweep(
    source: Source,
    grids: Iterable[str],
    out: Path,
    changes: Iterable[str] = (),
    jobs: int | Executor | None = None,
) -> Outcome:
    """What the command does, with the texts of its --grid and --set.

    `jobs` is a number of workers, or open `Workers`, which many sweeps can share.
    """
    return carry_out(Plan(*options.read(source, grids, changes)), out, jobs)


def carry_out(plan: Plan, out: Path, jobs: int | Executor | None = None) -> Outcome:
    folder, cells = out / plan.name, list(plan.cells)
    require_writable(folder)
    write_index = functools.partial(index.write, folder, Index(plan.keys, cells))
    missing, briefs = [], {}
    for number, cell in enumerate(cells):
        if not (result := _complete(plan, cell, folder)):
            missing.append(number)
        elif number < SHOWN:
            briefs[number] = brief(result)
    with ExitStack() as stack:
        if not missing:
            write_index()
        else:
            if jobs is None or isinstance(jobs, int):
                jobs = stack.enter_context(Workers(jobs))
            progress.advance("Cells", 0, len(missing))
            answers = jobs.solve((number, portable(plan, cells[number])) for number in missing)
            for done, (number, answer) in enumerate(answers, 1):
                if done == 1:  # a sweep that never starts, for a wrong address, writes nothing
                    write_index()
                    stack.callback(write_index)  # with the failures, however it ends
                cells[number] = _store(folder, cells[number], answer)
                if number < SHOWN and isinstance(answer, Solved) and not cells[number].failure:
                    briefs[number] = answer.brief
                progress.advance("Cells", done, len(missing))
    return Outcome(folder, cells, sum(cells[n].failure is None for n in missing), briefs)


def _complete(plan: Plan, cell: Cell, folder: Path) -> Result | None:
    """The cell's result, if this version solved it and every file of its run is whole."""
    directory = folder / cell.directory
    with suppress(RunFileError, OSError):
        result, config = stored.load(directory), plan.config(cell)
        expected = {**config.files, stored.CONFIG: config.text.encode()}
        if (result.version, result.config) == (VERSION, config.text) and all(
            (directory / name).read_bytes() == content for name, content in expected.items()
        ):
            return result
    return None


def portable(plan: Plan, cell: Cell) -> Draft:
    """A cell with the files that it names, for a worker that cannot see them."""
    config = plan.config(cell)
    return Draft(config.resolved(), files=config.files, sealed=True)


def _store(folder: Path, cell: Cell, answer: Answer) -> Cell:
    if isinstance(answer, str):
        return cell._replace(failure=answer)
    try:
        stored.store(folder / cell.directory, answer.files)
    except ClimsolveError as error:
        return cell._replace(failure=str(error))
    return cell
