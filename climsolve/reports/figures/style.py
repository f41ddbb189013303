"""The look of every figure, and saving one. No window or global backend is involved."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from climsolve.config.spec import safe_name
from climsolve.files import write_whole
from climsolve.results import labels
from climsolve.results.result import Variable

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#777777")
"""After Okabe and Ito: distinct with any kind of colour blindness. Dashes differ too."""
DASHES = ("-", "--", "-.", ":") * 2
SEQUENTIAL, DIVERGING = "viridis", "PuOr"

_SETTINGS = {
    "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=DASHES),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9.5,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "font.size": 9,
    "grid.color": "#e6e9eb",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "savefig.dpi": 190,
    "text.parse_math": False,  # a dollar sign in a name is text
}


class Chart(NamedTuple):
    name: str
    """The stem of its files."""
    caption: str
    figure: Figure

    def render(self, form: str = "png") -> bytes:
        buffer = io.BytesIO()
        undated = {"CreationDate": None} if form == "pdf" else {}
        with styled():
            self.figure.savefig(buffer, format=form, metadata=undated)
        self.figure.set_layout_engine("none")  # once is enough
        return buffer.getvalue()

    def save(self, folder: Path) -> bytes:
        """Write the PDF and the PNG, and give the PNG."""
        folder.mkdir(parents=True, exist_ok=True)
        files = {form: self.render(form) for form in ("png", "pdf")}
        for form, content in files.items():
            write_whole(folder / f"{safe_name(self.name)}.{form}", content)
        return files["png"]


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(count: int, columns: int = 3) -> tuple[Figure, list[Any]]:
    """A figure with this many axes, in rows."""
    columns = 2 if count == 4 else min(count, columns)
    rows = math.ceil(count / columns)
    width, height = {1: (6.4, 4.0), 2: (4.8, 3.4)}.get(columns, (10.8 / columns, 2.8))
    figure = Figure((width * columns, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def wrapped(text: str, width: int = 34) -> str:
    return textwrap.fill(text, width, max_lines=3, placeholder="...")


def axis_label(variable: Variable, width: int = 34) -> str:
    return wrapped(labels.titled(variable.long_name, variable.units), width)


def shared_legend(figure: Figure) -> None:
    """One legend, above the panels, for the labelled lines of them all."""
    entries: dict[Any, Any] = {}
    for axes in figure.axes:
        entries |= {a.get_label(): a for a in (*axes.lines, *axes.collections) if a.get_gid()}
    if entries:
        names = [wrapped(str(name), 60) for name in entries]
        longest = min(max(map(len, names)), 60)
        columns = max(1, int(figure.get_figwidth() * 13 / (longest + 8)))
        figure.legend([*entries.values()], names, loc="outside upper center", ncols=columns)


def named(label: str) -> dict[str, Any]:
    """Options that put a line in `shared_legend`, even if its name starts with an underscore."""
    return {"label": label, "gid": "named"} if label else {}


def dated(year: float) -> dict[str, Any]:
    return named(f"{'Year ' * int(year < 1000)}{year:g}")


def line(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": DASHES[number % len(DASHES)]}


def spread(count: int, most: int) -> list[int]:
    """Up to `most` indices, evenly spaced from the first to the last."""
    return sorted({round(i * (count - 1) / max(most - 1, 1)) for i in range(most * bool(count))})


def contours(panel: Any, x: Any, y: Any, heights: Any, label: str, **options: Any) -> None:
    """`heights` is by x (rows) and y (columns)."""
    filled = panel.contourf(x, y, heights.T, 10, **{"cmap": SEQUENTIAL, **options})
    panel.figure.colorbar(filled, ax=panel, label=wrapped(label))
    panel.locator_params(nbins=4)
