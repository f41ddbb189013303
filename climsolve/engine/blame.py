"""Whatever goes wrong in a model's own code is a short message with its file and line."""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from climsolve.errors import ConfigError


def place(source: str, function: Any) -> str:
    """The file, and the line on which a function starts if it stands there."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    return f"{source}:{code.co_firstlineno}" if code and code.co_filename == source else source


@contextmanager
def blaming(source: str, name: str, function: Any = None) -> Iterator[None]:
    """A fault in what `function` returned is placed at its first line."""
    try:
        yield
    except ConfigError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_code.co_filename == source]
        line = error.lineno if isinstance(error, SyntaxError) else lines[-1] if lines else None
        cause = error.msg if isinstance(error, SyntaxError) else error
        where = f"{source}:{line}" if line else place(source, function)
        named = f"{type(error).__name__}: " if line else ""
        raise ConfigError(f"{where}: {name}: {named}{cause}") from error
