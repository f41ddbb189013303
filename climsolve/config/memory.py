"""Refusing a run that cannot fit in the memory that this process may use."""

from __future__ import annotations

import dataclasses
import functools
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from climsolve.config.spec import BLOCKS, Config, Finding

_LIBRARIES = 1e9
"""The address space that Python, NumPy and the compiler take before any array."""


def check(config: Config) -> list[Finding]:
    needed, allowed = config.spec.memory(config), available()
    if needed <= allowed:
        return []
    _, key = min(_with_each_default(config), default=(0, "solver"))
    message = (
        f"this run needs about {needed / 1e9:,.1f} GB of memory, and {allowed / 1e9:,.1f} GB can "
        f"be had here; lower {key}"
    )
    return [Finding(key, message)]


def _with_each_default(config: Config) -> Iterator[tuple[float, str]]:
    """The memory that is needed if one key goes back to its default."""
    for name in BLOCKS:
        block = getattr(config, name)
        for key, value in block:
            if not type(block).model_fields[key].is_required() and value != block.default(key):
                reset = block.model_copy(update={key: block.default(key)})
                yield (
                    config.spec.memory(dataclasses.replace(config, **{name: reset})),
                    f"{name}.{key}",
                )


@functools.cache
def available() -> float:
    """In bytes: the physical memory, or the limit of the container, job or shell if lower."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for file in _group_limits():
        with suppress(OSError, ValueError):
            limits.append(int(file.read_text()))
    with suppress(ImportError):  # not on Windows
        import resource

        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                limits.append(max(limit - _LIBRARIES, limit / 4))
    return min(limits)


def _group_limits() -> Iterator[Path]:
    """The files of this process's control groups and their parents, in both of Linux's layouts."""
    groups = ["/"]
    with suppress(OSError):
        groups += (line.split(":", 2)[2] for line in Path("/proc/self/cgroup").read_text().split())
    for group in map(Path, groups):
        for folder in (group, *group.parents):
            yield Path(f"/sys/fs/cgroup/{folder}/memory.max")
            yield Path(f"/sys/fs/cgroup/memory/{folder}/memory.limit_in_bytes")
