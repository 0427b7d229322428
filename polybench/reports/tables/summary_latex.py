"""The summary as LaTeX: a table for each solver, alone and wrapped."""

from collections.abc import Iterator

import pandas as pd

from polybench.analysis.labels import SYMBOLS
from polybench.analysis.statistics import FEWEST
from polybench.records.causes import FAILURES
from polybench.reports.figures.gallery import Gallery
from polybench.reports.tables import wording
from polybench.reports.tables.latex import LatexTable, breakable, document_part, escaped, row

MOST_ROWS = 40
# A use with a longer name gets a column that wraps, whose rows take up to three lines.
LONGEST_UNWRAPPED = 14


def summary_latex(gallery: Gallery, scope: str = "") -> str:
    """Each table is labelled by its scene, solver and d, as in tab:nearest-cube-wolfe-d10.

    The values of a parameter that the records vary share a table.
    """
    axis = next((axis for axis in gallery.axes if axis not in SYMBOLS), "ell")
    tables: list[LatexTable] = []
    for (scene, tool), cells in gallery.cells(axis).groupby(["scene", "tool"], observed=True):
        label = f"{cells['slug'].iloc[0]}-{tool}"
        pieces = {label: cells}
        if cells["d"].nunique() > 1 and cells["ell"].nunique() > 1:
            pieces = {f"{label}-d{d}": piece for d, piece in cells.groupby("d")}
        for name, piece in pieces.items():
            in_order = piece.sort_values(["d", "ell", "x", "variant"])
            tables += _tables(name, f"{scene}: {tool}", in_order, axis, scope)
    return document_part(tables)


def _tables(
    label: str, title: str, cells: pd.DataFrame, axis: str, scope: str
) -> Iterator[LatexTable]:
    """A column that never changes moves into the caption, and an empty one is dropped."""
    table = pd.DataFrame(_row(axis, *together) for together in wording.side_by_side(cells))
    settings = table.columns[:4]
    steady = [name for name in settings if table[name].nunique() == 1]
    facts = [
        f"{name} = {table[name][0]}".replace("as = ", "as ") for name in steady if table[name][0]
    ]
    is_empty = table.isin(["", "--"]).all()
    table = table.drop(columns={*steady, *table.columns[is_empty]})
    if table.columns.empty:
        return
    caption = f"{', '.join([escaped(title), *facts])}; {escaped(_notes(cells, scope))}"
    kinds = dict.fromkeys(table.columns, "r")
    rows_per_table = MOST_ROWS
    if "as" in table:
        kinds["as"] = "l"
        if table["as"].str.len().max() > LONGEST_UNWRAPPED:
            kinds["as"] = "p{2.9cm}" if len(steady) == len(settings) - 1 else "p{2.1cm}"
            table["as"] = r"\raggedright " + table["as"]
            rows_per_table //= 3
    lines = list(map(row, table.to_numpy()))
    for start in range(0, len(lines), rows_per_table):
        page = lines[start : start + rows_per_table]
        yield LatexTable(label, caption, "".join(kinds.values()), list(table.columns), page)


def _row(
    axis: str, either: wording.Cell, alone: wording.Cell | None, wrapped: wording.Cell | None
) -> dict[str, str]:
    return {
        "$d$": str(either["d"]),
        r"$\ell$": str(either["ell"]),
        f"{{{escaped(axis)}}}": escaped(either["x_text"]) if pd.notna(either["x_text"]) else "",
        "as": breakable(either["variant"]) if wrapped else "",
        "alone (gap)": _time(alone),
        "wrapped (gap)": _time(wrapped),
        "speed-up": escaped(wording.speedup(either, with_count=False)) if wrapped else "",
        "loops": escaped(wording.one_decimal(either["loops"])),
    }


def _time(cell: wording.Cell | None) -> str:
    if cell is None:
        return ""
    if not cell["ok"]:
        return next((escaped(status) for status in FAILURES if cell[status]), "--")
    text = escaped(f"{wording.time(cell)} ({wording.one_digit(cell['gap'])})")
    if cell["ok"] < cell["trials"]:
        return f"{text}$^{{{cell['ok']}}}$"
    return text


def _notes(cells: pd.DataFrame, scope: str) -> str:
    fewest = cells["trials"].min()
    most = cells["trials"].max()
    trials = most if fewest == most else f"{fewest} to {most}"
    notes = [f"{wording.tolerances(cells)}. Median time and gap of {trials} trials."]
    if cells["ok"].between(1, cells["trials"] - 1).any():
        notes.append("A superscript counts the ok trials.")
    if (cells["pairs"] >= FEWEST).any():
        notes.append("Speed-ups have 95% intervals.")
    return " ".join([*notes, *wording.cautions(cells), scope.replace("--", "")])
