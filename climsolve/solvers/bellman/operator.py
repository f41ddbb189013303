"""One period's problem, compiled, with all that a core needs to solve it."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from climsolve.numerics import Array, Integers
from climsolve.solvers.bellman import series, stages
from climsolve.solvers.bellman.basis import Basis
from climsolve.solvers.bellman.box import Box
from climsolve.solvers.bellman.config import Induction
from climsolve.solvers.bellman.form import Form
from climsolve.solvers.bellman.stages import ADD, ADD_2, LAND, LAND_2, Stages
from climsolve.solvers.problem import Problem
from climsolve.symbolic.calculus import pairs
from climsolve.symbolic.emit import Stage
from climsolve.symbolic.expression import coefficient, symbol
from climsolve.symbolic.program import INPUTS, OUTPUTS, Program, compiled, lanes

FIXED, REDUCE, MOVING, DONE, REDUCED, LENGTH, SUMS, SHAKEN = range(8)
"""The columns of `Machine.marks`: where each tape starts, and the last ends; the first row of the
short series, and its length; the row of ADD's slot, or 0; whether the shocks move a fixed axis."""


class Rule(NamedTuple):
    """Outcomes of some shocks or draws, as (shock, outcome), and their probabilities."""

    outcomes: Array
    weights: Array


@dataclass(frozen=True, eq=False)
class Approximation:
    """How the value is represented and searched."""

    box: Box
    """With a row for each period, and one for after the last."""
    basis: Basis
    settings: Induction
    finest: Basis | None = None
    """The basis to compile for, so that one program serves several."""
    draws: Rule | None = None
    """If the search itself takes the certainty equivalent over them."""
    additive: bool = False
    """Whether the value is a plain sum of discounted utilities."""
    guards: tuple[tuple[int, int], ...] | None = None

    def form(self) -> Form:
        box, count = self.box, len(self.basis.degrees)
        shear = np.eye(count) if box.shear is None else box.shear.any(axis=0)
        sheared = tuple((a, b) for a, b in np.argwhere(shear).tolist() if a != b)
        terms = (self.finest or self.basis).term_list
        bounded = tuple(a for a in range(count) if self.basis.degrees[a])
        inside = self.draws is not None
        return Form(terms, box.logarithmic, sheared, bounded, inside, self.additive, self.guards)


class Machine(NamedTuple):
    """What the cores read of an operator."""

    table: Integers
    tapes: Any
    marks: Integers
    """A row for the search, and one for the report."""
    successors: Integers
    outcomes: Array
    """A row for each outcome of the draws: its weight, and then its values."""
    constants: Array
    lattice: Integers
    """The axis and the number of nodes (columns) of each of its dimensions."""
    last_step: float
    """A search ends with a step this short."""
    max_iterations: int


