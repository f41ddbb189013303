"""Derivatives of expressions, and substitution into them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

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


def expansion(
    function: Callable[[list[Expression]], Value],
    arguments: Sequence[Expression],
    variables: Sequence[Expression],
) -> tuple[Expression, dict[Expression, Expression]]:
    """`function` to second order, around a symbol for each argument that `variables` move.

    Differentiate it at most twice, then substitute the mapping. The result is exact, and smaller
    than if the chain rule ran through every term of a long `function`.
    """
    moved = (a for a in arguments if not set(variables).isdisjoint(walk([a])))
    anchors = {argument: symbol(f"anchor.{i}") for i, argument in enumerate(moved)}
    total = centre = lift(function([anchors.get(a, a) for a in arguments]))
    offsets = [(anchor, argument - anchor) for argument, anchor in anchors.items()]
    for i, (anchor, offset) in enumerate(offsets):
        slope = derivative(centre, anchor)
        across = sum(derivative(slope, other) * step for other, step in offsets[:i])
        total += offset * (slope + across + 0.5 * derivative(slope, anchor) * offset)
    return total, {anchor: argument for argument, anchor in anchors.items()}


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
        case "exp" | "expm1":
            return np.exp(a) * da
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


def evaluate(roots: Iterable[Expression], values: Mapping[str, Value]) -> list[Value]:
    """`roots` in NumPy, given each symbol's value: for what is too small to be worth compiling."""
    roots = list(roots)
    known: dict[Expression, Value] = {}
    for node in walk(roots):
        if node.arguments:
            known[node] = 1.0 * OPERATIONS[node.operation](*(known[a] for a in node.arguments))
        else:
            known[node] = values[node.label] if node.operation == "symbol" else node.label
    return [known[root] for root in roots]
