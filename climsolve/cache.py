"""Where compiled code is kept: a folder named after the source that it was compiled from."""

from __future__ import annotations

import atexit
import functools
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_COMPILED = ("engine", "models", "numerics", "preferences", "solvers", "symbolic")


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
            folder_path = root / digest.hexdigest()[:16]
            folder_path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder_path).close()
            return folder_path
    scratch = tempfile.mkdtemp(prefix="climsolve-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return Path(scratch)


@contextmanager
def filling(file: Path) -> Iterator[None]:
    """Wait for any other process that is filling this file. Without file locks, both fill it."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(stack.enter_context(file.with_suffix(".lock").open("ab")), fcntl.LOCK_EX)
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
