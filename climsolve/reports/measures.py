"""Which variables, in which years, a report sets side by side."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from climsolve.reports import summary
from climsolve.reports.runs import Found, Run
from climsolve.results import labels


class Measure(NamedTuple):
    """A variable in one unit. Dollars of two years, or model units, are different measures."""

    name: str
    title: str
    units: str

    def of(self, run: Run, year: float) -> float:
        held = self.name in run.series and run.series[self.name].units == self.units
        return run.at(self.name, year) if held else math.nan

    def between(self, run: Run, year: float) -> float:
        """On the straight line between two periods."""
        if year in run.years:
            return self.of(run, year)
        ends = run.years[np.searchsorted(run.years, year) - 1 :][:2]
        return float(np.interp(year, ends, [self.of(run, end) for end in ends]))


class Outcome(NamedTuple):
    """One number for each run."""

    measure: Measure
    year: float

    def of(self, run: Run) -> float:
        return self.measure.of(run, self.year)

    @property
    def title(self) -> str:
        return f"{self.measure.title} in {'year ' * (self.year < 1000)}{self.year:g}"

    @property
    def label(self) -> str:
        return labels.titled(self.title, self.measure.units)


def measures(found: Found, default: int = 2) -> list[Measure]:
    """The variables asked for, or else the first few of each run's headline."""
    chosen, distinct = found.selection, {}
    for run in found.runs:
        fallback = run.series if chosen.every_variable else run.headline[:default]
        for name in chosen.variables or fallback:
            if variable := run.series.get(name):
                distinct[name, variable.units] = Measure(name, variable.long_name, variable.units)
    order = list(dict.fromkeys(name for name, _ in distinct))
    return sorted(distinct.values(), key=lambda measure: order.index(measure.name))


def years_of(found: Found, run: Run) -> list[float]:
    """The years asked for, or else the first."""
    rows = found.selection.rows(run.years) if found.selection.years else [0]
    return [float(year) for year in run.years[rows]]


def start_together(found: Found) -> bool:
    return len({run.years[0] for run in found.runs}) == 1


def outcomes(found: Found) -> list[Outcome]:
    """Each measure and year in which some run has a value."""
    if not found.selection.years and start_together(found):
        return [_first_to_differ(found, measure) for measure in measures(found)]
    years = sorted({year for run in found.runs for year in years_of(found, run)})
    every = (Outcome(measure, year) for measure in measures(found) for year in years)
    return [one for one in every if not all(math.isnan(one.of(run)) for run in found.runs)]


def _first_to_differ(found: Found, measure: Measure) -> Outcome:
    """A stock, or a control that the model fixes at the start, says nothing in the first year."""
    years = found.runs[0].years
    candidates = [Outcome(measure, float(year)) for year in years[summary.key_years(years)]]
    for outcome in candidates:
        values = [value for value in map(outcome.of, found.runs) if not math.isnan(value)]
        if len(values) == 1 or (values and not math.isclose(min(values), max(values))):
            return outcome
    return candidates[0]
