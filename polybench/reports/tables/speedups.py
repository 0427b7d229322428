"""The speed-ups with ℓ down and the solvers across, for programs and for LaTeX."""

from collections.abc import Iterator

import pandas as pd

from polybench.analysis.speedups import compared_cells
from polybench.analysis.statistics import FEWEST
from polybench.analysis.summary import SIZE
from polybench.records.causes import FAILURES
from polybench.reports.tables import wording
from polybench.reports.tables.latex import LatexTable, breakable, document_part, escaped, row

# What fits a page.
MOST_METHODS = 4
COLUMN_CM = 2.6
MOST_SIZES = 24


def speedups_table(cells: pd.DataFrame) -> pd.DataFrame:
    """A method's own column holds its speed-up, and those after it start with its name."""
    cells = compared_cells(cells).sort_values(["tool", "variant"])
    is_sound = cells["pairs"] >= FEWEST
    fields = {
        "": cells["speedup"],
        " low": cells["speedup_low"].where(is_sound),
        " high": cells["speedup_high"].where(is_sound),
        " floor": cells["speedup_floor"].where(cells["pairs"] == 0),
        " pairs": cells["pairs"],
        " failures": cells[list(FAILURES)].sum(axis=1),
    }
    table = cells[SIZE].drop_duplicates().sort_values(SIZE).reset_index(drop=True)
    for method, group in cells.groupby("method_id", sort=False):
        columns = {f"{method}{suffix}": values[group.index] for suffix, values in fields.items()}
        table = table.merge(group[SIZE].join(pd.DataFrame(columns)), how="left", on=SIZE)
    return table.astype({"scene": str})


def speedups_latex(cells: pd.DataFrame, scope: str = "") -> str:
    """Labelled tab:speedups. Further tables are tab:speedups:2, and so forth."""
    tables: list[LatexTable] = []
    for (scene, d), group in cells.groupby(["scene", "d"], observed=True):
        notes = " ".join([f"{wording.tolerances(group)}.", *wording.caveats(group), scope])
        tables += _tables(f"{scene}, d = {d}", compared_cells(group), notes.replace("--", ""))
    return document_part(tables)


def _tables(title: str, cells: pd.DataFrame, notes: str) -> Iterator[LatexTable]:
    entries: dict[str, dict[int, str]] = {}
    for cell in cells.sort_values(["tool", "variant"]).to_dict("records"):
        heading = cell["method"].removesuffix(" wrapped")
        entries.setdefault(heading, {})[cell["ell"]] = _entry(cell)
    caption = (
        f"{title}: speed-up, the time alone over the time wrapped. Geometric mean of "
        f"{wording.instances(cells['pairs'])}, with its 95% interval. "
    )
    if (cells["speedup_floor"].notna() & (cells["pairs"] == 0)).any():
        caption += "A > means that the run alone timed out. "
    sizes = sorted(cells["ell"].unique())
    for first_method in range(0, len(entries), MOST_METHODS):
        methods = list(entries)[first_method : first_method + MOST_METHODS]
        kinds = "r" + f"p{{{COLUMN_CM}cm}}" * len(methods)
        headings = [r"$\ell$", *(rf"\centering {breakable(method)}" for method in methods)]
        lines = [
            row([str(ell), *(entries[name].get(ell, "") for name in methods)]) for ell in sizes
        ]
        for start in range(0, len(lines), MOST_SIZES):
            page = lines[start : start + MOST_SIZES]
            yield LatexTable("speedups", escaped(caption + notes), kinds, headings, page)


def _entry(cell: wording.Cell) -> str:
    text = wording.speedup(cell, with_count=False)
    if failed := sum(cell[status] for status in FAILURES):
        text += f" ({failed} failed)"
    return rf"\centering {escaped(text)}"
