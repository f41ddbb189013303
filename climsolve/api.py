"""From a config to a result: the steps that the commands and `climsolve.run` share."""

from __future__ import annotations

import dataclasses
import importlib
import itertools
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from climsolve.config import draft
from climsolve.config.overrides import override
from climsolve.config.spec import Config
from climsolve.config.validation import validate
from climsolve.errors import ConvergenceError
from climsolve.files import require_writable
from climsolve.models import MODELS
from climsolve.numerics import threads
from climsolve.results import directory as stored
from climsolve.results.result import Method, Result
from climsolve.version import VERSION

LARGE_ERROR = 0.01


def configure(
    source: draft.Source, changes: Iterable[tuple[str, Any]], note: Callable[[str], None]
) -> Config:
    """`note` hears what the changes did besides setting their keys."""
    given = override(draft.read(source), changes, MODELS)
    for notice in given.notices:
        note(notice)
    return validate(given, MODELS)


def solve_and_store(config: Config, out: Path | None, thread_count: int | None = None) -> Result:
    if out is None:
        return solve(config, thread_count)
    target = out / config.directory_name
    require_writable(target)
    result = solve(config, thread_count)
    stored.store(target, stored.contents(result, config.files))
    return dataclasses.replace(result, directory=target)


def solve(config: Config, thread_count: int | None = None, method: Method | None = None) -> Result:
    """`method` stands in for the model's own solve."""
    with solving(thread_count):
        return solved(config, method)


@contextmanager
def solving(thread_count: int | None) -> Iterator[None]:
    with threads.using(thread_count), np.errstate(all="ignore"):  # results are checked instead
        yield


def together(configs: Iterable[Config]) -> Iterator[Method | None]:
    """For each config, a method if it can share work with its neighbours."""
    for is_newton, run in itertools.groupby(configs, lambda one: one.solver.kind == "newton"):
        if is_newton:
            from climsolve.engine import batch

            yield from batch.methods(run)
        else:
            yield from (None for _ in run)


def solved(config: Config, method: Method | None) -> Result:
    """`solve`, for a caller that is already `solving`."""
    started = time.perf_counter()
    module = importlib.import_module(config.spec.module)
    imported = time.perf_counter()
    solution = (method or module.solve)(config)
    if not math.isfinite(solution.welfare):
        raise ConvergenceError("the solution's welfare is not finite")
    warnings = [*config.warnings, *solution.warnings]
    if (error := float(solution.groups["diagnostics"]["error"])) > LARGE_ERROR:
        warnings.append(f"the estimated error is large: {error:.1%}")
    return Result(
        model=config.model.kind,
        config=config.text,
        welfare=float(solution.welfare),
        converged=True,
        groups=solution.groups,
        warnings=tuple(warnings),
        notes=tuple(solution.notes),
        timings={"import": imported - started, "solve": time.perf_counter() - imported},
        version=VERSION,
    )