class Operator:
    """Without an approximation there is nothing to choose by, and the controls follow the plan."""

    def __init__(
        self,
        problem: Problem,
        plan: Array,
        ahead: Approximation | None = None,
        values: Mapping[str, Any] | None = None,
    ) -> None:
        """`values` are another operator's, and stand in for all numbers of the other three."""
        self.problem, self.ahead, self.reported = problem, ahead, stages.reported(problem)
        self.values = values or self._values(plan)
        form = ahead.form() if ahead else None
        built = Stages(problem, form)
        program = compiled(built.build, problem.key, form)
        basis = ahead.basis if ahead else Basis(())
        tapes, marks, self._rows = _tapes(program, built, basis) if ahead else _NO_TAPES
        self._rows = max(self._rows, program.layout.rows)
        self.machine = Machine(
            program.table,
            tapes,
            marks,
            problem.successors,
            np.vstack([*ahead.draws[::-1]]).T.copy() if ahead and ahead.draws else np.ones((1, 1)),
            program.constants(self.values, problem.periods),
            np.array([basis.lattice, basis.counts], np.int64).T.copy(),
            # Newton's error after a step is about the square of the step.
            math.sqrt(ahead.settings.tolerance) if ahead else 1.0,
            ahead.settings.max_iterations if ahead else 1,
        )

    def workspace(self) -> tuple[Array, Array]:
        """For one thread: the work array, and room for the short series of every outcome."""
        machine = self.machine
        cases = len(machine.outcomes) * machine.successors.shape[1]
        return lanes(self._rows), lanes(cases, machine.marks[0, LENGTH])

    def _values(self, plan: Array) -> dict[str, Any]:
        problem, values = self.problem, self.problem.values()
        columns = {"lower": problem.lower, "upper": problem.upper, "span": problem.span}
        columns["plan"] = plan
        if self.ahead:
            future = 1 - problem.population / problem.headcount[:-1]
            values["future"] = future
            for prefix, first in (("", 0), ("next_", 1)):
                box = self.ahead.box.rows(slice(first, first + problem.periods))
                columns.update({f"{prefix}centre": box.centre, f"{prefix}radius": box.radius})
                for axis in range(0 if box.shear is None else len(box.logarithmic)):
                    columns[f"{prefix}shear.{axis}"] = box.shear[:, axis]  # type: ignore[index]
        for name, table in columns.items():
            values.update({f"{name}.{i}": column for i, column in enumerate(table.T)})
        return values


_NO_TAPES = np.zeros(0, np.int32), np.zeros((2, 8), np.int64), 0
_made: dict[tuple[Program, Basis], tuple[Any, Integers, int]] = {}


def _tapes(program: Program, built: Stages, basis: Basis) -> tuple[Any, Integers, int]:
    """The tapes of the search and of the report, their marks, and the rows that they need."""
    if (program, basis) in _made:
        return _made[program, basis]
    problem, table, words, marks, free = (
        built.problem,
        program.table,
        list[int](),
        [],
        program.layout.rows,
    )
    parts = (LAND, ADD, problem.choices, 2), (LAND_2, ADD_2, problem.priced(), 1)
    for land, add, variables, order in parts:
        moving, given = built.moving(variables), table[add, INPUTS]
        factors, terms = built.factors(moving, order), built.compiled_terms(moving)
        tapes = series.Tapes({key: table[land, OUTPUTS] + k for k, key in enumerate(factors)}, free)
        starts, groups = [0], tapes.fixed(basis.term_list, moving)
        starts.append(len(tapes.words))
        first = given if terms else tapes.free
        rows = {
            term: tapes.write(groups.get(term, []), given + k if terms else None)
            for k, term in enumerate(terms or groups)
        }
        starts.append(len(tapes.words))
        if not terms:
            tapes.moving(rows, moving, order, given)
        slot = given + (len(terms) or len(pairs(len(moving), order)))
        shaken = not set(built.moving(problem.shocks)) <= set(moving)
        places = [len(words) + start for start in (*starts, len(tapes.words))]
        marks.append([*places, first, len(rows), slot if slot < table[add, OUTPUTS] else 0, shaken])
        words, free = [*words, *tapes.words], tapes.free
    if len(_made) > 64:
        _made.clear()
    return _made.setdefault((program, basis), (np.array(words, np.int32), np.array(marks), free))


@functools.cache
def mean_program() -> Program:
    """A certainty equivalent, a term at a time. Its one coefficient is the order.

    Stage 0 takes the first value; stage 1 a value, its weight and the sum so far; stage 2 the sum.
    """

    def build() -> list[Stage]:
        first, value, weight, before, total = map(
            symbol, ("first", "value", "weight", "before", "total")
        )
        exponent = coefficient(0)
        term = weight * np.expm1(exponent * (value - first))
        return [
            Stage([first], [0.0]),
            Stage([value, weight, before], [before + term]),
            Stage([total], [first + np.log1p(total) * (1 / exponent)]),
        ]

    return compiled(build)
