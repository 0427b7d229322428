"""Text and tables for a page of LaTeX's `article`, with no package."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

# LaTeX holds only so many tables back while it looks for room.
TABLES_BETWEEN_BREAKS = 12
_NAMED = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater"}
_MATHS = {
    "ℓ": "ell",
    "ε": "varepsilon",
    "µ": "mu",
    "×": "times",
    "÷": "div",
    "≥": "geq",
    "≤": "leq",
    "†": "dagger",
    "‡": "ddagger",
    "≈": "approx",
}
_ESCAPES = (
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {char: f"\\text{name}{{}}" for char, name in (_NAMED | {"|": "bar"}).items()}
    | {char: f"$\\{name}$" for char, name in _MATHS.items()}
    | {"[": "{[}", "]": "{]}", "–": "--", "…": r"\dots{}", "\N{NBSP}": "~"}
)


def escaped(text: str) -> str:
    return "".join(map(_escape, re.sub(r"[^\S\xa0]+", " ", text)))


def _escape(char: str) -> str:
    """pdflatex stops at a character that its fonts lack."""
    if char in _ESCAPES or char.isascii():
        return _ESCAPES.get(char, char)
    if "α" <= char <= "ω" and char not in "οςλ":
        return f"$\\{unicodedata.name(char).split()[-1].lower()}$"
    parts = unicodedata.normalize("NFD", char)
    has_usual_accent = re.fullmatch("[A-Za-z][\u0300-\u0303\u0308\u030a\u030c\u0327]", parts)
    if char in "ßøØæÆłŁ" or (has_usual_accent and char < "\u0180"):
        return char
    return f"U+{ord(char):04X}"


def breakable(name: str) -> str:
    """A name, escaped, that a narrow column may break after its punctuation."""
    return re.sub(r"([:/,.]|\\_|\{\[\})(?=[A-Za-z])", r"\1\\allowbreak{}", escaped(name))


class LatexTable(NamedTuple):
    """All is LaTeX already, but for the `label`. `kinds` are the columns' letters."""

    label: str
    caption: str
    kinds: str
    headings: list[str]
    lines: list[str]


def row(entries: Iterable[str]) -> str:
    return " & ".join(entries) + r" \tabularnewline"


def document_part(tables: Iterable[LatexTable]) -> str:
    """The tables as floats. A label that repeats gets a number, as in tab:methods:2."""
    floats = []
    uses: Counter[str] = Counter()
    for place, table in enumerate(tables):
        label = re.sub(r"[^A-Za-z0-9]+", "-", table.label).strip("-")
        uses[label] += 1
        if uses[label] > 1:
            label += f":{uses[label]}"
        lines = [
            r"\begin{table*}[!htbp]\centering",
            rf"\caption{{{table.caption}}}\label{{tab:{label}}}",
            r"\smallskip\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\begin{{tabular}}{{@{{}}{table.kinds}@{{}}}}\hline",
            row(table.headings) + r" \hline",
            *table.lines,
            r"\hline\end{tabular}",
            "\\end{table*}\n",
        ]
        if place and place % TABLES_BETWEEN_BREAKS == 0:
            lines.insert(0, r"\clearpage")
        floats.append("\n".join(lines))
    return "\n".join(floats)
