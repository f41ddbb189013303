"""Writes python_reference.md from the docstrings of climsolve's exports. `make docs` runs it."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import climsolve

PAGE = Path(__file__).with_suffix(".md")


def entry(name: str, thing: Any, level: str) -> Iterator[str]:
    yield f"{level} {name}\n"
    if inspect.isfunction(thing):
        shown = [
            part.replace(annotation=part.empty)
            for part in inspect.signature(thing).parameters.values()
            if part.name != "self"
        ]
        yield f"`{name}{inspect.Signature(shown)}`\n"
    yield re.sub(r"^>>> ", "    ", inspect.getdoc(thing) or "", flags=re.MULTILINE) + "\n"
    for member, value in vars(thing).items() if inspect.isclass(thing) else ():
        if not member.startswith("_") and isinstance(value, (property, type(entry))):
            yield from entry(f"{name}.{member}", value, "###") if value.__doc__ else ()


def page() -> str:
    names = [name for name in climsolve.__all__ if not name.startswith("_")]
    parts = (line for name in names[::-1] for line in entry(name, getattr(climsolve, name), "##"))
    return "\n".join(
        ["# Python reference\n\n`make docs` writes this page from the code.\n", *parts]
    )


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
