"""Running a user's file, to get its functions."""

from __future__ import annotations

import ast
import difflib
import functools
import importlib
import inspect
import math
import sys
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

from climsolve.config.fields import Attachment
from climsolve.config.text import decode
from climsolve.engine.definition import REQUIRED, blaming
from climsolve.errors import ConfigError
from climsolve.models.custom.folder import Folder
from climsolve.models.sdice import equations as sdice
from climsolve.symbolic.tracing import TRACEABLE_MATH

_MODULE = "climsolve_user_model"
_OPTIONAL = ("parameters", "exogenous", "outputs", "units", "domain")


@dataclass(frozen=True, eq=False)
class Source:
    functions: dict[str, Any]
    """The names that the file defines, over those of the model that it `extends`."""
    folder: Folder


def load(file: Attachment) -> Source:
    """The file is run again if it has changed, or anything that it has read."""
    kept = _kept(file, Path(file.origin).absolute())
    if not kept or kept[0].folder.is_stale():
        importlib.invalidate_caches()
        folder = Folder(file)
        kept[:] = [Source(_run(file, folder), folder)]
    return kept[0]


@functools.lru_cache(maxsize=8)
def _kept(file: Attachment, path: Path) -> list[Source]:
    return []


def _run(file: Attachment, folder: Folder) -> dict[str, Any]:
    module = sys.modules[_MODULE] = ModuleType(_MODULE)  # dataclasses look their module up
    names, origin = vars(module), file.origin
    names.update(__file__=str(folder.file), print=_print_aside)
    with blaming(origin, "the file cannot be run"):
        tree = ast.parse(decode(file.content, origin), origin)
        folder.note_names(tree)
        folder.call(exec, compile(tree, origin, "exec", dont_inherit=True), names)
    for beside in map(vars, folder.modules.values()):
        beside.update({name: _traceable(value) for name, value in beside.items()})
    _refuse_misspelt(tree, names, origin)
    names.update({name: _traceable(value) for name, value in names.items()})
    if "extends" in names:
        if names["extends"] != "sdice":
            raise ConfigError(f'{origin}: extends = {names["extends"]!r}; it can only be "sdice"')
        # The copies look names up in the user's file, so they call what it has replaced.
        base = {
            name: FunctionType(value.__code__, names, name, value.__defaults__)
            if isinstance(value, FunctionType) and value.__module__ == sdice.__name__
            else value
            for name, value in vars(sdice).items()
        }
        names.update({**base, **names}, __base__=SimpleNamespace(**base))
    if missing := [name for name in REQUIRED if not callable(names.get(name))]:
        raise ConfigError(
            f"{origin}: missing function: {', '.join(missing)}. A model needs {', '.join(REQUIRED)}"
        )
    return {
        name: functools.partial(folder.call, value) if name in (*REQUIRED, *_OPTIONAL) else value
        for name, value in names.items()
    }


def _print_aside(*values: Any, **options: Any) -> None:
    """Standard output is kept for results."""
    print(*values, **{"file": sys.stderr, **options})


def _refuse_misspelt(tree: ast.Module, names: dict[str, Any], origin: str) -> None:
    """A function that nothing calls, named almost as one that climsolve would, is a slip."""
    inherited = inspect.getmembers(sdice, inspect.isfunction) if "extends" in names else []
    known = {*REQUIRED, *_OPTIONAL, *(name for name, _ in inherited)}
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    for node in tree.body:
        if isinstance(node, ast.FunctionDef) and node.name not in known | used:
            for near in difflib.get_close_matches(node.name.lower(), known - set(names), 1, 0.8):
                raise ConfigError(
                    f"{origin}:{node.lineno}: nothing calls {node.name}; did you mean {near}?"
                )


def _traceable(value: Any) -> Any:
    """`math` and numba take only plain numbers, so their functions are swapped for equals."""
    if value is math:
        return TRACEABLE_MATH
    if callable(value) and getattr(value, "__module__", None) == "math":
        return getattr(TRACEABLE_MATH, value.__name__)
    return value.py_func if type(value).__module__.startswith("numba.core.registry") else value
