"""The tables of a report: by year for one run, a pivot for a grid, and otherwise a comparison."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

from climsolve.reports import summary
from climsolve.reports.formats.text import Table
from climsolve.reports.measures import measures, outcomes, start_together, years_of
from climsolve.reports.runs import TAU, Found, Run, is_number
from climsolve.reports.tables import curvature, ensemble, risk, scenarios
from climsolve.results import labels
from climsolve.results.labels import ABSENT, number

MAX_PIVOT_COLUMNS = 12
MAX_KEY_COLUMNS = 6


def build(found: Found) -> list[Table]:
    if len(found.runs) == 1 and not found.swept:
        return [by_year(found, found.runs[0])]
    column = pivot_column(found)
    main = _pivots(found, column) if column else _comparison(found)
    return [*main, *curvature.tables(found)]


def by_year(found: Found, run: Run) -> Table:
    chosen, columns = found.selection, measures(found, default=5)
    years = run.years[chosen.rows(run.years) if chosen.years else summary.key_years(run.years)]
    return Table(
        f"{run.name}: the central path",
        ["Year", *(measure.title for measure in columns)],
        [[f"{year:g}", *(number(m.of(run, year)) for m in columns)] for year in years],
        ["", *(labels.unit(measure.units) for measure in columns)],
        notes=[f"Estimated relative error: {run.error:.1e}."],
    )


def pivot_column(found: Found) -> str | None:
    """The key to spread over columns: the last that is short, or tau among three or more."""
    keys = found.keys
    if len(keys) < 2 or len({run.model for run in found.runs}) > 1 or not found.is_grid:
        return None
    preferred = [TAU] if TAU in keys and len(keys) > 2 else []
    return min(
        (*preferred, *keys[::-1]), key=lambda k: max(len(found.values(k)), MAX_PIVOT_COLUMNS)
    )


def _pivots(found: Found, column: str) -> Iterator[Table]:
    keys, across = [key for key in found.keys if key != column], found.values(column)
    names = [labels.short(key, found.keys) for key in keys]
    name = labels.short(column, found.keys)
    heads = [f"no {name}" if v is None else f"{name}={labels.setting(v)}" for v in across]
    groups = {runs[0]: runs for runs in found.grouped(keys).values()}
    leaders = _in_order(found, groups, keys)
    starts = [_settings(leader, keys) for leader in leaders]
    cells = [{repr(run.parameters.get(column)): run for run in groups[one]} for one in leaders]
    notes = [f"Largest estimated relative error: {max(run.error for run in found.runs):.1e}."]
    with_effects = column == TAU and len(keys) > 1 and all(map(is_number, across))
    for outcome in outcomes(found):
        values = [
            [outcome.of(r[v]) if v in r else math.nan for v in map(repr, across)] for r in cells
        ]
        lines, signs = list(zip(starts, values, strict=True)), risk.notes(found, outcome)
        rows = [[*start, *map(number, row)] for start, row in lines]
        notes += [*signs, risk.compared(found)] if signs and not with_effects else ()
        yield Table(outcome.label, [*names, *heads], rows, labels=len(keys), notes=notes)
        notes = []
        if with_effects:
            title = f"{outcome.label}: the effect of risk, as the change from {heads[0]}"
            first, *others = map(repr, across)
            rows = [
                [*start, *(_signed(risk.effect(outcome, r.get(first), r.get(v))) for v in others)]
                for start, r in zip(starts, cells, strict=True)
            ]
            said = [*signs, risk.compared(found)]
            yield Table(title, [*names, *heads[1:]], rows, labels=len(keys), notes=said)


def _signed(change: float) -> str:
    return ABSENT if math.isnan(change) else f"{change:+.3g}"


def _settings(run: Run, keys: Sequence[str]) -> list[str]:
    return [labels.setting(run.parameters.get(key)) for key in keys]


def _in_order(found: Found, runs: Iterable[Run], keys: Sequence[str]) -> list[Run]:
    """By each key in turn: numbers rise, and other values keep the order of the grid."""
    ranks = {key: {repr(v): rank for rank, v in enumerate(found.values(key))} for key in keys}
    return sorted(runs, key=lambda run: [ranks[k][repr(run.parameters.get(k))] for k in keys])


def _comparable(found: Found, run: Run) -> list[float]:
    """Its own years, and those asked for singly that fall between its periods."""
    asked = (year for year, last in found.selection.years if year == last)
    return sorted({*years_of(found, run), *(y for y in asked if run.years[0] < y < run.years[-1])})


def _comparison(found: Found) -> Iterator[Table]:
    """Too many parameters for one page, as between two calibrations, get a table of their own."""
    apart = len(found.keys) > MAX_KEY_COLUMNS and len(found.runs) <= MAX_PIVOT_COLUMNS
    keys = [key for key in found.keys if not apart or key == "model.kind"]
    named = len({run.name for run in found.runs}) > 1 and "name" not in keys
    named = named or not keys or len(found.grouped(keys)) < len(found.runs)
    runs = found.runs if named else _in_order(found, found.runs, keys)
    head = ["Run"] * named + [labels.short(key, found.keys) for key in keys]
    starts = {run: [*[found.titles[run]] * named, *_settings(run, keys)] for run in runs}
    if start_together(found) and not found.selection.years:
        shown = outcomes(found)
        columns = [(outcome.title, outcome.measure.units) for outcome in shown]
        lines = [(run, starts[run], [outcome.of(run) for outcome in shown]) for run in runs]
    else:
        head, chosen = [*head, "Year"], measures(found)
        columns = [(measure.title, measure.units) for measure in chosen]
        lines = [
            (
                run,
                [*starts[run], f"{year:g}" + "*" * (year not in run.years)],
                [measure.between(run, year) for measure in chosen],
            )
            for run in runs
            for year in _comparable(found, run)
        ]
    yield Table(
        "The central path of each run",
        [*head, *(title for title, _ in columns), "Error"],
        [[*start, *map(number, values), f"{run.error:.1e}"] for run, start, values in lines],
        [*[""] * len(head), *(labels.unit(units) for _, units in columns), "relative"],
        labels=len(head),
        notes=["* Interpolated between this model's periods."]
        * any(start[-1].endswith("*") for _, start, _ in lines),
    )
    if apart:
        yield Table(
            "Parameters that differ",
            ["Key", *(found.titles[run] for run in runs)],
            [[key, *(_settings(run, [key])[0] for run in runs)] for key in found.keys],
        )


def summaries(found: Found) -> list[Table]:
    """Of scenarios, of delays and of sweeps."""
    sweeps = (table for one in found.summaries for table in ensemble.tables(one, found.selection))
    return [*scenarios.tables(found), *scenarios.delays(found), *sweeps]
