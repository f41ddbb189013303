"""A stored sweep, read back."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from climsolve.errors import RunFileError
from climsolve.results import compact, frames, index
from climsolve.results import directory as stored
from climsolve.results.briefs import Briefs
from climsolve.results.result import Group, Result, brief
from climsolve.version import VERSION

if TYPE_CHECKING:
    import pandas
    import xarray

SUMMARY, ONE_POLICY = "summary.json", "one_policy"


@dataclass(frozen=True)
class Study:
    """A solved sweep.

    >>> study = climsolve.sweep("dice2016r", grid={"eta": [1.2, 2]})
    >>> study.statistics["scc_2015"]["mean"]
    """

    _keys: Sequence[str]
    _cells: Sequence[tuple[index.Cell, Result]] = field(repr=False)
    _summary: Mapping[str, Any] = field(repr=False)
    directory: Path | None = None
    one_policy: Result | None = field(default=None, repr=False)
    """The plan that is best on average, if it was asked for."""

    @property
    def statistics(self) -> Mapping[str, Mapping[str, float]]:
        """By output: its mean, sd and quantiles, and how many cells they lack."""
        return dict(self._summary.get("statistics", {}))

    @property
    def sobol(self) -> Mapping[str, Mapping[str, Mapping[str, float]]]:
        """By output and key: the first-order and total indices."""
        return dict(self._summary.get("sobol", {}))

    @property
    def _names(self) -> Sequence[str]:
        """As they were typed, unless a variable of the path has that name."""
        typed, taken = self._summary.get("keys", self._keys), {*self._cells[0][1].path, "cell"}
        return [k if t in taken else t for t, k in zip(typed, self._keys, strict=True)]

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each cell and year. The swept keys and the year are columns."""
        return frames.stacked(self._names, [(cell.values, one.path) for cell, one in self._cells])

    def to_xarray(self) -> xarray.Dataset:
        """By each swept key and year on a full grid, and otherwise by cell and year."""
        return frames.cube(self._names, self.to_pandas(), [one.path for _, one in self._cells])

    def _repr_html_(self) -> str:
        columns = "mean", "sd", "q05", "q50", "q95"
        rows = [[name, *map(found.get, columns)] for name, found in self.statistics.items()]
        title = f"{len(self._cells):,} cells over {', '.join(self._names)}"
        return frames.html(title, ["", *columns], rows)


def results(folder: Path) -> dict[str, Result]:
    """Of a compact sweep, by cell. Of several versions' results, this one's is preferred."""
    return dict(sorted(compact.read(folder), key=lambda pair: pair[1].version == VERSION))


def load(folder: Path) -> Study:
    """Cells that failed are left out, and counted in the statistics."""
    (keys, cells), packed, briefs = index.read(folder), results(folder), Briefs(folder)

    def solved() -> Iterator[tuple[index.Cell, Result]]:
        for cell in (cell for cell in cells if cell.failure is None):
            yield cell, packed.get(cell.directory) or brief(briefs.load(folder / cell.directory))

    summary = json.loads((folder / SUMMARY).read_bytes()) if (folder / SUMMARY).exists() else {}
    if not (found := list(solved())):
        raise RunFileError(f"{folder}: every cell failed, the first since {cells[0].failure}")
    one = stored.load(folder / ONE_POLICY) if ONE_POLICY in summary else None
    return Study(keys, found, summary, folder, one)


def unsolved(keys: Sequence[str], cells: Sequence[index.Cell], typed: Sequence[str]) -> Study:
    """Each cell has one year, which is NaN, and no variables."""
    path = Group().add("year", [float("nan")], "year", "year", gaps=True)
    empty = Result("", "", float("nan"), False, {"path": path}, (), (), {}, VERSION)
    return Study(keys, [(cell, empty) for cell in cells], {"keys": typed})
