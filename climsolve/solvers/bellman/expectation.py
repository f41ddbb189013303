"""The certainty equivalent over the draws, taken once a period and not within each search.

That needs states that move by themselves, which form the basis's lattice, and draws that only shift
the other states' positions, by amounts that the lattice determines. The value after the decision
is then a series in where those others would land without the draws. Independent draws are taken in
turn where they can be, since power means of one order nest.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from climsolve.numerics import Array, Integers, chebyshev
from climsolve.numerics.jit import inner
from climsolve.numerics.views import multiply, shaped
from climsolve.solvers.bellman.basis import Basis
from climsolve.solvers.bellman.box import Box
from climsolve.solvers.bellman.operator import Machine, Rule
from climsolve.solvers.bellman.search import add_to_mean, lattice_terms, take_mean
from climsolve.solvers.problem import REGIME, Problem
from climsolve.symbolic.expression import symbols
from climsolve.symbolic.vectors import LANES

_PROBES = 24


class Turn(NamedTuple):
    draws: tuple[int, ...]
    """Those that it averages over."""
    settles: tuple[int, ...]
    """The lattice's axes that stand for next period's states before it, and this one's after."""


def self_moving(problem: Problem) -> tuple[int, ...]:
    """The states whose laws hold nothing but each other, the draws and constants."""
    states = [one.label for one in problem.states]
    allowed = {*problem.constants, *(draw.label for draw in problem.draws)}
    needs = [set(symbols([law])) - allowed for law in problem.transition.values()]
    kept = set(states) - {one.label for one in problem.priced()}
    while unsound := {
        s for s, need in zip(states, needs, strict=True) if s in kept and need - kept
    }:
        kept -= unsound
    return tuple(axis for axis, label in enumerate(states) if label in kept)


def turns(
    problem: Problem, plan: Array, box: Box, lattice: Sequence[int], rule: Rule
) -> list[Turn]:
    """In the order in which they are taken, or none if the draws do more than shift.

    It is found by trial, at random points of the box and random outcomes of `rule`.
    """
    random, count = np.random.default_rng(0), len(problem.transition)
    periods = np.unique(np.linspace(0, problem.periods - 1, 40).astype(int))
    centres = [problem.constants[f"centre.{draw.label}"] for draw in problem.draws]
    varying = np.max(box.radius > 1e-7 * (1 + abs(box.centre)), axis=0)

    def probe() -> tuple[Array, Array, Array, Array]:
        outcomes = rule.outcomes[:, random.integers(len(rule.weights), size=_PROBES)]
        regimes = random.integers(len(problem.successors), size=_PROBES)
        z = random.uniform(-1, 1, (count, _PROBES)) * varying[:, None]
        return (
            z,
            random.uniform(0, 0.05, (len(problem.controls), _PROBES)),
            regimes.astype(float),
            outcomes,
        )

    def effect(case: Sequence[Array], draws: Sequence[int]) -> tuple[Array, Array]:
        """Where the states land, and how much of that is due to some of the draws."""
        z, share, regimes, outcomes = case
        middle = (problem.lower + problem.upper)[periods, :, None] / 2
        controls = plan[periods, :, None] * (1 - share) + share * middle
        calm = [centres[k] if k in draws else row for k, row in enumerate(outcomes)]
        with_them, without = (
            _landing(problem, box, periods, z, controls, values, regimes)
            for values in (outcomes, calm)
        )
        return with_them, with_them - without

    def compared(axes: Sequence[int], draws: Sequence[int]) -> tuple[Any, Any, Any]:
        """Between two cases that share only these: which landings differ, which effects do, and
        which effects there are."""
        one, other = probe(), probe()
        other[0][list(axes)], other[3][list(draws)] = one[0][list(axes)], one[3][list(draws)]
        (a, change), (b, other_change) = effect(one, draws), effect(other, draws)
        noise = 1e-9 * (1 + abs(a) + abs(b))
        found = (
            np.asarray((abs(gap) > noise).any(axis=(0, 2)))
            for gap in (a - b, change - other_change, change)
        )
        return next(found), next(found), next(found)

    draws, axes, found = list(range(len(problem.draws))), list(lattice), []
    if compared(axes, draws)[1].any():
        return []
    for k in draws[:-1]:
        if not compared([], [k])[1].any():
            found.append(Turn((k,), ()))
            draws.remove(k)
    for k in draws[::-1]:
        moved = [axis for axis in axes if compared([], [k])[2][axis]]
        landings, effects, _ = compared(moved, [k])
        if len(draws) > 1 and not (landings[moved].any() or effects.any()):
            found.append(Turn((k,), tuple(moved)))
            draws.remove(k)
            axes = [axis for axis in axes if axis not in moved]
    return [*found, Turn(tuple(draws), tuple(axes))]


