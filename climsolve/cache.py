"""Where compiled code is kept: a folder named after the source that it was compiled from.

An entry is read and written whole, under a checksum. So any process may drop one at any time, and
a damaged or missing entry costs only the work of making it again.
"""

from __future__ import annotations

import atexit
import functools
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from climsolve.files import write_whole

MEGABYTES = 200.0
"""The most that all folders together hold, unless CLIMSOLVE_CACHE_MB says otherwise."""
_COMPILED = ("models", "numerics", "preferences", "solvers", "symbolic")


@functools.cache
def directory() -> Path:
    """The first writable cache folder. numba alone misses an edit to a callee in another file."""
    package = Path(__file__).parent
    digest = hashlib.sha256()
    for folder in _COMPILED:
        for file in sorted((package / folder).rglob("*.py")):
            digest.update(file.read_bytes())
    for root in _roots():
        with suppress(OSError):
            folder_path = root.absolute() / digest.hexdigest()[:16]
            folder_path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder_path).close()
            return folder_path
    scratch = tempfile.mkdtemp(prefix="climsolve-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return Path(scratch)


def read(name: str) -> bytes | None:
    """The entry's content, if it is whole. It then counts as just used."""
    file = directory() / name
    try:
        stored = file.read_bytes()
    except OSError:
        return None
    with suppress(OSError):
        os.utime(file)
    return stored[32:] if stored[:32] == _checksum(name, stored[32:]) else None


def write(name: str, content: bytes) -> None:
    with suppress(OSError):  # without room for the cache, the next process does the work again
        directory().mkdir(parents=True, exist_ok=True)
        write_whole(directory() / name, _checksum(name, content) + content)
    _prune()


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def _prune() -> None:
    """Drop what was used longest ago, of every version. Nothing else in the root is touched."""
    room, entries = MEGABYTES * 1e6, []
    with suppress(KeyError, ValueError):
        room = float(os.environ["CLIMSOLVE_CACHE_MB"]) * 1e6
    for folder in directory().parent.glob("*"):
        if re.fullmatch("[0-9a-f]{16}", folder.name) and not folder.is_symlink():
            for parent, _, names in os.walk(folder):
                for file in (Path(parent, name) for name in names):
                    with suppress(OSError):
                        status = file.lstat()
                        entries.append((status.st_mtime, max(status.st_size, 4096), file))
    for _, size, file in sorted(entries, reverse=True):
        if (room := room - size) < 0:
            with suppress(OSError):
                file.unlink()
                for folder in file.relative_to(directory().parent).parents[:-1]:
                    (directory().parent / folder).rmdir()  # only if it is empty


@contextmanager
def filling(name: str) -> Iterator[None]:
    """Wait for any other process that is filling this entry. Without file locks, both fill it."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            lock = stack.enter_context((directory() / f"{name}.lock").open("ab"))
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("CLIMSOLVE_CACHE"):
        yield Path(chosen)
    with suppress(RuntimeError):  # the user has no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "climsolve"
    with suppress(OSError, AttributeError):  # no user ids on Windows
        private = Path(tempfile.gettempdir()) / f"climsolve-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        if private.lstat().st_uid == os.getuid():  # never load code that another user left
            yield private
