"""A solved policy at scattered states, compiled. Beyond the box, the value's slope is its edge's.

Points that keep together, as simulated paths do, need only a few terms of the value on a small box
around them. That box follows the points.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from climsolve.numerics import Array, Integers
from climsolve.numerics.jit import jit
from climsolve.solvers.collocation.grid import Polynomial
from climsolve.solvers.collocation.problem import Problem
from climsolve.symbolic.calls import call, move, products
from climsolve.symbolic.emit import Stage
from climsolve.symbolic.expression import (
    ZERO,
    Expression,
    fingerprint,
    larger,
    lift,
    smaller,
    symbol,
    symbols,
)
from climsolve.symbolic.program import ADDRESS, END, INPUTS, OUTPUTS, compiled, in_lanes, lanes
from climsolve.symbolic.vectors import LANES

_NEGLIGIBLE = 1e-8
"""On a small box, a term that is this share of the largest is left out."""


class Points(NamedTuple):
    """States, one to a column, with the value's gradient, the controls and the motion there."""

    states: Array
    gradient: Array
    controls: Array
    drift: Array = np.empty(0)
    diffusion: Array = np.empty(0)


class Motion:
    def __init__(self, problem: Problem, value: Polynomial, numbers: Mapping[str, float]) -> None:
        """`problem` may hold symbols in place of `numbers`, so that it is compiled only once."""
        self.grid, self._value, self._numbers = value.grid, value, dict(numbers)
        count = len(value.grid.axes)
        states, slopes = ([symbol(f"{name}.{i}") for i in range(count)] for name in ("x", "slope"))
        places, inner, gradient = [], [], []
        for i, (axis, x) in enumerate(zip(self.grid.axes, states, strict=True)):
            low, high, middle, half = (
                symbol(f"{n}.{i}") for n in ("low", "high", "middle", "half")
            )
            self._numbers.update({low.label: axis.low, high.label: axis.high})
            x = smaller(larger(x, low), high)
            scale: Any = np.log if axis.log else lift
            stretch = 2 / (scale(high) - scale(low))
            places.append((scale(x) - scale(low)) * stretch - 1)
            inner.append((places[-1] - middle) * (1 / half))
            gradient.append(slopes[i] * stretch / (x if axis.log else 1))
        at = np.array(states)
        controls = problem.controls(at, np.array(gradient))
        found = [
            *map(lift, (*gradient, *controls, *problem.drift(at, controls), *problem.diffusion(at)))
        ]
        stages = [
            Stage([], [1.0, -1.0]),
            Stage(states, [*places, *inner, *(2 * z for z in inner)]),
            Stage(slopes, found),
        ]
        self._program = compiled(lambda: stages, fingerprint([*found, *inner]), len(found))
        self._ends = np.cumsum([count, len(controls), count])
        self._needed = _axes_of([*map(lift, controls)], slopes)
        self.noisy = [i for i, size in enumerate(found[-count:]) if size is not ZERO]
        self._follows = False
        self._over(np.full(count, -1.0), np.ones(count), 0.0)

    def following(self) -> None:
        """From now on, keep to a small box. Slopes that no control needs are then given as 0."""
        self._follows, self._low = True, np.full(1, np.inf)

    def at(self, states: Array) -> Points:
        table, padded = self._program.table, in_lanes(states) if states.shape[1] % LANES else states
        rows = np.empty((table[2, END] - table[2, OUTPUTS] + len(states), padded.shape[1]))
        _move(table, *self._series, np.ascontiguousarray(padded), rows)
        if self._follows:
            low, high = rows[-len(states) :].min(axis=1), rows[-len(states) :].max(axis=1)
            if ((low < self._low) | (high > self._high)).any():
                margin = 0.05 + 0.3 * (high - low)
                ends = np.maximum(low - margin, -1 - 1e-9), np.minimum(high + margin, 1 + 1e-9)
                self._over(*ends, _NEGLIGIBLE)
                _move(table, *self._series, np.ascontiguousarray(padded), rows)
        (a, b, c), rows = self._ends, rows[: -len(states), : states.shape[1]]
        return Points(states, rows[:a], rows[a:b], rows[b:c], rows[c:])

    def _over(self, low: Array, high: Array, negligible: float) -> None:
        """Write the tapes that sum the gradient's series between these positions."""
        self._low, self._high, table, count = low, high, self._program.table, len(low)
        for i, (a, b) in enumerate(zip(low.tolist(), high.tolist(), strict=True)):
            self._numbers.update({f"middle.{i}": (a + b) / 2, f"half.{i}": (b - a) / 2})
        slopes = self._value.slopes_between(low, high) if negligible else self._value.slopes
        if self._follows:
            slopes[~self._needed] = 0
        sizes = abs(slopes).reshape(count, -1)
        kept = np.flatnonzero(sizes > negligible * sizes.max(axis=1, keepdims=True))
        terms = np.transpose(np.unravel_index(kept, slopes.shape)).tolist()
        one, minus, free = table[0, OUTPUTS], table[0, OUTPUTS] + 1, self._program.layout.rows
        words, edges, rows = list[int](), [0], []
        for i in range(count):
            z = table[1, OUTPUTS] + count + i
            rows.append([one, z])
            for _ in range(max((term[1 + i] for term in terms), default=0) - 1):
                words += free, 2, z + count, rows[i][-1], minus, rows[i][-2]
                rows[i].append(free)
                free += 1
        sums: dict[Any, int] = {tuple(term): k for k, term in enumerate(terms)}
        for i in reversed(range(count)):
            if i >= count - 2:  # only the first sums are of numbers, and not of rows
                edges.append(len(words))
            groups = defaultdict[Any, list[int]](
                list, {} if i else {(k,): [] for k in range(count)}
            )
            for term, source in sums.items():
                groups[term[:-1]] += source, rows[i][term[-1]]
            sums = {}
            for term, parts in groups.items():
                sums[term], free = free if i else table[2, INPUTS] + term[0], free + 1
                words += sums[term], len(parts) // 2, *parts
        edges += [len(words)] * (4 - len(edges))
        constants = self._program.constants(self._numbers, 1)
        tape = np.array(words, np.int32), np.array(edges), slopes.take(kept)
        self._series = constants, tape, lanes(free)


def _axes_of(roots: list[Expression], slopes: list[Expression]) -> np.ndarray:
    return np.isin([slope.label for slope in slopes], symbols(roots))


@jit
def _move(
    table: Integers, constants: Array, tape: Any, work: Array, states: Array, rows: Array
) -> None:
    """`rows` get the last stage's outputs, and then the positions in the whole box."""
    (words, edges, numbers), results = tape, len(rows) - len(states)
    call(table[0, ADDRESS], constants, constants, work)
    for block in range(states.shape[1] // LANES):
        for i in range(len(states)):
            move(states[i], block, work, table[1, INPUTS] + i)
        call(table[1, ADDRESS], constants, constants, work)
        products(words, edges[0], edges[1], work, work)
        products(words, edges[1], edges[2], numbers, work)
        products(words, edges[2], edges[3], work, work)
        call(table[2, ADDRESS], constants, constants, work)
        for k in range(results):
            move(work, table[2, OUTPUTS] + k, rows[k], block)
        for i in range(len(states)):
            move(work, table[1, OUTPUTS] + i, rows[results + i], block)
