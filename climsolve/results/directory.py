"""The run directory: result.h5, config.yaml and the files that the config names."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from climsolve.errors import ClimsolveError, RunFileError
from climsolve.files import write_whole
from climsolve.results import hdf5
from climsolve.results.result import Result

RESULT, CONFIG = "result.h5", "config.yaml"


def contents(result: Result, inputs: Mapping[str, bytes]) -> dict[str, bytes]:
    """The files of a run directory, by name, in the order in which to write them."""
    return {**inputs, CONFIG: result.config.encode(), RESULT: hdf5.encode(result)}


def store(directory: Path, files: Mapping[str, bytes]) -> None:
    """A new directory appears whole. In an existing one, each file is replaced whole."""
    if not directory.exists():
        directory.parent.mkdir(parents=True, exist_ok=True)
        partial = directory.with_name(f".{uuid.uuid4().hex}.partial")
        try:
            partial.mkdir()
            _write(partial, files)
            partial.rename(directory)
            return
        except OSError as error:
            if not directory.is_dir():  # otherwise an identical run finished first
                raise OSError(error.errno, error.strerror, str(directory)) from None
        finally:
            shutil.rmtree(partial, ignore_errors=True)
    with suppress(RunFileError):
        if hdf5.read(directory / RESULT, ()).config.encode() != files[CONFIG]:
            raise ClimsolveError(f"{directory} holds a run of another config; move it away first")
    _write(directory, files)


def _write(directory: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        write_whole(directory / name, content)


def load(directory: str | os.PathLike[str], groups: Collection[str] | None = None) -> Result:
    path = Path(directory)
    return hdf5.read(path if path.is_file() else path / RESULT, groups)
