"""Recording an objective as a list of small equations, each applied to many cases at once.

Each equation is compiled once, with its partial derivatives. Each use of it gets rows of its own
in one array, so that after a forward pass the array holds all that the adjoint pass needs.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from climsolve.numerics import Array, Integers
from climsolve.solvers.multistart.replay import Code, once
from climsolve.symbolic.calculus import derivatives
from climsolve.symbolic.emit import Stage
from climsolve.symbolic.expression import ZERO, fingerprint, lift, symbol
from climsolve.symbolic.program import ADDRESS, Program, compiled, lanes
from climsolve.symbolic.tracing import Names
from climsolve.symbolic.vectors import LANES


@dataclass(frozen=True)
class Series:
    """A variable on a tape, with one value for each case. Indexing picks or repeats cases."""

    slots: Integers
    rows: range | None = None
    """The rows that it fills, in order. A selection has none, and is gathered when it is used."""
    moved: bool = True
    """By the controls."""

    def __getitem__(self, cases: Any) -> Series:
        return Series(self.slots[cases], None, self.moved)


class _Kernel(NamedTuple):
    program: Program
    outputs: int
    partials: list[tuple[int, int]]
    """The output and the input of each partial derivative that is not zero."""


@functools.cache
def _kernel(
    equation: Callable[..., Any], moved: tuple[bool | None, ...], names: tuple[tuple[str, Any], ...]
) -> _Kernel:
    """`moved` is None for an argument that is one number."""
    parameters = {name: symbol(name) if switch is None else switch for name, switch in names}
    arguments = [symbol(str(place)) for place in range(len(moved))]
    returned = equation(Names("parameter", parameters), *arguments)
    values = [lift(value) for value in (returned if isinstance(returned, tuple) else [returned])]
    inputs = {one: flag for one, flag in zip(arguments, moved, strict=True) if flag is not None}
    slopes = {
        (output, place): slope
        for place, variable in enumerate(inputs)
        for output, slope in enumerate(derivatives(values, variable))
        if slope is not ZERO and inputs[variable]
    }
    stage = Stage([*inputs], [*values, *slopes.values()])
    program = compiled(lambda: [stage], fingerprint(values), moved)
    return _Kernel(program, len(values), list(slopes))


class Tape:
    """Equations get `parameters` as their first argument. Booleans among them are compiled in."""

    def __init__(self, size: int, parameters: Mapping[str, float | bool]) -> None:
        self._parameters = parameters
        self._names = tuple((k, v if isinstance(v, bool) else None) for k, v in parameters.items())
        self._rows = 0
        self._initial: list[tuple[Series, Array]] = []
        self._calls: list[tuple[int, ...]] = []
        self._feeds: list[tuple[int, int, bool]] = []
        self._links: list[tuple[int, int, int]] = []
        self._gathers: list[Integers] = []
        self._constants: list[float] = []
        self.controls = Series(self.data(np.zeros(size)).slots)

    def data(self, values: Any) -> Series:
        """Numbers, in any shape, that the controls do not move."""
        array = np.atleast_1d(np.asarray(values, dtype=float))
        series = Series(
            self._rows * LANES + np.arange(array.size).reshape(array.shape), None, False
        )
        self._rows += -(-array.size // LANES)
        self._initial.append((series, array))
        return series

    def apply(self, equation: Callable[..., Any], *arguments: Series | float) -> Any:
        """Record `equation(parameters, *arguments)`: a series, or a tuple if it returns one."""
        moved = tuple(a.moved if isinstance(a, Series) else None for a in arguments)
        kernel = _kernel(equation, moved, self._names)
        inputs = [argument for argument in arguments if isinstance(argument, Series)]
        (cases,) = {len(series.slots) for series in inputs}
        first, height, constants = self._rows, kernel.program.layout.rows, len(self._constants)
        given = {**self._parameters, **{str(k): one for k, one in enumerate(arguments)}}
        self._constants += kernel.program.constants(given, 1)[0].tolist()
        for block in range(-(-cases // LANES)):
            self._record(kernel, inputs, block, constants)
        outputs = tuple(
            Series(_offsets(cases, height) + row * LANES, range(row, self._rows, height))
            for row in range(first + len(inputs), first + len(inputs) + kernel.outputs)
        )
        return outputs if len(outputs) > 1 else outputs[0]

    def _record(self, kernel: _Kernel, inputs: list[Series], block: int, constants: int) -> None:
        """One call, on `LANES` cases. Spare lanes repeat the last case, so they stay finite."""
        sums = []
        for row, series in enumerate(inputs, self._rows):
            if series.rows is None:
                self._gathers.append(series.slots.take(block * LANES + _LANE, mode="clip"))
            source = series.rows[block] if series.rows else -len(self._gathers)
            self._feeds.append((row, source, series.moved))
            sums.append(series.rows[block] if series.rows else row)
        outputs = self._rows + len(inputs)
        for row, (output, place) in enumerate(kernel.partials, outputs + kernel.outputs):
            self._links.append((outputs + output, row, sums[place]))
        address = kernel.program.table[0, ADDRESS]
        ends, cases = (len(self._feeds), len(self._links)), len(inputs[0].slots) - block * LANES
        self._calls.append((address, self._rows, constants, *ends, min(cases, LANES)))
        self._rows += kernel.program.layout.rows

    def finish(self, objective: Series) -> Objective:
        """The function from the controls to `objective`, which has one case."""
        memory = np.zeros((self._rows, LANES))
        for series, values in self._initial:
            memory.reshape(-1)[series.slots] = values
        links, gathers = np.array(self._links), np.array(self._gathers)
        summed = np.zeros(self._rows, dtype=bool)
        summed[links[:, 2]] = summed[gathers // LANES] = True
        summed[self.controls.slots // LANES] = True
        code = Code(
            np.array([(0,) * 6, *self._calls]),
            np.array(self._feeds),
            gathers,
            links,
            np.flatnonzero(summed),
            np.array([*self._constants, 0.0]),
            int(objective.slots.item()),
        )
        return Objective(code, memory)


_LANE = np.arange(LANES)


@functools.cache
def _offsets(cases: int, height: int) -> Integers:
    """Where each case lies, from the first, when each block of lanes takes `height` rows."""
    block, lane = np.divmod(np.arange(cases), LANES)
    return np.asarray(block * height * LANES + lane)


class Objective:
    """A finished tape and the numbers of its last pass. Each thread needs its own `copy`."""

    def __init__(self, code: Code, memory: Array) -> None:
        self.code = code
        self.memory, self.adjoint = lanes(len(memory)), lanes(len(memory))
        self.memory[:] = memory

    def copy(self) -> Objective:
        return Objective(self.code, self.memory)

    def __call__(self, controls: Array) -> tuple[float, Array]:
        """The value and its gradient."""
        point, gradient = np.array(controls, dtype=float), np.empty(len(controls))
        return once(self.code, self.memory, self.adjoint, point, gradient), gradient

    def values(self, series: Series) -> Array:
        return self.memory.take(series.slots)

    def slopes(self, series: Series) -> Array:
        """The derivative of the objective with respect to each value of a series."""
        return self.adjoint.take(series.slots)

    def replace(self, data: Series, values: Array) -> None:
        self.memory.put(data.slots, values)
