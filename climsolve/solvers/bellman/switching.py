"""The changes of regime, as expressions."""

from __future__ import annotations

import functools

import numpy as np

from climsolve.solvers.problem import REGIME, Problem
from climsolve.symbolic.expression import ONE, ZERO, Value, larger, pick, select, smaller, symbol

LUCK = symbol("luck")
"""Uniform on (0, 1): it picks the next regime. Its negative makes rare switches more common."""


def _switching(problem: Problem) -> list[Value]:
    """The probability of each of a regime's `successors` but itself."""
    return [
        pick(REGIME, {r: problem.switches.get((r, to), ZERO) for r, to in enumerate(column)})
        for column in problem.successors.T[1:].tolist()
    ]


def chances(problem: Problem) -> list[Value]:
    """Of all successors. In the box's far corners a formula may leave [0, 1], and is held to it."""
    leaving = [smaller(larger(chance, ZERO), ONE) for chance in _switching(problem)]
    return [larger(1 - sum(leaving, ZERO), ZERO), *leaving]


def improbable(problem: Problem) -> Value:
    """How far the probabilities are from possible."""
    chances = _switching(problem)
    return functools.reduce(larger, [sum(chances, ZERO) - 1, *(-c for c in chances)], ZERO)


def next_regime(problem: Problem) -> Value:
    odds = [select(LUCK < 0, np.sqrt(chance), chance) for chance in chances(problem)]
    left, chosen = abs(LUCK) * sum(odds), REGIME
    for slot in range(1, len(odds)):
        targets = {r: max(to, 0) for r, to in enumerate(problem.successors[:, slot])}
        hit = (left >= 0) & (left < odds[slot]) & (abs(LUCK) < 1)
        chosen, left = select(hit, pick(REGIME, targets), chosen), left - odds[slot]
    return chosen
