"""A series and its derivatives as tapes of sums of products, which need no compiling.

The axes that stay fixed during a search are summed out first, once for each point. What is left is
a short series in the axes that move, which is summed axis by axis at each step. That is compiled
with the equations if it is short enough, and otherwise runs from a tape too.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from climsolve.symbolic.calculus import pairs
from climsolve.symbolic.expression import ONE, Expression, Value, larger, smaller

Factor = tuple[int, int, int]
"""An axis, the order of a Chebyshev polynomial on it, and how often that is differentiated."""
Term = tuple[int, ...]
UNIT: Factor = (-1, 0, 0)


def polynomials(z: Expression, cap: int, straight: bool) -> list[tuple[Value, Value, Value]]:
    """Each order's value and two derivatives. Outside [-1, 1] it may go on in a `straight` line."""
    x = smaller(larger(z, -1.0), 1.0) if straight else z
    value, slope, bend = [ONE, x], [0.0, 1.0], [0.0, 0.0]
    for _ in range(cap - 1):
        bend.append(2 * x * bend[-1] + 4 * slope[-1] - bend[-2])
        slope.append(2 * x * slope[-1] + 2 * value[-1] - slope[-2])
        value.append(2 * x * value[-1] - value[-2])
    inside = x == z if straight else ONE
    return [(v + s * (z - x), s, b * inside) for v, s, b in zip(value, slope, bend, strict=True)]


def short(orders: Iterable[Sequence[int]], moving: Sequence[int]) -> list[Term]:
    return sorted({tuple(term[axis] for axis in moving) for term in orders})


def contract(
    coefficients: Mapping[Term, Any],
    moving: Sequence[int],
    order: int,
    total: Callable[[list[tuple[Any, Factor]]], Any],
) -> list[Any]:
    """The jet of a short series. `total` gives the sum of some values, each times a factor."""
    sums: dict[tuple[Term, Term], Any] = {(term, ()): one for term, one in coefficients.items()}
    for place in reversed(range(len(moving))):
        needed = defaultdict(list)
        for (term, taken), source in sums.items():
            for d in range(min(term[-1], order - len(taken)) + 1):
                factor = (moving[place], term[-1], d) if term[-1] else UNIT
                needed[term[:-1], (*taken, *[place] * d)].append((source, factor))
        sums = {key: total(products) for key, products in needed.items()}
    return [sums.get(((), taken)) for taken in pairs(len(moving), order)]


class Tapes:
    """`row` says where each factor is. Rows from `free` on are used for what is in between."""

    def __init__(self, row: Mapping[Factor, int], free: int) -> None:
        self._row, self.free, self.words = row, free, list[int]()

    def write(self, products: Sequence[tuple[int, int]], target: int | None = None) -> int:
        if target is None:
            target, self.free = self.free, self.free + 1
        self.words += [target, len(products), *(index for pair in products for index in pair)]
        return target

    def fixed(
        self, orders: Sequence[Sequence[int]], moving: Sequence[int]
    ) -> dict[Term, list[Any]]:
        """Multiply the fixed axes' polynomials, and say how each short term sums them."""
        known: dict[tuple[Factor, ...], int] = {(): self._row[UNIT]}

        def product(parts: tuple[Factor, ...]) -> int:
            if parts not in known:
                last = self._row[parts[-1]]
                known[parts] = self.write([(product(parts[:-1]), last)]) if parts[1:] else last
            return known[parts]

        groups = defaultdict(list)
        for index, term in enumerate(orders):
            parts = tuple((axis, n, 0) for axis, n in enumerate(term) if n and axis not in moving)
            groups[tuple(term[axis] for axis in moving)].append((index, product(parts)))
        return groups

    def moving(
        self, rows: Mapping[Term, int], moving: Sequence[int], order: int, target: int
    ) -> None:
        """From the short series in `rows` to its jet, from `target` on."""

        def total(products: list[tuple[int, Factor]]) -> int:
            if len(products) == 1 and products[0][1] == UNIT:
                return products[0][0]
            return self.write([(source, self._row[factor]) for source, factor in products])

        for k, row in enumerate(contract(rows, moving, order, total)):
            self.write([] if row is None else [(row, self._row[UNIT])], target + k)
