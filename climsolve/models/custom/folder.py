"""The folder of a user's model: running its code there, and seeing which files that code reads."""

from __future__ import annotations

import ast
import functools
import os
import sys
import sysconfig
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from climsolve.config.draft import MAX_FILE_BYTES
from climsolve.config.fields import Attachment
from climsolve.config.text import read_bytes
from climsolve.errors import ConfigError

_DATA = (
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".json",
    ".npy",
    ".npz",
    ".xlsx",
    ".mat",
    ".nc",
    ".parquet",
)
_RESERVED = ("config.yaml", "result.h5")
_lock = threading.RLock()
"""The current folder and the table of modules belong to the whole process."""
_watching = threading.local()


class Folder:
    def __init__(self, file: Attachment) -> None:
        if file.beside is None:
            self.file = Path(file.origin).absolute()
        else:
            self._copy = (
                tempfile.TemporaryDirectory(prefix="climsolve-") if file.beside[1:] else None
            )
            self.file = Path(self._copy.name if self._copy else os.devnull, file.name)
            for name, content in file.beside if self._copy else ():
                (self.file.parent / name).parent.mkdir(parents=True, exist_ok=True)
                (self.file.parent / name).write_bytes(content)
        self.root = self.file.parent
        self.files: dict[str, bytes] = {}
        """What the code has read in this folder and below it, by path."""
        self.elsewhere: dict[Path, bytes] = {}
        """The data that it has read anywhere else."""
        self.modules: dict[str, ModuleType] = {}
        """Those that it has imported from here. Other code never sees them."""

    def is_stale(self) -> bool:
        read = {
            **{self.root / name: content for name, content in self.files.items()},
            **self.elsewhere,
        }
        try:
            return any(path.read_bytes() != content for path, content in read.items())
        except OSError:
            return True

    def note_names(self, tree: ast.AST) -> None:
        """A library in C opens files unseen, so a file that the source names counts as read."""
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and "." in node.value:
                with suppress(ConfigError):  # too large: an error only if it is seen to be read
                    if not os.path.isabs(node.value) and Path(node.value).name not in _RESERVED:
                        self._note(Path(os.path.abspath(self.root / node.value)))

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """A relative path means this folder or, if there is no such file here, the current one."""
        with suppress(FileNotFoundError), self._entered(self.root):
            return function(*arguments)
        with self._entered(Path()):
            return function(*arguments)

    @contextmanager
    def _entered(self, current: Path) -> Iterator[None]:
        _install_hook()
        with _lock:
            before, path, writing = Path.cwd(), sys.path[:], sys.dont_write_bytecode
            hidden = {name: sys.modules[name] for name in self.modules if name in sys.modules}
            known = sys.modules.keys() - hidden.keys()
            sys.modules.update(self.modules)
            sys.path.append(str(self.root))
            sys.dont_write_bytecode = True  # it would outlive a quick edit of the same length
            opened = _watching.opened = []
            try:
                with suppress(OSError):
                    os.chdir(current)
                yield
            finally:
                _watching.opened = None
                os.chdir(before)
                sys.path[:], sys.dont_write_bytecode = path, writing
                self._take_modules(sys.modules.keys() - known)
                sys.modules.update(hidden)
            for file in opened:
                self._note(Path(file))

    def _take_modules(self, names: set[str]) -> None:
        for name in names:
            found = getattr(sys.modules[name], "__dict__", {})
            place = found.get("__file__") or next(iter(found.get("__path__", ())), None)
            if place and Path(place) != self.file and self._is_own(Path(os.path.abspath(place))):
                self.modules[name] = sys.modules[name]
                self._note(Path(os.path.abspath(place)))
        for name in self.modules:
            sys.modules.pop(name, None)

    def _is_own(self, path: Path) -> bool:
        return path.is_relative_to(os.path.abspath(self.root)) and not _is_installed(path)

    def _note(self, path: Path) -> None:
        if not os.path.isfile(path) or path.suffix == ".pyc" or path == self.file:
            return
        if self._is_own(path):
            name = path.relative_to(os.path.abspath(self.root)).as_posix()
            if name in _RESERVED:
                raise ConfigError(f"the model reads {path}, but a run keeps that name; rename it")
            if name not in self.files:
                self.files[name] = read_bytes(path, MAX_FILE_BYTES)
        elif path.suffix.lower() in _DATA and not _is_installed(path):
            self.elsewhere.setdefault(path, path.read_bytes())


def _is_installed(path: Path) -> bool:
    """Whether it is part of Python or of a package."""
    packages = {"site-packages", "dist-packages"}.intersection(path.parts)
    return bool(packages) or any(map(path.is_relative_to, _homes()))


@functools.cache
def _homes() -> list[Path]:
    caches = [Path(os.path.expanduser(f"~/{name}/matplotlib")) for name in (".cache", ".config")]
    return [Path(sysconfig.get_path("stdlib")), Path(__file__).parents[2], *caches]


@functools.cache
def _install_hook() -> None:
    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and (opened := getattr(_watching, "opened", None)) is not None:
            path, _, flags = arguments
            if not isinstance(path, int) and not flags & (os.O_WRONLY | os.O_TRUNC | os.O_CREAT):
                opened.append(os.path.abspath(os.fsdecode(path)))

    sys.addaudithook(hear)
