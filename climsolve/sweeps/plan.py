"""From a draft and its axes to validated cells. Configs are rebuilt on demand, never all held."""

from __future__ import annotations

import hashlib
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from climsolve import progress
from climsolve.config.draft import Draft
from climsolve.config.fields import is_whole
from climsolve.config.kinds import select
from climsolve.config.overrides import annotation, full_key, override
from climsolve.config.spec import Config, safe_name
from climsolve.config.text import parse_number
from climsolve.config.validation import validate
from climsolve.config.variation import Variation, between
from climsolve.errors import ConfigError
from climsolve.models import MODELS
from climsolve.results.index import Cell
from climsolve.results.labels import describe
from climsolve.sweeps import design, grid
from climsolve.sweeps.grid import Axis
from climsolve.sweeps.work import Batch

MAX_PROBLEMS = 10
_MANY = 1000


class Plan:
    """The distinct cells of a sweep. Making one raises `ConfigError` unless all are valid."""

    def __init__(
        self,
        draft: Draft,
        axes: Sequence[Axis],
        sample: int | None = None,
        max_cells: int = grid.MAX_CELLS,
        options: design.Options | None = None,
        prepare: Callable[[str], None] | None = None,
    ) -> None:
        """While many cells are checked, `prepare` hears which module will solve them."""
        self._prepare = prepare
        given = replace(options or design.Options(), sample=sample)
        if given.cases:
            draft = replace(draft, typed=draft.typed | {given.cases})
        self.options = options = design.with_block(draft, given)
        cases = design.read_cases(draft, options.cases) if options.cases else design.Cases()
        self.sampled = bool(options.sample or options.sobol or options.cases)
        self.shape = [] if self.sampled else [axis.size() for axis in axes]
        """Of a full grid."""
        if not (axes := [*cases.axes, *axes]):
            raise ConfigError("nothing to sweep: give --grid KEY=V1,V2,... or a `sweep:` block")
        self._draft, self._axes, self.typed = draft, axes, [axis.key for axis in axes]
        self._kinds = [axis.key.lower().endswith(".kind") for axis in axes]
        self.notices = dict.fromkeys(filter(None, (*draft.notices, cases.notice)))
        self.skipped: list[str] = []
        self.visits: list[int] = []
        """For each point, the number of its cell; or -1 if it was skipped."""
        self.warnings: dict[str, None] = {}
        self.name, seed = _identity(draft)
        """Of the sweep's directory: it follows the base config, and not the grid."""
        grid.count(axes[len(cases.axes) :], options.sample or options.sobol, max_cells)
        self.keys, whole = self._full_keys()
        typed = [replace(axis, whole=flag) for axis, flag in zip(axes, whole, strict=True)]
        for axis, key in zip(axes, self.keys, strict=True):
            block, _, name = key.partition(".")
            kind = select(draft, MODELS).classes.get(block)
            if kind and name in kind.config_keys() and not options.skip_invalid:
                design.require_within(axis, kind.config_keys()[name].metadata)
        points, self.weights = design.points(
            typed[len(cases.axes) :], cases, options, seed, max_cells
        )
        self._variations: dict[str, Variation] = {}
        """By cell, of the first one's config."""
        self.cells = self._validated(points)

    def config(self, cell: Cell) -> Config:
        if variation := self._variations.get(cell.directory):
            return variation.of(self._first)
        return validate(self._changed(cell.values)[0], MODELS)

    def portable(self, cell: Cell) -> Draft:
        """A cell with the files that it names, for a worker that cannot see them."""
        if not self._draft.files:
            return Draft(self._changed(cell.values)[0].data, name=self._draft.name, sealed=True)
        config = self.config(cell)
        return Draft(config.resolved(), files=config.files, sealed=True)

    def batch(self, cells: Sequence[Cell], packed: bool) -> Batch:
        given = {c.directory: self._variations.get(c.directory) or self.portable(c) for c in cells}
        return Batch(self.portable(self.cells[0]) if self._variations else None, given, packed)

    def describe(self, values: Sequence[Any]) -> str:
        return describe(dict(zip(self.keys, values, strict=True)))

    def _full_keys(self) -> tuple[list[str], list[bool]]:
        """Each key as the first choice of kinds that has it spells it, and whether it counts."""
        if not select(self._draft, MODELS).spec and not any(self._kinds):
            validate(self._draft, MODELS)
        kinds = [axis for axis, is_kind in zip(self._axes, self._kinds, strict=True) if is_kind]
        drafts = [
            override(self._draft, zip((a.key for a in kinds), point, strict=True), MODELS)
            for point in itertools.product(*(dict.fromkeys(axis.values()) for axis in kinds))
        ]
        keys = [_full_key(axis, drafts) for axis in self._axes]
        same = [key.lower().replace("utility.eis", "utility.eta") for key in keys]
        for axis, key in zip(self._axes, same, strict=True):
            if same.count(key) > 1:
                raise ConfigError(f"{axis.origin} {axis.key}: {key} is swept twice")
        types = ([annotation(d, tuple(key.split(".")), MODELS) for d in drafts] for key in keys)
        whole = (any(map(is_whole, found)) for found in types)
        return keys, [flag or key == "seed" for key, flag in zip(keys, whole, strict=True)]

    def _changed(self, point: Sequence[Any]) -> tuple[Draft, tuple[Any, ...]]:
        """A cell's draft, and its values without those that its kinds lack."""
        draft, values = self._draft, list(point)
        if any(self._kinds):
            chosen = [i for i, is_kind in enumerate(self._kinds) if is_kind]
            changes = [(self.keys[i], values[i]) for i in chosen]
            draft = override(draft, changes, MODELS, self._axes[chosen[0]].origin)
        for i, (axis, key) in enumerate(zip(self._axes, self.keys, strict=True)):
            if self._kinds[i]:
                continue
            if any(self._kinds) and not _has(draft, key):
                values[i] = None
                self.notices[f"{key} is left out of the cells whose kind does not have it"] = None
            else:
                draft = override(draft, [(key, values[i])], MODELS, axis.origin)
        return draft, tuple(values)

    def _validated(self, points: Iterable[Sequence[Any]]) -> list[Cell]:
        cells: dict[str, Cell] = {}
        numbers: dict[str, int] = {}
        problems: dict[str, str] = {}
        for done, point in enumerate(points):
            if done and not done % 500:
                progress.advance("Checking", done, len(self.weights))
            draft, values = self._changed(point)
            try:
                config = validate(draft, MODELS)
            except ConfigError as error:
                for line in str(error).splitlines():
                    problems.setdefault(line, self.describe(values))
                self.visits.append(-1)
                self.skipped.append(f"skipped {self.describe(values)}: {error}")
                if len(problems) >= MAX_PROBLEMS and not self.options.skip_invalid:
                    break
                continue
            if config.directory_name in cells:
                self.notices["cells with the same config are solved once"] = None
            self.notices.update(dict.fromkeys(draft.notices))
            if len(self.warnings) < MAX_PROBLEMS:
                self.warnings.update(dict.fromkeys(config.warnings))
            if not cells:
                self._first = config
                if self._prepare and len(self.weights) > _MANY:
                    self._prepare(config.spec.module)
            if not draft.files and (variation := between(self._first, config)):
                self._variations[config.directory_name] = variation
            stored = tuple(map(_stored, self.keys, values))
            cells.setdefault(config.directory_name, Cell(config.directory_name, stored))
            self.visits.append(numbers.setdefault(config.directory_name, len(numbers)))
        if problems and not (cells and self.options.skip_invalid):
            lines = [f"{line} (first in the cell {cell})" for line, cell in problems.items()]
            advice = ["--skip-invalid solves the other cells."] * (not self.options.skip_invalid)
            some = cells or len(self.visits) < len(self.weights)
            raise ConfigError("\n".join(lines[:50] + advice * bool(some)))
        return list(cells.values())


