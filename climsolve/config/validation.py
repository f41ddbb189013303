"""Turning a draft into a `Config`, or into one message that lists every problem."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

from pydantic import Field, ValidationError

from climsolve.config import memory, paths_file
from climsolve.config.document import Key
from climsolve.config.draft import Draft, suggestion
from climsolve.config.fields import Block, Integer, nested
from climsolve.config.kinds import Selection, entry, select
from climsolve.config.overrides import elsewhere
from climsolve.config.scenario import LIMITS, POLICIES
from climsolve.config.spec import BLOCKS, ENGINE, Catalogue, Config, Finding
from climsolve.config.text import tidy
from climsolve.errors import ConfigError

MAX_PROBLEMS = 50
Fault = tuple[Key, str]
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_WORDING = {
    **dict.fromkeys(("model_type", "dict_type"), "expected keys with values, as in {key: value}"),
    **dict.fromkeys(("list_type", "tuple_type"), "expected a list, as in [1, 2]"),
    "string_type": "expected text",
    "missing": "required",
}


class TopLevel(Block):
    """The keys outside the blocks."""

    name: str | None = Field(
        None,
        min_length=1,
        max_length=200,
        description="By default, the file's name or the model's kind",
    )
    seed: Integer = Field(0, ge=0, lt=2**63, description="Seeds every random draw")
    sweep: dict[str, Any] | None = Field(
        None, description="For `climsolve sweep`: a list of values, or a range, by key"
    )


def validate(draft: Draft, catalogue: Catalogue) -> Config:
    selection = select(draft, catalogue)
    faults = [(tuple(f.key.split(".")), f.message) for f in selection.findings]
    parts: dict[str, Any] = {}
    outside = {key: value for key, value in draft.data.items() if key not in BLOCKS}
    classes: dict[str, type[Block]] = {"": TopLevel, **selection.classes}
    for block, kind in classes.items():
        given = (draft.data.get(block) or {}) if block else outside
        try:
            parts[block] = _block(kind, given, draft)
        except ValidationError as error:
            details = error.errors()
            faults += (_fault(d, block, kind, selection) for d in details[: MAX_PROBLEMS + 1])
            # The other keys may still show a combination that does not work.
            wrong = {str(detail["loc"][0]).lower() for detail in details if detail["loc"]}
            rest = {key: value for key, value in given.items() if str(key).lower() not in wrong}
            with suppress(ValidationError):
                parts[block] = kind.model_validate(rest, context=draft)
    top = parts.pop("", None) or TopLevel()
    config, findings = None, []
    if selection.spec and len(parts) == len(BLOCKS):
        name = tidy(top.name or draft.name or "").strip()[:200] or parts["model"].kind
        config = Config(name=name, seed=top.seed, spec=selection.spec, **parts)
        findings = memory.check(config) or [*selection.spec.check(config), *_shared(config)]
    faulty = {key[:2] for key, _ in faults}
    for finding in findings:
        key = tuple(finding.key.split("."))
        # Where defaults stood in for faulty keys, blame only what the user wrote.
        certain = not faulty or (key not in faulty and _found(draft, key) is not None)
        if certain and not finding.warning:
            faults.append((key, finding.message))
    if draft.problems or faults or config is None:
        raise ConfigError(_message(draft, faults))
    warnings = [finding.message for finding in findings]
    if draft.guessed_letters and top.name and not top.name.isascii():
        warnings.append(f"the name was read as {config.name}; if that is wrong, save as UTF-8")
    # Copies of a draft share their files, so all the cells of a sweep get the same content.
    read = config.spec.companions(config).items()
    companions = {name: draft.files.setdefault(f"./{name}", content) for name, content in read}
    if not (warnings or companions):
        return config
    return dataclasses.replace(config, warnings=tuple(warnings), companions=companions)


def _block(kind: type[Block], given: Mapping[str, Any], draft: Draft) -> Any:
    """The cells of a sweep share most of their blocks."""
    if not all(type(value) in (str, float, int) for value in given.values()):
        return kind.model_validate(given, context=draft)
    if (found := draft.blocks.get(key := (kind, repr(given), draft.typed))) is None:
        if len(draft.blocks) > 2000:
            draft.blocks.clear()
        found = draft.blocks[key] = kind.model_validate(given, context=draft)
    return found


def _shared(config: Config) -> Iterator[Finding]:
    """What holds for every model."""
    if getattr(config.simulation, "keep", 0) > getattr(config.simulation, "paths", 0):
        yield Finding("simulation.keep", "it cannot be more than simulation.paths")
    scenario = config.scenario
    if config.spec.module != ENGINE:
        message = "scenarios serve sdice, dice2023, dsice and models of your own, but not this one"
        yield from (Finding(f"scenario.{key}", message) for key in scenario.stored())
        return
    for key in scenario.given(LIMITS) * (config.solver.kind != "newton"):
        message = (
            "under risk no policy can promise to meet a limit, so it needs shock.kind none and "
            "solver.kind newton. With risk, use carbon_price or delay_until"
        )
        yield Finding(f"scenario.{key}", message)
    if scenario.budget_year is not None and scenario.carbon_budget is None:
        yield Finding("scenario.budget_year", "it needs a carbon_budget")
    for key in scenario.given(POLICIES[2:]):
        if getattr(config.model, "abatement", "optimal") != "optimal":
            yield Finding(f"scenario.{key}", "model.abatement already fixes abatement")
    if scenario.paths:
        try:
            if passed := paths_file.read(scenario.paths)[1]:
                yield Finding("scenario.paths", f"{scenario.paths.origin}:{passed}", warning=True)
        except ConfigError as error:
            yield Finding("scenario.paths", str(error))


def _message(draft: Draft, faults: list[Fault]) -> str:
    lines = list(draft.problems)
    for key, message in faults[:MAX_PROBLEMS]:
        value = _found(draft, key)
        shown = f"[{', '.join(map(str, value[:20]))}]" if isinstance(value, list) else value
        found = "" if value is None or isinstance(value, Mapping) else f" = {str(shown)[:60]}"
        lines.append(f"{draft.place(key)}: {'.'.join(key)[:80]}{found}: {message}")
    if len(faults) > MAX_PROBLEMS:
        lines.append(f"Only the first {MAX_PROBLEMS} problems are shown.")
    return "\n".join(lines)


def _found(draft: Draft, key: Key) -> Any:
    value: Any = draft.data
    for part in key:
        listed = isinstance(value, list) and part.isdigit() and int(part) < len(value)
        value = value[int(part)] if listed else entry(value, part)
    return value


def _fault(detail: Any, block: str, kind: type[Block], selection: Selection) -> Fault:
    path = [str(part) for part in detail["loc"]]
    key = (block, *path) if block else tuple(path)
    info = None
    for part in path:
        kind = (nested(info.annotation) if info else None) or kind
        info = kind.config_keys().get(part, info)
    if detail["type"] == "extra_forbidden":
        known = [*kind.config_keys(), *(() if block else BLOCKS)]
        hint = elsewhere(selection, block, path[-1]) or suggestion(path[-1][:80], known)
        if ":" in path[-1]:
            hint = " Put a space after the colon."
        return key, f"unknown key.{hint} Allowed: {', '.join(known)}."
    if detail["type"] == "literal_error":
        words = [w.strip(" '") for w in detail["ctx"]["expected"].replace(" or ", ",").split(",")]
        return key, f"allowed: {', '.join(words)}.{suggestion(str(detail['input'])[:80], words)}"
    if detail["type"].startswith(("greater_than", "less_than")):
        broken = SimpleNamespace(**detail["ctx"])  # all that is known of an item in a list
        limits = _bounds([*(info.metadata if info else ()), broken])
        return key, f"out of range; it must be {' and '.join(dict.fromkeys(limits))}"
    return key, _WORDING.get(detail["type"]) or detail["msg"].removeprefix("Value error, ")


def _bounds(constraints: list[Any]) -> Iterator[str]:
    """The limits of a field, in words."""
    for name, words in _BOUNDS.items():
        for bound in (getattr(c, name) for c in constraints if hasattr(c, name)):
            yield f"{words} {int(bound) if bound == int(bound) else bound:,}"
