"""YAML to nested lists and dicts of text, with the line of every key.

Scalars stay text until the field that receives them says what they are, since YAML's own rules
read 010 as eight, 1:3:9 as 3789 and `no` as false. No Python object is ever built from a tag.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import yaml

from climsolve.errors import ConfigError

MAX_BYTES = 256_000
MAX_DEPTH = 16
MAX_VALUES = 100_000
"""Counted with every alias expanded."""

_NULLS = ("", "~", "null", "Null", "NULL")
Key = tuple[str, ...]


@dataclass
class Document:
    data: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    """By key, in lower case."""
    problems: list[str] = field(default_factory=list)
    """Faults that did not stop the reading."""


def parse(text: str, name: str) -> Document:
    try:
        return _Reader(text, name).read()
    except yaml.YAMLError as error:
        line, cause = _fault(error, text)
        raise ConfigError(f"{name}:{line + 1}: not valid YAML: {cause}") from None


def _fault(error: Any, text: str) -> tuple[int, str]:
    """The line, counted from 0, and the cause."""
    if isinstance(error, yaml.reader.ReaderError):
        line = text.partition(chr(max(error.character, 0)))[0].count("\n")
        return line, f"it holds the control character U+{error.character:04X}"
    rows = text.rstrip("\n").split("\n")
    line = min(error.problem_mark.line, len(rows) - 1)
    if re.match(r" *\t", rows[line]):
        return line, "a tab is used to indent; YAML needs spaces"
    cause = f"{error.problem}, in {rows[line].strip()[:60]!r}"
    if "mapping values" in cause:
        cause += "; check the indent, and that a space follows each colon here and above"
    elif error.context_mark and error.context_mark.line < line:
        cause += f", {error.context} that starts on line {error.context_mark.line + 1}"
    return line, cause


def dump(data: Mapping[str, Any]) -> str:
    """A key at a time, since the cells of a sweep share most of their lines."""
    parts = []
    for name, block in data.items():
        if isinstance(block, dict) and block:
            parts += [f"{name}:\n", *map(_entry, itertools.repeat(name), block, block.values())]
        else:
            parts.append(_entry("", name, block))
    return "".join(parts)


def _entry(block: str, key: str, value: Any) -> str:
    # As numbers, 1.0 is 1 and -0.0 is 0.0, though they are written differently.
    known = block, key, value if type(value) is float and value else repr(value)
    if (text := _entries.get(known)) is None:
        if len(_entries) > 10_000:
            _entries.clear()
        text = _dump({block: {key: value}}).partition("\n")[2] if block else _dump({key: value})
        _entries[known] = text
    return text


_entries: dict[tuple[str, str, str | float], str] = {}


def _dump(data: Any) -> str:
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    text: str = yaml.dump(data, Dumper=dumper, sort_keys=False, allow_unicode=True)
    return text


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Reader:
    def __init__(self, text: str, name: str) -> None:
        self.events: Iterator[Any] = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self.rows, self.name = text.split("\n"), name
        self.document = Document()
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = 0

    def read(self) -> Document:
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                data = self._value(next(self.events), ())
                if data is not None and self.document.data is not None:
                    raise self._error(
                        event, "a second document starts here; give one config a file"
                    )
                self.document.data = self.document.data if data is None else data
        return self.document

    def _error(self, event: Any, message: str) -> ConfigError:
        return ConfigError(f"{self.name}:{_line(event)}: {message}")

    def _value(self, event: Any, key: Key) -> Any:
        before = self.count
        self.count += 1
        if len(key) > MAX_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_DEPTH} levels")
        if getattr(event, "tag", None):
            raise self._error(event, f"the tag {event.tag} is not allowed; write plain values")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(event, f"the alias *{event.anchor} is not defined before here")
            value, size = self.anchors[event.anchor]
            self.count += size
        else:
            value = self._node(event, key)
            if event.anchor:
                self.anchors[event.anchor] = value, self.count - before
        if self.count > MAX_VALUES:
            raise self._error(event, f"over the limit of {MAX_VALUES:,} values, aliases expanded")
        return value

    def _node(self, event: Any, key: Key) -> Any:
        if isinstance(event, yaml.MappingStartEvent):
            return self._mapping(key)
        if isinstance(event, yaml.SequenceStartEvent):
            items: list[Any] = []
            while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
                self._refuse_decimal_comma(item, "0[0-9]", key)
                items.append(self._value(item, (*key, str(len(items)))))
            return items
        return None if not event.style and event.value in _NULLS else event.value

    def _mapping(self, key: Key) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        before = key
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a plain name")
            place = (*key, event.value.lower())
            if earlier := self.document.lines.get(place):
                repeat = f"{'.'.join(place)}: duplicate key, first given on line {earlier}"
                self.document.problems.append(str(self._error(event, repeat)))
                self.document.lines = {
                    k: line for k, line in self.document.lines.items() if k[: len(place)] != place
                }
                if len(self.document.problems) > 20:
                    raise ConfigError("\n".join(self.document.problems))
            self.document.lines[place] = _line(event)
            value = self._value(next(self.events), place)
            if value is None:
                self._refuse_decimal_comma(event, "[0-9]", before)
            before = place
            if event.value == "<<" and isinstance(value, dict):
                merged = value
            else:
                mapping[event.value] = value
        return merged | mapping

    def _refuse_decimal_comma(self, event: Any, start: str, key: Key) -> None:
        if not re.match(start, getattr(event, "value", "")):
            return
        row, column = self.rows[min(_line(event), len(self.rows)) - 1], event.start_mark.column
        if whole := re.search(r"(?<![0-9.])([0-9]+),$", row[max(column - 20, 0) : column]):
            found = f"{'.'.join(key)} = " * bool(key) + whole[0] + event.value
            thousands = len(event.value) == 3 and whole[1] != "0"
            readings = f"{whole[1]}{event.value} or " * thousands + f"{whole[1]}.{event.value}"
            cause = "ambiguous, since a comma separates items"
            raise self._error(event, f"{found}: {cause}; write {readings} for one number")
