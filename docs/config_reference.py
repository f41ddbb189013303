"""Writes config_reference.md from the JSON Schema of each config block. `make docs` runs it."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from climsolve.config.fields import Block
from climsolve.config.scenario import Scenario
from climsolve.config.schema import block_schema
from climsolve.config.validation import TopLevel
from climsolve.models import MODELS

PAGE = Path(__file__).with_suffix(".md")
OPENING = """# Config reference

Every key, with its default and its range. [Configs](config.md) says how they are read. In each
block the first kind is the default. A default in brackets belongs to the named `calibration`.
`make docs` writes this page from the code.
"""
BOUNDS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
TYPES = {"boolean": "true, false", "integer": "whole", "array": "list", "object": "keys"}


def shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.8g}"
    if isinstance(value, (list, tuple)):
        return f"[{', '.join(map(shown, value))}]"
    return value if isinstance(value, str) else json.dumps(value)


def allowed(schema: Mapping[str, Any]) -> str:
    if "anyOf" in schema:
        common = {name: schema[name] for name in BOUNDS if name in schema}
        return " or ".join(allowed(p | common) for p in schema["anyOf"] if p.get("type") != "null")
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{shown(word)}`" for word in schema.get("enum") or [schema["const"]])
    kinds = schema.get("type", [])
    kinds = [kinds] if isinstance(kinds, str) else kinds[:1] if "pattern" in schema else kinds
    limits = [f"{sign} {shown(schema[name])}" for name, sign in BOUNDS.items() if name in schema]
    words = " or ".join(TYPES.get(kind, kind.replace("string", "text")) for kind in kinds)
    entries = dict.fromkeys(map(allowed, schema.get("prefixItems", [])))
    each = allowed(schema["items"]) if schema.get("items") else "; ".join(entries)
    items = f" ({each})" if each else ""
    return ", ".join([words + items, *limits] if words != "number" or not limits else limits)


def rows(
    schema: Mapping[str, Any], calibrations: Mapping[str, Any], prefix: str = ""
) -> Iterator[str]:
    for key, field in schema["properties"].items():
        if key == "kind":
            continue
        if "properties" in field:
            yield from rows(field, {}, f"{prefix}{key}.")
            continue
        default = "" if field.get("default") is None else shown(field["default"])
        default = "required" if key in schema.get("required", ()) else default
        others = [
            f"({name}: {shown(own[key])})" for name, own in calibrations.items() if key in own
        ]
        cells = (
            f"`{prefix}{key}`",
            " ".join([default, *others]),
            allowed(field),
            field.get("description", ""),
        )
        yield "| " + " | ".join(" ".join(c.split()).replace("|", "\\|") for c in cells) + " |"


def section(title: str, block: type[Block], seen: dict[str, str], place: str) -> Iterator[str]:
    schema = block_schema(block)
    table = "\n".join(rows(schema, block.calibrations))
    yield f"{title}\n"
    if summary := " ".join(schema.get("description", "").split()):
        yield f"{summary}\n"
    if table.count("\n") > 2 and seen.setdefault(table, place) != place:
        yield f"The keys are those of {seen[table]}.\n"
    elif table:
        yield f"| key | default | allowed | meaning |\n|---|---|---|---|\n{table}\n"


def page() -> str:
    seen: dict[str, str] = {}
    parts = [OPENING, ", ".join(f"[{kind}](#{kind})" for kind in MODELS) + "\n"]
    parts += section("## Top level", TopLevel, seen, "")
    parts += section("## scenario", Scenario, seen, "")
    for kind, load in MODELS.items():
        spec = load()
        parts += section(f"## {kind}", spec.parameters, seen, f"[{kind}](#{kind})")
        for block in ("utility", "shock", "solver"):
            for name, option in spec.kinds(block).items():
                place = f"`{name}` in [{kind}](#{kind})"
                parts += section(f"### {block}: {name}", option, seen, place)
                if name == spec.solver_without_shock:
                    parts.append("This is the default where the shock's kind is `none`.\n")
        parts += section("### simulation", spec.simulation, seen, f"[{kind}](#{kind})")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
