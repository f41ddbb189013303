"""The files of a replication: a page for each paper, its tables and figures, and the index."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from climsolve.files import write_whole
from climsolve.replication.claims import MEANINGS, Verdict
from climsolve.replication.experiments import Sources
from climsolve.replication.items import Item, Numbers, Paper
from climsolve.reports.formats.page import Page
from climsolve.reports.formats.text import Table
from climsolve.results import labels

INDEX = "index.html"
COLUMNS = ("item", "subject", "published", "computed", "tolerance", "verdict")
_MARKS = dict(zip(map(str, Verdict), ("good", "fair", "bad", "neutral"), strict=True))

Row = Mapping[str, str]
"""Of a file of verdicts, by `COLUMNS`."""


class PaperPage:
    def __init__(self, kind: str, paper: Paper, folder: Path) -> None:
        self._kind, self._folder, self._page = kind, folder, Page(paper.title, backticks=True)
        self.rows: list[Row] = []
        self._page.text(paper.source, "note")
        self._page.text(paper.introduction)
        self._page.link("All papers, and what the verdicts mean", INDEX)

    def add(self, label: str, item: Item, sources: Sources) -> None:
        page = self._page
        page.section(label)
        page.text(f"{item.subject}. {item.note}")
        stem = f"{self._kind}_{re.sub(r'[^a-z0-9]+', '_', label.lower())}"
        for place, exhibit in enumerate(item.exhibits):
            name = f"{stem}_{place + 1}" if place else stem
            if isinstance(exhibit, Numbers):
                self._numbers(exhibit, f"tables/{name}.csv")
            else:
                picture = exhibit.render()
                _write(self._folder / "figures" / f"{name}.png", picture)
                page.image(picture, exhibit.caption)
        if item.claims:
            header = [column.capitalize() for column in COLUMNS[1:]]
            title = tally(claim.verdict for claim in item.claims)
            page.table(Table(title, header, item.claims), _MARKS)
        self.rows += (dict(zip(COLUMNS, (label, *claim), strict=True)) for claim in item.claims)
        if item.inferred:
            page.text(f"Inferred, not shown: {item.inferred}")
        self._sources(sources)

    def add_failure(self, label: str, reason: str, sources: Sources) -> None:
        self._page.section(label)
        self._page.text(f"Left out, with no verdict: {reason}", "warning")
        self._sources(sources)

    def write(self) -> None:
        rows = (list(row.values()) for row in self.rows)
        _write_csv(self._folder / _verdicts(self._kind), COLUMNS, rows)
        _write(self._folder / f"{self._kind}.html", self._page.html().encode())

    def _numbers(self, numbers: Numbers, file: str) -> None:
        _write_csv(self._folder / file, numbers.header, numbers.rows)
        rows = [[_rounded(cell) for cell in row] for row in numbers.rows]
        self._page.table(Table(numbers.title, numbers.header, rows, labels=numbers.labels))
        self._page.link("As CSV", file)

    def _sources(self, sources: Sources) -> None:
        for name, results in sources.results.items():
            ranked = sorted(results, key=lambda result: float(result.diagnostics["error"]))
            error = float(ranked[-1].diagnostics["error"])
            # Of warnings that differ only in their numbers, the least accurate run's is kept.
            texts = (text for result in ranked for text in result.warnings)
            unlike = {re.sub(r"[\d.,]", "", text): f" Warning: {text}." for text in texts}
            words = f"The runs in `{name}` have an estimated relative error of up to {error:.0e}."
            self._page.text(words + "".join(unlike.values()), "note")
        if sources.commands:
            self._page.text("These commands remake the runs, and list them:", "note")
            self._page.code("\n".join(sources.commands))


def tally(verdicts: Iterable[str]) -> str:
    counts = Counter(verdicts)
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict if counts[verdict])


def counted(title: str, heading: str, groups: Mapping[str, Sequence[Row]]) -> Table:
    """How many of each verdict each group has."""
    rows = [
        [name, *(str(sum(row["verdict"] == v for row in group) or labels.ABSENT) for v in Verdict)]
        for name, group in groups.items()
    ]
    return Table(title, [heading, *(verdict.capitalize() for verdict in Verdict)], rows)


def by_item(title: str, rows: Sequence[Row]) -> Table:
    items = {row["item"]: [other for other in rows if other["item"] == row["item"]] for row in rows}
    return counted(title, "Item", items)


def read_verdicts(folder: Path, kind: str) -> list[Row]:
    """Empty if the paper was not replicated in this folder, or if its file is damaged."""
    try:
        text = (folder / _verdicts(kind)).read_text("utf-8")
        rows: list[Row] = list(csv.DictReader(io.StringIO(text), restval=""))
    except (FileNotFoundError, UnicodeError, csv.Error):
        return []
    return rows if all(tuple(row) == COLUMNS for row in rows) else []


def write_index(folder: Path, papers: Mapping[str, Paper]) -> None:
    """Of every paper that the folder holds, also from earlier commands."""
    page = Page("The papers, published beside computed", backticks=True)
    page.text(
        "Each number or statement of a paper stands beside climsolve's result. The verdict is "
        "computed from the tolerance shown with it. Each cell of a table counts once, so the "
        "counts are no score for a paper."
    )
    meanings = [[verdict, meaning] for verdict, meaning in MEANINGS.items()]
    page.table(Table("The verdicts", ["Verdict", "Meaning"], meanings, labels=2), _MARKS)
    for kind, paper in papers.items():
        page.section(paper.title)
        page.text(paper.source, "note")
        if rows := read_verdicts(folder, kind):
            page.link("Its tables and figures", f"{kind}.html")
            page.table(by_item(tally(row["verdict"] for row in rows), rows))
            page.link("Every verdict, as CSV", _verdicts(kind))
        else:
            page.text(f"Not replicated in this folder yet: run `climsolve replicate {kind}`.")
    _write(folder / INDEX, page.html().encode())


def _verdicts(kind: str) -> str:
    return f"tables/{kind}_verdicts.csv"


def _rounded(cell: Any) -> str:
    return labels.number(cell) if isinstance(cell, float) else str(cell)


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    _write(path, text.getvalue().encode())


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, content)
