"""The operations of an expression as LLVM instructions on a vector of `LANES` numbers.

The system's exp, log and pow take one number at a time, so they are written out here: reduce the
argument by a power of two, then sum a series. exp and log are good to 2 units in the last place.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from typing import Any

from llvmlite import ir

from climsolve.symbolic.calculus import NEAR_ZERO

LANES = 16
"""The cases that a program takes at once: two AVX-512 registers, or four AVX2 ones."""

VECTOR = ir.VectorType(ir.DoubleType(), LANES)
SERIES = ("exp", "expm1", "log", "log1p", "near_pow", "unsigned_pow")
_ROUNDER = 1.5 * 2.0**52  # adding it rounds to an integer, which the low bits then hold
_LN2_HIGH = round(math.log(2) * 2**32) / 2**32  # short enough for exact multiples
_LN2_LOW = -4.2009150726810846e-11  # ln 2 - _LN2_HIGH
_ROOT_HALF_BITS = struct.unpack("q", struct.pack("d", math.sqrt(0.5)))[0]
_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_COMPARISONS = {"lt": "<", "le": "<=", "eq": "=="}


class Vectors:
    """Appends instructions to one function. Operands are vectors, or numbers for all lanes."""

    def __init__(self, builder: ir.IRBuilder, width: int = LANES) -> None:
        self.builder = builder
        kinds = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
        self.kind, self._bits, self._words = (ir.VectorType(kind, width) for kind in kinds)

    def apply(self, operation: str, *operands: Any) -> Any:
        if operation in _ARITHMETIC:
            instruction = getattr(self.builder, _ARITHMETIC[operation])
            return instruction(*map(self.vector, operands), flags=("contract",))
        if operation in _COMPARISONS:
            return self._where(operands[0], _COMPARISONS[operation], operands[1], 1.0, 0.0)
        return getattr(self, f"_{operation}")(*operands)

    def shared(self, operation: str, *operands: Any) -> Any:
        """`apply`, by a call to the module's one copy of the instructions."""
        module, kind = self.builder.module, ir.FunctionType(self.kind, [self.kind] * len(operands))
        if (function := module.globals.get(name := f"lanes.{operation}")) is None:
            function = ir.Function(module, kind, name)
            function.linkage, function.calling_convention = "internal", "fastcc"
            function.attributes.add("nounwind")
            function.attributes.add("readnone")
            body = Vectors(ir.IRBuilder(function.append_basic_block()), self.kind.count)
            body.builder.ret(body.apply(operation, *function.args))
        return self.builder.call(function, [*map(self.vector, operands)])

    def vector(self, value: Any, kind: ir.VectorType | None = None) -> Any:
        if not isinstance(value, (int, float)):
            return value
        kind = kind or self.kind
        constant = kind(None)
        constant.get_reference = lambda: (
            f"splat ({kind.element(value)})"
        )  # short, so quick to parse
        return constant

    def broadcast(self, scalar: Any) -> Any:
        first = self.builder.insert_element(self.kind(ir.Undefined), scalar, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, first, self._words(None))

    def _where(self, a: Any, comparison: str, b: Any, chosen: Any, otherwise: Any) -> Any:
        holds = self.builder.fcmp_ordered(comparison, self.vector(a), self.vector(b))
        return self.builder.select(holds, self.vector(chosen), self.vector(otherwise))

    def _call(self, name: str, *operands: Any) -> Any:
        name, module = f"llvm.{name}.v{self.kind.count}f64", self.builder.module
        kind = ir.FunctionType(self.kind, [self.kind] * len(operands))
        function = module.globals.get(name) or ir.Function(module, kind, name)
        return self.builder.call(function, [self.vector(operand) for operand in operands])

    def _fused(self, a: Any, b: Any, c: Any) -> Any:
        return self._call("fmuladd", a, b, c)

    def _polynomial(self, x: Any, coefficients: Sequence[Any]) -> Any:
        """Estrin's scheme: it has a shorter chain of dependent steps than Horner's."""
        terms = list(coefficients)
        while len(terms) > 1:
            pairs = [terms[i : i + 2] for i in range(0, len(terms), 2)]
            terms = [self._fused(p[1], x, p[0]) if len(p) == 2 else p[0] for p in pairs]
            x = self.apply("mul", x, x)
        return terms[0]

    def _select(self, condition: Any, chosen: Any, otherwise: Any) -> Any:
        return self._where(condition, "==", 0.0, otherwise, chosen)

    def _neg(self, x: Any) -> Any:
        return self.builder.fneg(x)

    def _abs(self, x: Any) -> Any:
        return self._call("fabs", x)

    def _sqrt(self, x: Any) -> Any:
        return self._call("sqrt", x)

    def _exp_minus(self, x: Any, offset: float) -> Any:
        """exp(x) - offset, from x = k ln 2 + r."""
        shifted = self._fused(x, 1 / math.log(2), _ROUNDER)
        k = self.builder.fsub(shifted, self.vector(_ROUNDER))
        r = self._fused(k, -_LN2_LOW, self._fused(k, -_LN2_HIGH, x))
        series = self._polynomial(r, [1 / math.factorial(n) for n in range(2, 14)])
        growth = self._fused(self.apply("mul", r, r), series, r)
        exponent = self.builder.add(
            self.builder.bitcast(shifted, self._bits), self.vector(1023, self._bits)
        )
        scale = self.builder.bitcast(
            self.builder.shl(exponent, self.vector(52, self._bits)), self.kind
        )
        value = self._fused(scale, growth, self.apply("sub", scale, offset))
        value = self._where(x, "<", -708.0, 0.0 - offset, value)
        return self._where(x, ">", 709.0, math.inf, value)

    def _exp(self, x: Any) -> Any:
        return self._exp_minus(x, 0.0)

    def _expm1(self, x: Any) -> Any:
        return self._exp_minus(x, 1.0)

    def _log(self, x: Any, lost: Any = 0.0, positive: bool = False) -> Any:
        """log(x + lost) from x = 2^k m, m within root 2 of one; `lost` is below rounding."""
        builder, width = self.builder, self.vector(52, self._bits)
        bits = builder.bitcast(self.vector(x), self._bits)
        power = builder.ashr(builder.sub(bits, self.vector(_ROOT_HALF_BITS, self._bits)), width)
        m = builder.bitcast(builder.sub(bits, builder.shl(power, width)), self.kind)
        k = builder.sitofp(builder.trunc(power, self._words), self.kind)
        f = self.apply("sub", m, 1.0)
        if not isinstance(lost, float):
            f = self.apply("add", f, self._where(k, "==", 0.0, lost, 0.0))
        s = self.apply("div", f, self.apply("add", m, 1.0))
        series = self._polynomial(self.apply("mul", s, s), [2 / n for n in range(1, 21, 2)])
        value = self._where(
            x, "<", math.inf, self._fused(k, math.log(2), self.apply("mul", s, series)), x
        )
        if positive:
            return value
        return self._where(x, ">", 0.0, value, self._where(x, "==", 0.0, -math.inf, math.nan))

    def _log1p(self, x: Any) -> Any:
        rounded = self.apply("add", x, 1.0)
        return self._log(rounded, self.apply("sub", x, self.apply("sub", rounded, 1.0)))

    def _pow(self, x: Any, y: Any, near: Any) -> Any:
        at_zero = self._where(y, ">", 0.0, 0.0, self._where(y, "<", 0.0, math.inf, y))
        return self._where(y, "==", 0.0, 1.0, self._where(x, "==", 0.0, at_zero, near))

    def _unsigned_pow(self, x: Any, y: Any) -> Any:
        base = self._where(x, "==", 0.0, NEAR_ZERO, x)
        return self._exp(self.apply("mul", y, self._log(base, positive=True)))

    def _near_pow(self, x: Any, y: Any) -> Any:
        size = self._unsigned_pow(self._abs(x), y)
        half = self.apply("mul", y, 0.5)
        odd = self._where(self._call("floor", y), "==", y, -1.0, math.nan)
        sign = self._where(self._call("floor", half), "==", half, 1.0, odd)
        return self._where(x, "<", 0.0, self.apply("mul", sign, size), size)
