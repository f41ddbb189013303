"""What a worker does with a cell. A task and its answer travel whole, so no disk is shared."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol, TypeVar

from climsolve import api
from climsolve.config.draft import Draft
from climsolve.config.spec import Config
from climsolve.config.validation import validate
from climsolve.config.variation import Variation
from climsolve.errors import ClimsolveError
from climsolve.models import MODELS
from climsolve.results import compact
from climsolve.results.briefs import is_plain
from climsolve.results.directory import contents
from climsolve.results.result import Method, Result, brief
from climsolve.sweeps import statistics
from climsolve.version import VERSION

Kept = TypeVar("Kept")
PACKED = 64
"""Cells that are worth a block of a compact file to themselves."""
_LONGEST = 1.0
"""Seconds, after which a batch starts no more cells, so that a kill loses little."""


class Solved(NamedTuple):
    files: dict[str, bytes]
    """Of the run directory."""
    brief: Result
    """For the closing table, which would otherwise read every file again while the cores idle."""
    plain: bool


class Batch(NamedTuple):
    """Cells of a compact sweep, by name."""

    first: Draft | None
    """What the variations are of."""
    cells: Mapping[str, Variation | Draft]
    packed: bool
    """Whether the worker may also compress them, which spares the caller most of its work."""


class Outcomes(NamedTuple):
    cells: list[Result | dict[str, float] | str]
    """In brief, or only the `statistics.numbers` if they are packed; or why there is no result.
    Those that were not started are left off the end."""
    packed: bytes | None


Task = tuple[int, Draft | Batch]
Answer = Solved | Outcomes | str
"""Text is the reason why there is none."""


class Executor(Protocol):
    def solve(self, tasks: Iterable[Task]) -> Iterator[tuple[int, Answer]]:
        """Each task's number and answer, as they finish. Only a few tasks are taken ahead."""


def solve(task: Draft | Batch, version: str = VERSION) -> Answer:
    if version != VERSION:
        return f"the worker has climsolve {VERSION}, and the sweep has {version}"
    return _attempt(_batch, task) if isinstance(task, Batch) else _attempt(_whole, task)


def _whole(draft: Draft) -> Solved:
    result = api.solve(config := validate(draft, MODELS), 1)
    return Solved(contents(result, config.files), brief(result), is_plain(result))


def _batch(batch: Batch) -> Outcomes:
    first, deadline = batch.first and validate(batch.first, MODELS), time.monotonic() + _LONGEST
    configs = (
        one.of(first) if first and isinstance(one, Variation) else _attempt(validate, one, MODELS)
        for one in batch.cells.values()
    )
    given, ahead = itertools.tee(configs)
    methods, found = api.together(one for one in ahead if isinstance(one, Config)), dict[str, Any]()
    with api.solving(1):
        for name, one in zip(batch.cells, given, strict=True):
            found[name] = _attempt(_brief, one, next(methods)) if isinstance(one, Config) else one
            if time.monotonic() > deadline:
                break
    results = {name: one for name, one in found.items() if isinstance(one, Result)}
    if not batch.packed or len(results) < PACKED:
        return Outcomes([*found.values()], None)
    found.update({name: statistics.numbers(one) for name, one in results.items()})
    return Outcomes([*found.values()], compact.encode(results))


def _brief(config: Config, method: Method | None) -> Result:
    return brief(api.solved(config, method))


def _attempt(job: Callable[..., Kept], *arguments: Any) -> Kept | str:
    try:
        return job(*arguments)
    except ClimsolveError as error:
        return str(error)
    except MemoryError:
        return "the worker ran out of memory; try fewer --jobs"
    except Exception as error:  # a fault in one cell, perhaps in a user's model, stops no other
        return f"{type(error).__name__}: {error}"