def _identity(draft: Draft) -> tuple[str, int]:
    """The name of a sweep's directory, and its seed."""
    try:
        base = validate(draft, MODELS)
    except ConfigError:  # the cells may replace what is wrong; if not, they report it
        data = {key: value for key, value in draft.data.items() if key != "sweep"}
        name = safe_name(str(data.get("name") or draft.name or "run"))
        seed = str(data.get("seed"))
        digest = hashlib.sha256(repr(data).encode()).hexdigest()[:12]
        return f"{name}-sweep-{digest}", int(seed) if seed.isdecimal() else 0
    name, _, digest = base.directory_name.rpartition("-")
    return f"{name}-sweep-{digest}", base.seed


def _full_key(axis: Axis, drafts: Sequence[Draft]) -> str:
    problem = ""
    for draft in drafts:
        try:
            key = ".".join(full_key(draft, axis.key, MODELS))
        except ConfigError as error:
            problem = problem or str(error)
            continue
        if _has(draft, key) or len(drafts) == 1:  # validation explains an unknown key best
            return key
    raise ConfigError(f"{axis.origin} {problem or f'{axis.key}: none of these kinds has that key'}")


def _has(draft: Draft, key: str) -> bool:
    block, _, rest = key.lower().partition(".")
    kind = select(draft, MODELS).classes.get(block)
    return kind is None or not rest or rest.split(".")[0] in map(str.lower, kind.config_keys())


def _stored(key: str, value: Any) -> Any:
    """A value for the index: a number where it is one."""
    if key == "name" or key.endswith("file"):
        return str(value)
    if type(value) is not float and re.fullmatch(r"[0-9]{1,30}", str(value)):
        return int(value)
    with suppress(ValueError):
        return parse_number(value)
    return value.strip().lower() if key.endswith(".kind") else value
