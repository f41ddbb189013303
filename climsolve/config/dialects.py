"""How programs and countries write a table: its separator, its comments and its numbers."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from climsolve.config.fields import Attachment
from climsolve.config.text import decode, parse_number
from climsolve.errors import ConfigError
from climsolve.numerics import Array

MAX_LINES = 1_001_000
Row = tuple[int, list[str]]
"""A line's number, and its cells."""
DATE = re.compile(r"[0-9]{1,4}([./-])[0-9]{1,2}\1[0-9]{2}")
ERRORS = r"#(?:N/A|NV|[A-Z/0]+[!?])"
"""What a spreadsheet writes where a formula failed. These are not comments."""
_COMMENT = re.compile(rf'^ *"?(?!{ERRORS})#.*|^```.*')
_NUMERIC = re.compile(r"[+\u2212-]?[.,]?[0-9][0-9.,eE+%/ -]*|[+-]?(nan|inf)", re.IGNORECASE)
_NUMBERS_ONLY = re.compile(r'^[0-9.,eE+%;|\t "\u2212-]+$', re.MULTILINE)
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+")


def problem(file: Attachment, line: int, message: str) -> ConfigError:
    return ConfigError(f"{file.origin}, row {line}: {message}")


def not_a_number(file: Attachment, line: int, cell: str) -> ConfigError:
    letter = re.search("[OolI]", cell) if re.fullmatch(r"[-+.,0-9OolI]+", cell) else None
    hint = f"; it has the letter {letter[0]}" if letter else ""
    return problem(file, line, f"{cell[:40]!r} is not a finite number{hint}")


def is_numeric(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell)) and not DATE.match(cell)


def split(file: Attachment) -> tuple[str, str, list[Row]]:
    """The text, its separator, and its rows without the blank ones and the comments."""
    text = decode(file.content, file.origin)
    if text.count("\n") > MAX_LINES:
        raise ConfigError(f"{file.origin} has more than the limit of {MAX_LINES:,} lines")
    try:
        delimiter = _delimiter(text)
        return text, delimiter, _rows(io.StringIO(text), delimiter)
    except csv.Error as error:
        raise ConfigError(f"{file.origin} is not a CSV table: {error}") from None


def _delimiter(text: str) -> str:
    """That of the rows of numbers, since titles and headers may hold any mark."""
    found = (match[0].strip() for match in _NUMBERS_ONLY.finditer(text))
    digits = (line for line in found if re.search("[0-9]", line) and not DATE.match(line))
    if not (lines := list(itertools.islice(digits, 5))):
        return _among_labels(text.rsplit("\n", 60)[-60:])
    for mark in ";\t|":
        if any(mark in line for line in lines):
            return mark
    spaced = [line for line in lines if re.search(r'[0-9"] +[+-]?[0-9]', line)]
    # `1 200` may be one number, so spaces separate only where there are decimal points too.
    return " " if any("." in line and "," not in line for line in spaced) else ","


def _among_labels(lines: Sequence[str]) -> str:
    """Where every row has some text: the first mark that parts a number from it in most rows."""
    counts = {
        mark: sum(any(map(is_numeric, cells)) for _, cells in _rows(lines, mark))
        for mark in ";\t|, "
    }
    return next(mark for mark, count in counts.items() if count >= 0.6 * max(counts.values()))


def _rows(lines: Iterable[str], delimiter: str) -> list[Row]:
    bare = (_COMMENT.sub("", line, 1) if "#" in line or "`" in line else line for line in lines)
    reader = csv.reader(bare, delimiter=delimiter, skipinitialspace=True)
    rows = ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader if cells)
    return [row for row in rows if any(row[1])]


def numbers(
    file: Attachment, rows: Sequence[Row], columns: Sequence[int], delimiter: str, gaps: bool
) -> Array:
    """`rows` hold only the cells of `columns`."""
    _refuse_thousands(file, rows, delimiter)
    plain = [cell for _, cells in rows for cell in cells]
    with suppress(ValueError):  # at once, if every cell is a plain decimal
        if re.fullmatch(r"[0-9.eE+-]*", "".join(plain)):
            values = np.array([float(cell) for cell in plain]).reshape(len(rows), len(columns))
            if (abs(values) < 1e308).all():
                return np.asarray(values + 0.0)
    commas = next((n for n, cells in rows if any("," in c and is_numeric(c) for c in cells)), None)
    values = np.full((len(rows), len(columns)), np.nan)
    for index, (line, cells) in enumerate(rows):
        for place, cell in enumerate(cells):
            if gaps and cell.lower() in ("", "na", "n/a", "nan"):
                continue
            if not cell:
                raise problem(file, line, f"column {columns[place] + 1} is empty")
            if commas and "." in cell:
                message = f"{cell!r} has a point, but row {commas} has a decimal comma"
                raise problem(file, line, message)
            try:
                values[index, place] = parse_number(cell.replace(",", "."))
            except ValueError:
                raise not_a_number(file, line, cell) from None
    return values


def _grouped(rows: Sequence[Row], mark: str) -> list[tuple[int, int, str]]:
    """The line, column and text of each cell with this mark, unless one shows it to be decimal."""
    marked = []
    for line, cells in rows:
        for column, cell in enumerate(cells):
            if mark in cell:
                if not _THOUSANDS.fullmatch(cell.replace(mark, ",")):
                    return []
                marked.append((line, column, cell))
    return marked


def _refuse_thousands(file: Attachment, rows: Sequence[Row], delimiter: str) -> None:
    """Refuse a `1,200`, or a `1.200` in a column with `950`, that could be read in two ways."""
    if delimiter != ";" and (commas := _grouped(rows, ",")):
        line, _, cell = commas[0]
        message = f"the comma in {cell!r} may mark decimals or thousands; use a point, or nothing"
        raise problem(file, line, message)
    if delimiter in ";\t|" and (pointed := _grouped(rows, ".")):
        whole = {i for _, cells in rows for i, cell in enumerate(cells) if cell.isdecimal()}
        for line, column, cell in pointed:
            if column in whole:
                message = (
                    f"the point in {cell!r} may mark decimals or thousands; remove it, "
                    "or give every number of its column a decimal point"
                )
                raise problem(file, line, message)
