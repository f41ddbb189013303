"""Worker processes on this machine.

The standard pools fail every cell, or hang, when one worker is killed, and their workers cannot
ask the parent anything. These do: one that finds no machine code in the cache asks before it
compiles, and is told to start its cell again once another has filled the cache.
"""

from __future__ import annotations

import gc
import importlib
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from types import ModuleType
from typing import Any, Self

from climsolve import progress
from climsolve.sweeps import work
from climsolve.sweeps.work import Answer, Task

ATTEMPTS = 2
"""How often a cell is started on workers that then die."""


class Workers:
    """Up to `jobs` processes of one thread each. They start on demand and serve many sweeps."""

    def __init__(self, jobs: int | None = None) -> None:
        from climsolve.numerics.threads import cores

        self._jobs = jobs or cores()
        self._processes: dict[Any, Any] = {}
        self._busy: dict[Any, tuple[Task, int]] = {}
        self._compiling: list[Any] = []
        """The worker that is compiling, then those that wait for it."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for pipe in list(self._processes):
            self._stop(pipe)

    def solve(self, tasks: Iterable[Task]) -> Iterator[tuple[int, Answer]]:
        todo = iter(tasks)
        ready: deque[tuple[Task, int]] = deque()
        answers: list[tuple[int, Answer]] = []
        try:
            while True:
                while len(self._busy) < self._jobs and _top_up(ready, todo):
                    self._send(*ready.popleft())
                yield from answers  # only now, so that no worker waits while they are written
                if not self._busy:
                    return
                _top_up(ready, todo)
                heard = (self._hear(pipe, ready) for pipe in wait(list(self._busy)))
                answers = [answer for answer in heard if answer]
        finally:
            self._compiling.clear()
            for pipe in list(self._busy):
                self._stop(pipe)

    def prepare(self, module: str) -> None:
        """Start the workers ahead of their tasks, which will need this module."""
        while len(self._processes) < self._jobs:
            _tell(self._start(), module)

    def _start(self) -> Any:
        context = multiprocessing.get_context("spawn")
        pipe, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with _holding_interrupts(), _without_main():
            process.start()
            self._processes[pipe] = process
        theirs.close()
        return pipe

    def _send(self, task: Task, attempt: int) -> None:
        pipe = next((idle for idle in self._processes if idle not in self._busy), None)
        pipe = pipe or self._start()
        self._busy[pipe] = task, attempt
        _tell(pipe, task[1])

    def _hear(self, pipe: Any, ready: deque[tuple[Task, int]]) -> tuple[int, Answer] | None:
        task, attempt = self._busy[pipe]
        try:
            message = pipe.recv()
        except (EOFError, OSError):
            code = self._stop(pipe)
            if attempt < ATTEMPTS:
                ready.append((task, attempt + 1))
                return None
            return task[0], f"its worker died (exit code {code}); if memory ran out, lower --jobs"
        if message is None:
            self._compiling.append(pipe)
            if len(self._compiling) == 1:
                progress.compiling()
                _tell(pipe, True)
            return None
        self._release(pipe)
        return task[0], message

    def _release(self, pipe: Any) -> None:
        self._busy.pop(pipe, None)
        if self._compiling[:1] == [pipe]:
            for waiting in self._compiling[1:]:
                _tell(waiting, False)
            self._compiling.clear()
        elif pipe in self._compiling:
            self._compiling.remove(pipe)

    def _stop(self, pipe: Any) -> int:
        self._release(pipe)
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()
        return int(process.exitcode)


def _top_up(ready: deque[tuple[Task, int]], todo: Iterator[Task]) -> bool:
    if not ready and (task := next(todo, None)):
        ready.append((task, 1))
    return bool(ready)


def _tell(pipe: Any, message: Any) -> None:
    with suppress(OSError):  # a dead worker is noticed when its pipe is read
        pipe.send(message)


@contextmanager
def _holding_interrupts() -> Iterator[None]:
    """A process started meanwhile leaves Ctrl-C to its parent, which hears of it afterwards."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # starting it would lift the block
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


@contextmanager
def _without_main() -> Iterator[None]:
    """A process started meanwhile does not run the user's script again, so that needs no guard."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


class _StartAgain(BaseException):
    """Another worker has compiled. No model's error handling may catch this."""


class _AskFirst(progress.Listener):
    """Asks once a cell, so that code which no cache can hold does not queue for ever."""

    def __init__(self, pipe: Connection) -> None:
        self.pipe, self.asked = pipe, False

    def compiling(self) -> None:
        if not self.asked:
            self.asked = True
            self.pipe.send(None)
            if not self.pipe.recv():
                raise _StartAgain


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    threading.Thread(target=_die_with_parent, daemon=True).start()
    gc.disable()  # importing numba makes many objects and little garbage
    with suppress(EOFError, OSError):
        while True:
            if isinstance(draft := pipe.recv(), str):
                importlib.import_module(draft)
                continue
            with progress.listening(_AskFirst(pipe)):
                try:
                    answer = work.solve(draft)
                except _StartAgain:
                    answer = work.solve(draft)
            pipe.send(answer)
            if not gc.isenabled():
                gc.freeze()
                gc.set_threshold(50_000)  # a batch keeps many objects until it ends
                gc.enable()


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
