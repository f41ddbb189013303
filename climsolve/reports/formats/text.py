"""A table, and its text for a terminal, Markdown and LaTeX. Whatever is in a cell stays text."""

from __future__ import annotations

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from climsolve.reports.formats.tex import escape

_PIPED = 100
_PAGE_WIDTH, _PAGE_ROWS = 68, 40
"""What the text of an A4 page holds in a small font: characters across, and rows."""


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    units: Sequence[str] = ()
    """One for each column, or none."""
    labels: int = 1
    """How many columns, from the left, say what a row is. The rest hold results."""
    notes: Sequence[str] = ()

    def headings(self) -> list[str]:
        """The header with its units, on one line."""
        units = self.units or [""] * len(self.header)
        return [f"{h} ({u})" if u else h for h, u in zip(self.header, units, strict=True)]


def terminal(tables: Iterable[Table], notes: Iterable[str] = ()) -> str:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else _PIPED
    parts = (_terminal(part, width) for table in tables for part in _narrowed(table, width))
    return _joined([*parts, *notes])


def markdown(tables: Iterable[Table], notes: Iterable[str] = ()) -> str:
    return _joined([*map(_markdown, tables), *map(_markdown_text, notes)])


def latex(tables: Iterable[Table], notes: Iterable[str] = ()) -> str:
    comments = (f"% {escape(note)}" for note in notes)
    parts = (
        _latex(replace(part, rows=part.rows[first : first + _PAGE_ROWS]))
        for table in tables
        for part in _narrowed(_stacked(table), _PAGE_WIDTH)
        for first in range(0, len(part.rows) or 1, _PAGE_ROWS)
    )
    return _joined([r"% Needs \usepackage{booktabs}", *parts, *comments])


def _stacked(table: Table) -> Table:
    """With long headings on several lines, if the table is too wide for a page."""
    table = replace(table, header=[*map(_line, table.header)])
    if len([*_narrowed(table, _PAGE_WIDTH)]) == 1:
        return table
    spaced = (heading.replace("_", " ") for heading in table.header)
    return replace(table, header=[textwrap.fill(h, 13, break_long_words=False) for h in spaced])


def _narrowed(table: Table, width: int) -> Iterator[Table]:
    """As several tables, each with the labels, if its results do not fit side by side."""
    rows = [table.header, *filter(None, [table.units]), *table.rows]
    lines = ("\n".join(column).split("\n") for column in zip(*rows, strict=True))
    sizes = [max(3, *map(len, column)) + 2 for column in lines]
    shared, groups = list(range(table.labels)), [list[int]()]
    for column in range(table.labels, len(sizes)):
        if groups[-1] and sum(sizes[k] for k in (*shared, *groups[-1], column)) - 2 > width:
            groups.append([])
        groups[-1].append(column)
    for group in groups:
        header, *cut = ([row[k] for k in shared + group] for row in rows)
        units, notes = cut.pop(0) if table.units else (), table.notes if group is groups[-1] else ()
        title = table.title + ", continued" * (group is not groups[0])
        yield Table(title, header, cut, units, table.labels, notes)


def _joined(parts: Iterable[str]) -> str:
    return "\n\n".join(parts) + "\n"


def _line(text: str) -> str:
    return " ".join(text.split())


def _aligned(table: Table, rows: Sequence[Sequence[str]]) -> list[list[str]]:
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if i < table.labels else str.rjust for i in range(len(widths))]
    return [[pad(c, w) for pad, c, w in zip(pads, row, widths, strict=True)] for row in rows]


def _terminal(table: Table, width: int) -> str:
    head = [table.header, table.units] if any(table.units) else [table.header]
    rows = _aligned(table, [[_line(cell) for cell in row] for row in (*head, *table.rows)])
    rows.insert(len(head), ["-" * len(cell) for cell in rows[0]])
    lines = ("  ".join(row).rstrip() for row in rows)
    return "\n".join(
        [
            _line(table.title),
            "",
            *lines,
            *(textwrap.fill(_line(note), width, break_on_hyphens=False) for note in table.notes),
        ]
    )


def _markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _line(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _markdown(table: Table) -> str:
    cells = [[_markdown_text(cell) for cell in row] for row in (table.headings(), *table.rows)]
    rows = _aligned(table, cells)
    rules = ["-" * (len(cell) - 1) for cell in rows[0]]
    rows.insert(1, [f":{r}" if i < table.labels else f"{r}:" for i, r in enumerate(rules)])
    body = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    title = f"**{_markdown_text(table.title)}**"
    return "\n\n".join([title, body, *map(_markdown_text, table.notes)])


def _latex(table: Table) -> str:
    stacks = [heading.split("\n") for heading in table.header]
    height = max(map(len, stacks))
    head: list[Sequence[str]] = [*zip(*([""] * (height - len(s)) + s for s in stacks), strict=True)]
    head += [table.units] * any(table.units)
    rows = _aligned(table, [[escape(cell) for cell in row] for row in (*head, *table.rows)])
    lines = [" & ".join(row) + r" \\" for row in rows]
    columns = "l" * table.labels + "r" * (len(table.header) - table.labels)
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering\small",
            rf"\caption{{{escape(table.title)}}}",
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            *lines[: len(head)],
            r"\midrule",
            *lines[len(head) :],
            r"\bottomrule",
            r"\end{tabular}",
            *(rf"\par\smallskip{{\footnotesize {escape(note)}}}" for note in table.notes),
            r"\end{table}",
        ]
    )
