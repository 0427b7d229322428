"""Work out a text's dialect: its separator, its decimal mark, and whether labels hold spaces."""

import re
from collections import Counter
from collections.abc import Iterable

from polybench.errors import InputError
from polybench.pointfiles.findings import Finding
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.text.cells import (
    TWO_FACED,
    WHITESPACE,
    Dialect,
    Keeps,
    Row,
    Text,
    is_dressed_number,
    sample_rows,
)
from polybench.pointfiles.text.separators import SEPARATORS, TELLING_CELLS, Split, choose
from polybench.portable import shell_word

_BETWEEN_DIGITS = re.compile(rb"(?<=\d)[!#-*:<-@\\^~](?=[-+]?\d)")


class Sniffed:
    """The dialect of a text, and its first `rows` in that dialect.

    `doubts` has the error to raise if the column with that number is read.
    """

    def __init__(self, text: Text, name: str, options: FileOptions, keeps: Keeps | None) -> None:
        self.name = name
        self.doubts: dict[int, Finding] = {}
        self.warnings: list[Finding] = []
        splits = _splits(text, name, options, keeps)
        chosen, rival = choose(splits)
        self.dialect, self.rows = chosen.dialect, chosen.rows
        if rival is not None:
            self.warnings.append(
                Finding(
                    f"{name}: spaces are read as separators, and commas as decimal marks; "
                    "pass --delimiter , if commas separate the cells, or else --delimiter space",
                    "delimiter",
                )
            )
        if options.decimal is None:
            other = self.dialect.with_other_mark()
            self._settle_mark(any(s.dialect == other and s.score == chosen.score for s in splits))
            if not (options.typed_numbers or self.dialect.sure or self.dialect.separator == ","):
                self._doubt_thousands()
        if self.dialect.separator == WHITESPACE and _has_spaces_in_labels(self.rows, self.dialect):
            self.dialect = self.dialect._replace(loose=True)
            self.rows = sample_rows(text, self.dialect, name, keeps)

    def _settle_mark(self, tied: bool) -> None:
        """Choose the decimal mark. It is sure if some cell is a number only with that mark."""
        cells = [entry for entry in _placed(self.rows) if "," in entry[2] or "." in entry[2]]
        for marked in (self.dialect, self.dialect.with_other_mark())[: 1 + tied]:
            other = marked.with_other_mark()
            if any(marked.number(c) is not None and other.number(c) is None for *_, c in cells):
                self.dialect = marked
                return
        commas = [entry for entry in cells if "," in entry[2] and TWO_FACED.fullmatch(entry[2])]
        self.dialect = Dialect(self.dialect.separator, "," if commas else ".")
        if self.dialect.separator != ";":
            self.doubts = {entry[1]: self._two_faced(*entry) for entry in reversed(commas)}

    def _doubt_thousands(self) -> None:
        """Doubt cells such as 1.200 if whole numbers like 900 suggest that they mean thousands.

        If the whole numbers are in the same column, neither reading is more likely, and the reading
        stops. If they are in another column, decimals are more likely, and there is only a warning.
        """
        cells = _placed(row for row in self.rows if len(row.cells) == len(self.rows[-1].cells))
        marked = {entry[1]: entry for entry in reversed(cells) if TWO_FACED.fullmatch(entry[2])}
        digits = {(place, len(c.lstrip("-"))) for _, place, c in cells if c.lstrip("-").isdecimal()}
        most = max((count for place, count in digits if place in marked), default=0)
        # A first column of hundreds may well number the rows.
        beside = any(place > 1 and count == 3 for place, count in digits)
        if most == 3 or (most == 2 and self.dialect.separator == ";"):
            self.doubts |= {place: self._two_faced(*entry) for place, entry in marked.items()}
        elif marked and most < 3 and beside and self.dialect == Dialect(";", "."):
            self.warnings.append(
                Finding(f"{self._two_faced(*min(marked.values()))} (read as decimals)", "decimal")
            )

    def _two_faced(self, line: int, place: int, cell: str) -> Finding:
        """Return the finding for a cell whose mark may separate decimals or thousands."""
        return Finding(
            f"{self.name}, line {line}, column {place}: the {'comma' if ',' in cell else 'dot'} in "
            f"{cell} may mark decimals or thousands; pass --decimal , or --decimal .",
            "decimal",
        )


def _splits(text: Text, name: str, options: FileOptions, keeps: Keeps | None) -> list[Split]:
    """Return the ways of splitting the first rows that give at least one number."""
    samples, splits, failure = [], [], None
    # Any other sign between digits is tried too, but is taken only on the user's word.
    rare = {sign.decode() for sign in _BETWEEN_DIGITS.findall(text[:4096])}
    for separator in options.delimiter or [*SEPARATORS, *rare]:
        try:
            samples.append(sample_rows(text, Dialect(separator), name, keeps))
        except InputError as error:
            failure = failure or error
            continue
        if options.delimiter or options.decimal != separator or b'"' in text[: 2**16]:
            marks = options.decimal or ".,"
            splits += [Split(Dialect(separator, mark, sure=True), samples[-1]) for mark in marks]
    usual = [s for s in splits if s.numbers and (options.delimiter or s.separator not in rare)]
    for split in splits:
        is_better = all(split.numbers > other.numbers for other in usual) and split.numbers
        if is_better and split.is_tidy and (not usual or split.rows[0].cells[0][:1].isalpha()):
            sign = shell_word(split.separator)
            raise Finding(
                f"{name}: {sign} seems to separate the cells; pass --delimiter {sign}", "delimiter"
            )
    if not usual:
        raise failure or _no_numbers(name, samples)
    return usual


def _no_numbers(name: str, samples: list[list[Row]]) -> InputError:
    """Return the error for a text without numbers, naming the cell that is most like one."""
    middles = [rows[len(rows) // 2] for rows in samples if rows]
    if not middles:
        return InputError(f"{name} holds no points")
    cells = _placed(sorted(middles, key=lambda row: -len(row.cells)))
    line, place, cell = next((entry for entry in cells if is_dressed_number(entry[2])), cells[0])
    return InputError(
        f"{name} holds no points: at line {line}, column {place}, {cell[:40]!r} is not a "
        "number, nor is any cell near it; save plain numbers, one point in each row"
    )


def _placed(rows: Iterable[Row]) -> list[tuple[int, int, str]]:
    """Return the line, the column and the text of each cell."""
    return [
        (row.line, place, cell)
        for row in rows
        for place, cell in enumerate(row.cells[:TELLING_CELLS], start=1)
    ]


def _has_spaces_in_labels(rows: list[Row], dialect: Dialect) -> bool:
    """Return whether the rows have a varying number of words, and then equally many numbers."""
    shapes = []
    for row in rows:
        values = [dialect.number(cell) for cell in row.cells[:TELLING_CELLS]]
        words = values.count(None)
        # A title may end in whole numbers.
        sure = row is not rows[0] or any(value and value % 1 for value in values)
        if sure and words < len(values) and None not in values[words:]:
            shapes.append((words, len(values) - words))
    if not shapes:
        return False
    numbers = Counter(count for _, count in shapes).most_common(1)[0][0]
    lengths = {words for words, count in shapes if count == numbers}
    return len(lengths) > 1 and 0 not in lengths
