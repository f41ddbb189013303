"""Running a user's file, to get its functions."""

from __future__ import annotations

import ast
import functools
import importlib
import math
import sys
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

from climsolve.config.fields import Attachment
from climsolve.config.text import decode
from climsolve.engine.blame import blaming
from climsolve.engine.definition import NEWER, OPTIONAL, REQUIRED
from climsolve.errors import ConfigError
from climsolve.models.custom import slips
from climsolve.models.custom.folder import Folder
from climsolve.symbolic.tracing import TRACEABLE_MATH

EXTENSIBLE = ("sdice", "jensen_traeger", "hwang", "dsice", "dice2023")
_MODULE = "climsolve_user_model"


@dataclass(frozen=True, eq=False)
class Source:
    functions: dict[str, Any]
    """The names that the file defines, over those of the model that it `extends`."""
    folder: Folder
    warnings: list[str]


def load(file: Attachment) -> Source:
    """The file is run again if it has changed, or anything that it has read."""
    kept = _kept(file, Path(file.origin).absolute())
    if not kept or kept[0].folder.is_stale():
        importlib.invalidate_caches()
        kept[:] = [_run(file, Folder(file))]
    return kept[0]


@functools.lru_cache(maxsize=8)
def _kept(file: Attachment, path: Path) -> list[Source]:
    return []


def _run(file: Attachment, folder: Folder) -> Source:
    module = sys.modules[_MODULE] = ModuleType(_MODULE)  # dataclasses look their module up
    names, origin = vars(module), file.origin
    names.update(__file__=str(folder.file), print=_print_aside)
    with blaming(origin, "the file cannot be run"):
        text = decode(file.content, origin)
        tree = ast.parse(text, origin)
        folder.note_names(tree)
        folder.call(exec, compile(tree, origin, "exec", dont_inherit=True), names)
    for own in (names, *map(vars, folder.modules.values())):
        own.update({name: _traceable(value) for name, value in own.items()})
    base = _inherited(names, origin)
    helpers, warnings = slips.review(text, tree, names, base, origin)
    if base:
        names.update({**base, **names}, __base__=SimpleNamespace(**base))
    if missing := [name for name in REQUIRED if not callable(names.get(name))]:
        raise ConfigError(
            f"{origin}: missing function: {', '.join(missing)}. A model needs {', '.join(REQUIRED)}"
        )
    functions = {name: value for name, value in names.items() if name not in helpers}
    for name in functions.keys() & {*REQUIRED, *OPTIONAL, *NEWER}:
        if callable(function := functions[name]):
            functions[name] = functools.wraps(function)(functools.partial(folder.call, function))
    return Source(functions, folder, warnings)


def _inherited(names: dict[str, Any], origin: str) -> dict[str, Any]:
    """Copies that look names up in the user's file, so that they call what it has replaced."""
    if "extends" not in names:
        return {}
    if (kind := names["extends"]) not in EXTENSIBLE:
        raise ConfigError(f"{origin}: extends = {kind!r}; it can be {', '.join(EXTENSIBLE)}")
    module = importlib.import_module(f"climsolve.models.{kind}.equations")
    return {
        name: FunctionType(value.__code__, names, name, value.__defaults__)
        if isinstance(value, FunctionType) and value.__module__.endswith(".equations")
        else value
        for name, value in vars(module).items()
    }


def _print_aside(*values: Any, **options: Any) -> None:
    """Standard output is kept for results."""
    print(*values, **{"file": sys.stderr, **options})


def _traceable(value: Any) -> Any:
    """`math` and numba take only plain numbers, so their functions are swapped for equals."""
    if value is math:
        return TRACEABLE_MATH
    if callable(value) and getattr(value, "__module__", None) == "math":
        return getattr(TRACEABLE_MATH, value.__name__)
    return value.py_func if type(value).__module__.startswith("numba.core.registry") else value
