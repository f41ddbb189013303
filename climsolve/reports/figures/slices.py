"""Functions of many states, stored as one slice for each: NAME_by_STATE, by year and position."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from climsolve.reports import summary
from climsolve.reports.figures import style
from climsolve.reports.figures.style import Chart
from climsolve.results.result import Group

POSITION = "position"
MAX_STATES = MAX_FUNCTIONS = 3
_FIRST = ("scc", "abatement", "consumption")


def charts(group: Group, name: str, caption: str) -> Iterator[Chart]:
    """A row for each function, and a column for each of the states that move them most."""
    sliced = [n for n, v in group.variables.items() if v.dimensions == ("year", POSITION)]
    states = [s for s in sliced if any(other.endswith(f"_by_{s}") for other in sliced)]
    if not states:
        return
    stems = (n.removesuffix(f"_by_{states[0]}") for n in sliced)
    every = [stem for stem in stems if all(f"{stem}_by_{s}" in sliced for s in states)]
    functions = sorted(every, key=lambda stem: stem not in _FIRST)[:MAX_FUNCTIONS]
    # A value's level moves so much from year to year that its slopes would not show.
    rows = summary.key_years(group["year"])[: 1 if name == "value" else 5]

    def reach(state: str) -> float:
        slices = np.ma.masked_invalid([group[f"{stem}_by_{state}"][rows] for stem in functions])
        return float((slices.ptp(axis=2) / abs(slices).max(axis=2)).filled(0).sum())

    drawn = sorted(sorted(states, key=reach)[-MAX_STATES:], key=states.index)
    figure, axes = style.panels(len(functions) * len(drawn), len(drawn) if drawn[1:] else 3)
    pairs = ((stem, state) for stem in functions for state in drawn)
    for panel, (stem, state) in zip(axes, pairs, strict=True):
        variable = group.variables[f"{stem}_by_{state}"]
        for row in rows:
            panel.plot(group[state][row], variable.values[row], **style.dated(group["year"][row]))
        panel.set(xlabel=style.axis_label(group.variables[state], 44))
        panel.set(ylabel=style.axis_label(variable))
    style.shared_legend(figure)
    which = "each state" if drawn == states else f"the {len(drawn)} states that matter most"
    held = ", with the others on the central path" * (len(states) > 1)
    yield Chart(f"{name}_by_state", f"{caption} against {which}{held}.", figure)
