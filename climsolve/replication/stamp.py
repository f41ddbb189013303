"""What a finished paper's files were, so that a repeat need not draw them again."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from climsolve.config.draft import shipped_folder
from climsolve.files import write_whole


def cells(kind: str, folder: Path) -> int | None:
    """The paper's number of runs, if neither its files nor climsolve have changed since `write`."""
    with suppress(OSError, ValueError, TypeError):
        digest, count = json.loads(_path(kind, folder).read_bytes())
        if digest == _digest(kind, folder):
            return int(count)
    return None


def write(kind: str, folder: Path, count: int) -> None:
    write_whole(_path(kind, folder), json.dumps([_digest(kind, folder), count]).encode())


def _path(kind: str, folder: Path) -> Path:
    return folder / f".{kind}.stamp"


def _digest(kind: str, folder: Path) -> str:
    """The folder counts too, since the pages print commands that name it."""
    patterns = f"{kind}.html", f"*/{kind}_*", f"sweeps/{kind}/**/*"
    own = [path for pattern in patterns for path in folder.glob(pattern)]
    source = [*Path(__file__).parents[1].rglob("*.py"), *shipped_folder().rglob("*.yaml")]
    files = ((str(path), path.stat()) for path in sorted([*own, *source]) if path.is_file())
    listed = [(name, found.st_size, found.st_mtime_ns) for name, found in files]
    return hashlib.sha256(repr(listed).encode()).hexdigest()
