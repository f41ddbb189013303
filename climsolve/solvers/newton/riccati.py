"""One period of differential dynamic programming, backward and forward, as expressions.

Going backward, a quadratic model of the value gives a linear rule for the controls: for each, its
response to every state, and last its own step. Going forward follows that rule. Second derivatives
are differences of slopes, since exact ones would make the code grow with the square of the states.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

from climsolve.solvers.newton.search import REACH
from climsolve.solvers.newton.welfare import flow
from climsolve.solvers.problem import BONUS, PULSE, Problem, marginal
from climsolve.symbolic.calculus import derivative, substitute
from climsolve.symbolic.emit import Stage
from climsolve.symbolic.expression import (
    ZERO,
    Expression,
    Value,
    larger,
    select,
    smaller,
    symbol,
    symbols,
)

FIXED, PERIOD, POINT, SLOPES, RULE, AHEAD = range(6)
"""The stages.

FIXED   the share of the step, and the constants that all periods share
PERIOD  the other constants
POINT   the states and controls -> each of them nudged
SLOPES  a point, and the next value's gradient -> the next states; the slopes in the point, the
        pulse and the reward; the flow of welfare; the outputs, the reward and the limits
RULE    the next value's gradient and Hessian; the next states and slopes with each variable nudged,
        and with none -> this period's gradient and Hessian, the rule, the gain that it promises
