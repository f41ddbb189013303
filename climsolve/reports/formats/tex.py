"""Any text in the ASCII that pdfLaTeX sets without further packages."""

from __future__ import annotations

import re
import unicodedata


def _commands(form: str, marks: str, names: str) -> dict[str, str]:
    return {mark: form % name for mark, name in zip(marks, names.split(), strict=True)}


_ESCAPES = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # they would be arguments of a line break
    **_commands(
        r"\text%s{}",
        "\\~^<>|€£¥©®™°§¶†•…¿¡‰",
        "backslash asciitilde asciicircum less greater bar euro sterling yen copyright registered "
        "trademark degree section paragraph dagger bullet ellipsis questiondown exclamdown "
        "perthousand",
    ),
    **_commands(r"\%s{}", "ßæÆœŒøØłŁ\u0131", "ss ae AE oe OE o O l L i"),
    **_commands(
        r"$\%s$",
        "≤≥≠≈\u223c≡∝±∓\u00d7÷·∞∂∇∑∏∫√∈→←↔⇒↑↓≪≫\u2206",
        "leq geq neq approx sim equiv propto pm mp times div cdot infty partial nabla sum prod int "
        "surd in rightarrow leftarrow leftrightarrow Rightarrow uparrow downarrow ll gg Delta",
    ),
    **_commands(
        "%s", "\u2013\u2014\u2018\u2019“”„\u2212\u2044\u2032", "-- --- ` ' `` '' ,, $-$ / $'$"
    ),
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK_CAPITALS = {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"}


def escape(text: str) -> str:
    if re.fullmatch(r"-[0-9.]+(e[+-][0-9]+)?", text):
        return f"$-${text[1:]}"
    return "".join(map(_character, unicodedata.normalize("NFC", " ".join(text.split()))))


def _character(mark: str) -> str:
    """A letter that LaTeX lacks is given by its code, so that nothing is lost."""
    if not mark.isprintable() or mark == "\ufffd":
        return "?"
    if mark in _ESCAPES or mark.isascii():
        return _ESCAPES.get(mark, mark)
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(mark, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        name = name.capitalize() if greek[1] == "CAPITAL" else name
        if name in _GREEK_CAPITALS or ("\u03b1" <= mark <= "\u03c9" and name != "omicron"):
            return f"$\\{name}$"
    kind, parts = unicodedata.decomposition(mark), unicodedata.normalize("NFKD", mark)
    if kind.startswith(("<sub>", "<super>")) and (plain := parts.replace("\u2212", "-")).isascii():
        script = "_" if kind.startswith("<sub>") else "^"
        return f"${script}{plain}$" if len(plain) == 1 else f"${script}{{{plain}}}$"
    if len(parts) == 2 and parts[0].isascii() and parts[0].isalpha() and parts[1] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    if parts != mark:
        return "".join(_character(part) for part in parts if not unicodedata.combining(part))
    return f"{{[}}U+{ord(mark):04X}{{]}}"
