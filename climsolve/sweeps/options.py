"""How --grid, --set and a config's `sweep:` block combine."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import Any

from climsolve.config import draft as drafts
from climsolve.config.draft import Draft
from climsolve.config.overrides import flattened, full_key, override, parse_assignment
from climsolve.errors import ConfigError
from climsolve.models import MODELS
from climsolve.sweeps import grid
from climsolve.sweeps.grid import Axis


def read(
    source: drafts.Source, grids: Iterable[str], changes: Iterable[str] = ()
) -> tuple[Draft, list[Axis]]:
    """The base config and its axes. --grid replaces the block, and --set pins one of its keys."""
    return combine(source, [grid.parse(text) for text in grids], map(parse_assignment, changes))


def combine(
    source: drafts.Source, axes: list[Axis], changes: Iterable[tuple[str, Any]]
) -> tuple[Draft, list[Axis]]:
    assignments = flattened(changes)
    draft = override(drafts.read(source), assignments, MODELS)
    pinned = {_identity(draft, key) for key, _ in assignments}
    notices = list(draft.notices)
    if axes:
        if draft.data.get("sweep"):
            notices.append("--grid replaces the config's `sweep:` block")
            draft = dataclasses.replace(draft, data={**draft.data, "sweep": None})
        for axis in axes:
            if _identity(draft, axis.key) in pinned:
                raise ConfigError(f"{axis.key} is given to both --grid and --set; keep one")
    else:
        for axis in grid.of_block(draft):
            if _identity(draft, axis.key) in pinned:
                notices.append(f"{axis.key} is fixed by --set, so it is not swept")
            else:
                axes.append(axis)
    return dataclasses.replace(draft, notices=tuple(notices)), axes


def _identity(draft: Draft, name: str) -> str:
    try:
        return ".".join(full_key(draft, name, MODELS)).replace("utility.eis", "utility.eta")
    except ConfigError:  # reported when the cells are validated
        return name
