"""The core of backward induction: the searches and the fits of some periods."""

from __future__ import annotations

from typing import Any

import numpy as np

from climsolve.numerics import Array
from climsolve.numerics.jit import inner, jit
from climsolve.numerics.views import multiply
from climsolve.solvers.bellman.expectation import expect, fold
from climsolve.solvers.bellman.operator import SHAKEN, Machine
from climsolve.solvers.bellman.search import add_to_mean, maximise, take_mean, value_row
from climsolve.solvers.bellman.stages import PERIOD, PLACE, START, STATE
from climsolve.symbolic import calls
from climsolve.symbolic.calls import call, fill, move
from climsolve.symbolic.program import ADDRESS, INPUTS, OUTPUTS
from climsolve.symbolic.vectors import LANES


@jit
def solve_periods(
    machine: Machine, room: Any, arrays: Any, tables: Any, ranges: Any
) -> tuple[int, int, int]:
    """In some periods, search some blocks of `values` and fit some regimes.

    Give the most steps taken, and the period and the place in `values` of a failure, or -1.
    """
    positions, shocks, weights, nodes, at_nodes, deviation, values, coefficients, fits = arrays
    space, mean, shared, separate, by_node, scratch = room
    table, work, kept = machine.table, space[0], ranges[6]
    states, controls, blocks = len(nodes), deviation.shape[3], len(positions) // 2
    per_regime, most = len(positions) * nodes.shape[1], 0
    for t in range(ranges[1] - 1, ranges[0] - 1, -1):
        later = coefficients[t + 1 if t < kept else kept + 1 + (t + 1) % 2]
        if tables is not None and ranges[3] > ranges[2]:
            later = _at_nodes(
                machine.successors,
                at_nodes,
                later,
                ranges[2] // per_regime,
                (ranges[3] - 1) // per_regime,
                by_node,
            )
        current, slots = -1, 0
        for index in range(ranges[2], ranges[3]):
            fixed, row, block = machine.constants[t], index // blocks, index % blocks
            regime, half, node = (
                row // (2 * nodes.shape[1]),
                row // nodes.shape[1] % 2,
                row % nodes.shape[1],
            )
            if current < 0:
                call(table[PERIOD, ADDRESS], fixed, fixed, work)
            if row != current:
                current, slots = row, _gather(machine.successors[regime], later, node, shared)
            block += half * blocks
            calls.copy(positions, block * states, work, table[PLACE, INPUTS], states)
            for k in range(len(machine.lattice)):
                axis = machine.lattice[k, 0]
                fill(nodes[axis, node], work, table[PLACE, INPUTS] + axis)
            call(table[PLACE, ADDRESS], fixed, fixed, work)
            calls.copy(work, table[PLACE, OUTPUTS], work, table[STATE, INPUTS], states)
            fill(regime, work, table[STATE, INPUTS] + states)
            call(table[STATE, ADDRESS], fixed, fixed, work)
            for j in range(len(weights)):
                calls.copy(
                    shocks[block, j], 0, work, table[START, INPUTS] + controls, shocks.shape[2]
                )
                start = deviation[t % len(deviation), index, j]
                if len(deviation) > 1:
                    _extrapolate(
                        deviation[1 - t % 2, index, j], start, t < len(machine.constants) - 10
                    )
                fresh = j == 0 or machine.marks[0, SHAKEN] > 0
                steps = maximise(machine, t, (shared, separate, slots), space, start, fresh)
                most = steps if steps > most else most
                if len(weights) > 1:
                    add_to_mean(mean, work, value_row(table), weights[j], j == 0)
            if len(weights) > 1:
                take_mean(mean, values, index)
            else:
                move(work, value_row(table), values, index)
            if np.isnan(calls.dot(values, index, values, index)):
                for lane in range(LANES):
                    if np.isnan(values[regime, half, node, index % blocks * LANES + lane]):
                        return most, t, index * LANES + lane
        for regime in range(ranges[4], ranges[5]):
            series = coefficients[t if t <= kept else kept + 1 + t % 2, regime]
            if tables is None:
                _project(values[regime], fits[0], fits[1], series[0])
            elif t:
                expect(
                    machine,
                    mean,
                    tables,
                    t - max(ranges[0], 1),
                    fits,
                    values[regime],
                    series,
                    scratch,
                )
    return most, 0, -1


@inner
def _at_nodes(
    successors: Any, terms: Array, later: Array, first: int, last: int, found: Array
) -> Array:
    """The series at each node, in the regimes that those from `first` to `last` can lead to."""
    for regime in range(len(later)):
        needed = False
        for start in range(first, last + 1):
            for slot in range(successors.shape[1]):
                needed |= successors[start, slot] == regime
        if needed:
            multiply("NN", terms, later[regime], found[regime])
    return found


@inner
def _gather(successors: Any, later: Array, node: int, shared: Array) -> int:
    """Copy the series of each next regime, and count them."""
    slots = 0
    while slots < len(successors) and successors[slots] >= 0:
        source, target = later[successors[slots], node], shared[slots]
        for k in range(len(target)):
            target[k] = source[k]
        slots += 1
    return slots


@inner
def _project(values: Array, even: Array, odd: Array, series: Array) -> None:
    fold(values[0], values[1])
    for k in range(len(series)):
        series[k] = 0.0
    for half in range(2):
        matrix, part = (odd, series[even.shape[1] :]) if half else (even, series[: even.shape[1]])
        for i in range(0, len(matrix), 2):
            a, b, one, other = values[half, 0, i], values[half, 0, i + 1], matrix[i], matrix[i + 1]
            for k in range(len(part)):
                part[k] += a * one[k] + b * other[k]


@inner
def _extrapolate(latest: Array, before: Array, trend: bool) -> None:
    """Continuing the last two periods' controls in a line leaves most points one Newton step."""
    for j in range(len(latest)):
        for lane in range(LANES):
            before[j, lane] = latest[j, lane] + trend * (latest[j, lane] - before[j, lane])