def _landing(
    problem: Problem,
    box: Box,
    periods: Integers,
    z: Array,
    controls: Array,
    draws: Any,
    regimes: Any = 0.0,
) -> Array:
    chance = {**dict(zip(problem.draws, draws, strict=True)), REGIME: regimes}
    states = problem.following(box.rows(periods).states(z), controls, chance, periods)
    return box.rows(periods + 1).positions(states)


class Expectation:
    def __init__(
        self,
        problem: Problem,
        plan: Array,
        box: Box,
        basis: Basis,
        order: Sequence[Turn],
        rule: Callable[[Sequence[int]], Rule],
    ) -> None:
        """`rule` gives the outcomes of some of the draws, with the others at their centres."""
        self._problem, self._plan, self._box, self._basis = problem, plan, box, basis
        self._turns = [(turn, rule(turn.draws)) for turn in order]
        self._calm = rule(())
        half, even, _ = basis.design()
        terms = chebyshev.matrix(basis.orders, half)
        number = {term: k for k, term in enumerate(map(tuple, basis.orders.tolist()))}
        # Shifting one axis takes each term to those of a lower order on it, lowest first.
        links = [
            (axis, k, number[(*term[:axis], m, *term[axis + 1 :])], term[axis], m)
            for axis in range(len(basis.degrees))
            for term, k in sorted(number.items(), key=lambda item: item[0][axis])
            for m in range(term[axis])
        ]
        self._fixed = (
            np.concatenate([rule.weights for _, rule in self._turns]),
            np.cumsum([0, *(len(rule.weights) for _, rule in self._turns)]),
            np.array(links, np.int64).reshape(-1, 5),
            np.array(basis.free),
            *np.split(terms, [even.shape[1]]),
            basis.lattice_fit,
        )

    def tables(self, periods: range) -> tuple[Any, ...]:
        """For `expect`. First, as (period, axis, outcome and node): each landing or shift."""
        rows, nodes, problem, parts = np.array(periods, int), self._basis.nodes, self._problem, []
        states, later = self._box.rows(rows).states(nodes), self._box.rows(rows + 1)
        outcomes = np.hstack([self._calm.outcomes, *(rule.outcomes for _, rule in self._turns)])
        chance = dict(zip(problem.draws, outcomes[..., None, None], strict=True))
        laws = problem.at(
            problem.transition.values(),
            problem.place(states, self._plan[rows, :, None], chance),
            rows,
        )
        places = np.empty((len(rows), len(nodes), outcomes.shape[1], nodes.shape[1]))
        for axis, (law, log) in enumerate(zip(laws, later.logarithmic, strict=True)):
            places[:, axis].swapaxes(0, 1)[:] = np.log(law) if log else law
        moves = (places[:, :, 1:] - places[:, :, :1]).reshape(
            len(rows), len(nodes), (outcomes.shape[1] - 1) * nodes.shape[1]
        )
        moves = (moves if later.shear is None else later.shear @ moves) / later.radius[..., None]
        calm = (places[:, :, 0] - later.centre[..., None]) / later.radius[..., None]
        for turn, rule in self._turns:
            origin = np.where(np.isin(range(len(nodes)), turn.settles)[:, None], calm, nodes)
            parts.append(np.tile(origin, len(rule.weights)))
        return moves + np.concatenate(parts, axis=2), *self._fixed

    def scratch(self) -> Array:
        """For one thread."""
        nodes, (_, _, _, degrees, even_terms, *_) = self._basis.nodes.shape[1], self._fixed
        rows = nodes * max(len(rule.weights) for _, rule in self._turns)
        width = max(nodes, len(self._basis.orders), even_terms.shape[1], (degrees.max() + 2) ** 2)
        return np.empty((4, rows * width))


