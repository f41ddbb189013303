"""What a model tells the config layer, and the validated config that it gets back."""

from __future__ import annotations

import functools
import hashlib
import importlib
import itertools
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from climsolve.config.document import dump
from climsolve.config.fields import Attachment, Block, Paths
from climsolve.config.scenario import Scenario

BLOCKS = ("model", "utility", "shock", "solver", "simulation", "scenario")
ENGINE = "climsolve.engine.solve"


class Finding(NamedTuple):
    """Something wrong with a config, or, as a warning, something that its user should know."""

    key: str
    """Dotted: the key to change."""
    message: str
    warning: bool = False


class Equations(NamedTuple):
    """A planner's model: the functions of docs/custom_models.md by name, and where they stand."""

    functions: Mapping[str, Any]
    source: str
    reusable: bool = False
    """Whether those that are traced ask no more of a real number in `p.config` than whether it is
    0, so that one trace serves all configs that differ only in such numbers; and whether the
    others depend on nothing but `p`."""


def built_in(kind: str, reusable: bool = False) -> Callable[[Config], Equations]:
    module = f"climsolve.models.{kind}.equations"
    return lambda config: Equations(vars(importlib.import_module(module)), kind, reusable)


@dataclass(frozen=True)
class ModelSpec:
    """A model's blocks and checks. In each tuple, the first kind is the default."""

    parameters: type[Block]
    utilities: tuple[type[Block], ...]
    shocks: tuple[type[Block], ...]
    solvers: tuple[type[Block], ...]
    check: Callable[[Config], Iterable[Finding]]
    """What no single key can show: combinations, ill-posed problems, the content of files."""
    memory: Callable[[Config], float]
    """An estimate, in bytes, of the arrays that a solve holds."""
    module: str = ENGINE
    """Holds `solve(config) -> Solution`. It is imported only to solve, so it may import numba."""
    equations: Callable[[Config], Equations] | None = None
    """Of a planner's model."""
    horizon: str | None = None
    """The key that sets the number of periods, where that only stands in for all the future."""
    longest: int = 2000
    """The most periods that its equations may have."""
    simulation: type[Block] = Paths
    solver_without_shock: str | None = None
    """The default solver where the shock's kind is none, if it is not the first."""
    from_file: Callable[[Attachment], ModelSpec] | None = None
    """For a model that `model.file` defines: the spec of that file."""
    companions: Callable[[Config], Mapping[str, bytes]] = lambda config: {}
    """The files that such a model was seen to read while it was checked."""

    def kinds(self, block: str) -> Mapping[str, type[Block]]:
        return self._kinds[block]

    @functools.cached_property
    def _kinds(self) -> dict[str, dict[str, type[Block]]]:
        options = {"utility": self.utilities, "shock": self.shocks, "solver": self.solvers}
        return {block: {one.kind_name(): one for one in some} for block, some in options.items()}


def deferred(module: str, function: str) -> Callable[[Config], Any]:
    """A function of a module that imports the model's config, and so cannot be imported by it."""
    return lambda config: getattr(importlib.import_module(module), function)(config)


Catalogue = Mapping[str, Callable[[], ModelSpec]]
"""The models by kind, each loaded on demand."""


@dataclass(frozen=True)
class Config:
    """A validated config. The class of each block is one of its `spec`'s."""

    name: str
    model: Any
    utility: Any
    shock: Any
    solver: Any
    simulation: Any
    seed: int
    spec: ModelSpec = field(repr=False)
    scenario: Scenario = field(default_factory=Scenario)
    warnings: tuple[str, ...] = ()
    companions: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    """What a model's own file reads from its folder, by path within it."""

    def resolved(self) -> dict[str, Any]:
        """Every key with its value, as plain data."""
        blocks = {block: getattr(self, block).stored() for block in BLOCKS}
        if not blocks["scenario"]:  # so a config from before that block keeps its hash
            del blocks["scenario"]
        return {"name": self.name, **blocks, "seed": self.seed}

    @functools.cached_property
    def text(self) -> str:
        blocks = (_text(name, getattr(self, name)) for name in BLOCKS)
        return "".join([dump({"name": self.name}), *blocks, dump({"seed": self.seed})])

    @property
    def files(self) -> dict[str, bytes]:
        """The content of the files that the config names, by their names in a run directory."""
        values = itertools.chain(*(vars(getattr(self, block)).values() for block in BLOCKS))
        named = {file.name: file.content for file in values if type(file) is Attachment}
        return {**named, **{k: v for k, v in self.companions.items() if k not in named}}

    @functools.cached_property
    def directory_name(self) -> str:
        digest = hashlib.sha256(self.text.encode())
        for content in self.files.values():
            digest.update(hashlib.sha256(content).digest())
        return f"{safe_name(self.name)}-{digest.hexdigest()[:12]}"


_latest: dict[str, tuple[Block, str]] = {}


def _text(name: str, block: Block) -> str:
    """A block's part of `Config.text`. The cells of a sweep share most of their blocks."""
    if (known := _latest.get(name)) is None or known[0] is not block:
        stored = block.stored()
        known = _latest[name] = block, dump({name: stored}) if stored or name != "scenario" else ""
    return known[1]


def safe_name(name: str) -> str:
    """A name as one visible part of a path."""
    encoding = sys.getfilesystemencoding()
    name = name.encode(encoding, "replace").decode(encoding)
    return re.sub(r"[^\w.-]+", "_", name)[-50:].strip("._-") or "run"
