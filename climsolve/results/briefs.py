"""The paths of a sweep's runs, kept in the cache, since opening many small files is slow.

An entry counts only while its result.h5 has the bytes that it was made from.
"""

from __future__ import annotations

import hashlib
import os
from pathlib import Path

from climsolve import cache
from climsolve.results import compact
from climsolve.results import directory as stored
from climsolve.results.result import Result, brief

_FEWEST, _MOST = 20, 5000


def is_plain(result: Result) -> bool:
    """Whether the run's tables need only its brief."""
    filled = {name for name, group in result.groups.items() if group}
    return filled <= {"path", "policy", "value", "diagnostics"}


class Briefs:
    def __init__(self, folder: Path) -> None:
        self._name = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:32] + ".briefs"
        self._known = compact.decode(content) if (content := cache.read(self._name)) else {}
        self._seen: dict[str, Result] = {}

    def load(self, directory: Path) -> Result:
        """The run, or its brief. Raises what `directory.load` does."""
        file = directory / stored.RESULT
        key = _key(file.read_bytes()) if file.is_file() else ""
        if (found := self._known.get(key)) is None:
            found = stored.load(directory)
        self._keep(key, found)
        return found

    def add(self, content: bytes, result: Result) -> None:
        """Of a run that was just solved, and `is_plain`."""
        self._keep(_key(content), result)

    def save(self) -> None:
        if len(self._seen) >= _FEWEST and self._seen.keys() - self._known.keys():
            cache.write(self._name, compact.encode(self._seen))

    def _keep(self, key: str, result: Result) -> None:
        if len(self._seen) < _MOST and is_plain(result):
            self._seen[key] = result if key in self._known else brief(result)


def _key(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]
