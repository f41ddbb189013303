"""Solving the cells that a sweep's directory lacks."""

from __future__ import annotations

import functools
import itertools
import time
from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from climsolve import progress
from climsolve.config.draft import Source
from climsolve.errors import ClimsolveError, RunFileError
from climsolve.files import require_writable
from climsolve.numerics import Array
from climsolve.results import compact, index
from climsolve.results import directory as stored
from climsolve.results.briefs import Briefs
from climsolve.results.index import Cell, Index
from climsolve.results.result import Result, brief
from climsolve.sweeps import options, statistics
from climsolve.sweeps.local import Workers
from climsolve.sweeps.plan import Plan
from climsolve.sweeps.work import Executor, Outcomes, Solved, Task
from climsolve.version import VERSION

SHOWN = 200
_PACKED = 64
"""Cells that are worth a block of the file to themselves."""
_WRITE_EVERY = 2.0
"""Seconds."""
Answers = Generator[tuple[int, Result | dict[str, float] | str], None, None]


@dataclass(frozen=True)
class Outcome:
    directory: Path
    cells: Sequence[Cell]
    """In the order of the grid."""
    solved: int
    """How many were solved now, rather than found complete."""
    first: Mapping[int, Result]
    """In brief and by number, the results of the first `SHOWN` cells, for a table."""
    outputs: Mapping[str, Array]
    """The welfare and `statistics.outputs` of each cell; NaN where it has none."""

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
    briefs: dict[int, Result] = {}
    outputs: dict[str, Array] = defaultdict(lambda: np.full(len(cells), np.nan))

    def note(number: int, found: Result | dict[str, float]) -> None:
        if isinstance(found, Result):
            if number < SHOWN:
                briefs[number] = brief(found)
            found = statistics.numbers(found)
        for name, value in found.items():
            outputs[name][number] = value

    known = Briefs(folder)
    for found in _finished(plan, folder, known):
        note(*found)
    missing = np.flatnonzero(np.isnan(outputs["welfare"])).tolist()
    with ExitStack() as stack:
        if plan.options.compact and folder.is_dir():
            compact.merge(folder)
        if not missing:
            write_index()
        else:
            if jobs is None or isinstance(jobs, int):
                jobs = stack.enter_context(Workers(jobs))
            progress.advance("Cells", 0, len(missing))
            solve = _in_batches if plan.options.compact else functools.partial(_singly, known)
            answers = stack.enter_context(closing(solve(plan, folder, missing, jobs)))
            for done, (number, answer) in enumerate(answers, 1):
                if done == 1:  # a sweep that never starts, for a wrong address, writes nothing
                    write_index()
                    stack.callback(write_index)  # with the failures, however it ends
                if isinstance(answer, str):
                    cells[number] = cells[number]._replace(failure=answer)
                else:
                    note(number, answer)
                progress.advance("Cells", done, len(missing))
    known.save()
    solved = sum(cells[number].failure is None for number in missing)
    return Outcome(folder, cells, solved, briefs, dict(outputs))


def _finished(plan: Plan, folder: Path, known: Briefs) -> Iterator[tuple[int, Result]]:
    numbers = {cell.directory: number for number, cell in enumerate(plan.cells)}
    if plan.options.compact:
        for name, result in compact.read(folder):
            if name in numbers and result.version == VERSION:
                yield numbers[name], result
        return
    for number, cell in enumerate(plan.cells):
        if whole := _complete(plan, cell, folder / cell.directory, known):
            if number >= 100:
                progress.advance("Reading", number + 1, len(numbers))
            yield number, whole


def _singly(known: Briefs, plan: Plan, folder: Path, missing: list[int], jobs: Executor) -> Answers:
    for number, answer in jobs.solve((n, plan.portable(plan.cells[n])) for n in missing):
        if not isinstance(answer, Solved):
            yield number, str(answer)
            continue
        try:
            stored.store(folder / plan.cells[number].directory, answer.files)
        except ClimsolveError as error:
            yield number, str(error)
        else:
            if answer.plain:
                known.add(answer.files[stored.RESULT], answer.brief)
            yield number, answer.brief


def _in_batches(plan: Plan, folder: Path, missing: list[int], jobs: Executor) -> Answers:
    """Batches grow until one takes about a second, so a kill loses little."""
    batches: dict[int, tuple[list[int], float]] = {}
    size, todo, waiting, written = 1, iter(missing), {}, time.monotonic()

    def tasks() -> Iterator[Task]:
        while numbers := list(itertools.islice(todo, size)):
            batches[numbers[0]] = numbers, time.monotonic()
            packed = len(numbers) >= _PACKED and numbers[0] >= SHOWN
            yield numbers[0], plan.batch([plan.cells[number] for number in numbers], packed)

    try:
        for first, answer in jobs.solve(tasks()):
            (numbers, sent), now = batches.pop(first), time.monotonic()
            size = min(2 * len(numbers), 512) if now - sent < 1 else max(len(numbers) // 2, 1)
            if not isinstance(answer, Outcomes):
                answer = Outcomes([str(answer)] * len(numbers), None)
            if answer.packed:
                compact.append(folder, answer.packed)
            for number, result in zip(numbers, answer.cells, strict=True):
                if isinstance(result, Result):
                    waiting[plan.cells[number].directory] = result
                yield number, result
            if waiting and now > written + _WRITE_EVERY:
                ready, waiting, written = waiting, {}, now
                compact.append(folder, compact.encode(ready))
    finally:
        if waiting:
            compact.append(folder, compact.encode(waiting))
        compact.merge(folder)


def _complete(plan: Plan, cell: Cell, directory: Path, known: Briefs) -> Result | None:
    """The cell's result, if this version solved it and every file of its run is whole."""
    with suppress(RunFileError, OSError):
        result, config = known.load(directory), plan.config(cell)
        expected = {**config.files, stored.CONFIG: config.text.encode()}
        if (result.version, result.config) == (VERSION, config.text) and all(
            (directory / name).read_bytes() == content for name, content in expected.items()
        ):
            return result
    return None
