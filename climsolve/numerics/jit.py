"""The one way in which climsolve compiles a function with numba."""

from __future__ import annotations

import hashlib
import pickle
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, compiler, event, serialize
from numba.core.runtime import rtsys

from climsolve import cache, progress
from climsolve.numerics.pipeline import Pipeline

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {
    "nogil": True,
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
        rtsys.initialize(context)  # all that cached code needs of numba's compiler
        return compiler.CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        cache.write(self._name(signature, compiled.codegen), serialize.dumps(compiled._reduce()))


def jit(function: Function) -> Function:
    """Compile a core that Python calls: on first use, without the GIL, cached on disk."""
    core = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    core._cache = _Cache(function)
    return cast(Function, core)


def inner(function: Function) -> Function:
    """Compile a function that only cores call. It allocates nothing, so it counts no references."""
    options = {
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "_nrt": False,
        "forceinline": True,
        **_OPTIONS,
    }
    return cast(Function, numba.njit(**options)(function))


def allocating(function: Function) -> Function:
    """`inner`, for a function that makes arrays."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))
