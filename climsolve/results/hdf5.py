"""result.h5. Files are built and read in memory, so HDF5 never locks one or meets a full disk."""

from __future__ import annotations

import io
from collections.abc import Collection
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from climsolve.errors import RunFileError
from climsolve.results.result import Group, Result, Variable

FORMAT_VERSION = 1
_TEXT = h5py.string_dtype()
_TEXT_TYPE = h5py.h5t.py_create(_TEXT)


def encode(result: Result) -> bytes:
    buffer = io.BytesIO()
    # The HDF5 1.8 layout has checksums on its metadata, so damage is found rather than misread.
    with h5py.File(buffer, "w", track_order=True, libver=("v108", "v108")) as file:
        file.attrs.update(
            format_version=FORMAT_VERSION,
            climsolve_version=result.version,
            model=result.model,
            converged=int(result.converged),
            welfare=result.welfare,
            **{f"{name}_seconds": seconds for name, seconds in result.timings.items()},
        )
        if result.welfare_cost is not None:
            file.attrs["welfare_cost"] = result.welfare_cost
        texts = {"config": result.config, "warnings": "\n".join(result.warnings)}
        file.attrs.update(**texts, notes="\n".join(result.notes))
        for name, group in result.groups.items():
            _write_group(file.create_group(name, track_order=True), group)
    return buffer.getvalue()


def _write_group(target: h5py.Group, group: Group) -> None:
    target.attrs.update(group.attributes)
    written = {}
    for name, (values, dimensions, units, long_name) in group.variables.items():
        text = values.dtype.kind in "UO"
        data = values.astype(h5py.string_dtype()) if text else values
        packed = values.ndim and values.size and not text
        chunks = (values.shape if values.size < 2**17 else True) if packed else None
        options = {"compression": "gzip", "compression_opts": 1, "shuffle": True} if packed else {}
        dataset = written[name] = target.create_dataset(name, data=data, chunks=chunks, **options)
        dataset.attrs.update(units=units, long_name=long_name)
        if dimensions == (name,):
            dataset.make_scale(name)
        else:
            for axis, dimension in enumerate(dimensions):
                h5py.h5ds.attach_scale(dataset.id, written[dimension].id, axis)


def read(path: Path, groups: Collection[str] | None = None) -> Result:
    """The result in a file: all of it, or only some groups."""
    try:
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise RunFileError(f"{path} is missing: this is not a finished run") from None
    if not content.startswith(b"\x89HDF\r\n\x1a\n"[: len(content)]):
        raise RunFileError(f"{path} is not a climsolve result: it is not an HDF5 file")
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            return _read_result(file, path, groups)
    except RunFileError:
        raise
    except (OSError, KeyError, RuntimeError, TypeError, ValueError, OverflowError) as error:
        raise RunFileError(f"{path} is truncated or damaged: {error}") from None


def _read_result(file: h5py.File, path: Path, groups: Collection[str] | None) -> Result:
    attributes = dict(file.attrs)
    if "format_version" not in attributes or "climsolve_version" not in attributes:
        raise RunFileError(f"{path} is not a climsolve result: it is another program's HDF5 file")
    if attributes["format_version"] > FORMAT_VERSION:
        raise RunFileError(
            f"{path} has the newer format {attributes['format_version']}, and this version reads "
            f"up to {FORMAT_VERSION}: upgrade climsolve"
        )
    if not attributes["converged"]:
        raise RunFileError(f"{path} holds a run that did not converge")
    if missing := {"path", "policy", "value", "diagnostics"} - set(file):
        raise KeyError(f"it has no /{missing.pop()}")
    timings = {
        k.removesuffix("_seconds"): v for k, v in attributes.items() if k.endswith("_seconds")
    }
    return Result(
        model=attributes["model"],
        config=attributes["config"],
        welfare=float(attributes["welfare"]),
        converged=True,
        groups={name: _read_group(file[name]) for name in file if groups is None or name in groups},
        warnings=tuple(attributes["warnings"].splitlines()),
        notes=tuple(attributes["notes"].splitlines()),
        timings={name: float(seconds) for name, seconds in timings.items()},
        version=attributes["climsolve_version"],
        directory=path.parent,
    )


def _read_group(source: h5py.Group) -> Group:
    """Through h5py's low-level calls, which have less overhead for each small dataset."""
    group, names = Group(**{name: _plain(value) for name, value in source.attrs.items()}), [*source]
    lengths: dict[int, list[str]] = {}
    for name in names:
        dataset = h5py.h5d.open(source.id, name.encode())
        if dataset.get_type().get_class() == h5py.h5t.STRING:
            values = np.asarray(source[name].asstr()[()], dtype=str)
        else:
            values = np.empty(dataset.shape, dataset.dtype)
            dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, values)
        options = [lengths.get(length, []) for length in values.shape]
        if values.ndim == 1 and h5py.h5a.exists(dataset, b"CLASS"):  # it labels a dimension
            lengths.setdefault(len(values), []).append(name)
            dimensions: tuple[str, ...] = (name,)
        elif all(len(fitting) == 1 for fitting in options):
            dimensions = tuple(fitting[0] for fitting in options)
        else:
            dimensions = tuple(axis.keys()[0] for axis in source[name].dims)
        labels = _text(dataset, b"units"), _text(dataset, b"long_name")
        group.extend({name: Variable(values, dimensions, *labels)})
    return group


def _text(dataset: h5py.h5d.DatasetID, name: bytes) -> str:
    attribute, value = h5py.h5a.open(dataset, name), np.empty((), _TEXT)
    if attribute.get_storage_size() != 16:  # one text of variable length
        raise ValueError(f"its {name.decode()} is not a text")
    attribute.read(value, _TEXT_TYPE)
    return str(value.item().decode())


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
