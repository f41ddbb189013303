"""The JSON Schema of a config, for editors."""

from __future__ import annotations

from numbers import Real
from typing import Any

from climsolve.config.fields import Block
from climsolve.config.scenario import Scenario
from climsolve.config.spec import Catalogue, ModelSpec
from climsolve.config.text import NUMBER
from climsolve.config.validation import TopLevel

_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
"""pydantic leaves its own names on the bounds of an optional number."""


def json_schema(catalogue: Catalogue) -> dict[str, Any]:
    top = block_schema(TopLevel)
    model = {"type": "object", "required": ["kind"], "properties": {"kind": {"enum": [*catalogue]}}}
    others = {block: {"type": "object"} for block in ("utility", "shock", "solver", "simulation")}
    others["scenario"] = block_schema(Scenario)
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **top,
        "title": "climsolve config",
        "description": "A model, with its utility, shock and solver.",
        "required": ["model"],
        "properties": {"model": model, **others, **top["properties"]},
        "allOf": [_model_rule(kind, load()) for kind, load in catalogue.items()],
    }


def block_schema(block: type[Block]) -> dict[str, Any]:
    """One block, with nested blocks in place and numbers also allowed as text, such as 2/3."""
    schema = block.model_json_schema()
    definitions = schema.pop("$defs", {})

    def expand(part: Any) -> Any:
        if isinstance(part, list):
            return [expand(item) for item in part]
        if not isinstance(part, dict):
            return part
        target = definitions[part["$ref"].rpartition("/")[2]] if "$ref" in part else {}
        kept = (
            (k, v) for k, v in {**target, **part}.items() if k not in ("$ref", "title", "sparse")
        )
        merged = {_BOUNDS.get(k, k) if isinstance(v, Real) else k: expand(v) for k, v in kept}
        if merged.get("type") in ("number", "integer"):
            merged.update(type=[merged["type"], "string"], pattern=f"^{NUMBER}$")
        return merged

    return dict(expand(schema))


def _model_rule(kind: str, spec: ModelSpec) -> dict[str, Any]:
    blocks = {"model": block_schema(spec.parameters), "simulation": block_schema(spec.simulation)}
    if spec.from_file:  # the file declares further parameters, and may narrow the other blocks
        return _if_model(kind, {"model": {**blocks["model"], "additionalProperties": True}})
    for block in ("utility", "shock", "solver"):
        blocks[block] = {"anyOf": [block_schema(option) for option in spec.kinds(block).values()]}
    return _if_model(kind, blocks)


def _if_model(kind: str, blocks: dict[str, Any]) -> dict[str, Any]:
    condition = {"properties": {"model": {"properties": {"kind": {"const": kind}}}}}
    return {"if": condition, "then": {"properties": blocks}}
