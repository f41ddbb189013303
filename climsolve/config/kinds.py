"""Which class validates each block of a draft: the kinds that it gives, or the model's defaults."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from climsolve.config.draft import Draft, suggestion
from climsolve.config.fields import Block
from climsolve.config.scenario import Scenario
from climsolve.config.spec import BLOCKS, Catalogue, Finding, ModelSpec

_EXAMPLES = {"simulation": "paths: 1000", "scenario": "temperature_cap: 2"}


@dataclass
class Selection:
    spec: ModelSpec | None = None
    classes: dict[str, type[Block]] = field(default_factory=dict)
    """By block, for those whose kind is sound."""
    findings: list[Finding] = field(default_factory=list)


def entry(block: Any, key: str, default: Any = None) -> Any:
    """A block's value under a key in any letter case."""
    items, key = block.items() if isinstance(block, (dict, Mapping)) else (), key.lower()
    for name, value in items:
        if str(name).lower() == key:
            return value
    return default


def select(draft: Draft, catalogue: Catalogue) -> Selection:
    selection = Selection()
    malformed = [
        b for b in BLOCKS if not isinstance(draft.data.get(b, {}), (dict, type(None), Mapping))
    ]
    for block in malformed:
        given = draft.data[block]
        word = given if isinstance(given, str) and given.isidentifier() else "..."
        example = _EXAMPLES.get(block, f"kind: {word[:30]}")
        selection.findings.append(Finding(block, f"expected keys, as in {block}: {{{example}}}"))
    if "model" in malformed or not (spec := _model(draft, catalogue, selection)):
        return selection
    selection.spec = spec
    selection.classes = {
        "model": spec.parameters,
        "simulation": spec.simulation,
        "scenario": Scenario,
    }
    for block in ("utility", "shock", "solver"):
        options = spec.kinds(block)
        default = next(iter(options))
        if block == "solver" and selection.classes.get("shock") is spec.kinds("shock").get("none"):
            default = spec.solver_without_shock or default
        kind = str(entry(draft.data.get(block), "kind", default) or "").strip().lower()
        if kind in options:
            selection.classes[block] = options[kind]
        else:
            model = spec.parameters.kind_name()
            message = f"{model} works with: {', '.join(options)}.{suggestion(kind, options)}"
            selection.findings.append(Finding(f"{block}.kind", message))
    for block in malformed:
        selection.classes.pop(block, None)
    return selection


def _model(draft: Draft, catalogue: Catalogue, selection: Selection) -> ModelSpec | None:
    given = entry(draft.data.get("model"), "kind")
    kind = str(given).strip().lower()
    if kind not in catalogue:
        hint = "" if given is None else suggestion(kind, catalogue)
        message = f"{'required; ' if given is None else ''}the models are: {', '.join(catalogue)}."
        selection.findings.append(Finding("model.kind", message + hint))
        return None
    spec = catalogue[kind]()
    if spec.from_file is None:
        return spec
    try:
        return spec.from_file(draft.attach(entry(draft.data["model"], "file")))
    except ValueError as error:
        selection.findings.append(Finding("model.file", str(error)))
        return None
