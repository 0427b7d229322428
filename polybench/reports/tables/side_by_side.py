"""The summary with each solver alone and wrapped in one row, for the terminal and for LaTeX."""

from collections.abc import Iterator
from operator import itemgetter

import pandas as pd

from polybench.analysis.measures import MEASURES, measure_of
from polybench.analysis.speedups import PAIRED_BY, Cell
from polybench.analysis.statistics import span
from polybench.records.causes import FAILURES
from polybench.reports.tables import wording
from polybench.reports.tables.glossary import explained
from polybench.reports.tables.latex import as_latex
from polybench.reports.tables.layout import as_text, wrapped
from polybench.reports.tables.model import Row, Table
from polybench.reports.tables.stops import tolerances

_place = itemgetter(*PAIRED_BY)


def side_by_side(cells: pd.DataFrame) -> Iterator[tuple[Cell, Cell]]:
    """Yield the cell alone and the wrapped cell of each row. A cell that is missing is empty."""
    records = cells.to_dict("records")
    alone = {_place(cell): cell for cell in records if cell["mode"] == "alone"}
    ever_wrapped = {_place(cell) for cell in records if cell["mode"] != "alone"}
    for cell in records:
        if cell["mode"] != "alone":
            yield alone.get(_place(cell), {}), cell
        elif _place(cell) not in ever_wrapped:
            yield cell, {}


def two_costs(alone: Cell, inside: Cell) -> list[str]:
    """Show the cost alone and the cost wrapped, as geometric means.

    If the row has a speed-up, or a lower bound for it, the two come from the same instances as
    that number, so that they divide to it.
    """
    if inside.get("paired_alone", 0) > 0:
        before = wording.cost({**inside, "loop_in_python": False}, inside["paired_alone"])
        after = wording.cost(inside, inside["paired_wrapped"])
        return [before if inside["pairs"] else f">{before}", after]
    return [wording.cost(cell, cell["typical"]) if cell else "" for cell in (alone, inside)]


def summary_text(cells: pd.DataFrame) -> str:
    """Write a table for each problem and source of points, and then the notes on them all."""
    measure = measure_of(cells)
    tables = [
        Table(
            [_row(*pair) for pair in side_by_side(part)],
            scene,
            left=(measure.gain,),
            names=("solver", "as", "not ok"),
            optional=("corrected", " gap", "gap", "loops"),
        ).with_shared_in_title({"d": ", d = {}", "as": "; alone and {}"}, f"; {tolerances(part)}")
        for scene, part in cells.groupby("scene", observed=True)
    ]
    text = "\n\n".join(map(as_text, tables))
    notes = [f"{_averages(cells)} {explained(text, measure)}", *wording.cautions(cells)]
    return "\n".join([text, "", *map(wrapped, notes)])


def _averages(cells: pd.DataFrame) -> str:
    """Say which averages the rows of these cells show."""
    noun = measure_of(cells).noun
    paired = " The two means in a row are over the same instances." * bool(cells["pairs"].any())
    return f"The {noun} is a geometric mean over the ok trials, and the gap is a median.{paired}"


def _row(alone: Cell, inside: Cell) -> Row:
    """Return one row of the terminal's table."""
    either = inside or alone
    present = [cell for cell in (alone, inside) if cell]
    before, after = two_costs(alone, inside)
    not_ok = [
        wording.failed_runs(cell) or f"{cell['skipped']} skipped" * bool(cell["skipped"])
        for cell in present
    ]
    return {
        "d": str(either["d"]),
        "ℓ": str(either["ell"]),
        "solver": either["tool"],
        "as": inside.get("variant", ""),
        "alone": before,
        "gap": wording.one_digit(alone["gap"]) if alone else "",
        "wrapped": after,
        " gap": wording.one_digit(inside["gap"]) if inside else "",
        MEASURES[either["measure"]].gain: wording.speedup(inside) if inside else "",
        "loops": " / ".join(wording.shown(cell["loops"], _loops) for cell in present),
        "corrected": wording.corrected(either),
        "not ok": " / ".join(filter(None, not_ok)),
    }


def _loops(mean: float) -> str:
    return f"{mean:.0f}" if mean >= 99.95 else f"{mean:.1f}"


def summary_latex(cells: pd.DataFrame, axis: str = "ell", scope: str = "") -> str:
    """Write a table for each solver, with a label such as tab:nearest-cube-wolfe-d10.

    If the cells lie along a parameter as their `axis`, its values share a table.
    """
    cells = cells.sort_values(["d", "ell", "x", "variant"])
    # The space keeps a parameter apart from a column of the same name.
    forms = {"d": ", d = {}", "ℓ": ", ℓ = {}", f" {axis}": f", {axis} = {{}}", "as": ", {}"}
    tables = []
    for (scene, tool), of_solver in cells.groupby(["scene", "tool"], observed=True):
        is_split = of_solver["d"].nunique() > 1 and of_solver["ell"].nunique() > 1
        for d, piece in of_solver.groupby("d") if is_split else [(None, of_solver)]:
            trials = f"Each method had {span(piece['trials'])} trials."
            table = Table(
                [_latex_row(*pair, axis) for pair in side_by_side(piece)],
                f"{scene}: {tool}",
                [
                    f"{tolerances(piece)}.",
                    trials,
                    _averages(piece),
                    *wording.cautions(piece),
                    scope,
                ],
                names=("as",),
                keys=forms,
                label=f"{of_solver['slug'].iloc[0]}-{tool}" + f"-d{d}" * is_split,
            )
            tables.append(table.with_shared_in_title(forms))
    return as_latex(tables, measure_of(cells))


def _latex_row(alone: Cell, inside: Cell, axis: str) -> Row:
    """Return one row of a LaTeX table, in which each gap follows its cost."""
    either = inside or alone
    before, after = two_costs(alone, inside)
    return {
        "d": str(either["d"]),
        "ℓ": str(either["ell"]),
        f" {axis}": either["x_text"] if pd.notna(either["x_text"]) else "",
        "as": wording.use_in_words(inside) if inside else "",
        "alone (gap)": _with_gap(before, alone),
        "wrapped (gap)": _with_gap(after, inside),
        MEASURES[either["measure"]].gain: wording.speedup(inside) if inside else "",
        "loops": wording.shown(either["loops"], "{:.1f}".format),
    }


def _with_gap(cost: str, cell: Cell) -> str:
    """Add the median gap to a cost, and the number of ok trials if some trials were not ok."""
    if not cell.get("ok"):
        return next((status for status in FAILURES if cell.get(status)), cost)
    count = f", {cell['ok']} ok" if cell["ok"] < cell["trials"] else ""
    return f"{cost} ({wording.one_digit(cell['gap'])}{count})"
