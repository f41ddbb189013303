"""A planning problem in discrete time, as the solvers see it.

In each period the planner sees the state, the regime and the `shocks`, and chooses the controls
within their bounds. Each of `population` people gets `reward`. Then the `draws` are made, and the
regime may switch. Preferences say what a stream of rewards is worth.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from climsolve.numerics import Array, Integers
from climsolve.preferences.aggregator import order
from climsolve.preferences.utilities import Preferences
from climsolve.symbolic.calculus import evaluate, substitute
from climsolve.symbolic.expression import (
    ZERO,
    Expression,
    Value,
    fingerprint,
    select,
    symbol,
    symbols,
)

REGIME = symbol("regime")
"""The number of the current regime, from 0."""
PULSE = symbol("p.pulse")
"""Zero. Equations add it where something is to be priced, such as to emissions."""
BONUS = symbol("bonus")
"""Zero, and added to the reward, to give its marginal value."""


def state(name: str) -> Expression:
    return symbol(f"x.{name}")


def control(name: str) -> Expression:
    return symbol(f"u.{name}")


def marginal(variable: Expression) -> Expression:
    """For outputs: the gain from a unit of a state or of `PULSE`, in population times reward."""
    return symbol(f"marginal.{variable.label}")


def centre(draw: Expression) -> Expression:
    """The constant that a draw is on the central path."""
    return symbol(f"centre.{draw.label}")


@dataclass(frozen=True, eq=False)
class Problem:
    transition: Mapping[str, Expression]
    """Each state's next value, by name."""
    controls: tuple[str, ...]
    reward: Expression
    outputs: Mapping[str, Expression]
    constants: Mapping[str, Any]
    """The value of every other symbol: a number, or one for each period."""
    initial: Array
    lower: Array
    """With `upper` and `guess`: one row for each period, one column for each control."""
    upper: Array
    guess: Array
    years: np.ndarray
    population: Array
    discount: Array
    """The factor from each period to the next."""
    preferences: Preferences
    source: str
    """Where the equations stand, for messages."""
    shocks: tuple[Expression, ...] = ()
    """Seen before the decision. Each is 1 where there is no risk."""
    draws: tuple[Expression, ...] = ()
    regimes: tuple[str, ...] = ()
    switches: Mapping[tuple[int, int], Expression] = field(default_factory=dict)
    """The probability of each change of regime."""
    switches_source: str = ""
    terminal: Expression | None = None
    """The reward of every period after the last, given the states then."""
    limits: Mapping[str, Expression] = field(default_factory=dict)
    """Each is at most 0 in every period."""
    tally: Expression = ZERO
    """A flow whose expected sum an open loop keeps, and can charge for, to hold it to a limit."""

    @property
    def periods(self) -> int:
        return len(self.years)

    @functools.cached_property
    def states(self) -> list[Expression]:
        return [state(name) for name in self.transition]

    @functools.cached_property
    def choices(self) -> list[Expression]:
        return [control(name) for name in self.controls]

    @functools.cached_property
    def key(self) -> tuple[Any, ...]:
        """Equal for two problems if the same compiled code solves them."""
        parts = self.transition, self.outputs, self.switches, self.limits
        roots = [self.reward, self.tally, *self.shocks, *self.draws]
        roots += [] if self.terminal is None else [self.terminal]
        roots += (root for part in parts for root in part.values())
        return fingerprint(roots), self.controls, len(self.shocks), *((*one,) for one in parts)

    @functools.cached_property
    def span(self) -> Array:
        """The size of each control, against which steps and tolerances are measured."""
        widest = (self.upper - self.lower).max(axis=0)
        return np.where(widest > 0, widest, 1.0)

    @functools.cached_property
    def successors(self) -> Integers:
        """For each regime (rows): itself, those that it can switch to, and then -1."""
        count = max(len(self.regimes), 1)
        rows = [[r, *(to for start, to in self.switches if start == r)] for r in range(count)]
        width = max(map(len, rows))
        return np.array([row + [-1] * (width - len(row)) for row in rows])

    @functools.cached_property
    def headcount(self) -> Array:
        """The discounted population from each period on, and from after the last."""
        total, last = [0.0], self.discount[-1]
        if self.terminal is not None:
            total = [self.population[-1] / (1 - last)]
        for people, factor in zip(
            self.population[::-1].tolist(), self.discount[::-1].tolist(), strict=True
        ):
            total.append(people + factor * total[-1])
        return np.array(total[::-1])

    @functools.cached_property
    def weight(self) -> Array:
        """Of each period's utility in welfare."""
        return np.asarray(self.population * np.cumprod(np.append(1, self.discount[:-1])))

    def first(self, periods: int) -> Problem:
        """The same, cut short. What follows keeps its weight."""
        paths = ("lower", "upper", "guess", "years", "population", "discount")
        short = dataclasses.replace(
            self,
            constants={k: v[:periods] if np.ndim(v) else v for k, v in self.constants.items()},
            **{name: getattr(self, name)[:periods] for name in paths},
        )
        vars(short).update(headcount=self.headcount[: periods + 1], key=self.key, span=self.span)
        return short

    def replacing(self, values: Mapping[Expression, Value], **changes: Any) -> Problem:
        """With some symbols replaced in the equations of a period."""
        parts = {n: getattr(self, n) for n in ("transition", "outputs", "switches", "limits")}
        roots = [self.reward, self.tally, *(r for part in parts.values() for r in part.values())]
        new = iter(substitute(roots, values))
        fields: dict[str, Any] = {"reward": next(new), "tally": next(new)}
        fields.update({name: {key: next(new) for key in part} for name, part in parts.items()})
        return dataclasses.replace(self, **{**fields, **changes})

    def calm(self) -> dict[Expression, Value]:
        """What stands for chance where there is none."""
        draws = {draw: centre(draw) for draw in self.draws}
        return {**dict.fromkeys(self.shocks, 1.0), **draws, REGIME: 0.0}

    def log_reward(self, reward: Expression | None = None) -> Expression:
        """log (reward + shift). A reward that is not positive gives NaN, whatever the shift."""
        reward = self.reward + BONUS if reward is None else reward
        return np.log(select(reward > 0, reward, -np.inf) + symbol("shift"))  # type: ignore[no-any-return]

    def values(self) -> dict[str, Any]:
        """`constants`, and those that the solvers' own expressions share."""
        return {
            **self.constants,
            "shift": self.preferences.shift,
            "time_order": order(self.preferences.eta),
            "risk_order": order(self.preferences.rra),
            "population": self.population,
            "discount": self.discount,
        }

    def at(
        self, roots: Iterable[Expression], given: Mapping[Expression, Value], periods: Any = ...
    ) -> list[Value]:
        """`roots` in NumPy, laid out as (period, point). Chance that is not `given` is calm."""
        values = {k: v[periods, None] if np.ndim(v) else v for k, v in self.values().items()}
        values.update({shock.label: 1.0 for shock in self.shocks}, regime=0.0, bonus=0.0)
        values.update({draw.label: values[centre(draw).label] for draw in self.draws})
        return evaluate(
            roots, {PULSE.label: 0.0, **values, **{k.label: v for k, v in given.items()}}
        )

    def following(
        self,
        states: Array,
        controls: Array,
        chance: Mapping[Expression, Value] | None = None,
        periods: Any = ...,
    ) -> Array:
        """The next states. All arrays are laid out as (period, state or control, point)."""
        laws = self.at(self.transition.values(), self.place(states, controls, chance), periods)
        return np.stack(np.broadcast_arrays(*laws, states[:, 0])[:-1], axis=1)

    def place(
        self, states: Array, controls: Array, chance: Mapping[Expression, Value] | None = None
    ) -> dict[Expression, Value]:
        """For `at`, from arrays laid out as for `following`."""
        columns = [*states.swapaxes(0, 1), *controls.swapaxes(0, 1)]
        return {**dict(zip([*self.states, *self.choices], columns, strict=True)), **(chance or {})}

    def where(self, period: int, states: Array, regime: int = 0) -> str:
        """For a message."""
        values = ", ".join(f"{n} = {x:.6g}" for n, x in zip(self.transition, states, strict=True))
        within = f" in the regime {self.regimes[regime]}" if self.regimes else ""
        return f"in period {period} (year {self.years[period]:g}) at {values}{within}"

    def steered(self) -> list[bool]:
        """Whether the controls move each state within one period."""
        controls = {choice.label for choice in self.choices}
        return [not controls.isdisjoint(symbols([law])) for law in self.transition.values()]

    def priced(self) -> list[Expression]:
        """The symbols whose `marginal` the outputs use."""
        return list(_priced(tuple(self.outputs.values()), *self.states))


@functools.lru_cache(maxsize=32)
def _priced(outputs: tuple[Expression, ...], *states: Expression) -> list[Expression]:
    used = symbols(outputs)
    return [one for one in (PULSE, *states) if marginal(one).label in used]
