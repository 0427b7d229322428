"""The speed-ups with ℓ down and the solvers across, for programs and for LaTeX."""

from collections.abc import Sequence

import pandas as pd

from polybench.analysis.measures import measure_notes, measure_of
from polybench.analysis.speedups import Cell, compared_cells
from polybench.analysis.summary import SIZE
from polybench.records.causes import FAILURES
from polybench.reports.tables import wording
from polybench.reports.tables.files import by_method_across
from polybench.reports.tables.latex import as_latex
from polybench.reports.tables.model import Row, Table
from polybench.reports.tables.stops import tolerances, unequal_stops


def speedups_table(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of speedups.csv, in which the column of a method holds its speed-up."""
    cells = compared_cells(cells).sort_values(["tool", "variant"])
    fields = {
        "low": cells["speedup_low"],
        "high": cells["speedup_high"],
        "floor": cells["speedup_floor"].where(cells["pairs"] == 0),
        "pairs": cells["pairs"],
        "failures": cells[list(FAILURES)].sum(axis=1),
    }
    rows = cells.assign(**fields).sort_values(SIZE)
    return by_method_across(rows, cells["method_id"].unique(), "speedup", list(fields))


def speedups_latex(cells: pd.DataFrame, scope: str = "") -> str:
    """Write the speed-ups as LaTeX, with the labels tab:speedups, tab:speedups:2 and so forth."""
    measure = measure_of(cells)
    tables = []
    for (scene, d), group in cells.groupby(["scene", "d"], observed=True):
        compared = compared_cells(group).sort_values(["tool", "variant"])
        entries = [
            (cell["ell"], wording.method_in_words(cell), _entry(cell))
            for cell in compared.to_dict("records")
        ]
        notes = [
            unequal_stops(group) or f"{tolerances(group)}.",
            f"An entry rests on {wording.instances(compared['pairs'])}.",
            *measure_notes(group),
            *wording.caveats(group),
            scope,
        ]
        title = f"{scene}, d = {d}: the {measure.gain} by wrapping"
        tables.append(Table(by_size(entries), title, notes, keys=("ℓ",), label="speedups"))
    return as_latex(tables, measure)


def by_size(entries: Sequence[tuple[int, str, str]]) -> list[Row]:
    """Arrange entries of ℓ, a heading and a text as rows, with ℓ down and the headings across."""
    blank = {heading: "" for _, heading, _ in entries}
    rows = {ell: {"ℓ": str(ell), **blank} for ell, _, _ in sorted(entries)}
    for ell, heading, text in entries:
        rows[ell][heading] = text
    return list(rows.values())


def _entry(cell: Cell) -> str:
    failed = sum(cell[status] for status in FAILURES)
    return wording.speedup(cell) + (f"\n({failed} failed)" if failed else "")
