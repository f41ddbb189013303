"""What a core sees of an array: its address and its shape.

numba's own arrays carry strides and a count of references, and wrap negative indices. That is much
of the code of a core, and so of the wait for it. A view is contiguous and checks nothing. It has
`len`, `shape`, indices from 0, and slices of its first axis.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import (
    NativeValue,
    get_cython_function_address,
    intrinsic,
    lower_builtin,
    lower_getattr,
    models,
    register_model,
    unbox,
)

_INDEX, _ADDRESS = ir.IntType(64), ir.IntType(8).as_pointer()
_GEMM = "climsolve_dgemm"


class View(types.Type):
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"view({dtype}, {ndim})")


@register_model(View)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: View) -> None:
        address = manager.lookup(kind.dtype).get_data_type().as_pointer()
        shape = ir.ArrayType(_INDEX, kind.ndim)
        super().__init__(manager, kind, ir.LiteralStructType([address, shape]))


def start(builder: Any, view: Any) -> Any:
    return builder.extract_value(view, 0)


def _sizes(builder: Any, view: Any) -> list[Any]:
    return [builder.extract_value(view, [1, axis]) for axis in range(view.type.elements[1].count)]


def _view(builder: Any, address: Any, sizes: Sequence[Any]) -> Any:
    view = ir.LiteralStructType([address.type, ir.ArrayType(_INDEX, len(sizes))])(ir.Undefined)
    for axis, size in enumerate(sizes):
        view = builder.insert_value(view, size, [1, axis])
    return builder.insert_value(view, address, 0)


@unbox(View)
def _unbox(kind: View, array: Any, c: Any) -> NativeValue:
    """From NumPy's own struct, in which the data, the dimensions and the shape follow the head."""
    builder, address = c.builder, c.context.get_data_type(kind.dtype).as_pointer()
    head = ir.ArrayType(ir.IntType(8), object.__basicsize__)
    struct = ir.LiteralStructType([head, address, ir.IntType(32), _INDEX.as_pointer()])
    fields = builder.bitcast(array, struct.as_pointer())
    data, shape = (builder.load(cgutils.gep_inbounds(builder, fields, 0, k)) for k in (1, 3))
    sizes = [builder.load(builder.gep(shape, [_INDEX(axis)])) for axis in range(kind.ndim)]
    return NativeValue(_view(builder, data, sizes))


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = View

    def resolve_shape(self, kind: View) -> Any:
        return types.UniTuple(types.int64, kind.ndim)


@lower_getattr(View, "shape")
def _shape(context: Any, builder: Any, kind: View, view: Any) -> Any:
    return builder.extract_value(view, 1)


@templates.infer_global(len)
class _Length(templates.AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return types.int64(*arguments) if isinstance(arguments[0], View) else None


@lower_builtin(len, View)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], [1, 0])


@templates.infer_global(operator.getitem)
@templates.infer_global(operator.setitem)
class _Item(templates.AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        kind, index, *value = arguments
        if not isinstance(kind, View):
            return None
        if isinstance(index, types.SliceType):
            return None if value else kind(kind, types.slice2_type)
        count = len(index) if isinstance(index, types.BaseTuple) else 1
        index = types.UniTuple(types.int64, count) if count > 1 else types.int64
        if count < kind.ndim:
            return None if value else View(kind.dtype, kind.ndim - count)(kind, index)
        found = types.void(kind, index, kind.dtype) if value else kind.dtype(kind, index)
        return found if count == kind.ndim else None


def _place(builder: Any, view: Any, index: Any) -> tuple[Any, list[Any]]:
    """The address at some first indices, and the shape of what is there."""
    offset, *others = [index] if index.type == _INDEX else cgutils.unpack_tuple(builder, index)
    sizes = _sizes(builder, view)[1:]
    for axis, size in enumerate(sizes):
        offset = builder.mul(offset, size, flags=["nsw"])
        if axis < len(others):
            offset = builder.add(offset, others[axis], flags=["nsw"])
    return builder.gep(start(builder, view), [offset], inbounds=True), sizes[len(others) :]


@lower_builtin(operator.getitem, View, types.Any)
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view, index = arguments
    if isinstance(signature.args[1], types.SliceType):
        first, stop = (builder.extract_value(index, k) for k in (0, 1))
        length = builder.extract_value(view, [1, 0])
        stop = builder.select(builder.icmp_signed("<", stop, length), stop, length)
        address, sizes = _place(builder, view, first)
        return _view(builder, address, [builder.sub(stop, first), *sizes])
    address, sizes = _place(builder, view, index)
    return _view(builder, address, sizes) if sizes else builder.load(address)


@lower_builtin(operator.setitem, View, types.Any, types.Any)
def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _place(builder, *arguments[:2])[0])
    return context.get_dummy_value()


@intrinsic
def shaped(typing: Any, kind: Any, shape: Any) -> Any:
    """The first numbers of a view, in another shape."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sizes = cgutils.unpack_tuple(builder, arguments[1])
        return _view(builder, start(builder, arguments[0]), sizes)

    return View(kind.dtype, len(shape))(kind, types.UniTuple(types.int64, len(shape))), emit


llvm.add_symbol(_GEMM, get_cython_function_address("scipy.linalg.cython_blas", "dgemm"))


@intrinsic(prefer_literal=True)
def multiply(typing: Any, form: Any, left: Any, right: Any, product: Any) -> Any:
    """A product of matrices, by BLAS. `form` has a letter for each factor: T to transpose, or N."""
    if not isinstance(form, types.StringLiteral):
        return None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def address(value: Any) -> Any:
            return builder.bitcast(cgutils.alloca_once_value(builder, value), _ADDRESS)

        def count(size: Any) -> Any:
            return address(builder.trunc(size, ir.IntType(32)))

        def matrix(view: Any) -> list[Any]:
            width = _sizes(builder, view)[1]
            width = builder.select(builder.icmp_signed(">", width, _INDEX(0)), width, _INDEX(1))
            return [builder.bitcast(start(builder, view), _ADDRESS), count(width)]

        (a, b, c), letters = arguments[1:], form.literal_value
        sizes = *_sizes(builder, c)[::-1], _sizes(builder, a)[letters[0] == "N"]
        one, zero = (address(ir.DoubleType()(number)) for number in (1, 0))
        # BLAS counts by columns, so it is asked for the transposed product.
        given = [address(ir.IntType(8)(ord(letter))) for letter in letters[::-1]]
        given += [*map(count, sizes), one, *matrix(b), *matrix(a), zero, *matrix(c)]
        kind = ir.FunctionType(ir.VoidType(), [_ADDRESS] * len(given))
        builder.call(cgutils.get_or_insert_function(builder.module, kind, _GEMM), given)

    return types.void(form, left, right, product), emit
