"""One period's problem as the stages of a program.

Unless it is `additive`, a value is the logarithm of the constant reward (plus shift) that is as
good as the stream to come. That form covers every utility, and is close to linear in log capital.

The series of the next period's value is not part of the program. LAND gives the polynomials on each
axis, a tape sums the series and its derivatives, and ADD takes them from there.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from climsolve.preferences.aggregator import isoelastic
from climsolve.solvers.bellman import series, switching
from climsolve.solvers.bellman.form import Form
from climsolve.solvers.bellman.step import REACH, Carried, Range, newton_step
from climsolve.solvers.problem import BONUS, PULSE, REGIME, Problem, centre, marginal
from climsolve.symbolic.calculus import derivative, jet, pairs, substitute, taylor
from climsolve.symbolic.emit import Stage
from climsolve.symbolic.expression import (
    ONE,
    ZERO,
    Expression,
    Value,
    larger,
    pick,
    select,
    smaller,
    symbol,
    symbols,
)

PERIOD, PLACE, STATE, START, TRY, LAND, ADD, STEP, LOCATE, CHOSEN, LAND_2, ADD_2, REPORT = range(13)
"""The stages, from the outermost loop inward.

PLACE   a position in the box -> the states there
STATE   the states and the regime
START   the controls' last deviation from the plan, and the shocks -> the search's first point
TRY     the search's point
LAND    one outcome of the draws -> the polynomials where the next states land
ADD     the series there, for one next regime -> the running sums of the certainty equivalent
STEP    those sums -> the next point, the step's size, the value, the deviation from the plan
LOCATE  the states, the regime and the shocks once more -> the position in the box
CHOSEN  the controls that were found. LAND_2 and ADD_2 then give the marginal values
REPORT  those sums, the draws as made, and `LUCK` -> the next states and regime, and `reported`
"""
_MOST_COMPILED = 130
_SLACK = 1.5
"""In radii, how far a guard lets a state go. A guard that binds distorts the value."""
_ZEROS = {PULSE: 0.0, BONUS: 0.0}


def reported(problem: Problem) -> list[str]:
    return [*problem.controls, *problem.outputs, "reward", "value", "outside", "_improbable"]


class Stages:
    """Without a `form` there is nothing to choose by, and the controls follow the plan."""

    def __init__(self, problem: Problem, form: Form | None) -> None:
        self.problem, self.form = problem, form
        limits = (_symbols(name, len(problem.controls)) for name in ("lower", "upper", "span"))
        self.bounds = [Range(*limit) for limit in zip(*limits, strict=True)]

    @functools.cached_property
    def caps(self) -> list[int]:
        assert self.form
        return [max(column) for column in zip(*self.form.terms, strict=True)]

    def moving(self, variables: Sequence[Expression]) -> list[int]:
        """The axes of the series that depend on these, with the highest degree last."""
        assert self.form
        caps, labels = self.caps, {variable.label for variable in variables}
        direct = [not labels.isdisjoint(symbols([law])) for law in self.problem.transition.values()]
        axes = {a for a, moved in enumerate(direct) if moved}
        axes |= {a for a, b in self.form.sheared if direct[b]}
        return sorted((axis for axis in axes if caps[axis]), key=lambda axis: (caps[axis], axis))

    def compiled_terms(self, moving: Sequence[int]) -> list[series.Term]:
        """Those of the short series if ADD takes its coefficients, and none if it takes its jet."""
        assert self.form
        terms = series.short(self.form.terms, moving)
        return terms if len(terms) <= _MOST_COMPILED else []

    def factors(self, moving: Sequence[int], order: int) -> list[series.Factor]:
        """In the order of the outputs of LAND."""
        taped = [
            a for a in range(len(self.caps)) if a not in moving or not self.compiled_terms(moving)
        ]
        each = ((a, n) for a in taped for n in range(1, self.caps[a] + 1))
        counted = ((a, n, min(n, order * (a in moving))) for a, n in each)
        return [series.UNIT, *((a, n, d) for a, n, most in counted for d in range(most + 1))]

    def build(self) -> list[Stage]:
        problem, count = self.problem, len(self.problem.controls)
        position = _symbols("position", len(problem.transition))
        plan, deviation, best = (_symbols(name, count) for name in ("plan", "deviation", "best"))
        ranges = self._ranges(plan)
        start = [r.clip(p + d) for p, d, r in zip(plan, deviation, ranges, strict=True)]
        first = [r.clip(p) for p, r in zip(plan, ranges, strict=True)]
        now = Carried(problem.choices, best, symbol("best_value"), symbol("reach"))
        after, size, predicted, places = now, 0.0, 0.0, []
        ahead, sums, anchors = [Stage([], [])] * 2, list[Expression](), dict[Expression, Value]()
        if self.form:
            ahead, sums, later, anchors = self._look_ahead(problem.choices, 2)
            (searched,) = substitute([self._value(later)], _ZEROS)
            after, size, predicted = newton_step(searched, now, ranges)
            places = self.form.places(position)
        moved = [x - p for x, p in zip(after.controls, plan, strict=True)]
        return [
            Stage([], []),
            Stage(position, places),
            Stage([*problem.states, REGIME], []),
            Stage([*deviation, *problem.shocks], Carried(start, first, -np.inf, REACH).flat()),
            Stage(now.flat(), []),
            *ahead,
            Stage(sums, _settled([*after.flat(), size, predicted, *moved], anchors)),
            *self._report(ranges),
        ]

    def _report(self, ranges: Sequence[Range]) -> list[Stage]:
        """On symbols of their own, so that the search computes nothing for their sake."""
        problem, form, priced = self.problem, self.form, self.problem.priced()
        outputs: list[Value] = [*problem.outputs.values()]
        ahead, sums, anchors = [Stage([], [])] * 2, list[Expression](), dict[Expression, Value]()
        value, farthest, z = ZERO, ZERO, []
        if form:
            ahead, sums, later, anchors = self._look_ahead(priced, 1)
            value = self._value(later)
            worth = symbol("population") / derivative(value, BONUS)
            outputs = substitute(
                outputs, {marginal(v): derivative(value, v) * worth for v in priced}
            )
            z = form.positions(problem.states, "")
            held = [
                2 * ((u <= r.lower) & (u > full.lower) | (u >= r.upper) & (u < full.upper))
                for u, r, full in zip(problem.choices, ranges, self.bounds, strict=True)
                if r is not full and form.guards
            ]
            farthest = functools.reduce(larger, [*(abs(z[a]) for a in form.bounded), *held], ZERO)
        made = [symbol(f"made.{draw.label}") for draw in problem.draws]
        laws = substitute(problem.transition.values(), dict(zip(problem.draws, made, strict=True)))
        results = [
            *problem.choices,
            *outputs,
            problem.reward,
            value,
            farthest,
            switching.improbable(problem),
        ]
        stages = [
            Stage([*problem.states, REGIME, *problem.shocks], z),
            Stage(problem.choices, []),
            *ahead,
            Stage(
                [*sums, *made, switching.LUCK],
                _settled([*laws, switching.next_regime(problem), *results], anchors),
            ),
        ]
        own: dict[Expression, Value] = {
            one: symbol(f"again.{one.label}") for stage in stages for one in stage.inputs
        }
        return [Stage([own[one] for one in s.inputs], substitute(s.outputs, own)) for s in stages]

    def _look_ahead(
        self, variables: Sequence[Expression], order: int
    ) -> tuple[list[Stage], list[Expression], Value, dict[Expression, Value]]:
        """LAND and ADD, the next stage's inputs, and the certainty equivalent with its anchors."""
        problem, form = self.problem, self.form
        assert form
        draws = problem.draws if form.inside else ()
        laws = problem.transition.values()
        laws = laws if form.inside else substitute(laws, {d: centre(d) for d in problem.draws})  # type: ignore[assignment]
        z = [select(symbol("future") > 0, one, 0.0) for one in form.positions([*laws], "next_")]
        moving, straight = self.moving(variables), form.guards is not None
        tables = [
            series.polynomials(*both, straight)
            for both in zip(substitute(z, _ZEROS), self.caps, strict=True)
        ]

        def factor(key: series.Factor) -> Value:
            return ONE if key == series.UNIT else tables[key[0]][key[1]][key[2]]

        land = Stage(draws, [factor(key) for key in self.factors(moving, order)])
        terms = self.compiled_terms(moving)
        given = _symbols("series", len(terms) or len(pairs(len(moving), order)))
        entries = _symbols("entry", len(pairs(len(moving), order))) if terms else given
        later, anchors = taylor(entries, [z[axis] for axis in moving], "anchor")
        if terms:
            short = dict(zip(terms, given, strict=True))
            found = series.contract(
                short, moving, order, lambda ps: sum(v * factor(f) for v, f in ps)
            )
            anchors.update(
                {e: ZERO if v is None else v for e, v in zip(entries, found, strict=True)}
            )
        if not draws and not problem.switches:
            return [land, Stage(given, [])], [], later, anchors

        # Utilities are summed relative to the first outcome's, so that none overflows.
        exponent, count = symbol("risk_order"), len(pairs(len(variables), order))
        slot, weight, is_first = symbol("slot"), symbol("weight"), symbol("is_first")
        sums, totals = _symbols("sum", 1 + count), _symbols("total", 1 + count)
        reference = select(is_first, entries[0], sums[0])
        chance = pick(slot, dict(enumerate(switching.chances(problem))))
        term = weight * chance * np.expm1(exponent * (later - reference)) * (1 / exponent)
        parts = zip(_settled(jet(term, variables, order), anchors), sums[1:], strict=True)
        added = [
            *_settled([reference], anchors),
            *(part + select(is_first, 0.0, total) for part, total in parts),
        ]
        total, anchors = taylor(totals[1:], variables, "place")
        equivalent = totals[0] + np.log1p(exponent * total) * (1 / exponent)
        add = Stage([*given, slot, weight, is_first, *sums], added)
        return [land, add], totals, equivalent, anchors

    def _value(self, later: Value) -> Value:
        assert self.form
        future, exponent = symbol("future"), symbol("time_order")
        log_reward = self.problem.log_reward()
        if self.form.additive:
            now = symbol("population") * isoelastic(log_reward, exponent)
            return now + symbol("discount") * later
        # The power mean of the two, relative to the later one.
        later = select(future > 0, later, log_reward)
        return later + np.log1p((1 - future) * np.expm1(exponent * (log_reward - later))) * (
            1 / exponent
        )

    def _ranges(self, plan: Sequence[Expression]) -> list[Range]:
        """The bounds, narrowed by the guards. A guarded state is linear in its control."""
        problem, form, ranges = self.problem, self.form, list(self.bounds)
        planned = {**dict(zip(problem.choices, plan, strict=True)), **_ZEROS}
        planned.update({draw: centre(draw) for draw in problem.draws})
        for j, axis in (form and form.guards) or ():
            assert form
            laws, full = [*problem.transition.values()], ranges[j]
            *laws, slope = substitute([*laws, derivative(laws[axis], problem.choices[j])], planned)
            offsets = form.offsets(laws, "next_")
            middle = symbol(f"next_centre.{axis}") - form.predicted(offsets, axis, "next_")
            reach = symbol(f"next_radius.{axis}") * _SLACK
            ends = [
                np.exp(middle) * np.exp(r) if form.logarithmic[axis] else middle + r
                for r in (-reach, reach)
            ]
            one, other = (full.clip(plan[j] + (end - laws[axis]) * (1 / slope)) for end in ends)
            works = (symbol("future") > 0) & (abs(slope) > 0) & (abs(one - other) >= 0)
            lower = select(works, smaller(one, other), full.lower)
            upper = select(works, larger(one, other), full.upper)
            narrow = (upper - lower) < 0.1 * full.span
            span = select(narrow, 10 * (upper - lower) + 1e-9 * full.span, full.span)
            ranges[j] = Range(lower, upper, span)
        return ranges


def _symbols(name: str, count: int) -> list[Expression]:
    return [symbol(f"{name}.{i}") for i in range(count)]


def _settled(roots: Sequence[Value], anchors: dict[Expression, Value]) -> list[Expression]:
    return substitute(substitute(roots, anchors), _ZEROS)
