"""Workers of a dask.distributed scheduler."""

from __future__ import annotations

import itertools
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, Self

from climsolve.errors import ClimsolveError, ConfigError
from climsolve.sweeps import work
from climsolve.sweeps.work import Answer, Task
from climsolve.version import VERSION

AHEAD = 4
"""Cells sent for each worker thread, so that none waits for the network."""

DISCONNECTED = OSError, CancelledError
LOGGERS = "distributed", "distributed.client", "tornado.application", "asyncio"
"""Silenced, since their tracebacks on losing the scheduler would bury the one line that says so."""


class Cluster:
    """Connects when the first cell needs solving, and serves many sweeps."""

    def __init__(self, address: str, say: Callable[[str], None] = lambda message: None) -> None:
        try:
            import distributed
        except ImportError:
            raise ConfigError("--scheduler needs dask: install climsolve[dask]") from None
        self._dask, self._address, self._say = distributed, address, say
        self._client: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._client is not None:
            self._client.close()

    def solve(self, tasks: Iterable[Task]) -> Iterator[tuple[int, Answer]]:
        todo = iter(tasks)
        running: dict[Any, int] = {}
        finished = self._dask.as_completed(loop=self._connected().loop)
        window, counted = 1, -float("inf")  # the first cell goes alone, to fill a shared cache
        while True:
            for number, draft in itertools.islice(todo, max(window - len(running), 0)):
                with self._calling():
                    future = self._client.submit(work.solve, draft, VERSION, pure=False)
                running[future] = number
                finished.add(future)
            if not running:
                return
            future = next(finished)
            yield running.pop(future), self._answer(future)
            future.release()
            if time.monotonic() > counted + 2:  # workers come and go
                window, counted = AHEAD * max(self._threads(), 1), time.monotonic()

    def _connected(self) -> Any:
        if self._client is None:
            for name in LOGGERS:
                logging.getLogger(name).setLevel(logging.CRITICAL)
            self._say(f"Connecting to {self._address}")
            try:
                self._client = self._dask.Client(self._address, set_as_default=False)
            except ValueError as error:
                raise ConfigError(
                    f"--scheduler {self._address}: expected tcp://HOST:PORT ({error})"
                ) from None
            except OSError:
                raise ClimsolveError(f"no dask scheduler answers at {self._address}") from None
            if not self._threads():
                self._say(f"The scheduler at {self._address} has no workers yet; waiting for one.")
        return self._client

    def _threads(self) -> int:
        with self._calling():
            return int(sum(self._client.nthreads().values()))

    def _answer(self, future: Any) -> Answer:
        with self._calling():
            try:
                answer: Answer = future.result()
            except self._dask.KilledWorker:
                return "every worker that tried it died; it may need more memory"
            except Exception as error:
                if isinstance(error, DISCONNECTED) and future.status != "error":
                    raise
                return f"{type(error).__name__}: {error}"
        return answer

    @contextmanager
    def _calling(self) -> Iterator[None]:
        """Any call may be the first to find the scheduler gone, before the client's status does."""
        lost = ClimsolveError(
            f"lost the scheduler at {self._address}; the same command resumes the sweep"
        )
        if self._client.status != "running":
            raise lost
        try:
            yield
        except DISCONNECTED:
            raise lost from None
