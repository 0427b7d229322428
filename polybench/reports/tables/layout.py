"""Text and tables that fit a terminal."""

import textwrap
from collections.abc import Container, Mapping, Sequence

WIDTH = 100
Table = dict[str, list[str]]  # Columns, by their headings.
_GAP = "  "
# A name is not cut to fewer letters than this.
_SHORTEST_NAME = 12


def wrapped(text: str, indent: str = "", hanging: str | None = None) -> str:
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent if hanging is None else hanging,
        break_on_hyphens=False,
        break_long_words=False,
    )


def aligned(rows: Sequence[Sequence[str]], left: Container[int] = ()) -> str:
    """Columns, right-aligned but for those in `left`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        texts = [
            text.ljust(width) if place in left else text.rjust(width)
            for place, (text, width) in enumerate(zip(row, widths, strict=True))
        ]
        lines.append(_GAP.join(texts).rstrip())
    return "\n".join(lines)


def columns_of(rows: Sequence[Mapping[str, str]]) -> Table:
    """Turn rows into columns, without those that hold nothing."""
    table = {heading: [row[heading] for row in rows] for heading in rows[0]}
    return {
        name: texts for name, texts in table.items() if any(text.strip("–/ ") for text in texts)
    }


def narrowed(
    table: Table, optional: Sequence[str], names: Sequence[str]
) -> tuple[Table, list[str]]:
    """The table within the WIDTH, and a key to the names that had to give way to numbers.

    The `optional` columns go first, in their order, and then the long entries of `names`.
    """
    table = dict(table)
    for heading in optional:
        if _width(table) > WIDTH:
            table.pop(heading, None)
    key: list[str] = []
    for heading in sorted(table.keys() & names, key=lambda name: -max(map(len, table[name]))):
        excess = _width(table) - WIDTH
        room = max(_SHORTEST_NAME, max(map(len, table[heading])) - max(excess, 0))
        short = {}
        for name in dict.fromkeys(table[heading]):
            if len(name) > room:
                number = f"#{len(key) + 1}"
                short[name] = f"{number} …{name[len(number) + 2 - room :]}"
                key.append(f"{number} is {name}")
        table[heading] = [short.get(name, name) for name in table[heading]]
    return table, key


def table_text(table: Table, left: Container[str]) -> str:
    """A heading may start with spaces, which keep it apart from its namesake."""
    rows = [[heading.strip() for heading in table], *zip(*table.values(), strict=True)]
    return aligned(rows, [place for place, heading in enumerate(table) if heading in left])


def _width(table: Table) -> int:
    widths = [max(map(len, [heading.strip(), *texts])) for heading, texts in table.items()]
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def shorten(text: str, most: int) -> str:
    """Cut the middle out of a long name. Its end says most about it, and then its start."""
    if len(text) <= most:
        return text
    start = most // 3
    end = most - start - 1
    return f"{text[:start]}…{text[-end:]}"
