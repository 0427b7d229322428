"""Tell a comment from a row whose label happens to start with # or %."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from polybench.pointfiles.findings import Finding
from polybench.pointfiles.table import Column
from polybench.pointfiles.text.cells import Row
from polybench.pointfiles.text.layout import Layout

_NUMBER_OR_COLOUR = re.compile(r"#(\d.*|[0-9a-fA-F]{6})")
_SPACED = re.compile(r"(#+|%+|//)(\s.*)?")


def any_tight_mark(row: Row) -> bool:
    """Return whether a line has several cells and a comment mark that touches its first cell.

    Such lines are taken for rows if no other line holds numbers.
    """
    return not _SPACED.fullmatch(row.cells[0]) and len(row.cells) > 1


@dataclass
class MarkedRows:
    """Decides whether each line that starts with a comment mark is a comment or a row.

    `all_marked` says that every row has a mark. `skipped` collects the lines of the comments that
    have the shape of a row.
    """

    layout: Layout
    columns: list[Column]
    all_marked: bool
    skipped: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.labelled = self.columns[0].kind != "numbers"
        self._places = [c.number - 1 for c in self.columns[1:] if c.kind == "numbers"]

    def keeps(self, row: Row) -> bool:
        if not self._places or not self._places[-1] < len(row.cells) <= len(self.columns):
            return False
        if any(self.layout.dialect.number(row.cells[place]) is None for place in self._places):
            return False
        if self.layout.options.comments is not None:
            return not self.layout.options.comments
        label = row.cells[0]
        if self.labelled and (self.all_marked or row.quoted or _NUMBER_OR_COLOUR.fullmatch(label)):
            return True
        if self.labelled and not _SPACED.fullmatch(label):
            raise Finding(
                f"{self.layout.name}, line {row.line}: {label[:40]!r} may start a comment or be a "
                "label; pass --comments to skip such rows, or --no-comments to read them",
                "comments",
                "no-comments",
            )
        if self.labelled or self.layout.dialect.number(label.lstrip("#%/ ")) is not None:
            self.skipped.add(row.line)
        return False

    def warnings(self) -> Iterator[Finding]:
        if self.skipped:
            more = f" and {len(self.skipped) - 1} more" if len(self.skipped) > 1 else ""
            said = (
                f"{self.layout.name}, line {min(self.skipped)}{more}: skipped as a comment, though "
                "it looks like a row"
            )
            yield (
                Finding(f"{said}; --no-comments reads it", "no-comments")
                if self.labelled
                else Finding(said)
            )
