"""A report in one format, and its figures. Only figures import matplotlib."""

from __future__ import annotations

import itertools
from pathlib import Path

from climsolve import progress
from climsolve.reports.formats import export
from climsolve.reports.formats import text as formats
from climsolve.reports.formats.page import Page
from climsolve.reports.formats.text import Table
from climsolve.reports.runs import Found
from climsolve.reports.tables import choice


def report(found: Found, form: str, figures: Path | None = None) -> str:
    """The text of a report. With `figures`, they are saved in that folder too."""
    if form == "html":
        return _illustrated(found, figures).html()
    if figures:
        _illustrated(found, figures)
    if form in ("csv", "iamc"):
        return export.tidy(found) if form == "csv" else export.iamc(found)
    tables = [*choice.build(found), *choice.summaries(found)]
    if form == "table":  # a terminal also shows the messages about what is left out
        return formats.terminal(tables)
    notes = [f"Left out: {line}" for line in (*found.failures, *found.problems)]
    write = formats.latex if form == "latex" else formats.markdown
    return write(tables, notes)


def _illustrated(found: Found, figures: Path | None) -> Page:
    from climsolve.reports import contents
    from climsolve.reports.figures.style import Chart, styled

    page = Page(contents.title(found))
    with styled():
        items = list(contents.items(found))
        drawn, count = itertools.count(1), sum(isinstance(item, Chart) for item in items)
        for item in items:
            if isinstance(item, Chart):
                progress.advance("Drawing", next(drawn), count)
                page.image(item.save(figures) if figures else item.render(), item.caption)
            elif isinstance(item, Table):
                page.table(item)
            elif item.style == "section":
                page.section(item.text)
            elif item.style == "code":
                page.code(item.text)
            else:
                page.text(item.text, item.style)
    return page
