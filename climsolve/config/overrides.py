"""KEY=VALUE: changing one key of a draft."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from climsolve.config import document
from climsolve.config.document import Key
from climsolve.config.draft import Draft, suggestion
from climsolve.config.fields import Block, nested
from climsolve.config.kinds import Selection, entry, select
from climsolve.config.spec import BLOCKS, Catalogue
from climsolve.config.text import tidy
from climsolve.errors import ConfigError

_REPLACED: dict[Key, Key] = {
    ("utility", "eta"): ("eis",),
    ("utility", "eis"): ("eta",),
    ("shock", "targets"): ("target", "tau"),
}
"""What a key stands for, and so removes from the file's keys."""
_KINDS = ("model.kind", "utility.kind", "shock.kind", "solver.kind")


def parse_assignment(text: str, option: str = "--set") -> tuple[str, Any]:
    """The key and value of KEY=VALUE. A value in brackets or braces is read as YAML."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key or not value:
        raise ConfigError(f"{option} {text}: expected KEY=VALUE, as in tau=0.06")
    if value[0] not in "[{\"'" and value.lower() != "null":
        return key, value
    parsed = document.parse(tidy(value), f"{option} {key}")
    if parsed.problems:
        raise ConfigError("\n".join(parsed.problems))
    return key, parsed.data


def override(
    draft: Draft, changes: Iterable[tuple[str, Any]], catalogue: Catalogue, option: str = "--set"
) -> Draft:
    """A draft with the changes made. Kinds change first, since they decide which keys exist."""
    changes = flattened(changes)
    kinds = [change for change in changes if change[0].lower() in _KINDS]
    if kinds:
        before = select(draft, catalogue)
        for name, value in kinds:
            draft = _put(draft, tuple(name.lower().split(".")), value, option)
        draft = _drop_lacking(draft, before, select(draft, catalogue))
    for name, value in sorted(changes, key=lambda change: not change[0].lower().endswith("file")):
        if (name, value) not in kinds:
            try:
                draft = _merge(draft, full_key(draft, name, catalogue), value, catalogue, option)
            except ConfigError as error:
                draft = dataclasses.replace(draft, problems=(*draft.problems, f"{option} {error}"))
    return draft


def flattened(changes: Iterable[tuple[str, Any]]) -> list[tuple[str, Any]]:
    """With a mapping for a whole block turned into a change for each of its keys."""
    flat = []
    for name, value in changes:
        if name.strip().lower() in BLOCKS and isinstance(value, Mapping):
            flat += [(f"{name.strip()}.{key}", item) for key, item in value.items()]
        else:
            flat.append((name, value))
    return flat


def _merge(draft: Draft, key: Key, value: Any, catalogue: Catalogue, option: str) -> Draft:
    """A mapping merges into a block within a block. Any other, such as a path, is one value."""
    if isinstance(value, Mapping) and nested(annotation(draft, key, catalogue)):
        for name, item in value.items():
            draft = _merge(draft, (*key, str(name)), item, catalogue, option)
        return draft
    return _put(draft, key, value, option)


def annotation(draft: Draft, key: Key, catalogue: Catalogue) -> Any:
    """The type of a key's value, or None if the draft has no such key."""
    found: Any = select(draft, catalogue).classes.get(key[0])
    for part in key[1:]:
        info = entry(block.config_keys(), part) if (block := nested(found)) else None
        found = info and info.annotation
    return found


