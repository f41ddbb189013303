"""sweep.h5: the path, welfare and error of every cell of a compact sweep, in blocks.

New cells go to small files beside it, each written whole, and are merged into it when the sweep
stops. So every file always opens, and a kill loses only the cells that were still in memory.
"""

from __future__ import annotations

import io
import time
import uuid
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from climsolve.errors import RunFileError
from climsolve.files import write_whole
from climsolve.results.result import Group, Result, Variable

FILE, FORMAT_VERSION = "sweep.h5", 1
_PACKED = {"compression": "gzip", "compression_opts": 1, "shuffle": True}


def files(folder: Path) -> list[Path]:
    return [*folder.glob(FILE), *sorted(folder.glob("part-*.h5"))]


def append(folder: Path, content: bytes) -> None:
    """`content` is from `encode`."""
    folder.mkdir(parents=True, exist_ok=True)
    name = f"part-{time.time_ns():020}-{uuid.uuid4().hex[:8]}.h5"
    write_whole(folder / (name if (folder / FILE).exists() else FILE), content)


def encode(results: Mapping[str, Result]) -> bytes:
    """`results` are by the name of their cell."""
    buffer, kinds = io.BytesIO(), defaultdict[Any, dict[str, Result]](dict)
    for name, result in results.items():
        kinds[_kind(result)][name] = result
    with h5py.File(buffer, "w", libver=("v108", "v108")) as file:
        file.attrs["format_version"] = FORMAT_VERSION
        for cells in kinds.values():
            _write(file.create_group(uuid.uuid4().hex), cells)
    return buffer.getvalue()


def decode(content: bytes) -> dict[str, Result]:
    with h5py.File(io.BytesIO(content), "r") as file:
        return {name: result for block in file.values() for name, result in _cells(block)}


def _kind(result: Result) -> tuple[Any, ...]:
    labels = tuple([(name, *one[2:]) for name, one in result.path.variables.items()])
    return (
        result.model,
        result.version,
        labels,
        result.path["year"].tobytes(),
        *_paths(result.groups),
    )


def _paths(groups: Any) -> list[str]:
    return [name for name in ("path", "unit_shock") if name in groups]


def _write(block: h5py.Group, cells: Mapping[str, Result]) -> None:
    results = list(cells.values())
    block.attrs.update(model=results[0].model, climsolve_version=results[0].version)
    columns = {
        "cell": [name.encode() for name in cells],
        "config": [result.config.encode() for result in results],
        "warnings": ["\n".join(result.warnings).encode() for result in results],
        "welfare": [result.welfare for result in results],
        "error": [result.diagnostics["error"] for result in results],
        "welfare_cost": [result.diagnostics.get("welfare_cost", np.nan) for result in results],
    }
    for name, column in columns.items():
        block.create_dataset(name, data=np.array(column), compression="gzip")
    for group in _paths(results[0].groups):
        target, rows = (
            block.create_group(group, track_order=True),
            [r.groups[group] for r in results],
        )
        for name, (years, _, units, title) in rows[0].variables.items():
            values = years if name == "year" else np.array([row[name] for row in rows])
            # Digits that differ by cell shrink little and slowly, so they only get a checksum.
            repeats = 4 * np.count_nonzero(values[1:] == values[:-1]) > values.size
            packing = _PACKED if repeats else {"fletcher32": True}
            dataset = target.create_dataset(name, data=values, chunks=values.shape, **packing)
            dataset.attrs.update(units=units, long_name=title)


def _blocks(folder: Path) -> Iterator[h5py.Group]:
    for path in files(folder):
        try:
            with h5py.File(path, "r", locking=False) as file:
                if file.attrs["format_version"] > FORMAT_VERSION:
                    raise RunFileError(f"{path} has a newer format: upgrade climsolve")
                yield from file.values()
        except (OSError, KeyError) as error:
            raise RunFileError(f"{path} is truncated or damaged: {error}") from None


def merge(folder: Path) -> None:
    if len(parts := files(folder)) < 2:
        return
    partial = folder / f".{uuid.uuid4().hex}.partial"
    try:
        with h5py.File(partial, "w", libver=("v108", "v108"), locking=False) as file:
            file.attrs["format_version"] = FORMAT_VERSION
            for block in _blocks(folder):
                if block.name not in file:
                    file.copy(block, block.name)
        partial.replace(folder / FILE)
    finally:
        partial.unlink(missing_ok=True)
    for path in parts:
        if path.name != FILE:
            path.unlink()


def read(folder: Path) -> Iterator[tuple[str, Result]]:
    """A cell that several versions have solved comes once for each."""
    for block in _blocks(folder):
        try:
            yield from _cells(block)
        except (OSError, KeyError) as error:
            raise RunFileError(f"{block.file.filename} is damaged: {error}") from None


def _cells(block: h5py.Group) -> Iterator[tuple[str, Result]]:
    columns = {name: data[()] for name, data in block.items() if name not in _paths(block)}
    paths = {
        group: {
            name: Variable(data[()], ("year",), data.attrs["units"], data.attrs["long_name"])
            for name, data in block[group].items()
        }
        for group in _paths(block)
    }
    model, version = block.attrs["model"], block.attrs["climsolve_version"]
    for k, name in enumerate(columns["cell"]):
        diagnostics = Group(method="as in a whole run")
        for key in ("error", "welfare_cost"):
            if not np.isnan(value := columns[key][k]):
                diagnostics.add(key, value, "", "1")
        groups = {"policy": Group(), "value": Group()}
        for group, table in paths.items():
            own = {n: v if n == "year" else Variable(v.values[k], *v[1:]) for n, v in table.items()}
            groups[group] = Group().extend(own)
        config, warnings = (columns[key][k].decode() for key in ("config", "warnings"))
        parts: tuple[Any, Any, Any, Any] = (
            {**groups, "diagnostics": diagnostics},
            tuple(warnings.splitlines()),
            (),
            {},
        )
        welfare = float(columns["welfare"][k])
        yield name.decode(), Result(model, config, welfare, True, *parts, version)
