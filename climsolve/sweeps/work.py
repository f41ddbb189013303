"""What a worker does with a cell. A task and its answer travel whole, so no disk is shared."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

from climsolve import api
from climsolve.config.draft import Draft
from climsolve.config.validation import validate
from climsolve.errors import ClimsolveError
from climsolve.models import MODELS
from climsolve.results.directory import contents
from climsolve.results.result import Result, brief
from climsolve.version import VERSION


class Solved(NamedTuple):
    files: dict[str, bytes]
    """Of the run directory."""
    brief: Result
    """For the closing table, which would otherwise read every file again while the cores idle."""


Task = tuple[int, Draft]
Answer = Solved | str
"""A run, or the reason why there is none."""


class Executor(Protocol):
    def solve(self, tasks: Iterable[Task]) -> Iterator[tuple[int, Answer]]:
        """Each task's number and answer, as they finish. Only a few tasks are taken ahead."""


def solve(draft: Draft, version: str = VERSION) -> Answer:
    if version != VERSION:
        return f"the worker has climsolve {VERSION}, and the sweep has {version}"
    try:
        config = validate(draft, MODELS)
        result = api.solve(config, 1)
        return Solved(contents(result, config.files), brief(result))
    except ClimsolveError as error:
        return str(error)
    except MemoryError:
        return "the worker ran out of memory; try fewer --jobs"
    except Exception as error:  # a fault in one cell, perhaps in a user's model, stops no other
        return f"{type(error).__name__}: {error}"
