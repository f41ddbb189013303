"""Running a tape: forwards for the value, then backwards for the gradient."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from climsolve.numerics import Array, Integers
from climsolve.numerics.jit import inner, jit
from climsolve.symbolic.calls import call_for, fill, move, row_address
from climsolve.symbolic.vectors import LANES, Vectors

ADDRESS, ROW, CONSTANTS, FEEDS, LINKS, CASES = range(6)


class Code(NamedTuple):
    """A row is `LANES` numbers of the memory. A slot is one, counted on through row 0.

    The controls come first.
    """

    calls: Integers
    """After zeros, each call's address, first row and constant, last feed and link, and cases."""
    feeds: Integers
    """An input's row; the row that it copies, or -n for the nth of the `gathers`; whether it moves.
    """
    gathers: Integers
    """A slot for each lane."""
    links: Integers
    """The rows of an output, of a partial derivative of it, and of that derivative's variable."""
    sums: Integers
    """The rows of the adjoint that the backward pass adds to."""
    constants: Array
    objective: int
    """Its slot."""


@intrinsic
def _chain(typing: Any, memory: Any, adjoint: Any, output: Any, partial: Any, target: Any) -> Any:
    """adjoint[target] += adjoint[output] * memory[partial], in vector instructions."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def place(array: int, row: int) -> Any:
            return row_address(builder, arguments[array], arguments[row])

        vectors, places = Vectors(builder), (place(1, 2), place(0, 3), place(1, 4))
        weight, slope, total = (builder.load(pointer, align=8) for pointer in places)
        total = vectors.apply("add", total, vectors.apply("mul", weight, slope))
        builder.store(total, places[2], align=8)

    return types.void(memory, adjoint, types.int64, types.int64, types.int64), emit


@inner
def _forwards(code: Code, memory: Array, fresh: bool) -> None:
    """Unless it is `fresh`, data are where the last pass put them."""
    calls, feeds = code.calls, code.feeds
    for index in range(1, len(calls)):
        for feed in range(calls[index - 1, FEEDS], calls[index, FEEDS]):
            row, source = feeds[feed, 0], feeds[feed, 1]
            if source >= 0:
                move(memory, source, memory, row)
            elif fresh or feeds[feed, 2]:
                for lane in range(LANES):
                    memory[row, lane] = memory[0, code.gathers[-1 - source, lane]]
        constants = code.constants[calls[index, CONSTANTS] :]
        call_for(calls[index, CASES], calls[index, ADDRESS], constants, memory[calls[index, ROW] :])


@inner
def _backwards(code: Code, memory: Array, adjoint: Array) -> None:
    calls, feeds, links = code.calls, code.feeds, code.links
    for k in range(len(code.sums)):
        fill(0.0, adjoint, code.sums[k])
    adjoint[0, code.objective] = 1.0
    for index in range(len(calls) - 1, 0, -1):
        for link in range(calls[index - 1, LINKS], calls[index, LINKS]):
            _chain(memory, adjoint, links[link, 0], links[link, 1], links[link, 2])
        for feed in range(calls[index - 1, FEEDS], calls[index, FEEDS]):
            row, source = feeds[feed, 0], feeds[feed, 1]
            if source < 0 and feeds[feed, 2]:
                for lane in range(LANES):
                    adjoint[0, code.gathers[-1 - source, lane]] += adjoint[row, lane]


@inner
def evaluate(
    code: Code, memory: Array, adjoint: Array, point: Array, gradient: Array, least: float
) -> float:
    """The objective at `point`. Unless it is below `least`, its gradient goes into `gradient`.

    The first pass after a change to the data must have a `least` of minus infinity.
    """
    for i in range(len(point)):
        memory[0, i] = point[i]
    _forwards(code, memory, least == -np.inf)
    if not memory[0, code.objective] < least:
        _backwards(code, memory, adjoint)
        for i in range(len(point)):
            gradient[i] = adjoint[0, i]
    return float(memory[0, code.objective])


@jit
def once(code: Code, memory: Array, adjoint: Array, point: Array, gradient: Array) -> float:
    return evaluate(code, memory, adjoint, point, gradient, -np.inf)
