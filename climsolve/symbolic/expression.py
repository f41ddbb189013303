"""Expressions: numbers that record the arithmetic done with them.

Equal expressions are one object, so a term that the equations repeat is computed once. A
comparison is 1 or 0.
"""

from __future__ import annotations

import functools
import hashlib
import math
import operator
import threading
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np

Value = Any
"""An `Expression`, a number or an array: equations are written to take any of them."""

branching: ContextVar[Callable[[Expression], bool]] = ContextVar("branching")
"""Decides an `if` on an expression, while a function is being traced."""

OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "lt", "le", "eq")},
    **{name: getattr(np, name) for name in ("sqrt", "abs", "exp", "expm1", "log", "log1p")},
    "div": np.divide,
    "near_pow": np.power,
    "pow": lambda base, exponent, near: np.power(base, exponent),
    "select": np.where,
}
"""`near_pow` moves a base of 0 slightly, to keep slopes finite. `pow` is exact, with its slopes."""


def _binary(operation: str, reflected: bool = False) -> Callable[[Any, Any], Any]:
    def method(self: Any, other: Any) -> Any:
        return apply(operation, other, self) if reflected else apply(operation, self, other)

    return method


class Expression:
    """An operation on other expressions, or a leaf: a `number`, `symbol` or `coefficient`."""

    __slots__ = ("__weakref__", "arguments", "label", "operation")

    def __init__(self, operation: str, arguments: tuple[Expression, ...], label: Any) -> None:
        self.operation, self.arguments, self.label = operation, arguments, label

    __add__, __radd__ = _binary("add"), _binary("add", True)
    __sub__, __rsub__ = _binary("sub"), _binary("sub", True)
    __mul__, __rmul__ = _binary("mul"), _binary("mul", True)
    __truediv__, __rtruediv__ = _binary("div"), _binary("div", True)
    __lt__, __gt__ = _binary("lt"), _binary("lt", True)
    __le__, __ge__ = _binary("le"), _binary("le", True)
    __eq__ = _binary("eq")
    __and__ = __rand__ = _binary("mul")
    __hash__ = object.__hash__

    def __pow__(self, other: Any) -> Expression:
        return power(self, other)

    def __rpow__(self, other: Any) -> Expression:
        return power(other, self)

    def __ne__(self, other: Any) -> Any:
        return 1 - (self == other)

    def __or__(self, other: Any) -> Expression:
        return apply("select", self, 1.0, other)

    def __neg__(self) -> Expression:
        return apply("neg", self)

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return apply("abs", self)

    def __bool__(self) -> bool:
        return bool(self.label) if self.operation == "number" else branching.get()(self)

    def __float__(self) -> float:
        raise TypeError("a state, control or parameter cannot be made a plain number or an index")

    __index__ = __float__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.__name__ not in FUNCTIONS:
            raise TypeError(f"numpy.{ufunc.__name__} is not among the supported functions")
        return FUNCTIONS[ufunc.__name__](*map(lift, inputs))

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        if options or function.__name__ not in FUNCTIONS:
            raise TypeError(f"numpy.{function.__name__} is not among the supported functions")
        return FUNCTIONS[function.__name__](*map(lift, inputs))


_known: weakref.WeakValueDictionary[Any, Expression] = weakref.WeakValueDictionary()
_adding = threading.Lock()


def _node(operation: str, arguments: tuple[Expression, ...] = (), label: Any = None) -> Expression:
    key = (operation, label, *map(id, arguments))
    found = _known.get(key)
    if found is None:
        with _adding:
            found = _known.setdefault(key, Expression(operation, arguments, label))
    return found


@functools.lru_cache(maxsize=4096)
def symbol(name: str) -> Expression:
    return _node("symbol", label=name)


def coefficient(index: int) -> Expression:
    """An entry of the array of coefficients that a program is called with."""
    return _node("coefficient", label=index)


