"""The one way in which climsolve compiles a function with numba."""

from __future__ import annotations

import functools
import hashlib
import pickle
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, compiler, event, serialize

from climsolve import cache, progress
from climsolve.numerics.pipeline import Pipeline
from climsolve.numerics.views import View

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {
    "nogil": True,
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "pipeline_class": Pipeline,
}


class _Announcer(event.Listener):
    def on_start(self, started: event.Event) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("climsolve."):
            progress.compiling()

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())


class _Cache(caching.NullCache):
    """numba's own cache has no checksum, so a damaged file would be run as code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = f"{function.__module__}.{function.__qualname__}"

    def _name(self, signature: Any, codegen: Any) -> str:
        versions = sys.version, numba.__version__, np.__version__
        key = repr((self._function, signature, codegen.magic_tuple(), versions))
        return f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (content := cache.read(self._name(signature, context.codegen()))) is None:
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        cache.write(self._name(signature, compiled.codegen), serialize.dumps(compiled._reduce()))


def _form(value: Any) -> Any:
    """All that decides a value's type in a core."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("a core takes only contiguous arrays")
        return value.dtype, value.ndim
    return (type(value), *map(_form, value)) if isinstance(value, tuple) else type(value)


def _type(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return View(numba.from_dtype(value.dtype), value.ndim)
    if isinstance(value, tuple):
        return numba.types.BaseTuple.from_types([*map(_type, value)], type(value))
    return numba.typeof(value)


def jit(function: Function) -> Function:
    """Compile a core that Python calls: on first use, without the GIL, cached on disk.

    It gets its arrays as `views`, and allocates nothing.
    """
    core, compiled = numba.njit(**_OPTIONS)(function), dict[Any, Any]()
    core._cache = _Cache(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if (form := _form(arguments)) not in compiled:
            compiled[form] = core.compile(tuple(map(_type, arguments)))
        return compiled[form](*arguments)

    vars(call)["numba"] = core
    return cast(Function, call)


def inner(function: Function) -> Function:
    """Compile a function that only cores call: once, and not for each constant that it is given."""
    part = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    template = part.get_call_template
    part.get_call_template = lambda given, named: template(
        tuple(map(numba.types.unliteral, given)), named
    )
    return cast(Function, part)
