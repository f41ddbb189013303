"""Optimal climate policy under uncertainty. Whatever is not exported here is private."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from climsolve.errors import ConfigError, ConvergenceError
from climsolve.version import VERSION as __version__

if TYPE_CHECKING:
    from climsolve.verbs import Result, Study, load, report, run, sweep

__all__ = [
    "ConfigError",
    "ConvergenceError",
    "Result",
    "Study",
    "__version__",
    "load",
    "report",
    "run",
    "sweep",
]


def __getattr__(name: str) -> Any:
    """Import NumPy and the rest on first use, so that `--help` stays quick."""
    if name in __all__:
        from climsolve import verbs

        return getattr(verbs, name)
    raise AttributeError(f"module 'climsolve' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
