"""Programs: compiled expressions, cached on disk under a hash of the expressions themselves.

A program works on `LANES` independent cases at once. Its work array has one row for each input,
output or kept term, and one column for each lane.
"""

from __future__ import annotations

import functools
import hashlib
import json
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from climsolve import cache, progress
from climsolve.numerics import Array
from climsolve.symbolic.calculus import evaluate
from climsolve.symbolic.emit import Layout, Stage, emit, target_machine
from climsolve.symbolic.expression import unlisted
from climsolve.symbolic.vectors import LANES

ADDRESS, INPUTS, OUTPUTS, END = range(4)
"""The columns of `Program.table`."""


def in_lanes(values: Array) -> Array:
    """`values` with its last entry repeated along the last axis, up to a whole number of lanes."""
    count = values.shape[-1]
    return np.ascontiguousarray(values.take(np.arange(count + -count % LANES), -1, mode="clip"))


def lanes(*shape: int) -> Array:
    """Rows of zeros, each on whole cache lines."""
    memory = np.zeros(math.prod(shape) * LANES + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + memory.size - 8].reshape(*shape, LANES)


class Program:
    def __init__(self, layout: Layout, code: bytes) -> None:
        self.layout, self._derived = layout, unlisted(*layout.derived)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        address = self._engine.get_function_address
        self.table = np.array([(address(f"stage{i}"), *s) for i, s in enumerate(layout.stages)])
        """One row for each stage: what a core needs to call it."""

    def constants(self, values: Mapping[str, Any], periods: int) -> Array:
        """The array of constants for each period (rows), from numbers and paths by name."""
        names, table = self.layout.constants, np.empty((periods, len(self.layout.constants)))
        given = [values[name] for name in names[: len(names) - len(self._derived)]]
        if self._derived:
            with np.errstate(all="ignore"):
                given += evaluate(self._derived, values)
        for column, value in enumerate(given):
            table[:, column] = value
        return table

    def work(self, *copies: int) -> Array:
        """A work array, or an array of them."""
        return lanes(*copies, self.layout.rows)


_loaded: dict[str, Program] = {}


def compiled(build: Callable[[], Sequence[Stage]], *key: Any) -> Program:
    """The program of `build()`, which `key` must determine; it is built only if not cached."""
    name = hashlib.sha256(repr((build.__qualname__, key, _machine())).encode()).hexdigest()[:32]
    with global_compiler_lock:  # LLVM's context is shared with numba
        if name not in _loaded:
            _loaded[name] = _load(f"{name}.program", build)
    return _loaded[name]


@functools.cache
def _machine() -> tuple[str, ...]:
    features = llvm.get_host_cpu_features().flatten()
    return llvmlite.__version__, llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _load(name: str, build: Callable[[], Sequence[Stage]]) -> Program:
    if (content := cache.read(name)) is None:
        progress.compiling()
        layout, module = emit(build())
        content = json.dumps(layout).encode() + b"\n" + target_machine().emit_object(module)
        cache.write(name, content)
    header, _, code = content.partition(b"\n")
    return Program(Layout(*json.loads(header)), code)
