"""Solving the cells that a sweep's directory lacks."""

from __future__ import annotations

import time
from collections import defaultdict, deque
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
from climsolve.sweeps.work import Answer, Executor, Outcomes, Solved, Task
from climsolve.version import VERSION

SHOWN = 200
_WRITE_EVERY = 2.0
"""Seconds."""
Answers = Generator[tuple[int, Answer | Result | dict[str, float]], None, None]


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


class _Tally:
    """The cells of a sweep: those that its directory has, and those that come in."""

    def __init__(self, plan: Plan, out: Path) -> None:
        self.plan, self.folder, self._cells = plan, out / plan.name, list(plan.cells)
        require_writable(self.folder)
        self._briefs: dict[int, Result] = {}
        self._outputs: dict[str, Array] = defaultdict(lambda: np.full(len(plan.cells), np.nan))
        self._known, self.done = Briefs(self.folder), 0
        for found in _finished(plan, self.folder, self._known):
            self._note(*found)
        self.missing: list[int] = np.flatnonzero(np.isnan(self._outputs["welfare"])).tolist()

    def _note(self, number: int, found: Result | dict[str, float]) -> None:
        if isinstance(found, Result):
            if number < SHOWN:
                self._briefs[number] = brief(found)
            found = statistics.numbers(found)
        for name, value in found.items():
            self._outputs[name][number] = value

    def add(self, number: int, answer: Answer | Result | dict[str, float]) -> None:
        if isinstance(answer, Solved):
            answer = self._store(number, answer)
        if not self.done:  # a sweep that never starts, for a wrong address, writes nothing
            self.write_index()
        self.done += 1
        if isinstance(answer, (Result, dict)):
            self._note(number, answer)
        else:
            self._cells[number] = self._cells[number]._replace(failure=str(answer))

    def _store(self, number: int, solved: Solved) -> Result | str:
        try:
            stored.store(self.folder / self._cells[number].directory, solved.files)
        except ClimsolveError as error:
            return str(error)
        if solved.plain:
            self._known.add(solved.files[stored.RESULT], solved.brief)
        return solved.brief

    def write_index(self) -> None:
        index.write(self.folder, Index(self.plan.keys, self._cells))

    def outcome(self) -> Outcome:
        self._known.save()
        solved = sum(self._cells[number].failure is None for number in self.missing)
        return Outcome(self.folder, self._cells, solved, self._briefs, dict(self._outputs))


def carry_out(plan: Plan, out: Path, jobs: int | Executor | None = None) -> Outcome:
    tally = _Tally(plan, out)
    if plan.options.compact and tally.folder.is_dir():
        compact.merge(tally.folder)
    with ExitStack() as stack:
        if jobs is None or isinstance(jobs, int):
            jobs = stack.enter_context(Workers(jobs))
        try:
            if missing := tally.missing:
                progress.advance("Cells", 0, len(missing))
                solve = _in_batches if plan.options.compact else _singly
                for answer in stack.enter_context(
                    closing(solve(plan, tally.folder, missing, jobs))
                ):
                    tally.add(*answer)
                    progress.advance("Cells", tally.done, len(missing))
        finally:
            if tally.done or not tally.missing:  # with the failures, however it ends
                tally.write_index()
    return tally.outcome()


def carry_out_all(sweeps: Sequence[tuple[Plan, Path]], jobs: Executor) -> Iterator[Outcome]:
    """Of sweeps that are not compact, in order. No worker waits for one of them to end."""
    tallies = [_Tally(*sweep) for sweep in sweeps]
    todo = [(tally, number) for tally in tallies for number in tally.missing]
    tasks = (tally.plan.portable(tally.plan.cells[number]) for tally, number in todo)
    answers = enumerate(jobs.solve(enumerate(tasks)), 1)
    for tally in tallies:
        while tally.done < len(tally.missing):
            done, (task, answer) = next(answers)
            todo[task][0].add(todo[task][1], answer)
            progress.advance("Cells", done, len(todo))
        tally.write_index()
        yield tally.outcome()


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


def _singly(plan: Plan, folder: Path, missing: list[int], jobs: Executor) -> Answers:
    yield from jobs.solve((number, plan.portable(plan.cells[number])) for number in missing)


def _in_batches(plan: Plan, folder: Path, missing: list[int], jobs: Executor) -> Answers:
    """Batches grow until a worker hands part of one back."""
    batches: dict[int, list[int]] = {}
    lost: list[list[int]] = []
    size, todo, waiting, written = 1, deque(missing), {}, time.monotonic()

    def tasks() -> Iterator[Task]:
        while lost or todo:
            numbers = lost.pop() if lost else [todo.popleft() for _ in range(min(size, len(todo)))]
            batches[numbers[0]] = numbers
            yield numbers[0], plan.batch([plan.cells[n] for n in numbers], numbers[0] >= SHOWN)

    def answers() -> Iterator[tuple[int, Answer]]:
        while lost or todo:  # a batch may hand back cells after the last was sent
            yield from jobs.solve(tasks())

    try:
        for first, answer in answers():
            numbers, now = batches.pop(first), time.monotonic()
            if not isinstance(answer, Outcomes):
                if half := len(numbers) // 2:  # to find the cell that killed its worker
                    lost += numbers[half:], numbers[:half]
                    continue
                answer = Outcomes([str(answer)], None)
            count = len(answer.cells)
            size = min(2 * count, 512) if count == len(numbers) else count
            todo.extendleft(reversed(numbers[count:]))
            if answer.packed:
                compact.append(folder, answer.packed)
            for number, result in zip(numbers, answer.cells, strict=False):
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
