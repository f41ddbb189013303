"""An open loop's compiled passes: forward through the periods, and back for the slopes."""

from __future__ import annotations

from climsolve.numerics import Array, Integers
from climsolve.numerics.jit import inner, jit
from climsolve.symbolic.calls import call, dot, fill, move
from climsolve.symbolic.program import ADDRESS, END, INPUTS, OUTPUTS
from climsolve.symbolic.vectors import LANES

PLAN, FORTH, BACK = range(3)
"""The stages: of the controls; of the states and the worlds' own values; and of the costates."""


@inner
def _passes(table: Integers, constants: Array, work: Array, first: int) -> None:
    """Forward from the states in `work[first]` under the controls in `work`, and back to there."""
    periods, states = len(work), table[FORTH, END] - table[FORTH, OUTPUTS]
    for t in range(first, periods):
        if t > first:
            for i in range(states):
                move(work[t - 1], table[FORTH, OUTPUTS] + i, work[t], table[FORTH, INPUTS] + i)
        call(table[FORTH, ADDRESS], constants[t], constants, work[t])
    for i in range(states):
        fill(0.0, work[periods - 1], table[BACK, INPUTS] + i)
    for t in range(periods - 1, first - 1, -1):
        call(table[BACK, ADDRESS], constants[t], constants, work[t])
        if t > first:
            for i in range(states):
                move(work[t], table[BACK, OUTPUTS] + i, work[t - 1], table[BACK, INPUTS] + i)


@inner
def _load(table: Integers, constants: Array, plan: Array, work: Array) -> None:
    controls = len(plan) // len(work)
    for t in range(len(work)):
        for j in range(controls):
            fill(plan[t * controls + j], work[t], j)
        call(table[PLAN, ADDRESS], constants[t], constants, work[t])


@jit
def expect(
    table: Integers,
    constants: Array,
    plan: Array,
    rows: Array,
    taken: Integers,
    weights: Array,
    first: int,
    last: int,
    work: Array,
    totals: Array,
) -> None:
    """Add the adjoint stage's outputs, weighted over some states of the world, to `totals`."""
    states, traits = (
        table[FORTH, END] - table[FORTH, OUTPUTS],
        table[FORTH, OUTPUTS] - taken.shape[1],
    )
    _load(table, constants, plan, work)
    for world in range(first, last, LANES):
        for i in range(states):
            move(rows[i], world // LANES, work, table[FORTH, INPUTS] + i)
        for t in range(len(work)):
            for k in range(taken.shape[1]):
                move(rows[taken[t, k]], world // LANES, work[t], traits + k)
        _passes(table, constants, work, 0)
        for t in range(len(work)):
            for k in range(totals.shape[1]):
                totals[t, k] += dot(work[t], table[BACK, OUTPUTS] + k, weights, world // LANES)


@jit
def differences(
    table: Integers,
    constants: Array,
    plan: Array,
    rows: Array,
    taken: Integers,
    weights: Array,
    movable: Integers,
    nudges: Array,
    work: Array,
    matrix: Array,
) -> None:
    """The last lane keeps the plan, so its state is right wherever the next pass starts."""
    states, controls = table[FORTH, END] - table[FORTH, OUTPUTS], len(plan) // len(work)
    slopes, base = table[BACK, OUTPUTS] + states, LANES - 1
    for world in range(len(weights)):
        _load(table, constants, plan, work)
        for i in range(states):
            fill(rows[i, world], work, controls + i)
        for t in range(len(work)):
            for k in range(taken.shape[1]):
                fill(rows[taken[t, k], world], work[t], states + controls + k)
        for batch in range(0, len(movable), base):
            first = movable[batch] // controls if batch else 0
            for i in range(states):
                fill(work[first, controls + i, base], work[first], controls + i)
            nudged = movable[batch : batch + base]
            for lane in range(len(nudged)):
                v = nudged[lane]
                work[v // controls, v % controls, lane] += nudges[v]
            for t in range(first, nudged[len(nudged) - 1] // controls + 1):
                call(table[PLAN, ADDRESS], constants[t], constants, work[t])
            _passes(table, constants, work, first)
            for lane in range(len(nudged)):
                v = nudged[lane]
                work[v // controls, v % controls, lane] = plan[v]
                factor = weights[world] / nudges[v]
                for t in range(v // controls, len(work)):
                    for j in range(controls):
                        change = work[t, slopes + j, lane] - work[t, slopes + j, base]
                        matrix[v, t * controls + j] += factor * change
    for v in range(len(plan)):
        for other in range(v):
            matrix[v, other] = matrix[other, v]
