"""Derivatives of expressions, and substitution into them."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from climsolve.symbolic.expression import (
    ONE,
    OPERATIONS,
    ZERO,
    Expression,
    Value,
    apply,
    lift,
    select,
    symbol,
    walk,
)

NEAR_ZERO = 1e-60
"""Stands for a base of zero in the derivatives of a power, which then have their limits."""


def derivatives(roots: Iterable[Expression], variable: Expression) -> list[Expression]:
    """The derivative of each root with respect to one symbol."""
    roots = list(roots)
    slopes = {variable: ONE}
    for node in walk(roots):
        inner = [slopes.get(argument, ZERO) for argument in node.arguments]
        if any(slope is not ZERO for slope in inner):
            slopes[node] = lift(_chain_rule(node, *inner))
    return [slopes.get(root, ZERO) for root in roots]


def derivative(root: Expression, variable: Expression) -> Expression:
    return derivatives([root], variable)[0]


def pairs(count: int, order: int) -> list[tuple[int, ...]]:
    """The variables of each entry of a jet: none, then each, then (at order 2) each pair."""
    twos = [(i, j) for i in range(count) for j in range(i + 1)] if order == 2 else []
    return [(), *((i,) for i in range(count)), *twos]


def jet(root: Expression, variables: Sequence[Expression], order: int) -> list[Expression]:
    """A value and its derivatives, in the order of `pairs`."""
    first = [derivative(root, variable) for variable in variables]
    rows = (derivatives(first[: i + 1], v) for i, v in enumerate(variables) if order == 2)
    return [root, *first, *(entry for row in rows for entry in row)]


def taylor(
    entries: Sequence[Value], arguments: Sequence[Expression], name: str
) -> tuple[Expression, dict[Expression, Value]]:
    """A function of `arguments`, known only by the `entries` of its jet where they stand.

    Differentiate it no further than the jet goes, and then substitute the mapping.
    """
    anchors = {symbol(f"{name}.{i}"): argument for i, argument in enumerate(arguments)}
    offsets = [argument - anchor for anchor, argument in anchors.items()]
    entry = dict(zip(pairs(len(offsets), 2), entries, strict=False))
    total = lift(entry[()])
    for i, offset in enumerate(offsets):
        across = sum(entry.get((i, j), 0) * offsets[j] for j in range(i))
        total += offset * (entry[i,] + across + 0.5 * entry.get((i, i), 0) * offset)
    return total, dict(anchors)


def _chain_rule(node: Expression, da: Value, db: Value = None, dc: Value = None) -> Value:
    a, b = node.arguments[0], node.arguments[-1]
    match node.operation:
        case "add" | "sub":
            return apply(node.operation, da, db)
        case "neg":
            return -da
        case "mul":
            return da * b + a * db
        case "div":
            return (da - node * db) * (1 / b)
        case "pow":
            return dc
        case "near_pow":
            base = a + NEAR_ZERO
            return node * (b * (1 / base) * da + np.log(base) * db)
        case "exp":
            return node * da
        case "expm1":
            return (node + 1) * da
        case "log":
            return (1 / a) * da
        case "log1p":
            return (1 / (1 + a)) * da
        case "sqrt":
            return (0.5 / node) * da
        case "abs":
            return select(a < 0, -da, da)
        case "select":
            return select(a, db, dc)
        case _:  # a comparison
            return ZERO


def substitute(roots: Iterable[Value], values: Mapping[Expression, Value]) -> list[Expression]:
    """`roots` with some of their symbols replaced."""
    lifted = [lift(root) for root in roots]
    new = {old: lift(value) for old, value in values.items()}
    for node in walk(lifted):
        if any(argument in new for argument in node.arguments):
            new[node] = apply(node.operation, *(new.get(a, a) for a in node.arguments))
    return [new.get(root, root) for root in lifted]


_walked = functools.lru_cache(maxsize=64)(walk)


def evaluate(roots: Iterable[Expression], values: Mapping[str, Value]) -> list[Value]:
    """`roots` in NumPy, given each symbol's value: for what is too small to be worth compiling."""
    roots = tuple(roots)
    known: dict[Expression, Value] = {}
    for node in _walked(roots):
        if node.arguments:
            found = OPERATIONS[node.operation](*(known[a] for a in node.arguments))
            known[node] = 1.0 * found if node.operation in ("lt", "le", "eq") else found
        else:
            known[node] = values[node.label] if node.operation == "symbol" else node.label
    return [known[root] for root in roots]
