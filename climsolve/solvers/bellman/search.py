"""The search for the best controls at 16 points at once, as the cores call it."""

from __future__ import annotations

from typing import Any

import numpy as np

from climsolve.numerics import Array, Integers
from climsolve.numerics.jit import inner
from climsolve.solvers.bellman.operator import (
    DONE,
    FIXED,
    LENGTH,
    MOVING,
    REDUCE,
    REDUCED,
    SUMS,
    Machine,
)
from climsolve.solvers.bellman.stages import LAND, LAND_2, START, STEP, TRY
from climsolve.symbolic.calls import call, copy, fill, move, products
from climsolve.symbolic.program import ADDRESS, END, INPUTS, OUTPUTS
from climsolve.symbolic.vectors import LANES

Ahead = tuple[Array, Array, int]
"""The coefficients of the value in each next regime: as (slot, term) if all lanes share them, or
else as (slot, term, lane). Then the number of slots in use."""


@inner
def look_ahead(
    machine: Machine, t: int, part: int, ahead: Ahead, space: tuple[Array, Array], fresh: bool
) -> None:
    """Sum over the outcomes and the next regimes, into the inputs of STEP (part 0) or REPORT (1).

    Unless `fresh`, the fixed axes are where they were at the last call.
    """
    table, tapes, mark, fixed = (
        machine.table,
        machine.tapes,
        machine.marks[part],
        machine.constants[t],
    )
    (shared, separate, slots), (work, kept), land = ahead, space, LAND_2 if part else LAND
    several = not part and len(machine.outcomes) * slots > 1
    count = table[land + 1, END] - table[land + 1, OUTPUTS]
    for j in range(len(machine.outcomes)):
        for d in range(machine.outcomes.shape[1] - 1):
            fill(machine.outcomes[j, 1 + d], work, table[land, INPUTS] + d)
        call(table[land, ADDRESS], fixed, fixed, work)
        if fresh:
            products(tapes, mark[FIXED], mark[REDUCE], work, work)
        for slot in range(slots):
            place = (j * slots + slot) * mark[LENGTH]
            if fresh and len(separate):
                products(tapes, mark[REDUCE], mark[MOVING], separate[slot], work)
            elif fresh:
                products(tapes, mark[REDUCE], mark[MOVING], shared[slot], work)
            if several and fresh:
                copy(work, mark[REDUCED], kept, place, mark[LENGTH])
            elif several:
                copy(kept, place, work, mark[REDUCED], mark[LENGTH])
            products(tapes, mark[MOVING], mark[DONE], work, work)
            if mark[SUMS]:
                fill(slot, work, mark[SUMS])
                fill(machine.outcomes[j, 0], work, mark[SUMS] + 1)
                fill(j == 0 and slot == 0, work, mark[SUMS] + 2)
                copy(work, table[land + 1, OUTPUTS], work, mark[SUMS] + 3, count)
            call(table[land + 1, ADDRESS], fixed, fixed, work)
    copy(work, table[land + 1, OUTPUTS], work, table[land + 2, INPUTS], count)


@inner
def maximise(
    machine: Machine,
    t: int,
    ahead: Ahead,
    space: tuple[Array, Array],
    deviation: Array,
    fresh: bool,
) -> int:
    """Search until every lane's step is small, from and into `deviation`; give the steps taken.

    The values are then in row `value_row(table)`, with NaN in lanes that did not converge.
    """
    table, fixed, work = machine.table, machine.constants[t], space[0]
    carried = table[TRY, OUTPUTS] - table[TRY, INPUTS]
    size = table[STEP, OUTPUTS] + carried
    copy(deviation, 0, work, table[START, INPUTS], len(deviation))
    call(table[START, ADDRESS], fixed, fixed, work)
    source, steps, open_lanes = table[START, OUTPUTS], 0, 1
    while open_lanes and steps < machine.max_iterations:
        copy(work, source, work, table[TRY, INPUTS], carried)
        call(table[TRY, ADDRESS], fixed, fixed, work)
        look_ahead(machine, t, 0, ahead, space, fresh and not steps)
        call(table[STEP, ADDRESS], fixed, fixed, work)
        source, steps, open_lanes = table[STEP, OUTPUTS], steps + 1, 0
        for lane in range(LANES):
            open_lanes += work[size, lane] > machine.last_step
    copy(work, size + 2, deviation, 0, len(deviation))
    if open_lanes:
        for lane in range(LANES):
            if work[size, lane] > machine.last_step:
                work[size + 1, lane] = np.nan
    return steps


@inner
def value_row(table: Integers) -> Any:
    return table[STEP, OUTPUTS] + table[TRY, OUTPUTS] - table[TRY, INPUTS] + 1


@inner
def add_to_mean(mean: Any, values: Array, row: int, weight: float, is_first: bool) -> None:
    """`mean` holds the table of `mean_program`, its order in an array, and its work array."""
    table, order, work = mean
    move(values, row, work, table[0 if is_first else 1, INPUTS])
    if is_first:
        call(table[0, ADDRESS], order, order, work)
        fill(0.0, work, table[1, INPUTS] + 2)
    else:
        fill(weight, work, table[1, INPUTS] + 1)
        call(table[1, ADDRESS], order, order, work)
        move(work, table[1, OUTPUTS], work, table[1, INPUTS] + 2)


@inner
def take_mean(mean: Any, target: Array, row: int) -> None:
    table, order, work = mean
    move(work, table[1, INPUTS] + 2, work, table[2, INPUTS])
    call(table[2, ADDRESS], order, order, work)
    move(work, table[2, OUTPUTS], target, row)


@inner
def lattice_terms(lattice: Integers, z: Array, first: int, terms: Array, scratch: Array) -> None:
    """Each term on the lattice (rows) at some columns of `z` (axis, point), from `first` on.

    Outside the box, a polynomial of high degree only goes on at its mean slope.
    """
    width, size = terms.shape[1], 1
    held, before, polynomial = scratch[:width], scratch[width:], scratch[2 * width :]
    for i in range(width):
        terms[0, i] = 1.0
    for k in range(len(lattice) - 1, -1, -1):
        x, count = z[lattice[k, 0]][first:], lattice[k, 1]
        edge = np.inf if count <= 5 else 1.0
        for i in range(width):
            held[i] = polynomial[i] = min(max(x[i], -edge), edge)
            before[i] = 1.0
        for n in range(1, count):
            factor = x if n == 1 else polynomial
            for row in range(size):
                source, target = terms[row], terms[n * size + row]
                for i in range(width):
                    target[i] = source[i] * factor[i]
            for i in range(width):
                before[i], polynomial[i] = polynomial[i], 2 * held[i] * polynomial[i] - before[i]
        size *= count
