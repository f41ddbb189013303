"""The one reader of the tables that users bring: headings, row labels, notes and numbers."""

from __future__ import annotations

import functools
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from climsolve.config import dialects
from climsolve.config.dialects import Row, is_numeric, problem
from climsolve.config.fields import Attachment
from climsolve.errors import ConfigError
from climsolve.numerics import Array

_KNOWN = (
    r"((equilibrium.)?(climate.)?sensitivit(y|ies)|values?|e?cs|weights?|ppm|years?|variable)"
    r"(\s*[(\[].*|[ _](in )?(°|deg)?[ck])?"
)
_MISTYPED = re.compile(
    r"[+-]?[0-9OolI]*[.,][0-9]\S*|[0-9]+[.,]\S+|(?:[<>=~≈≤≥'*]+|ca?\.) ?[+-]?[.,]?[0-9]\S*"
)
_MISSING = re.compile(rf"NA|N/A|n/a|{dialects.ERRORS}")
_YEAR = re.compile(r"(1[7-9]|2[0-9])[0-9]{2}(\.0)?")
_FOOTNOTE = re.compile(r"(notes?|sources?)\b|\*+ ?[a-z]|([^\W\d]+\W+){2}[^\W\d]", re.IGNORECASE)
_SUMMARY = re.compile(
    r"((multi.?)?model|ensemble|cmip.?|grand|overall)?[ _-]*"
    r"(mean|average|avg|median|total|sum|std|sd|st(andard|d)?\.? ?dev(iation|\.)?|min(imum)?"
    r"|max(imum)?|range|count)(\W.*)?",
    re.IGNORECASE,
)
_SAMPLED = 200


