"""The compiled passes of differential dynamic programming. Arrays are (period, row, lane)."""

from __future__ import annotations

from climsolve.numerics import Array, Integers
from climsolve.numerics.jit import inner, jit
from climsolve.solvers.newton.riccati import AHEAD, FIXED, PERIOD, POINT, RULE, SLOPES
from climsolve.symbolic.calls import call, call_for, copy, fill, move
from climsolve.symbolic.program import ADDRESS, END, INPUTS, OUTPUTS
from climsolve.symbolic.vectors import LANES

BACKWARD, SINGLY, FORWARD = range(3)
"""Going backward with one problem, the lanes hold its nudged points, and the last its own."""


@jit
def sweep(
    table: Integers, work: Array, paths: Array, point: Array, rule: Array, out: Array, way: int
) -> None:
    """Backward, `out` gets the gain and then the outputs of SLOPES, after the next states.

    Forward, from the states among the inputs of AHEAD, it gets the new point and the flow.
    """
    size, periods = point.shape[1], len(point)
    states = table[SLOPES, OUTPUTS] - table[SLOPES, INPUTS] - size
    carried, given = states * (states + 3) // 2, table[AHEAD, INPUTS]
    call(table[FIXED, ADDRESS], work, work, work)
    for k in range(carried):
        fill(0.0, work, table[RULE, INPUTS] + k)
    for step in range(periods):
        t = step if way == FORWARD else periods - 1 - step
        copy(paths[t], 0, work, table[PERIOD, INPUTS], paths.shape[1])
        call(table[PERIOD, ADDRESS], work, work, work)
        if way == FORWARD:
            copy(point[t], 0, work, given + states, size)
            copy(rule[t], 0, work, given + states + size, rule.shape[1])
            call(table[AHEAD, ADDRESS], work, work, work)
            copy(work, given, out[t], 0, states)
            copy(work, table[AHEAD, OUTPUTS] + states, out[t], states, size - states + 1)
            copy(work, table[AHEAD, OUTPUTS], work, given, states)
        else:
            _differentiate(table, work, point[t], states, way == SINGLY)
            call_for(1 if way == SINGLY else LANES, table[RULE, ADDRESS], work, work)
            if way == SINGLY:  # only a few lanes were computed
                for row in range(table[RULE, OUTPUTS], table[RULE, END]):
                    fill(work[row, 0], work, row)
            copy(work, table[RULE, OUTPUTS], work, table[RULE, INPUTS], carried)
            copy(work, table[RULE, OUTPUTS] + carried, rule[t], 0, rule.shape[1])
            move(work, table[RULE, END] - 1, out[t], 0)
            copy(work, table[SLOPES, OUTPUTS] + states, out[t], 1, out.shape[1] - 1)


@inner
def _differentiate(table: Integers, work: Array, point: Array, states: int, singly: bool) -> None:
    size, inputs, outputs = len(point), table[SLOPES, INPUTS], table[SLOPES, OUTPUTS]
    width, nudged = states + size, table[POINT, OUTPUTS]
    given = table[RULE, OUTPUTS] - (size + 1) * width
    copy(point, 0, work, table[POINT, INPUTS], size)
    call(table[POINT, ADDRESS], work, work, work)
    copy(work, table[RULE, INPUTS], work, inputs + size, states)
    first = 0
    while first <= size:
        stop = first + (LANES - 1 if singly else 1)
        stop = size + 1 if stop > size else stop
        copy(point, 0, work, inputs, size)
        for v in range(first, stop - (stop > size)):
            if singly:
                work[inputs + v, v - first] = work[nudged + v, 0]
            else:
                move(work, nudged + v, work, inputs + v)
        call(table[SLOPES, ADDRESS], work, work, work)
        if singly:
            for v in range(first, stop):
                for k in range(width):
                    fill(work[outputs + k, v - first], work, given + v * width + k)
        else:
            copy(work, outputs, work, given + first * width, width)
        first = stop