@inner
def expect(
    machine: Machine,
    mean: Any,
    tables: Any,
    period: int,
    fits: Any,
    values: Array,
    series: Array,
    scratch: Array,
) -> None:
    """From `values` (half, node, pair) at the start of the next period to the `series` (node, term)
    after this period's decision. That is a series on the lattice too."""
    landings, weights, edges, links, degrees, even_terms, odd_terms, lattice_fit = tables
    (nodes, terms), (evens, pairs) = series.shape, even_terms.shape
    for turn in range(len(edges)):
        fold(values[0], values[1])
        at_nodes = shaped(scratch[0], (terms, nodes))
        multiply("TT", fits[0], values[0], at_nodes[:evens])
        multiply("TT", fits[1], values[1], at_nodes[evens:])
        multiply("NT", lattice_fit, at_nodes, series)
        if turn == len(edges) - 1:
            break
        outcomes = edges[turn + 1] - edges[turn]
        rows, first = outcomes * nodes, edges[turn] * nodes
        mixing = shaped(scratch[0], (nodes, rows))
        lattice_terms(machine.lattice, landings[period], first, mixing, scratch[1])
        mixed = shaped(scratch[1], (terms, rows))
        multiply("TN", series, mixing, mixed)
        for axis in range(len(degrees)):
            count = degrees[axis] + 1
            table = shaped(scratch[2], (count, count + 1, rows))
            _shift(axis, landings[period, axis][first : first + rows], links, mixed, table)
        plus, minus = shaped(scratch[2], (rows, pairs)), shaped(scratch[3], (rows, pairs))
        multiply("TN", mixed[:evens], even_terms, plus)
        multiply("TN", mixed[evens:], odd_terms, minus)
        fold(plus, minus)
        for half in range(2):
            source, blocks = minus if half else plus, nodes * pairs // LANES
            for block in range(blocks):
                for j in range(outcomes):
                    add_to_mean(mean, source, j * blocks + block, weights[edges[turn] + j], j == 0)
                take_mean(mean, values[half], block)


@inner
def fold(one: Array, other: Array) -> None:
    """Replace them by their sum and their difference."""
    for row in range(len(one)):
        a, b = one[row], other[row]
        for i in range(len(a)):
            a[i], b[i] = a[i] + b[i], a[i] - b[i]


@inner
def _shift(axis: int, shifts: Array, links: Integers, mixed: Array, table: Array) -> None:
    """Make each column of `mixed` the series at a position that is further along one axis."""
    count, largest = len(shifts), 0.0
    for i in range(count):
        largest = max(largest, abs(shifts[i]))
    if largest < 1e-14 or len(table) == 1:
        return
    # table[n, m] is the part of T_m(z) in T_n(z + shift), by the polynomials' recurrence.
    for n in range(len(table)):
        for m in range(min(n + 3, table.shape[1])):
            row = table[n, m]
            if m >= n:
                for i in range(count):
                    row[i] = m == n
            elif n == 1:
                for i in range(count):
                    row[i] = shifts[i]
            else:
                same, above, older = table[n - 1, m], table[n - 1, m + 1], table[n - 2, m]
                below, factor = (
                    table[n - 1, max(m - 1, 0)],
                    0.0 if m == 0 else 2.0 if m == 1 else 1.0,
                )
                for i in range(count):
                    row[i] = 2 * shifts[i] * same[i] + above[i] + factor * below[i] - older[i]
    for link in range(len(links)):
        if links[link, 0] == axis:
            source, target = mixed[links[link, 1]], mixed[links[link, 2]]
            part = table[links[link, 3], links[link, 4]]
            for i in range(count):
                target[i] += part[i] * source[i]