@dataclass(frozen=True)
class Table:
    """Columns are counted as in the file, from 0. A cell is read when its column is asked for."""

    file: Attachment
    header: Row
    """The row above the data, or (0, [])."""
    rows: Sequence[Row]
    columns: Sequence[int]
    """Those that hold something other than the rows' unnamed labels."""
    numeric: Sequence[int]
    """Those of `columns` that hold mostly numbers."""
    footer: Sequence[int]
    """The lines of the summaries and notes that were passed over."""
    delimiter: str

    def heading(self, column: int) -> str:
        cells = self.header[1]
        return cells[column] if column < len(cells) else ""

    def name(self, column: int) -> str:
        """The heading in lower case, with underscores between its words."""
        return _plain(self.heading(column))

    def title(self, column: int) -> str:
        """For a message."""
        return repr(self.heading(column)[:40]) if self.heading(column) else f"column {column + 1}"

    def titles(self, columns: Sequence[int]) -> str:
        return ", ".join(map(self.title, columns))

    def find(self, given: str) -> int:
        """The column with this heading, or with this number, counted from 1."""
        found = [c for c in self.columns if self.name(c) == _plain(given)]
        if not found and given.isdecimal() and 0 < int(given) <= self.columns[-1] + 1:
            return int(given) - 1
        if len(found) != 1:
            cause = "several columns are" if found else "no column is"
            raise ConfigError(
                f"{self.file.origin}: {cause} headed {given!r}; give one of "
                f"{self.titles(self.columns)}, or a column's number"
            )
        return found[0]

    def texts(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def numbers(self, columns: Sequence[int], gaps: bool = False) -> Array:
        """By row and column. With `gaps`, an empty cell is NaN."""
        rows = [(line, _pick(cells, columns)) for line, cells in self.rows]
        return dialects.numbers(self.file, rows, columns, self.delimiter, gaps)

    def problem(self, row: int, message: str) -> ConfigError:
        return problem(self.file, self.rows[row][0], message)

    def passed_over(self, used: Sequence[int]) -> str:
        """A sentence, after a space, on what was not read; or nothing."""
        others = [self.title(column) for column in self.columns if column not in used]
        parts = [*others[:12], *["..."] * (len(others) > 12), *(f"row {n}" for n in self.footer)]
        return f" Passed over: {', '.join(parts)}." if parts else ""


@functools.lru_cache(maxsize=4)  # every cell of a sweep is checked, and then solved
def read_table(file: Attachment, headings: str = _KNOWN) -> Table:
    """`headings` is a pattern for those that the caller expects. It tells a header from a title."""
    known = re.compile(headings, re.IGNORECASE)
    text, delimiter, rows = dialects.split(file)
    start = _start(rows, known)
    if start is None:
        raise ConfigError(f"{file.origin} holds no rows of numbers")
    _refuse_lost_values(file, rows[:start], known)
    header = rows[start - 1] if start else _commented_header(text, rows[0])
    data, footer = _without_footer(rows[start:])
    if delimiter == ",":
        data = _join_decimal_commas(file, data, header[1], known)
    used = sorted({i for _, cells in data for i, cell in enumerate(cells) if cell})
    names = _aligned(file, header, data, used, known, text)
    if any(names) and len(used) > 1 and not _pick(names, used[:1])[0]:  # as pandas and R write
        del used[0]
    numeric = _numeric_columns(data)
    columns = sorted({*used, *(i for i, name in enumerate(names) if name)})
    kept = [column for column in columns if column in numeric]
    return Table(file, (header[0], names), data, columns, kept, footer, delimiter)


def _plain(heading: str) -> str:
    return re.sub(r"[\s_-]+", "_", heading.strip().lower())


def _pick(cells: Sequence[str], columns: Sequence[int]) -> list[str]:
    return [cells[column] if column < len(cells) else "" for column in columns]


def _first(cells: Sequence[str]) -> str:
    return next(filter(None, cells))


def _numeric_columns(rows: Sequence[Row]) -> list[int]:
    sample = [cells for _, cells in rows[-_SAMPLED:] if any(map(is_numeric, cells))]
    votes: Counter[int] = Counter()
    for cells in sample:
        votes.update({i: 1 if is_numeric(cell) else -1 for i, cell in enumerate(cells) if cell})
    return sorted(column for column, vote in votes.items() if vote >= 0)


def _start(rows: Sequence[Row], known: re.Pattern[str]) -> int | None:
    """The first row of data: under a header that is known, or else the first with numbers."""
    numeric = _numeric_columns(rows)

    def is_data(cells: Sequence[str]) -> bool:
        found = [cell for cell in _pick(cells, numeric) if is_numeric(cell)]
        if is_numeric(_first(cells)):  # pandas numbers the columns that have no name
            return list(cells) != ["", *map(str, range(len(cells) - 1))]
        years = all(map(_YEAR.fullmatch, found))
        return bool(found) and not (years and (found[1:] or any(map(known.fullmatch, cells))))

    first = next((i for i, (_, cells) in enumerate(rows) if is_data(cells)), None)
    for index, ((_, cells), (_, below)) in enumerate(itertools.pairwise(rows[:50])):
        if is_numeric(_first(cells)) and is_data(cells):
            break
        if any(map(known.fullmatch, cells)) and not is_data(cells) and is_data(below):
            return index + 1
    return first


def _refuse_lost_values(file: Attachment, above: Sequence[Row], known: re.Pattern[str]) -> None:
    """A first value that is not a number would pass for the header, and the header for a title."""
    for index, (line, cells) in enumerate(above):
        first = _first(cells)
        if (_MISTYPED.fullmatch(first) and not dialects.DATE.match(first)) or (
            index == len(above) - 1 and _MISSING.fullmatch(first)
        ):
            raise dialects.not_a_number(file, line, first)
    for (_, upper), (line, lower) in itertools.pairwise(above):
        headed = [i for i, cell in enumerate(upper) if known.fullmatch(cell)]
        alike = sum(map(bool, upper)) == sum(map(bool, lower)) or len(upper) == len(lower) > 1
        titled = sum(map(bool, upper)) == 1 < sum(map(bool, lower))
        if headed and alike and not titled and not known.search(" ".join(lower)):
            raise dialects.not_a_number(file, line, _pick(lower, headed)[0])


def _commented_header(text: str, first: Row) -> Row:
    """NumPy writes a header as a comment. It counts if it names each of several columns."""
    line, cells = first
    above = text.split("\n", line)[line - 2] if line > 1 else ""
    words = re.split(r"[\s,;|]+", above.strip("# "))
    fits = 1 < len(words) == len(cells) and all(word.isidentifier() for word in words)
    return (line - 1, words) if fits else (0, [])


def _without_footer(rows: Sequence[Row]) -> tuple[list[Row], list[int]]:
    """Less the notes at the end, and the rows that only sum up the others."""
    end = len(rows)
    while end > 1 and _FOOTNOTE.match(_first(last := rows[end - 1][1])):
        if not last[1:] or not any(map(is_numeric, last)) or re.match(r"\w+:", _first(last)):
            end -= 1
        else:
            break
    summaries = {line for line, cells in rows[1:end] if _SUMMARY.fullmatch(_first(cells))}
    data = [row for row in rows[:end] if row[0] not in summaries]
    return data, sorted([*summaries, *(line for line, _ in rows[end:])])


def _aligned(
    file: Attachment,
    header: Row,
    data: Sequence[Row],
    used: Sequence[int],
    known: re.Pattern[str],
    text: str,
) -> list[str]:
    """The headings over their columns. R leaves out the cell above its row labels."""
    line, cells = header
    named = [i for i, cell in enumerate(cells) if cell]
    if len(used) == len(named) + 1 and named == list(used[:-1]) and named:
        labels = [row[0] for _, row in data]
        quoted = text.split("\n", data[0][0])[data[0][0] - 1].strip()
        if not any(map(is_numeric, labels)) or (quoted[0] == '"' and quoted[-1] != '"'):
            return ["", *cells]
        both = zip(*(_pick(row, (0, 1)) for _, row in data), strict=True)
        counting = any(all(map(str.isdecimal, c)) and len(set(c)) == len(c) for c in both)
        if counting and any(map(known.fullmatch, cells)) and len(named) == 1:
            raise problem(
                file,
                line,
                f"{cells[0]!r} may head the first column, or the second, and the other may hold "
                "row labels; give each column a heading",
            )
    # A lone text is a title, which may stand over any column, unless labels are all that it lacks.
    return [] if len(named) == 1 < len(used) and named != list(used[1:]) else list(cells)


def _join_decimal_commas(
    file: Attachment, data: list[Row], header: Sequence[str], known: re.Pattern[str]
) -> list[Row]:
    """In a file of one column, `3,5` has been cut in two. A header must tell that it was.

    Any other text may be a title over two columns, unless some row has only one.
    """
    split = [(line, cells) for line, cells in data if len(cells) > 1]
    pairs = all(re.fullmatch(r"-?[0-9]+,[0-9]+([eE][+-]?[0-9]+)?", ",".join(c)) for _, c in split)
    if not split or not pairs or len(header) > 1:
        return data
    if header and (known.fullmatch(header[0]) or len(split) < len(data)):
        return [(line, [".".join(cells)]) for line, cells in data]
    line, cells = split[0]
    raise problem(
        file,
        line,
        f"{','.join(cells)!r} may be one number with a decimal comma, or two; add a header row "
        "that names each column, such as `value`, or `value,weight`",
    )
