"""Write text and tables for a page of LaTeX's `article`, with no package."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator

from polybench.analysis.measures import Measure
from polybench.reports.tables.glossary import explained
from polybench.reports.tables.model import Bold, Table

# LaTeX holds only so many tables back while it looks for room.
TABLES_BETWEEN_BREAKS = 12
MOST_LINES = 32
# In points: the width of the page, of a column whose text wraps, and of the space between columns.
PAGE_WIDTH = 345
WRAPPING_WIDTH = 69
_GAP = 6
_NAMED = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater"}
_MATHS = {
    "ℓ": "ell",
    "ε": "varepsilon",
    "λ": "lambda",
    "µ": "mu",
    "×": "times",
    "÷": "div",
    "·": "cdot",
    "≥": "geq",
    "≤": "leq",
    "†": "dagger",
    "‡": "ddagger",
    "≈": "approx",
    "∞": "infty",
}
_ESCAPES = (
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {char: f"{{{char}}}" for char in "[]*`"}
    | {char: f"\\text{name}{{}}" for char, name in (_NAMED | {"|": "bar"}).items()}
    | {char: f"$\\{name}$" for char, name in _MATHS.items()}
    | {"–": "--", "…": r"\dots{}", "\N{NBSP}": "~", "\N{ZERO WIDTH SPACE}": r"\allowbreak{}"}
)
# A long name may break after punctuation, after a letter that is written as its code point, and
# within a very long word.
_BREAKS = re.compile(r"[:/,._\[\\}&#\u0400-\U0010ffff](?=[^\s\d])|[^\W_]{8}(?=[^\W_]{7})")
_FLOAT = r"""\begin{table*}[!htbp]\centering
\caption{%s}\label{tab:%s}
\medskip\footnotesize\setlength{\tabcolsep}{3pt}\renewcommand{\arraystretch}{1.15}
%s
\end{table*}
"""


def escaped(text: str) -> str:
    """Put text on one line, in a form that LaTeX prints as it was written."""
    # Two hyphens would join into a dash.
    pieces = re.split("(?<=-)(?=-)", re.sub(r"[^\S\xa0]+", " ", text))
    return "{}".join("".join(map(_escape, piece)) for piece in pieces)


def _escape(char: str) -> str:
    """Escape one character. One that pdflatex's fonts lack is written as its code point."""
    if char in _ESCAPES or " " <= char <= "~":
        return _ESCAPES.get(char, char)
    if "α" <= char <= "ω" and char not in "ος":
        return f"$\\{unicodedata.name(char).split()[-1].lower()}$"
    parts = unicodedata.normalize("NFD", char)
    has_usual_accent = re.fullmatch("[A-Za-z][\u0300-\u0303\u0308\u030a\u030c\u0327]", parts)
    is_in_fonts = char in "ßøØæÆłŁ" or (has_usual_accent and char < "\u0180")
    return char if is_in_fonts else f"U+{ord(char):04X}"


def as_latex(tables: Iterable[Table], measure: Measure) -> str:
    """Write tables as floats that each fit a page, with captions that explain their terms.

    A table that is too long or too wide goes on in further floats. A label that repeats gets a
    number, as in tab:methods:2.
    """
    floats = []
    uses: Counter[str] = Counter()
    for table in tables:
        sentences = [f"{table.title}.", *table.notes, explained(table.words, measure)]
        caption = escaped(" ".join(sentences).strip())
        label = re.sub(r"[^A-Za-z0-9]+", "-", table.label).strip("-")
        for tabular in _pages(table):
            uses[label] += 1
            number = f":{uses[label]}" if uses[label] > 1 else ""
            floats.append(_FLOAT % (caption, label + number, tabular))
    starts = range(0, len(floats), TABLES_BETWEEN_BREAKS)
    return "\\clearpage\n".join("\n".join(floats[k : k + TABLES_BETWEEN_BREAKS]) for k in starts)


def _pages(table: Table) -> Iterator[str]:
    """Yield the table as `tabular` environments, none of which is wider or longer than a page."""
    columns = {heading: _Column(table, heading) for heading in table.columns}
    widths = {heading: column.width + _GAP for heading, column in columns.items()}
    for headings in table.parts(widths, PAGE_WIDTH + _GAP):
        part = [columns[heading] for heading in headings]
        values = set(headings).difference(table.keys)
        rows = [row for row in table.rows if any(map(row.get, values))]
        top, *lines = [
            " & ".join(column.cell(row.get(column.heading, "")) for column in part)
            + r" \tabularnewline"
            for row in [{heading: heading.strip() for heading in headings}, *rows]
        ]
        kinds = "".join(column.kind for column in part)
        length = max(1, MOST_LINES // max((column.height for column in part), default=1))
        for start in range(0, len(lines), length):
            yield "\n".join(
                [
                    rf"\begin{{tabular}}{{@{{}}{kinds}@{{}}}}\hline",
                    rf"{top} \hline",
                    *lines[start : start + length],
                    r"\hline\end{tabular}",
                ]
            )


class _Column:
    """How one column is set. Only headings, names and cells of several lines may wrap."""

    def __init__(self, table: Table, heading: str) -> None:
        self.heading = heading
        self.is_left = table.is_left(heading)
        cells = [list(map(_points, cell.split("\n"))) for cell in table.columns[heading]]
        widest = max(map(max, cells))
        may_wrap = heading in table.names or max(map(len, cells)) > 1
        self.width = max(
            min(max(widest, _points(heading)), WRAPPING_WIDTH), widest * (not may_wrap)
        )
        self.height = max(sum(math.ceil(line / self.width) for line in cell) for cell in cells)
        self.wraps = self.height > 1 or _points(heading) > self.width

    @property
    def kind(self) -> str:
        """The column's entry in the preamble of `tabular`."""
        if self.wraps:
            return f"p{{{self.width}pt}}"
        return "l" if self.is_left else "r"

    def cell(self, text: str) -> str:
        """Write a cell of this column. The lines after its first are smaller."""
        breakable = _BREAKS.sub("\\g<0>\N{ZERO WIDTH SPACE}", text) if self.wraps else text
        first, *others = map(escaped, breakable.split("\n"))
        lines = [rf"\textbf{{{first}}}" if isinstance(text, Bold) else first, *others]
        side = r"\raggedright " if self.is_left else r"\centering "
        return side * self.wraps + r"\par\scriptsize ".join(lines)


def _points(text: str) -> int:
    """Estimate the width of one line in the type of the tables, in points."""
    narrow = len(re.findall(r"[ .,:;'()\[\]filjt-]", text))
    wide = len(re.findall(r"[A-Zmw%>=]", text))
    return math.ceil(4.3 * len(text) - 1.5 * narrow + 2.6 * wide)
