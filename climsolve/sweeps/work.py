"""What a worker does with a cell. A task and its answer travel whole, so no disk is shared."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple, Protocol, TypeVar

from climsolve import api
from climsolve.config.draft import Draft
from climsolve.config.validation import validate
from climsolve.errors import ClimsolveError
from climsolve.models import MODELS
from climsolve.results.briefs import is_plain
from climsolve.results.directory import contents
from climsolve.results.result import Result, brief
from climsolve.version import VERSION

Kept = TypeVar("Kept")


class Solved(NamedTuple):
    files: dict[str, bytes]
    """Of the run directory."""
    brief: Result
    """For the closing table, which would otherwise read every file again while the cores idle."""
    plain: bool


Task = tuple[int, Draft | list[Draft]]
"""A cell, or a batch of a compact sweep."""
Answer = Solved | str | list[Result | str]
"""A run, or the reason why there is none; or either, in brief, for each cell of a batch."""


class Executor(Protocol):
    def solve(self, tasks: Iterable[Task]) -> Iterator[tuple[int, Answer]]:
        """Each task's number and answer, as they finish. Only a few tasks are taken ahead."""


def solve(task: Draft | list[Draft], version: str = VERSION) -> Answer:
    if version != VERSION:
        return f"the worker has climsolve {VERSION}, and the sweep has {version}"
    if isinstance(task, list):
        # A block that names a file may stand for another content in each cell.
        drafts = (one if one.files else replace(one, blocks=task[0].blocks) for one in task)
        return [_attempt(draft, lambda result, files: brief(result)) for draft in drafts]
    return _attempt(
        task, lambda result, files: Solved(contents(result, files), brief(result), is_plain(result))
    )


def _attempt(draft: Draft, keep: Callable[[Result, dict[str, bytes]], Kept]) -> Kept | str:
    try:
        config = validate(draft, MODELS)
        return keep(api.solve(config, 1), config.files)
    except ClimsolveError as error:
        return str(error)
    except MemoryError:
        return "the worker ran out of memory; try fewer --jobs"
    except Exception as error:  # a fault in one cell, perhaps in a user's model, stops no other
        return f"{type(error).__name__}: {error}"