def lift(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    if type(value) not in (float, int) and (isinstance(value, (str, bytes)) or np.ndim(value)):
        raise TypeError(f"expected one number, found {type(value).__name__}")
    return _node("number", label=float(value))


ZERO, ONE = lift(0.0), lift(1.0)


def apply(operation: str, *operands: Any) -> Expression:
    arguments = tuple(map(lift, operands))
    if (found := _known.get((operation, None, *map(id, arguments)))) is not None:
        return found
    if {argument.operation for argument in arguments} == {"number"}:
        with np.errstate(all="ignore"):
            return lift(OPERATIONS[operation](*(argument.label for argument in arguments)))
    simpler = _simplify(operation, *arguments)
    return _node(operation, arguments) if simpler is None else simpler


def _simplify(operation: str, a: Expression, b: Any = None, c: Any = None) -> Expression | None:
    """The identities that keep derivatives small."""
    if operation == "add" and (a is ZERO or b is ZERO):
        return b if a is ZERO else a
    if operation == "sub" and a is b:
        return ZERO
    if operation == "sub" and (a is ZERO or b is ZERO):
        return -b if a is ZERO else a
    if operation == "mul" and (a is ZERO or b is ZERO):
        return ZERO
    if operation == "mul" and (a is ONE or b is ONE):
        return b if a is ONE else a
    if operation == "div" and (a is ZERO or b is ONE):
        return a
    if operation == "log" and a.operation == "exp":
        return a.arguments[0]
    if operation == "select" and (a.operation == "number" or b is c):
        return lift(b if b is c or a.label else c)
    return None


def select(condition: Value, chosen: Value, otherwise: Value) -> Expression:
    return apply("select", condition, chosen, otherwise)


def pick(index: Expression, options: Mapping[int, Value]) -> Expression:
    """The option with this number, or else the last."""
    *others, (_, chosen) = options.items()
    for number, option in others:
        chosen = select(index == number, option, chosen)
    return lift(chosen)


def power(base: Value, exponent: Value) -> Expression:
    a, b = lift(base), lift(exponent)
    if b.operation == "number" and b.label in range(-16, 17):
        return math.prod([a if b.label > 0 else 1 / a] * abs(int(b.label)), start=ONE)
    return apply("pow", a, b, apply("near_pow", a, b))


def larger(a: Value, b: Value) -> Expression:
    """The maximum, for a `b` that cannot be NaN."""
    return select(a < b, b, a)


def smaller(a: Value, b: Value) -> Expression:
    return select(b < a, b, a)


def _keeping_nan(choose: Callable[[Value, Value], Expression]) -> Callable[..., Expression]:
    return lambda a, b: choose(b, a) if a.operation == "number" else select(b == b, choose(a, b), b)


def _unary(operation: str) -> Callable[[Value], Expression]:
    return lambda x: apply(operation, x)


FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: _unary(name) for name in ("sqrt", "exp", "expm1", "log", "log1p")},
    **dict.fromkeys(("absolute", "fabs"), abs),
    **dict.fromkeys(("power", "pow"), operator.pow),
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negative": operator.neg,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "square": lambda x: x * x,
    "log2": lambda x: np.log(x) * (1 / math.log(2)),
    "log10": lambda x: np.log(x) * (1 / math.log(10)),
    "tanh": lambda x: (grown := np.expm1(np.minimum(2 * x, 100.0))) / (grown + 2),
    "sign": lambda x: select(x == x, (x > 0) - (x < 0), x),
    "minimum": _keeping_nan(smaller),
    "maximum": _keeping_nan(larger),
    "clip": lambda x, low, high: np.minimum(np.maximum(x, low), high),
    "where": select,
}
"""The functions of NumPy and `math` that take expressions."""


def walk(roots: Iterable[Expression], known: Any = ()) -> list[Expression]:
    """Every node under `roots` that is not `known`, each after its arguments."""
    order: dict[Expression, None] = {}
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, ready = stack.pop()
        if ready:
            order[node] = None
        elif node not in order and (not known or node not in known):
            stack.append((node, True))
            stack.extend((argument, False) for argument in reversed(node.arguments))
    return list(order)


def symbols(roots: Iterable[Expression]) -> list[str]:
    """The names on which `roots` depend."""
    return list(_symbols(tuple(roots)))


@functools.lru_cache(maxsize=256)  # the cells of a sweep share their expressions
def _symbols(roots: tuple[Expression, ...]) -> tuple[str, ...]:
    return tuple(node.label for node in walk(roots) if node.operation == "symbol")


def fingerprint(roots: Iterable[Expression]) -> str:
    """A hash that changes with any edit to the equations behind `roots`."""
    return _fingerprint(tuple(roots))


@functools.lru_cache(maxsize=32)
def _fingerprint(roots: tuple[Expression, ...]) -> str:
    return hashlib.sha256(repr(listed(roots)).encode()).hexdigest()


def listed(roots: Sequence[Expression]) -> list[Any]:
    """As plain data: the nodes, each with the numbers of its arguments, and those of the roots."""
    number = {node: index for index, node in enumerate(walk(roots))}
    nodes = [(node.operation, node.label, [number[a] for a in node.arguments]) for node in number]
    return [nodes, [number[root] for root in roots]]


def unlisted(nodes: Sequence[Any], roots: Sequence[int]) -> list[Expression]:
    """The inverse of `listed`. The data can only name arithmetic."""
    made: list[Expression] = []
    for operation, label, arguments in nodes:
        if operation not in (*OPERATIONS, "number", "symbol"):
            raise ValueError(f"{operation} is not an operation")
        made.append(_node(operation, tuple(made[k] for k in arguments), label))
    return [made[k] for k in roots]
