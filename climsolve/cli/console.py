"""What the commands share: options, messages, progress and exit codes."""

from __future__ import annotations

import functools
import glob
import io
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from climsolve import progress
from climsolve.errors import ClimsolveError


def shipped_names(incomplete: str) -> list[str]:
    """For the shell's completion."""
    from climsolve.config import draft

    return [name for name in draft.shipped() if name.startswith(incomplete)]


def config_names(incomplete: str) -> list[str]:
    """For the shell's completion. Where nothing is offered, the shell offers paths itself."""
    names = shipped_names(incomplete)
    return [*sorted(glob.glob(f"{glob.escape(incomplete)}*")), *names] if names else []


ConfigArgument = Annotated[
    str,
    typer.Argument(
        metavar="CONFIG",
        help="A YAML file, or the name of a shipped config.",
        autocompletion=config_names,
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in tau=0.04. Repeatable."),
]
OutOption = Annotated[Path, typer.Option(metavar="DIR", help="The folder for results.")]


def plain(text: str) -> str:
    """Text from a config or a file, without characters that would steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def say(message: str) -> None:
    print(plain(message), file=sys.stderr, flush=True)


class _Output(io.FileIO):
    """Standard output. A failure names it, and what is written after one is dropped."""

    failed = False

    def write(self, content: Any) -> int:
        try:
            return len(content) if self.failed else super().write(content)
        except OSError as error:
            self.failed = True
            raise OSError(error.errno, error.strerror, "standard output") from None


def open_output() -> None:
    """With a buffer, since Python loses the rest of a short write without one. Files get UTF-8."""
    if sys.stdout is None:
        say("error: standard output is closed")
        raise typer.Exit(1)
    if sys.stdout.isatty():  # for a name that the terminal cannot show
        cast(io.TextIOWrapper, sys.stdout).reconfigure(errors="backslashreplace")
    else:
        buffer = io.BufferedWriter(_Output(sys.stdout.fileno(), "w", closefd=False))
        sys.stdout = io.TextIOWrapper(buffer, "utf-8", "backslashreplace")


def reporting_failures(command: Callable[..., None]) -> Callable[..., None]:
    """Turn the failures that a user can meet into a message and an exit code."""

    @functools.wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        try:
            try:
                command(*arguments, **options)
            finally:
                sys.stdout.flush()
        except ClimsolveError as error:
            say(f"error: {error}")
            raise typer.Exit(error.exit_code) from None
        except BrokenPipeError:  # the reader, such as `head`, has what it wants
            raise typer.Exit(1) from None
        except OSError as error:
            say(
                f"error: {error.filename}: {error.strerror}"
                if error.filename
                else f"error: {error}"
            )
            raise typer.Exit(1) from None
        except MemoryError:
            say("error: the machine ran out of memory")
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            say("interrupted")
            raise typer.Exit(130) from None

    return guarded


class Display(progress.Listener):
    def __init__(self, bar: Any) -> None:
        self.bar, self.announced = bar, False
        self.tasks: dict[str, Any] = {}

    def advance(self, task: str, done: int, total: int) -> None:
        if self.bar is not None:
            if task not in self.tasks:
                self.tasks[task] = self.bar.add_task(task, total=total)
            self.bar.update(self.tasks[task], completed=done, total=total)

    def compiling(self) -> None:
        if not self.announced:
            self.announced = True
            say(
                "Compiling for this machine, which takes some seconds. Later runs reuse the result."
            )


@contextmanager
def showing_progress(quiet: bool = False) -> Iterator[None]:
    """A word on compiling and, on a terminal, a bar for each task with its time left."""
    if quiet or not sys.stderr.isatty():
        with progress.listening(progress.Listener() if quiet else Display(None)):
            yield
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    with bar, progress.listening(Display(bar)):
        yield


class _Log(Display):
    """Progress for a log file, at growing intervals."""

    def __init__(self) -> None:
        super().__init__(None)
        self._first: dict[str, tuple[int, float]] = {}
        """For each task, how much was done when it was first heard of, and when that was."""
        self._next_line = 0.0

    def advance(self, task: str, done: int, total: int) -> None:
        now, (first, started) = time.monotonic(), self._first.get(task, (done, 0.0))
        if not done:
            say(f"{task}: 0/{total:,}")
        if done <= first or not first:  # the wait for the first includes starting and compiling
            self._first[task] = done, now
        elif done < total and now >= max(self._next_line, started + 1):
            left = timedelta(seconds=round((now - started) / (done - first) * (total - done)))
            say(f"{task}: {done:,}/{total:,}, about {left} left")
            self._next_line = now + min(2 + (now - started) / 4, 60)


def logging_progress() -> AbstractContextManager[Any]:
    """For work that may take hours, whose progress a log file should show too."""
    return showing_progress() if sys.stderr.isatty() else progress.listening(_Log())