def full_key(draft: Draft, name: str, catalogue: Catalogue) -> Key:
    """The key that a dotted name, or a unique ending of one, stands for."""
    parts = tuple(name.strip().lower().split("."))
    if not all(parts) or len(parts) > document.MAX_DEPTH:
        raise ConfigError(f"{name[:60]}: expected a key such as tau or shock.tau")
    if parts[0] in ("name", "seed", *BLOCKS):
        return parts
    selection = select(draft, catalogue)
    known = [key for block, kind in selection.classes.items() for key in _keys(kind, (block,))]
    matches = [key for key in known if tuple(map(str.lower, key[-len(parts) :])) == parts]
    matches = [key for key in matches if key[0] != "scenario"] or matches  # as `paths` is
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise ConfigError(f"{name}: ambiguous; write one of {', '.join(map('.'.join, matches))}")
    if selection.findings:
        raise ConfigError(f"{name}: cannot be found while {selection.findings[0].key} is wrong")
    names = ["name", "seed", *(".".join(key[-len(parts) :]) for key in known)]
    hint = elsewhere(selection, "", name) or suggestion(name, names)
    raise ConfigError(f"{name}: this config has no such key.{hint}")


def elsewhere(selection: Selection, block: str, name: str) -> str:
    """A hint, if a key that `block` lacks belongs to another of its kinds, or to another block."""
    name, needs = name.lower(), []
    for home in ("utility", "shock", "solver"):
        options = selection.spec.kinds(home) if selection.spec and block in ("", home) else {}
        if kinds := [kind for kind, option in options.items() if name in option.config_keys()]:
            needs.append(f"{home}.kind {' or '.join(kinds)}")
    homes = [
        b for b, kind in selection.classes.items() if b != block and name in kind.config_keys()
    ]
    if homes and not (block and needs):
        return f" It belongs under {' or '.join(homes)}."
    if not needs and selection.spec:
        return _stand_in(selection, name)
    return f" It needs {', or '.join(needs)}." if needs else ""


def _stand_in(selection: Selection, name: str) -> str:
    """What plays the part of `rra` or `tau` in a model that has no such key."""
    if name == "rra":
        return " In this model, risk aversion is eta."
    keys = getattr(selection.classes.get("shock"), "risk_keys", ()) if name == "tau" else ()
    return f" This model's risk is in {', '.join(f'shock.{k}' for k in keys)}." if keys else ""


def _keys(block: type[Block], prefix: Key) -> Iterator[Key]:
    for name, info in block.config_keys().items():
        yield (*prefix, name)
        if inside := nested(info.annotation):
            yield from _keys(inside, (*prefix, name))


def _put(draft: Draft, key: Key, value: Any, option: str) -> Draft:
    def replaced(block: Any, depth: int) -> dict[str, Any]:
        name = key[depth]
        others = _REPLACED.get(key[: depth + 1], ())
        both = option if key[0] == "shock" else None  # given together, they are refused later
        gone = [name.lower(), *(k for k in others if draft.places.get((key[0], k), "") != both)]
        items = block.items() if isinstance(block, Mapping) else ()
        new = value if depth + 1 == len(key) else replaced(entry(block, name), depth + 1)
        return {**{k: v for k, v in items if str(k).lower() not in gone}, name: new}

    lower = tuple(part.lower() for part in key)
    places = {k: place for k, place in draft.places.items() if k[: len(key)] != lower}
    values = value.values() if isinstance(value, Mapping) else [value]
    typed = draft.typed | {v for v in values if isinstance(v, str) and option.startswith("--")}
    return dataclasses.replace(
        draft, data=replaced(draft.data, 0), places={**places, lower: option}, typed=typed
    )


def _drop_lacking(draft: Draft, before: Selection, after: Selection) -> Draft:
    data, notices = dict(draft.data), list(draft.notices)
    for block, new in after.classes.items():
        if block in before.classes and data.get(block):
            had, has = (
                {key.lower() for key in c.config_keys()} for c in (before.classes[block], new)
            )
            dropped = [key for key in data[block] if str(key).lower() in had - has]
            data[block] = {key: value for key, value in data[block].items() if key not in dropped}
            if dropped:
                keys = ", ".join(f"{block}.{key}" for key in dropped)
                notices.append(f"dropped {keys}, which the new kind does not have")
    return dataclasses.replace(draft, data=data, notices=tuple(notices))
