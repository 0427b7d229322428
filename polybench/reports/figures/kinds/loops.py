"""Outer loops of the wrapped methods, beside those of Wolfe's method alone."""

from collections.abc import Iterator

import pandas as pd

from polybench.analysis.claims.loops import PAPER_LEVEL_ALONE, PAPER_LOOPS
from polybench.analysis.statistics import three_digits
from polybench.analysis.summary import fixed_by
from polybench.parameters import bare_name
from polybench.reports.figures.chart import Chart, points_of
from polybench.reports.figures.gallery import Gallery, caption, in_panels


def figures(gallery: Gallery) -> Iterator[Chart]:
    for title, stem, axis, cells in gallery.scenes():
        is_wrapped = cells["mode"] != "alone"
        counted = cells[is_wrapped | (cells["solver"].map(bare_name) == "wolfe")]
        if not counted["loops"][counted["x"].notna()].gt(0).any():
            continue
        notes = "Mean of {}; the band spans them all."
        if is_wrapped.any():
            notes += " Wrapped: changes of the subproblem."
        if (counted["mode"] == "alone").any():
            notes += " Wolfe alone: points added."
        first = cells.iloc[0]
        as_in_paper = (axis, first["problem"], first["family"]) == ("ell", "nearest", "cube")
        yield Chart(
            name=f"loops-{stem}",
            title=f"{title}: outer loops",
            notes=caption(counted, notes, timed=False),
            points=points_of(in_panels(counted, fixed_by(axis)), "loops"),
            axis=axis,
            value_label="outer loops",
            show=three_digits,
            level=True,
            marks=_papers_levels(counted) if as_in_paper else {},
        )


def _papers_levels(cells: pd.DataFrame) -> dict[str, dict[str, float]]:
    """Return the paper's loop counts for each panel's methods that the paper ran."""
    marks: dict[str, dict[str, float]] = {}
    for d, part in cells.groupby("d"):
        levels = marks[f"d = {d}"] = {}
        if d in PAPER_LOOPS and (part["size"] == d + 1).any():
            levels[f"paper,\nwrapped:\n{PAPER_LOOPS[d]:g}"] = PAPER_LOOPS[d]
        if d == 50 and (part["mode"] == "alone").any():
            levels[f"paper,\nWolfe alone:\n{PAPER_LEVEL_ALONE}"] = PAPER_LEVEL_ALONE
    return marks
