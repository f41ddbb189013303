"""The commands, as Python functions."""

from __future__ import annotations

import dataclasses
import os
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from climsolve import api
from climsolve.config import draft
from climsolve.errors import ConfigError
from climsolve.progress import Line, listening
from climsolve.results import directory as stored
from climsolve.results import index, study
from climsolve.results.result import Result
from climsolve.results.study import Study

Place = str | os.PathLike[str]
_FORMATS = ("table", "csv", "markdown", "latex", "iamc", "html")


@contextmanager
def _showing(progress: bool) -> Iterator[None]:
    with ExitStack() as stack:
        if progress:
            stack.enter_context(listening(line := Line()))
            stack.callback(line.close)
        yield


def _warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        warnings.warn(message, stacklevel=3)


def run(
    config: draft.Source,
    out: Place | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Result:
    """Solve a config: a path, the name of a shipped config, YAML text or a mapping.

    `set` changes keys, as `--set` does. With `out`, the run is stored in a new directory under it.
    Raises `ConfigError` for bad input and `ConvergenceError` where the solver fails.

    >>> climsolve.run("sdice_pareto_t10", set={"tau": 0.03}).path["scc"][0]
    """
    if threads is not None and threads < 1:
        raise ConfigError("threads must be at least 1")
    checked = api.configure(config, (set or {}).items(), lambda notice: None)
    with _showing(progress):
        result = api.solve_and_store(checked, None if out is None else Path(out), threads)
    _warn(result.warnings)
    return result


def load(directory: Place) -> Any:
    """Read a run as a `Result`, or a sweep as a `Study`, running no code from it.

    Raises ValueError if it is not whole.

    >>> climsolve.load(climsolve.run("dice2016r", out="runs").directory)
    """
    found = [*Path(directory).glob(index.INDEX)] or [*Path(directory).glob(f"*/{index.INDEX}")]
    is_sweep = len(found) == 1 and not (Path(directory) / stored.RESULT).exists()
    return study.load(found[0].parent) if is_sweep else stored.load(directory)


def sweep(
    config: draft.Source,
    grid: Mapping[str, Any] | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    out: Place | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    sample: int | None = None,
    sobol: int | None = None,
    cases: Place | None = None,
    compact: bool = False,
    skip_invalid: bool = False,
    one_policy: bool = False,
    max_cells: int = 100_000,
    dry_run: bool = False,
    progress: bool = False,
) -> Study:
    """Solve a run for each cell. The options are those of `climsolve sweep`.

    Each value of `grid` is a list, or the text of a range or a distribution. Without `out`, nothing
    is stored. A cell that fails gives a warning, and the statistics count it as lacking.
    With `dry_run` the cells are only checked, and `to_pandas` lists them.

    >>> climsolve.sweep("dice2016r", {"eta": "uniform(low=1, high=2)"}, sample=64).to_pandas()
    """
    from climsolve.sweeps import grid as grids
    from climsolve.sweeps import options
    from climsolve.sweeps.design import Options
    from climsolve.sweeps.plan import Plan
    from climsolve.sweeps.study import conduct

    axes = [grids.axis(key, values) for key, values in (grid or {}).items()]
    if not isinstance(cases, (str, os.PathLike, type(None))):
        raise ConfigError("cases is the path of a table; save a data frame with to_csv")
    table = None if cases is None else os.fspath(cases)
    chosen = Options(sobol, table, compact or out is None, skip_invalid, one_policy)
    with ExitStack() as stack, _showing(progress):
        plan = Plan(*options.combine(config, axes, (set or {}).items()), sample, max_cells, chosen)
        if dry_run:
            _warn([*plan.notices, *plan.skipped[:20], *plan.warnings])
            return study.unsolved(plan.keys, plan.cells, plan.typed)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        outcome, _ = conduct(plan, folder, jobs, scheduler)
        failures = [f"{plan.describe(c.values)} failed: {c.failure}" for c in outcome.failures]
        _warn([*plan.notices, *plan.skipped[:20], *failures[:20]])
        found = study.load(outcome.directory)
    _warn([*{message: 0 for _, one in found._cells for message in one.warnings}][:20])
    return found if out is not None else dataclasses.replace(found, directory=None)


def report(
    sources: Result | Study | Place | Sequence[Result | Study | Place],
    format: str = "table",
    *,
    years: float | Iterable[float | str] = (),
    variables: Iterable[str] = (),
    carbon_unit: str = "tCO2",
    dollar_year: int | None = None,
    figures: Place | None = None,
    progress: bool = False,
) -> str:
    """The text of a report on results, sweeps and stored runs, as `climsolve report` gives it.

    >>> print(climsolve.report(climsolve.run("dice2016r"), format="markdown"))
    """
    from climsolve.reports import compose, search, selection

    if format not in _FORMATS or carbon_unit not in ("tCO2", "tC"):
        raise ConfigError(f"format is one of {', '.join(_FORMATS)}, and carbon_unit tCO2 or tC")
    single = isinstance(sources, (Result, Study, str, os.PathLike))
    listed: list[Any] = [sources] if single else list(sources)  # type: ignore[arg-type]
    texts = (
        [str(o)] if isinstance(o, (str, int, float)) else map(str, o) for o in (years, variables)
    )
    given = [one if isinstance(one, (Result, Study)) else Path(one) for one in listed]
    chosen = selection.parse(next(texts), next(texts), carbon_unit, dollar_year)
    with _showing(progress):
        found = search.find(given, chosen)
    _warn([*found.notes, *found.check(), *found.failures, *found.problems])
    with _showing(progress):
        return compose.report(found, format, None if figures is None else Path(figures))
