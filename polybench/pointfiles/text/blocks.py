"""Find the lines that hold the table, when other lines have made a text file unreadable.

Nothing here changes what is read. The result only lets an error advise a range for --lines.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby, pairwise, takewhile

from polybench.errors import InputError
from polybench.pointfiles.findings import Finding
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.source import Source
from polybench.pointfiles.table import SAMPLE_ROWS
from polybench.pointfiles.text.cells import Dialect, Row, has_margin, is_note, split_rows
from polybench.pointfiles.text.dialects import Sniffed
from polybench.pointfiles.text.headers import judge_count

# Every row is split in Python, which takes seconds for a text of this size.
MOST_SEARCHED_BYTES = 2 * 10**7
# A block is not taken for the table if another one is this many times as long.
DWARFED = 10
_SEVERAL_NUMBERS = re.compile(rb"\d[ \t,;|]+[-+.\d]")


def with_advice_on_lines(
    error: InputError, source: Source, options: FileOptions, read: Callable[[FileOptions], object]
) -> InputError:
    """Return an error that advises --lines if rows outside the table caused it, or else `error`.

    The range is tried with `read`, so that the advice can name any problem that would remain.
    """
    finding = error if isinstance(error, Finding) else Finding(str(error), cause=str(error))
    if len(source.data) > MOST_SEARCHED_BYTES or finding.cause is None:
        return error
    try:
        text = source.text(options.lines)
        # A long list of single values says nothing about the separator.
        wide = b"\n".join(filter(_SEVERAL_NUMBERS.search, text.split(b"\n")))
        dialect = Sniffed(wide or text, source.name, options, None).dialect
        rows = list(split_rows(text, dialect, source.name))
        table = _likeliest_table(rows, dialect)
    except ValueError:  # The cells cannot be told apart, or no row holds a number.
        return error
    lines = _lines_with_header(table, rows, dialect)
    above = [row for row in rows if row.line < lines.start and not is_note(row.cells, dialect)]
    below = [row for row in rows if row.line >= lines.stop]
    if not (above or below):
        return error
    advice = f"pass --{options.prefix}lines {lines.start}..{lines[-1]} to read only the table"
    try:
        read(replace(options, lines=lines))
    except InputError as remaining:
        # Skipping rows is good advice unless it would make points of another table's rows.
        alike = _form(table[-1], dialect) in (_form(row, dialect) for row in above + below)
        if str(remaining) == str(error) or ("skip-bad-rows" in finding.options and not alike):
            return error
        advice += f". Those lines have a problem of their own: {options.addressed(remaining)}"
    clauses = [
        *(f"{_shown(row)} seems to be part of a heading" for row in above[:1]),
        *(f"{_shown(row)} seems to start a second table or a closing block" for row in below[:1]),
    ]
    return InputError("; ".join([finding.cause, *clauses, advice]))


def starts_a_table(row: Row, point: Row, dialect: Dialect) -> bool:
    """Return whether a line of words is a heading, and not a row like `point` that lacks values."""
    pairs = zip(row.cells, point.cells, strict=False)
    in_place_of_number = any(cell and dialect.number(above) is not None for cell, above in pairs)
    is_header = in_place_of_number and len(set(row.cells)) == len(row.cells)
    return is_note(row.cells, dialect) and (is_header or row.length < len(point.cells))


def _likeliest_table(rows: list[Row], dialect: Dialect) -> list[Row]:
    """Return the first block that is not very short, and prefer several columns of numbers."""
    blocks = sorted(_blocks(rows, dialect), key=lambda block: (block[0].line, -len(block)))
    longest = max(map(len, blocks))
    blocks = [block for block in blocks if len(block) >= min(3, longest)]
    blocks = [block for block in blocks if _count_numbers(block, dialect) > 1] or blocks
    longest = max(map(len, blocks))
    return next(block for block in blocks if DWARFED * len(block) >= longest)


def _count_numbers(block: list[Row], dialect: Dialect) -> int:
    return max(sum(dialect.number(cell) is not None for cell in row.cells) for row in block[:9])


def _blocks(rows: list[Row], dialect: Dialect) -> Iterator[list[Row]]:
    """Yield each set of rows that have one width, and that no heading divides."""
    for section in _sections(rows, dialect):
        for width in {len(row.cells) for row in section}:
            block = [row for row in section if _fits(row, width, dialect)]
            yield _without_keywords(block, dialect)


def _without_keywords(block: list[Row], dialect: Dialect) -> list[Row]:
    """Drop lines such as `dimension 2` from the ends of a block whose rows start with numbers."""
    plain = [k for k, row in enumerate(block) if not _starts_with_word(row, dialect)]
    if 3 * len(plain) >= len(block) and plain[-1] - plain[0] < len(plain):
        return block[plain[0] : plain[-1] + 1]
    return block


def _sections(rows: list[Row], dialect: Dialect) -> list[list[Row]]:
    """Divide the rows with numbers at each heading, and at each line that counts the next rows."""
    runs = [list(run) for _, run in groupby(rows, lambda row: _form(row, dialect))]
    counts = {
        row.line
        for (row, *others), following in pairwise(runs)
        if not others and len(row.cells) <= 2 and str(len(following)) in row.cells
    }
    sections: list[list[Row]] = [[]]
    for row in rows:
        if row.line in counts or (sections[-1] and starts_a_table(row, sections[-1][-1], dialect)):
            sections.append([])
        elif not is_note(row.cells, dialect):
            sections[-1].append(row)
    return sections


def _lines_with_header(table: list[Row], rows: list[Row], dialect: Dialect) -> range:
    """Return the table's lines, with any names above it and without a count of its rows."""
    # If no rows follow the table, a count above it has its own advice, which is --header.
    has_count = rows[-1] is not table[-1] and len(table) > 1 and _counts(table[0], table[1:])
    first = table[1] if has_count else table[0]
    earlier = reversed(rows[: rows.index(first)])
    names = takewhile(lambda row: len(row.cells) > 1 and is_note(row.cells, dialect), earlier)
    top = [first, *names][-1]
    # NumPy writes the names as a comment.
    return range(top.line - (top.comment is not None), table[-1].line + 1)


def _counts(first: Row, rest: list[Row]) -> bool:
    """Return whether a row that is as wide as the other rows seems to state their number."""
    count = str(len(rest))
    width = str(len(first.cells))
    whole = [all(cell.lstrip("-").isdecimal() for cell in row.cells) for row in (first, *rest)]
    states_shape = len(first.cells) > 2 and first.cells[:2] in ([count, width], [width, count])
    is_evident = whole[0] and count in first.cells and (states_shape or not any(whole[1:]))
    return is_evident or judge_count(first, rest[:SAMPLE_ROWS], len(rest)) == "unsure"


def _fits(row: Row, width: int, dialect: Dialect) -> bool:
    """Return whether the row has `width` cells, apart from empty ones and notes at its end."""
    return row.length >= width and (has_margin(row, width) or is_note(row.cells[width:], dialect))


def _form(row: Row, dialect: Dialect) -> tuple[int, bool]:
    """Return the row's number of cells, and whether it starts with a word."""
    return row.length, _starts_with_word(row, dialect)


def _starts_with_word(row: Row, dialect: Dialect) -> bool:
    return row.cells[0][:1].isalpha() and is_note(row.cells[:1], dialect)


def _shown(row: Row) -> str:
    return f"line {row.line} ({' '.join(row.cells)[:40]!r})"
