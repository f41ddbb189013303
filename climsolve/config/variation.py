"""A valid config as its difference from another, so that a sweep validates each cell once."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import operator
from collections import defaultdict
from typing import Any, NamedTuple

from climsolve.config.spec import BLOCKS, Config


class Variation(NamedTuple):
    keys: tuple[tuple[str, str], ...]
    """Blocks and their fields."""
    values: tuple[float, ...]
    warnings: tuple[str, ...]

    def of(self, base: Config) -> Config:
        changes: dict[str, dict[str, float]] = defaultdict(dict)
        for (block, name), value in zip(self.keys, self.values, strict=True):
            changes[block][name] = value
        blocks = {b: getattr(base, b).model_copy(update=values) for b, values in changes.items()}
        return dataclasses.replace(base, warnings=self.warnings, **blocks)


def between(base: Config, other: Config) -> Variation | None:
    """None unless they differ only in real numbers."""
    if (base.name, base.seed) != (other.name, other.seed) or base.spec is not other.spec:
        return None
    keys, values = [], []
    for block in BLOCKS:
        if (old := getattr(base, block)) is (new := getattr(other, block)):
            continue
        if type(old) is not type(new):
            return None
        now, then = vars(new), vars(old)
        for name in itertools.compress(now, map(operator.ne, now.values(), then.values())):
            if not type(now[name]) is type(then[name]) is float:
                return None
            keys.append((block, name))
            values.append(now[name])
    return Variation(_shared(tuple(keys)), tuple(values), _shared(other.warnings))


@functools.lru_cache(maxsize=256)
def _shared(value: Any) -> Any:
    """One copy for all the cells that have it."""
    return value
