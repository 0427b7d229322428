"""Write text and tables so that they fit a terminal."""

import re
import textwrap
from collections.abc import Container, Mapping, Sequence

from tabulate import tabulate

from polybench.reports.tables.model import Table

WIDTH = 100
_GAP = 2  # The spaces that `tabulate` puts between columns.
# A name is not cut to fewer letters than this.
_SHORTEST_NAME = 12


def wrapped(text: str, indent: str = "", hanging: str | None = None) -> str:
    """Break text into lines. `indent` starts the first line, and `hanging` the others."""
    unbreakable = re.sub(" ([=≈]) ", "\xa0\\1\xa0", text)  # "ℓ = 5000" stays on one line.
    lines = textwrap.fill(
        unbreakable,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent if hanging is None else hanging,
        break_on_hyphens=False,
        break_long_words=False,
    )
    return lines.replace("\xa0", " ")


def sections_text(sections: Mapping[str, Sequence[str]]) -> str:
    """Write the title of each section, with its sentences indented below it."""
    return "\n\n".join(
        "\n".join([wrapped(title), *(wrapped(line, "  ", "    ") for line in lines)])
        for title, lines in sections.items()
    )


def aligned(rows: Sequence[Sequence[str]], left: Container[int] = ()) -> str:
    """Set rows in columns. The columns whose numbers are in `left` are aligned to the left."""
    sides = ["left" if place in left else "right" for place in range(len(rows[0]))]
    return tabulate(
        rows, tablefmt="plain", colalign=sides, disable_numparse=True, preserve_whitespace=True
    )


def as_text(table: Table) -> str:
    """Write a table for a terminal, with its title above it and its notes below it."""
    columns, abbreviations = _narrowed(table)
    blocks = []
    for part in filter(None, table.parts(_widths(columns), WIDTH + _GAP)):
        headings = [[heading.strip() for heading in part]] if table.headed else []
        rows = [*headings, *zip(*(columns[heading] for heading in part), strict=True)]
        blocks.append(
            aligned(rows, [k for k, heading in enumerate(part) if table.is_left(heading)])
        )
    lines = [wrapped(table.title), *blocks, *abbreviations, *map(wrapped, table.notes)]
    return "\n".join(filter(None, lines))


def _narrowed(table: Table) -> tuple[dict[str, list[str]], list[str]]:
    """Return the columns within the WIDTH, and a line for each name that was abbreviated."""
    columns = dict(table.columns)
    for heading in table.optional:
        if _excess(columns):
            columns.pop(heading, None)
    numbers: dict[str, str] = {}
    for heading in sorted(columns.keys() & table.names, key=_widths(columns).__getitem__)[::-1]:
        room = max(_SHORTEST_NAME, max(map(len, columns[heading])) - _excess(columns))
        short = {}
        for name in (name for name in columns[heading] if len(name) > room):
            number = numbers.setdefault(name, f"#{len(numbers) + 1}")
            short[name] = f"{number} …{name[len(number) + 2 - room :]}"
        columns[heading] = [short.get(name, name) for name in columns[heading]]
    return columns, [f"{number} is {name}" for name, number in numbers.items()]


def _widths(columns: dict[str, list[str]]) -> dict[str, int]:
    """Return the width of each column, with the gap that follows it."""
    return {
        heading: max(map(len, "\n".join([heading.strip(), *cells]).split("\n"))) + _GAP
        for heading, cells in columns.items()
    }


def _excess(columns: dict[str, list[str]]) -> int:
    """Return the number of characters by which the columns are too wide."""
    return max(0, sum(_widths(columns).values()) - _GAP - WIDTH)


def shorten(text: str, most: int) -> str:
    """Cut the middle out of a long name. Its end says most about it, so more of the end is kept."""
    start = most // 3
    return text if len(text) <= most else f"{text[:start]}…{text[start + 1 - most :]}"
