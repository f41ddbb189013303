"""One self-contained HTML page. Everything that is added is escaped, and no script can run."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterable, Mapping
from html import escape

from climsolve.reports.formats.text import Table

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1d2429; background: #fff;
       max-width: 66rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.7rem; margin-bottom: .3rem }
h2 { font-size: 1.25rem; margin-top: 2.5rem; border-bottom: 1px solid #ccd3d8 }
nav a { display: inline-block; margin-right: 1rem } a { color: #0072b2 }
.table { overflow: auto; max-height: 44rem; margin: 1.5rem 0 .5rem }
.table:has(.bad) { max-height: none }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: .92rem }
caption { text-align: left; font-weight: 600; padding-bottom: .3rem; white-space: nowrap }
th, td { padding: .2rem .7rem; text-align: right } .label { text-align: left }
thead th { position: sticky; top: 0; background: #e9eef1; vertical-align: bottom }
tbody tr:nth-child(even) { background: #f6f8f9 }
figure { margin: 1.5rem 0 } img { max-width: 100%; height: auto }
figcaption, .note { color: #4a555d; font-size: .9rem; margin: .2rem 0 }
.warning { border-left: 4px solid #d55e00; background: #fdf3ec; padding: .4rem .8rem }
.good, .fair, .bad, .neutral { padding: .05rem .4rem; border-radius: .3rem; white-space: nowrap }
.good { background: #cdeee2 } .fair { background: #fbeec1 }
.bad { background: #f9d9c4 } .neutral { background: #dde5ec }
pre { background: #f6f8f9; padding: .8rem; white-space: pre-wrap; font-size: .85rem }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Page:
    def __init__(self, title: str, *, backticks: bool = False) -> None:
        """With `backticks`, the words between them in a paragraph are set as code."""
        self._title, self._backticks = title, backticks
        self._parts: list[str] = []
        self._sections: list[str] = []

    def section(self, title: str) -> None:
        self._parts.append(f'<h2 id="s{len(self._sections)}">{escape(title)}</h2>')
        self._sections.append(title)

    def text(self, text: str, style: str = "") -> None:
        """A paragraph: plain, a "note" or a "warning"."""
        html = escape(text)
        if self._backticks:
            html = re.sub("`([^`]+)`", r"<code>\1</code>", html)
        self._parts.append(f'<p class="{escape(style)}">{html}</p>')

    def link(self, text: str, file: str) -> None:
        """To a file beside the page."""
        self._parts.append(f'<p><a href="./{escape(file)}">{escape(text)}</a></p>')

    def code(self, text: str) -> None:
        self._parts.append(f"<pre>{escape(text)}</pre>")

    def table(self, table: Table, marks: Mapping[str, str] | None = None) -> None:
        """`marks` colour the cells that have certain texts: "good", "fair", "bad" or "neutral"."""

        def cell(text: str) -> str:
            mark = (marks or {}).get(text)
            return f'<span class="{escape(mark)}">{escape(text)}</span>' if mark else escape(text)

        def row(cells: Iterable[str], tag: str) -> str:
            starts = (f'<{tag} class="label">', f"<{tag}>")
            parts = (f"{starts[i >= table.labels]}{cell(c)}</{tag}>" for i, c in enumerate(cells))
            return f"<tr>{''.join(parts)}</tr>"

        body = "\n".join(row(cells, "td") for cells in table.rows)
        self._parts.append(
            f'<div class="table"><table><caption>{escape(table.title)}</caption>\n'
            f"<thead>{row(table.headings(), 'th')}</thead>\n<tbody>{body}</tbody></table></div>"
        )
        for note in table.notes:
            self.text(note, "note")

    def image(self, png: bytes, caption: str) -> None:
        """A picture at twice the resolution at which it is shown."""
        width = int.from_bytes(png[16:20]) // 2
        source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
        self._parts.append(
            f'<figure><img alt="{escape(caption)}" width="{width}" src="{source}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def html(self) -> str:
        links = (f'<a href="#s{i}">{escape(title)}</a>' for i, title in enumerate(self._sections))
        return "\n".join(
            [
                '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
                f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
                '<meta name="viewport" content="width=device-width, initial-scale=1">',
                f"<title>{escape(self._title)}</title><style>{_STYLE}</style></head><body>",
                f"<h1>{escape(self._title)}</h1><nav>{' '.join(links)}</nav>",
                *self._parts,
                "</body></html>\n",
            ]
        )
