"""The keys of a stored config. The cells of a sweep share most lines, which are parsed once."""

from __future__ import annotations

import functools
import re
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

_ENTRY = re.compile(r"^(?=  \w)", re.MULTILINE)


def flat(config: str) -> dict[str, Any]:
    """By dotted key."""
    found: dict[str, Any] = {}
    for part in filter(None, re.split(r"^(?=\w)", config, flags=re.MULTILINE)):
        head, *entries = _ENTRY.split(part)
        whole = not (entries and re.fullmatch(r"\w+:\n", head))
        for text in [part] if whole else (head + entry for entry in entries):
            found.update(_parsed(text))
    return found


@functools.lru_cache(maxsize=2048)
def _parsed(text: str) -> dict[str, Any]:
    return dict(_items(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), ""))


def _items(block: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in block.items():
        if isinstance(value, Mapping) and not any(str(name)[:1].isdigit() for name in value):
            yield from _items(value, f"{prefix}{key}.")
        else:
            yield sys.intern(f"{prefix}{key}"), value
