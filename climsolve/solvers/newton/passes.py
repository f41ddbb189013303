"""An open loop's compiled passes: forward through the periods, and back for the slopes."""

from __future__ import annotations

from climsolve.numerics import Array, Integers
from climsolve.numerics.jit import inner, jit
from climsolve.symbolic.calls import call, dot, fill, move
from climsolve.symbolic.program import ADDRESS, END, INPUTS, OUTPUTS
from climsolve.symbolic.vectors import LANES


@inner
def _passes(table: Integers, constants: Array, work: Array, first: int) -> None:
    """Forward from the states in `work[first]` under the controls in `work`, and back to there."""
    periods, states = len(work), table[0, END] - table[0, OUTPUTS]
    for t in range(first, periods):
        if t > first:
            for i in range(states):
                move(work[t - 1], table[0, OUTPUTS] + i, work[t], i)
        call(table[0, ADDRESS], constants[t], constants, work[t])
    for i in range(states):
        fill(0.0, work[periods - 1], table[1, INPUTS] + i)
    for t in range(periods - 1, first - 1, -1):
        call(table[1, ADDRESS], constants[t], constants, work[t])
        if t > first:
            for i in range(states):
                move(work[t], table[1, OUTPUTS] + i, work[t - 1], table[1, INPUTS] + i)


@inner
def _load(plan: Array, work: Array, states: int) -> None:
    controls = len(plan) // len(work)
    for t in range(len(work)):
        for j in range(controls):
            fill(plan[t * controls + j], work[t], states + j)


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
    states, traits = table[0, END] - table[0, OUTPUTS], table[0, OUTPUTS] - taken.shape[1]
    _load(plan, work, states)
    for world in range(first, last, LANES):
        for i in range(states):
            move(rows[i], world // LANES, work, i)
        for t in range(len(work)):
            for k in range(taken.shape[1]):
                move(rows[taken[t, k]], world // LANES, work[t], traits + k)
        _passes(table, constants, work, 0)
        for t in range(len(work)):
            for k in range(totals.shape[1]):
                totals[t, k] += dot(work[t], table[1, OUTPUTS] + k, weights, world // LANES)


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
    states, controls = table[0, END] - table[0, OUTPUTS], len(plan) // len(work)
    slopes, base = table[1, OUTPUTS] + states, LANES - 1
    _load(plan, work, states)
    for world in range(len(weights)):
        for i in range(states):
            fill(rows[i, world], work, i)
        for t in range(len(work)):
            for k in range(taken.shape[1]):
                fill(rows[taken[t, k], world], work[t], states + controls + k)
        for batch in range(0, len(movable), base):
            first = movable[batch] // controls if batch else 0
            for i in range(states):
                fill(work[first, i, base], work[first], i)
            nudged = movable[batch : batch + base]
            for lane in range(len(nudged)):
                v = nudged[lane]
                work[v // controls, states + v % controls, lane] += nudges[v]
            _passes(table, constants, work, first)
            for lane in range(len(nudged)):
                v = nudged[lane]
                work[v // controls, states + v % controls, lane] = plan[v]
                factor = weights[world] / nudges[v]
                for t in range(v // controls, len(work)):
                    for j in range(controls):
                        change = work[t, slopes + j, lane] - work[t, slopes + j, base]
                        matrix[v, t * controls + j] += factor * change
    for v in range(len(plan)):
        for other in range(v):
            matrix[v, other] = matrix[other, v]