AHEAD   the states, the last point and its rule -> the next states, the controls, the flow
"""

Matrix = list[list[Value]]


class Period:
    def __init__(self, problem: Problem, numbers: Sequence[str], paths: Sequence[str]) -> None:
        self.problem, self.states = problem, len(problem.transition)
        self.numbers, self.paths = [*map(symbol, numbers)], [*map(symbol, paths)]
        self.variables = [*problem.states, *problem.choices]
        self.point = self._symbols("point", len(self.variables))
        self.limits = [
            [symbol(f"{name}.{j}") for name in ("lower", "upper", "span")]
            for j in range(len(problem.controls))
        ]
        self.calm = {PULSE: 0.0, BONUS: 0.0, **problem.calm()}

    def build(self) -> list[Stage]:
        nudges = [1e-7 * select(x == 0, 1e-2, abs(x)) for x in self.point[: self.states]]
        for u, (low, high, span) in zip(self.point[self.states :], self.limits, strict=True):
            # Just above its bound, a power of a control bends within far less than the usual nudge.
            near = larger(smaller(0.1 * (u - low), 1e-7 * span), 1e-11 * span)
            nudge = select(u > low, near, 1e-7 * span) * (low < high)
            nudges.append(select(u + nudge > high, -nudge, nudge))
        nudged = [x + nudge for x, nudge in zip(self.point, nudges, strict=True)]
        factors = [
            select(y == x, 0.0, 1 / (y - x)) for x, y in zip(self.point, nudged, strict=True)
        ]
        return [
            Stage([symbol("share"), *self.numbers], []),
            Stage(self.paths, []),
            Stage(self.point, nudged),
            self._slopes(),
            self._backward(factors),
            self._forward(),
        ]

    @staticmethod
    def _symbols(name: str, count: int) -> list[Expression]:
        return [symbol(f"{name}.{i}") for i in range(count)]

    def _slopes(self) -> Stage:
        problem, costates = self.problem, self._symbols("costate", self.states)
        laws, worth, variables = [*problem.transition.values()], flow(problem), self.variables
        hamiltonian = worth + _dot(costates, laws)
        slopes = {one: derivative(hamiltonian, one) for one in (*variables, PULSE, BONUS)}
        per_head = symbol("population") / slopes[BONUS]
        prices = {marginal(one): slopes[one] * per_head for one in problem.priced()}
        outputs = [*substitute(problem.outputs.values(), prices), problem.reward]
        outputs += problem.limits.values()
        found = substitute([*laws, *slopes.values(), worth, *outputs], self.calm)
        return Stage([*variables, *costates], found)

    def _forward(self) -> Stage:
        problem, n = self.problem, self.states
        states, last = self._symbols("state", n), self._symbols("last", len(self.point))
        moves = [*(x - old for x, old in zip(states, last, strict=False)), symbol("share")]
        rule = [self._symbols(f"rule.{j}", n + 1) for j in range(len(self.limits))]
        controls = []
        for old, row, (low, high, span) in zip(last[n:], rule, self.limits, strict=True):
            u, near = old + _dot(row, moves), 1e-14 * span  # land on a bound, not within rounding
            controls.append(select(u < low + near, low, select(u > high - near, high, u)))
        chosen = {**self.calm, **dict(zip(self.variables, [*states, *controls], strict=True))}
        *laws, worth = substitute([*problem.transition.values(), flow(problem)], chosen)
        return Stage(
            [*states, *last, *(one for row in rule for one in row)], [*laws, *controls, worth]
        )

    def _backward(self, factors: Sequence[Value]) -> Stage:
        n, size = self.states, len(self.point)
        value = [[symbol(f"value.{min(i, k)}.{max(i, k)}") for k in range(n + 1)] for i in range(n)]
        places = [*((i, n) for i in range(n)), *((i, k) for i in range(n) for k in range(i, n))]
        *nudged, base = given = [self._symbols(f"given.{v}", n + size) for v in range(size + 1)]
        changes = [
            [(a - b) * factor for a, b in zip(row, base, strict=True)]
            for row, factor in zip(nudged, factors, strict=True)
        ]
        model = self._model(changes, base[n:], value)
        rule = self._rule(model[n:])
        columns = [*zip(*rule, strict=True)]
        # What the rule leaves of each control's slope: by state, and last by itself.
        left = [
            [row[k if k < n else -1] + _dot(row[n:-1], column) for row in model[n:]]
            for k, column in enumerate(columns)
        ]
        earlier = [
            model[i][k if k < n else -1]
            + _dot(model[i][n:-1], columns[k])
            + _dot(columns[i], left[k])
            for i, k in places
        ]
        return Stage(
            [*(value[i][k] for i, k in places), *(one for row in given for one in row)],
            [*earlier, *(one for row in rule for one in row), _dot(base[2 * n :], columns[n])],
        )

    def _model(self, changes: Matrix, slopes: Sequence[Value], value: Matrix) -> Matrix:
        """The Hessian of this period's and the later value in the point, and last the gradient."""
        n, needs = self.states, [symbols([law]) for law in self.problem.transition.values()]
        moves = [
            [one if variable.label in need else ZERO for one, need in zip(row, needs, strict=False)]
            for row, variable in zip(changes, self.variables, strict=True)
        ]
        later = [[_dot(row[:-1], column) for row in value] for column in moves]

        def entry(k: int, i: int) -> Value:
            """A control's own slope is the more precise, even at a bound."""
            own = changes[k][n + i]
            return (own if i >= n else 0.5 * (own + changes[i][n + k])) + _dot(moves[k], later[i])

        places = range(len(slopes))
        return [[*(entry(*sorted((i, k))) for k in places), slopes[i]] for i in places]

    def _rule(self, rows: Matrix) -> Matrix:
        """The best for the model. In turn, the control that passes a bound furthest is held."""
        controls, held = self.point[self.states :], [ZERO] * len(rows)
        free = [
            select(row[-1] > 0, u < high, u > low)
            for row, u, (low, high, _) in zip(rows, controls, self.limits, strict=True)
        ]
        for _ in controls:
            steps, excess, ends = [row[-1] for row in self._solved(rows, free, held)], [], []
            for u, step, (low, high, span) in zip(controls, steps, self.limits, strict=True):
                ends.append(select(step > 0, high, low) - u)
                excess.append((abs(step) - abs(ends[-1])) * (1 / span))
            worst = functools.reduce(larger, excess, ZERO)
            for j, beyond in enumerate(excess):
                stopped = (beyond > 0) & (beyond >= worst) & free[j]
                free[j], held[j] = free[j] - stopped, select(stopped, ends[j], held[j])
        return self._solved(rows, free, held)

    def _solved(self, rows: Matrix, free: Sequence[Value], held: Sequence[Value]) -> Matrix:
        """Gaussian elimination. Each pivot is made positive, and keeps its step within reach."""
        n, count, table, inverses = self.states, len(rows), [], []
        for j, row in enumerate(rows):
            bends = [select(free[j] & free[k], -row[n + k], j == k) for k in range(count)]
            pull = select(free[j], row[-1] + _dot(row[n:-1], held), held[j])
            table.append([*bends, *(select(free[j], one, 0.0) for one in row[:n]), pull])
        for k, row in enumerate(table):
            least = abs(row[-1]) * (1 / REACH) * (1 / self.limits[k][2]) * free[k] + 1e-300
            inverses.append(1 / larger(abs(row[k]), least))
            for other in table[k + 1 :]:
                factor = other[k] * inverses[k]
                other[:] = [a - factor * b for a, b in zip(other, row, strict=True)]
        rule: Matrix = []
        for k in reversed(range(count)):
            known = [_dot(table[k][k + 1 : count], [r[i] for r in rule]) for i in range(n + 1)]
            rule.insert(
                0, [(a - b) * inverses[k] for a, b in zip(table[k][count:], known, strict=True)]
            )
        return rule


def _dot(a: Sequence[Value], b: Sequence[Value]) -> Value:
    return sum((x * y for x, y in zip(a, b, strict=True)), ZERO)
