"""What the page of a report holds, in order. Figures are drawn one at a time, as they are used."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from climsolve.reports import summary
from climsolve.reports.figures import branches, ensemble, functions, paths, style, sweeps
from climsolve.reports.figures.style import Chart
from climsolve.reports.formats.text import Table
from climsolve.reports.runs import Found
from climsolve.reports.tables import choice
from climsolve.results import labels
from climsolve.results.result import Group, Result

MAX_DETAILED = 3
_CAPTIONS = {
    "policy": "Policy functions",
    "value": "The value function",
    "decomposition": "The parts of the effect of risk",
    "diagnostics": "Diagnostics",
}


class Text(NamedTuple):
    style: str
    """A "section", "code", "note" or "warning", or empty for a paragraph."""
    text: str


Item = Text | Table | Chart


def title(found: Found) -> str:
    names = list(dict.fromkeys(run.name for run in found.runs))
    subject = ", ".join(names) if len(names) <= 3 else f"{len(found.runs)} runs"
    if len(names) == 1 and 0 < len(found.keys) <= 4:
        keys = ", ".join(labels.short(key, found.keys) for key in found.keys)
        return f"{subject}, by {keys.replace('_', ' ')}"
    return subject


def items(found: Found) -> Iterator[Item]:
    runs = found.runs
    yield from (Text("warning", f"Left out: {line}") for line in (*found.failures, *found.problems))
    yield from (Text("warning", line) for line in found.warnings())
    yield from (Text("note", line) for line in found.notes)
    yield Text("section", "Results")
    if len(runs) == 1:
        yield from (Text("", line) for line in summary.finding(found.load(runs[0])))
    yield from choice.summaries(found)
    yield from ensemble.charts(found)
    yield from choice.build(found)
    yield from sweeps.charts(found)
    yield Text("section", "Paths")
    some = [runs[i] for i in style.spread(len(runs), len(style.COLOURS))]
    results = {found.names[run]: found.load(run) for run in some}
    if len(some) < len(runs):
        yield Text("note", f"For {len(some)} of the {len(runs)} runs, evenly spaced.")
    yield from paths.charts(results, found.selection.variables)
    first, last = found.names[runs[0]], found.names[runs[-1]]
    if len(runs) > 1 and runs[0].model == runs[-1].model:
        caption = f"The difference between two runs: ({last}) less ({first})"
        for chart in functions.differences(results[first], results[last], caption):
            yield from (Text("section", "Difference"), chart)
    for number, label in enumerate(results if len(runs) <= MAX_DETAILED else [last], 1):
        yield Text("section", f"Run: {label}" if len(runs) > 1 else "Solution")
        if len(runs) > MAX_DETAILED:
            yield Text("note", "This is the last run. A report of any other gives the same detail.")
        alone = {label: results[label]}
        banded = len(results) > paths.MAX_BANDS and bool(results[label].simulation)
        own = paths.charts(alone, found.selection.variables) if banded else ()
        for item in itertools.chain(own, _details(results[label])):
            rename = isinstance(item, Chart) and len(runs) > 1
            yield item._replace(name=f"run{number}_{item.name}") if rename else item  # type: ignore[union-attr, call-arg]


def _details(result: Result) -> Iterator[Item]:
    yield from (Text("", note) for note in result.notes)
    for name, group in sorted(result.groups.items(), key=lambda pair: pair[0] == "diagnostics"):
        heading = name.replace("_", " ").capitalize()
        if name == "tree":
            yield from branches.tree(group)
        elif name == "states":
            yield from branches.states(group)
        elif name == "rivals":
            yield _by_rank(group)
        elif "regime_share" in group:
            yield functions.regimes(group)
        elif name in _CAPTIONS:
            yield from functions.charts(group, name, _CAPTIONS[name])
        if name not in ("path", "simulation", "draws", "policy", "value"):
            yield from _scalars(heading, group)
    seconds = result.timings.get("solve", 0)
    yield Text(
        "note",
        f"Welfare {result.welfare:.10g}. Solved in {seconds:.2g} s by climsolve {result.version}, "
        "from this config:",
    )
    yield Text("code", result.config)


def _by_rank(group: Group) -> Table:
    columns = [v for v in group.variables.values() if v.dimensions == ("rank",)]
    return Table(
        "The optima that the search found",
        [variable.long_name for variable in columns],
        list(zip(*([f"{value:.8g}" for value in v.values] for v in columns), strict=True)),
        [labels.unit(variable.units) for variable in columns],
    )


def _scalars(heading: str, group: Group) -> Iterator[Table]:
    rows = [
        [v.long_name, labels.unit(v.units), _scalar(v.values.item())]
        for v in group.variables.values()
        if not v.dimensions
    ]
    if rows:
        notes = [f"Method: {group.attributes['method']}."] if "method" in group.attributes else []
        yield Table(heading, ["Quantity", "Unit", "Value"], rows, labels=2, notes=notes)


def _scalar(value: object) -> str:
    return labels.number(value) if isinstance(value, float) else str(value)
