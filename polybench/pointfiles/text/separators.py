"""Choose the separator of a text by how each candidate splits the first rows."""

import re
from dataclasses import dataclass
from operator import attrgetter

from polybench.pointfiles.names import TRUTHS
from polybench.pointfiles.text.cells import WHITESPACE, Dialect, Row

# The earlier a sign stands here, the less likely it is to be part of a cell.
SEPARATORS = "\t;|," + WHITESPACE
# Only this many cells of a long row are judged.
TELLING_CELLS = 2000
_SCORE = attrgetter("score")


@dataclass
class Split:
    """The first rows as one dialect reads them.

    Only the later half of these rows is judged, because titles stand on top.
    """

    dialect: Dialect
    rows: list[Row]

    def __post_init__(self) -> None:
        self.separator = self.dialect.separator
        self.later = self.rows[len(self.rows) // 2 :]
        self.cells = [cell for row in self.later for cell in row.cells[:TELLING_CELLS]]
        self.words = [cell for cell in self.cells if cell and not self._is_number(cell)]
        self.numbers = sum(map(bool, self.cells)) - len(self.words)
        # The better split has more numbers, or else leaves fewer characters over.
        self.score = self.numbers, -sum(map(len, self.words))
        # These are the lines that the separator splits into several cells.
        self.lines = {row.line for row in self.rows if len(row.cells) > 1}

    def _is_number(self, cell: str) -> bool:
        return self.dialect.number(cell) is not None or cell.lower() in TRUTHS

    @property
    def is_structure(self) -> bool:
        """Whether the separator is not a space and splits the rows, but for a few notes."""
        filled = [row for row in self.later if any(map(self._is_number, row.cells[:TELLING_CELLS]))]
        split = sum(row.line in self.lines for row in filled)
        notes = len(self.later) - len(filled)
        return self.separator != WHITESPACE and split > len(filled) / 2 and notes <= max(split, 5)

    @property
    def is_tidy(self) -> bool:
        """Whether all rows have equally many cells, and only the first cell may be a word."""
        labels = {row.cells[0] for row in self.rows}
        return len({row.length for row in self.rows}) == 1 and labels.issuperset(self.words)


def choose(splits: list[Split]) -> tuple[Split, Split | None]:
    """Return the most likely split, and a rival split if one is plausible too."""
    spaced = max(
        (split for split in splits if split.separator == WHITESPACE), key=_SCORE, default=None
    )
    structures = [split for split in splits if split.is_structure]
    unbroken = [
        split for split in structures if not any(_cuts(split, other) for other in structures)
    ]
    if not unbroken:
        return max(splits, key=_SCORE), None
    marked = max(unbroken, key=_SCORE)
    if (
        spaced
        and marked.separator == ","
        and marked.lines <= spaced.lines
        and _are_decimal_commas(spaced)
    ):
        if marked.words and not spaced.words:
            return spaced, None
        if sum("," in cell for cell in spaced.cells) == spaced.numbers:
            return spaced, marked if not marked.words else None
    if spaced and marked.separator == "\t" and _only_align(marked, spaced):
        return spaced, None
    return marked, None


def _cuts(split: Split, other: Split) -> bool:
    """Return whether `split` cuts through cells of `other`, whose separator is more reliable."""
    surer = SEPARATORS.find(other.separator) < SEPARATORS.find(split.separator)
    return surer and split.lines <= other.lines and any(other.separator in c for c in split.words)


def _are_decimal_commas(spaced: Split) -> bool:
    """Return whether spaces separate several numbers in a row, and commas lie between digits."""
    within = all(re.fullmatch(r"[^,]*\d,\d[^,]*", cell) for cell in spaced.cells if "," in cell)
    whole = spaced.dialect.decimal == "," and not any("," in cell for cell in spaced.words)
    return within and whole and spaced.numbers >= 2 * len(spaced.later)


def _only_align(tabbed: Split, spaced: Split) -> bool:
    """Return whether tabs only align columns: they are doubled, or spaces separate numbers too."""
    counts = {len(row.cells) for row in spaced.rows if row.line in tabbed.lines}
    if "" in tabbed.cells and list(filter(None, tabbed.cells)) == spaced.cells:
        shapes = {tuple(map(bool, row.cells)) for row in tabbed.later}
        has_gaps = len(shapes) > 1 and len(set(map(len, shapes))) == 1
        return len(counts) == 1 and not has_gaps
    labels = set(spaced.words)
    packed = [cell.split() for cell in tabbed.words if not labels.intersection(cell.split())]
    return any(not word.isdecimal() for words in packed for word in words)
