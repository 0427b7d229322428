"""Write text and tables as Markdown, in which users' names stay plain text."""

import re

from polybench.reports.tables.model import Table


def markdown_text(text: str) -> str:
    """Put text on one line, and escape every character that Markdown would obey."""
    return re.sub(r"([\\`*_<>|$&~!]|\](?=[(\[]))", r"\\\1", " ".join(text.split()))


def as_markdown(table: Table) -> str:
    """Write a table with its title as a heading, and each of its notes as a paragraph."""
    columns = table.columns
    rows = columns, ["---"] * len(columns), *zip(*columns.values(), strict=True)
    grid = "\n".join(f"| {' | '.join(map(markdown_text, row))} |" for row in rows)
    heading = [f"### {markdown_text(table.title)}"] if table.title else []
    return "\n\n".join([*heading, grid, *map(markdown_text, table.notes)])
