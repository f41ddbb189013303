"""The other solves against which a backward induction is measured."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from climsolve.engine.scheme import Scheme, widened
from climsolve.numerics import threads
from climsolve.solvers.bellman.backward import Backward

_WIDER = 1.25


class Check(NamedTuple):
    """One part of the error: the sum of the distances between some pairs of schemes."""

    name: str
    against: str
    pairs: Sequence[tuple[Scheme, Scheme]]
    halfway: Callable[[], Scheme] | None = None
    """For one pair that differs in two ways, whose effects can cancel if they are slight."""


def usual(main: Scheme, until: int) -> list[Check]:
    """From the period `until` on, all have the main solve's box.

    A lattice and its series are refined in turn, each with the other kept rough. Both at once would
    cost five times the solve itself.
    """
    lattice, degrees, periods = main.basis.lattice, main.basis.degrees, main.problem.periods
    fading = np.clip(4 - 4 * np.arange(periods + 1) / until, until == periods, 1)
    wider = widened(main, main.box, 1 + (_WIDER - 1) * fading[:, None])

    def mixed(on: Sequence[int], off: Sequence[int]) -> list[int]:
        return [(on if axis in lattice else off)[axis] for axis in range(len(degrees))]

    series, pairs = main, [(main, main.finer(main.caps))]
    if lattice:
        steered = main.problem.steered()
        rough = [
            max(n - 2, 1) if axis in lattice else min(n, 2 + steered[axis])
            for axis, n in enumerate(degrees)
        ]
        nodes = main.changed(mixed(degrees, rough))
        series = main.changed(mixed(rough, degrees), quadrature=3)
        finer = series.changed(mixed(rough, main.caps))
        pairs = [(nodes, nodes.finer(mixed(main.caps, rough))), (series, finer)]
    return [
        Check("basis", "a finer basis and quadrature", pairs),
        Check("domain", "a wider domain", [(series, series.changed(box=wider))]),
    ]


def together(
    main: Scheme,
    until: int,
    kept: int | None,
    jobs: dict[Scheme, Callable[[Backward], Any]],
) -> dict[Scheme, Any]:
    """Each job gets its scheme solved back to the last period with a shock.

    One that has the main scheme's box in the period `until` starts there, from the main value.
    """

    def shares(other: Scheme) -> bool:
        if other is main or not until < other.problem.periods == main.problem.periods:
            return other is main
        ours, theirs = (one.box.rows(until) for one in (main, other))
        return np.array_equal(ours[:2], theirs[:2])

    def check(other: Scheme, later: Any = None) -> Any:
        return jobs[other](other.back_to(other.risk.periods, "Estimating the error", 1, later))

    def from_the_tail() -> list[Any]:
        tail = main.back_to(until, "Solving", kept)
        later = tail.value(until)

        def resumed(one: Scheme) -> Any:
            if one is not main:
                return check(one, later)
            return jobs[main](main.through(tail, main.risk.periods, until))

        return threads.each(resumed, sharing)

    sharing = [*filter(shares, jobs)]
    alone = [one for one in jobs if one not in sharing]
    first, *others = threads.together(from_the_tail, *(functools.partial(check, o) for o in alone))
    return dict(zip([*sharing, *alone], [*first, *others], strict=True))
