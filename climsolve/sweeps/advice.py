"""A command that runs, for a grid over a key that the config lacks."""

from __future__ import annotations

import itertools
import shlex
from collections.abc import Iterator, Sequence
from contextlib import suppress

from climsolve.config.draft import Draft
from climsolve.config.kinds import select
from climsolve.config.overrides import annotation, full_key
from climsolve.errors import ConfigError
from climsolve.models import MODELS
from climsolve.sweeps import options
from climsolve.sweeps.plan import Plan

Remedy = tuple[str, tuple[str, ...]]
"""The text of a --grid, and of the --set that it needs."""


def command(config: str, grids: Sequence[str], changes: Sequence[str], sample: int | None) -> str:
    """The nearest sweep whose cells are all valid, or nothing."""
    draft = options.read(config, (), changes)[0]
    for remedies in itertools.product(*(_remedies(draft, grid) for grid in grids)):
        axes = list({text.partition("=")[0]: text for text, _ in remedies}.values())
        sets = list(dict.fromkeys([*changes, *(s for _, needed in remedies for s in needed)]))
        if (axes, sets) != (list(grids), list(changes)):
            with suppress(ConfigError):
                Plan(*options.read(config, axes, sets), sample)
                flags = [*(("--set", text) for text in sets), *(("--grid", text) for text in axes)]
                flags += [("--sample", str(sample))] * bool(sample)
                return shlex.join(["climsolve", "sweep", config, *itertools.chain(*flags)])
    return ""


def _remedies(draft: Draft, grid: str) -> Iterator[Remedy]:
    key, _, values = grid.partition("=")
    name, selection = key.strip().lower().rpartition(".")[2], select(draft, MODELS)
    with suppress(ConfigError):
        full = full_key(draft, key, MODELS)
        if len(full) == 1 or name == "kind" or annotation(draft, full, MODELS):
            yield grid, ()
            return
    if not selection.spec:
        return
    for block in ("utility", "shock", "solver"):
        for kind, option in selection.spec.kinds(block).items():
            if name in option.config_keys() and option is not selection.classes.get(block):
                yield grid, (f"{block}.kind={kind}",)
    if name == "rra":
        yield from _remedies(draft, f"eta={values}")
    shock = selection.classes.get("shock")
    if name == "tau" and shock and (keys := getattr(shock, "risk_keys", ())):
        usual = shock.model_fields[keys[0]].default
        lists = (",".join(f"{share * value:.4g}" for value in usual) for share in (0.5, 1))
        yield f"{keys[0]}={','.join(f'[{text}]' for text in lists)}", ()
