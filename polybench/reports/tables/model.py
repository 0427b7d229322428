"""The model of a table.

Its writers are `layout.as_text` for the terminal, `markdown.as_markdown`, `latex.as_latex`, and
the macro `table` in `page.html`. A table holds plain text, and each writer escapes it.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

Row = Mapping[str, str]


class Bold(str):
    """A cell whose first line is set in bold type, in the formats that have it."""


@dataclass(frozen=True)
class Table:
    """A table of plain text. A cell may have several lines.

    Attributes:
        rows: The cells of each row, by their headings. A missing cell is empty. A heading may
            start with spaces, which are not shown, so that two columns can share a name.
        title: The text above the table.
        notes: The sentences below the table. In LaTeX they are part of the caption.
        left: The columns that are aligned to the left. The others are aligned to the right.
        names: The columns of users' names. They are aligned to the left, and a terminal
            abbreviates their long entries if the table is too wide.
        optional: The columns that a terminal drops, in this order, if the table is too wide.
        keys: The columns that identify a row. If there are any, a table that is too wide is
            split into parts, and each part repeats these columns.
        headed: Whether a terminal shows the headings.
        label: The name by which a LaTeX document refers to the table.
    """

    rows: Sequence[Row]
    title: str = ""
    notes: Sequence[str] = ()
    left: Collection[str] = ()
    names: Collection[str] = ()
    optional: Sequence[str] = ()
    keys: Collection[str] = ()
    headed: bool = True
    label: str = ""

    @cached_property
    def columns(self) -> dict[str, list[str]]:
        """The cells of each column by its heading, without the columns that hold only dashes."""
        headings = dict.fromkeys(heading for row in self.rows for heading in row)
        columns = {heading: [row.get(heading, "") for row in self.rows] for heading in headings}
        return {name: cells for name, cells in columns.items() if "".join(cells).strip("–/ ")}

    @property
    def words(self) -> str:
        """All the text of the table, for finding what must be explained."""
        return "  ".join(chain([self.title], self.notes, self.columns, *self.columns.values()))

    def is_left(self, heading: str) -> bool:
        return heading in self.left or heading in self.names

    def with_shared_in_title(self, forms: Mapping[str, str], ending: str = "") -> "Table":
        """Move each of these columns into the title, if all rows that fill it have one value.

        `forms` has the words for each heading, such as `", d = {}"`. The `ending` follows them.
        """
        values = {heading: set(self.columns.get(heading, ())) - {""} for heading in forms}
        shared = [heading for heading in forms if len(values[heading]) == 1]
        words = [forms[heading].format(*values[heading]) for heading in shared]
        rows = [{**row, **dict.fromkeys(shared, "")} for row in self.rows]
        return replace(self, rows=rows, title="".join([self.title, *words, ending]))

    def parts(self, widths: Mapping[str, float], room: float) -> list[list[str]]:
        """Split the headings in `widths` into parts that fit the room, each with the keys first."""
        keys = [heading for heading in widths if heading in self.keys]
        parts: list[list[str]] = [[]]
        for heading in (heading for heading in widths if heading not in keys):
            if (
                keys
                and parts[-1]
                and sum(widths[column] for column in (*keys, *parts[-1], heading)) > room
            ):
                parts.append([])
            parts[-1].append(heading)
        return [keys + part for part in parts]
