"""How a solve tells its caller what it is doing. Nothing is shown unless someone listens."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager


class Listener:
    """Hears about a solve, and ignores it."""

    def advance(self, task: str, done: int, total: int) -> None:
        """Part of a task is done."""

    def compiling(self) -> None:
        """Machine code is missing from the cache and is being compiled."""


_listeners = [Listener()]


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def advance(task: str, done: int, total: int) -> None:
    _listeners[-1].advance(task, done, total)


def compiling() -> None:
    _listeners[-1].compiling()


class Line(Listener):
    """A bar that rewrites its line, which terminals and notebooks both show."""

    def __init__(self) -> None:
        self._shown = ""

    def advance(self, task: str, done: int, total: int) -> None:
        self._show(f"{task:24} [{'#' * (20 * done // total):20}] {done / total:4.0%}")

    def compiling(self) -> None:
        self._show(f"{'Compiling for this machine':52}")

    def close(self) -> None:
        print(end="\n" * bool(self._shown), file=sys.stderr)

    def _show(self, text: str) -> None:
        if text != self._shown:
            self._shown = text
            print(f"\r{text}", end="", file=sys.stderr, flush=True)
