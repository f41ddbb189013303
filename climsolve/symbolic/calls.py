"""What a numba core does with a program: call a stage, and move rows in and out of its work array.

Each is a few machine instructions in place. None checks its bounds.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from climsolve.numerics.views import View, start
from climsolve.symbolic.vectors import LANES, VECTOR, Vectors


def row_address(builder: Any, view: Any, row: Any) -> Any:
    return builder.gep(builder.bitcast(start(builder, view), VECTOR.as_pointer()), [row])


def _real(*views: Any) -> bool:
    return all(isinstance(view, View) and view.dtype == types.float64 for view in views)


def _call(builder: Any, address: Any, views: Any, cases: Any) -> None:
    given = [*(start(builder, view) for view in views), cases]
    kind = ir.FunctionType(ir.VoidType(), [one.type for one in given])
    builder.call(builder.inttoptr(address, kind.as_pointer()), given)


@intrinsic
def call(typing: Any, address: Any, constants: Any, coefficients: Any, work: Any) -> Any:
    """Run the stage at `address`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _call(builder, arguments[0], arguments[1:], ir.IntType(64)(LANES))

    if _real(constants, coefficients, work):
        return types.void(types.int64, constants, coefficients, work), emit
    return None


@intrinsic
def call_for(typing: Any, cases: Any, address: Any, constants: Any, work: Any) -> Any:
    """`call`, where only some of the first lanes are wanted. It may leave the others alone."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _call(builder, arguments[1], (arguments[2], *arguments[2:]), arguments[0])

    if _real(constants, work):
        return types.void(types.int64, types.int64, constants, work), emit
    return None


@intrinsic
def move(typing: Any, source: Any, row: Any, target: Any, target_row: Any) -> Any:
    """Copy one row of lanes. Rows are counted through the whole array, whatever its shape."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        value = builder.load(row_address(builder, *arguments[:2]), align=8)
        builder.store(value, row_address(builder, *arguments[2:]), align=8)

    if _real(source, target):
        return types.void(source, types.int64, target, types.int64), emit
    return None


@intrinsic
def fill(typing: Any, value: Any, target: Any, row: Any) -> Any:
    """Put one number in every lane of a row."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        lanes = Vectors(builder).broadcast(arguments[0])
        builder.store(lanes, row_address(builder, *arguments[1:]), align=8)

    if _real(target):
        return types.void(types.float64, target, types.int64), emit
    return None


@intrinsic
def dot(typing: Any, one: Any, row: Any, other: Any, other_row: Any) -> Any:
    """The sum over the lanes of the product of two rows."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a = builder.load(row_address(builder, *arguments[:2]), align=8)
        b = builder.load(row_address(builder, *arguments[2:]), align=8)
        kind = ir.FunctionType(VECTOR.element, [VECTOR.element, VECTOR])
        name = f"llvm.vector.reduce.fadd.v{LANES}f64"
        total = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(total, [VECTOR.element(0), builder.fmul(a, b)], fastmath=("reassoc",))

    if _real(one, other):
        return types.float64(one, types.int64, other, types.int64), emit
    return None


@intrinsic
def products(typing: Any, tape: Any, first: Any, stop: Any, left: Any, work: Any) -> Any:
    """Run part of a tape of sums of products.

    Each sum is written as its row of `work`, its number of products, and then for each of those
    an entry of `left` and a row of `work`. `left` holds either numbers or rows of lanes.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        words, vectors = start(builder, arguments[0]), Vectors(builder)
        place = cgutils.alloca_once_value(builder, arguments[1])
        total = cgutils.alloca_once(builder, VECTOR)

        def take() -> Any:
            index = builder.load(place)
            builder.store(builder.add(index, index.type(1)), place)
            return builder.sext(builder.load(builder.gep(words, [index])), index.type)

        def row(array: Any) -> Any:
            return row_address(builder, array, take())

        test, body, end = (builder.append_basic_block() for _ in range(3))
        builder.branch(test)
        builder.position_at_end(test)
        builder.cbranch(builder.icmp_signed("<", builder.load(place), arguments[2]), body, end)
        builder.position_at_end(body)
        target, count = row(arguments[4]), take()
        builder.store(VECTOR(None), total)
        with cgutils.for_range(builder, count):
            if left.ndim == 1:
                numbers = start(builder, arguments[3])
                factor = vectors.broadcast(builder.load(builder.gep(numbers, [take()])))
            else:
                factor = builder.load(row(arguments[3]), align=8)
            product = vectors.apply("mul", factor, builder.load(row(arguments[4]), align=8))
            builder.store(vectors.apply("add", builder.load(total), product), total)
        builder.store(builder.load(total), target, align=8)
        builder.branch(test)
        builder.position_at_end(end)

    if _real(left, work):
        return types.void(tape, types.int64, types.int64, left, work), emit
    return None


@intrinsic
def copy(typing: Any, source: Any, row: Any, target: Any, target_row: Any, count: Any) -> Any:
    """`move`, for several rows that follow each other."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        origin = row_address(builder, *arguments[:2])
        place = row_address(builder, *arguments[2:4])
        with cgutils.for_range(builder, arguments[4]) as loop:
            value = builder.load(builder.gep(origin, [loop.index]), align=8)
            builder.store(value, builder.gep(place, [loop.index]), align=8)

    if _real(source, target):
        return types.void(source, types.int64, target, types.int64, types.int64), emit
    return None
