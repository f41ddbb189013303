"""A config as it was given, before validation, and where each part of it came from."""

from __future__ import annotations

import difflib
import functools
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from climsolve.config import document
from climsolve.config.document import Key
from climsolve.config.fields import Attachment
from climsolve.config.spec import safe_name
from climsolve.config.text import decode, is_unicode, read_bytes
from climsolve.errors import ConfigError

MAX_FILE_BYTES = 32_000_000
Source = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Draft:
    data: dict[str, Any]
    """Top-level keys are in lower case."""
    origin: str = "config"
    name: str | None = None
    """The name to use where the config gives none."""
    folder: Path = Path()
    places: Mapping[Key, str] = field(default_factory=dict)
    """For messages: where each key, in lower case, was given."""
    problems: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    """What overrides did besides setting their keys."""
    files: dict[str, bytes] = field(default_factory=dict)
    """Files already read, by the path that the config gives. Copies of a draft share them."""
    blocks: dict[Any, Any] = field(default_factory=dict, repr=False, compare=False)
    """Blocks already validated, which its copies share too."""
    typed: frozenset[str] = frozenset()
    """Values from the command line. As paths, they are looked for in the current folder first."""
    guessed_letters: bool = False
    """The file was in some code page, and did not say which."""
    sealed: bool = False
    """All that it may read is in `files`, as on a worker."""

    def place(self, key: Key) -> str:
        """Where `key`, or else the nearest block around it, was given."""
        prefixes = (tuple(part.lower() for part in key[:n]) for n in range(len(key), 0, -1))
        return next((self.places[p] for p in prefixes if p in self.places), self.origin)

    def attach(self, given: Any) -> Attachment:
        if not isinstance(given, (str, os.PathLike)) or not (text := os.fspath(given)):
            raise ValueError("expected the path of a file")
        path = Path(os.path.expanduser(text.replace("\\", "/")))
        if text not in self.typed or (
            not os.path.exists(path) and os.path.exists(self.folder / path)
        ):
            path = self.folder / path
        if text not in self.files:
            self.files[text] = read_bytes(path, MAX_FILE_BYTES)
        name = safe_name(path.name)
        reserved = name.lower() in ("config.yaml", "result.h5")
        beside = tuple(self.files.items()) if self.sealed else None
        return Attachment(
            f"input_{name}" if reserved else name, self.files[text], str(path), beside
        )


def shipped_folder() -> Path:
    """The shipped configs: inside the package once it is installed, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


@functools.cache
def shipped() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder().rglob("*.yaml"))}


def suggestion(word: str, options: Iterable[str]) -> str:
    near = difflib.get_close_matches(word.lower(), list(options), 1)
    return f" Did you mean {near[0]}?" if near else ""


def locate(name: str | os.PathLike[str]) -> Path:
    """The file at a path, the config of a run directory, or the shipped config of that name."""
    path = Path(name)
    if os.path.exists(path) and not path.is_dir():
        return path
    if os.path.isfile(path / "config.yaml"):
        return path / "config.yaml"
    known, stem = shipped(), path.name.lower().removesuffix(".yaml")
    # A missing `mine.yaml` is a mistake even if a shipped config is called `mine`.
    if stem in known and path in (
        Path(path.stem),
        known[stem].relative_to(shipped_folder().parent),
    ):
        return known[stem]
    if stem in known:
        raise ConfigError(f"{name}: there is no such file. For the shipped config, write {stem}")
    raise ConfigError(
        f"{name}: there is no such file or shipped config.{suggestion(stem, known)} "
        "`climsolve init` lists the shipped ones."
    )


def read(source: Source) -> Draft:
    """From a path, the name of a shipped config, YAML text, or a mapping."""
    if isinstance(source, Mapping):
        data = _top_level(source, "config")
        if len(data) < len(source):
            raise ConfigError(f"config: a key is given twice among {', '.join(map(str, source))}")
        return Draft(data)
    if not isinstance(source, (str, os.PathLike)):
        raise ConfigError(f"a config is a path, a name or a mapping, not {type(source).__name__}")
    if isinstance(source, str) and "\n" in source and not os.path.exists(source):
        text = document.parse(source, "config")
        lines = {key: f"config:{line}" for key, line in text.lines.items()}
        return Draft(_top_level(text.data, "config"), places=lines, problems=tuple(text.problems))
    path = locate(source)
    content = read_bytes(path, document.MAX_BYTES)
    parsed = document.parse(decode(content, str(path)), str(path))
    places = {key: f"{path}:{line}" for key, line in parsed.lines.items()}
    data = _top_level(parsed.data, str(path))
    problems, guessed = tuple(parsed.problems), not is_unicode(content)
    return Draft(data, str(path), path.stem, path.parent, places, problems, guessed_letters=guessed)


def _top_level(data: Any, origin: str) -> dict[str, Any]:
    if not isinstance(data, Mapping):
        found = "nothing" if data is None else f"{str(data)[:60]!r}"
        raise ConfigError(
            f"{origin}:1: expected keys such as `model: {{kind: sdice}}`, found {found}"
        )
    return {str(key).lower(): value for key, value in data.items()}
