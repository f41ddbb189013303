"""Functions in a user's file whose names would mislead."""

from __future__ import annotations

import ast
import difflib
import inspect
import symtable
from collections.abc import Iterator, Mapping
from typing import Any

from climsolve.engine.definition import NEWER, OPTIONAL, REQUIRED
from climsolve.errors import ConfigError

_STEMS = {
    "terminal": ("terminal", "final_value", "bequest", "salvage", "scrap"),
    "constraints": ("constraint", "limits"),
    "shocks": ("shock", "draws", "innovations"),
    "regimes": ("regime",),
    "switches": ("switch", "transition_prob", "transition_matrix"),
    "discounting": ("discount",),
}


def review(
    text: str, tree: ast.Module, names: Mapping[str, Any], base: Mapping[str, Any], origin: str
) -> tuple[set[str], list[str]]:
    """The names of the interface that are only the file's own helpers, and warnings.

    A function that nothing calls, named almost as one that climsolve would, is a slip.
    """
    inherited = {name for name, value in base.items() if inspect.isfunction(value)}
    known, used = (
        {*REQUIRED, *OPTIONAL, *inherited},
        set(_uses(symtable.symtable(text, origin, "exec"))),
    )
    helpers = {name for name in NEWER if name in used - inherited and callable(names.get(name))}
    warnings = [
        f"{origin}: the file calls its own {name}, so that stays a helper. climsolve would use a "
        f"function of that name that nothing else calls"
        for name in sorted(helpers)
    ]
    mentioned = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    for node in tree.body:
        if isinstance(node, ast.FunctionDef) and node.name not in {*known, *NEWER, *mentioned}:
            name, slip = node.name.lower(), f"{origin}:{node.lineno}: nothing calls {node.name}"
            for near in difflib.get_close_matches(name, known - set(names), 1, 0.8):
                raise ConfigError(f"{slip}; did you mean {near}?")
            alike = [
                meant for meant, stems in _STEMS.items() if any(stem in name for stem in stems)
            ]
            for near in [*alike, *difflib.get_close_matches(name, NEWER, 1, 0.75)][:1]:
                warnings.append(f"{slip}, and it has no effect; did you mean {near}?")
    return helpers, warnings


def _uses(table: symtable.SymbolTable) -> Iterator[str]:
    """The global names that are read, other than by a function's call to itself."""
    for one in table.get_symbols():
        if one.is_referenced() and one.is_global() and one.get_name() != table.get_name():
            yield one.get_name()
    for child in table.get_children():
        yield from _uses(child)
