"""The error that each method leaves against its cost, for each of its tolerances."""

from collections.abc import Iterator

import pandas as pd

from polybench.reports.figures.captions import caption, those_that_apply
from polybench.reports.figures.chart import Chart
from polybench.reports.figures.gallery import MOST_PANELS, Gallery
from polybench.reports.figures.scales import SMALLEST_DRAWN, Scale
from polybench.reports.tables.wording import instances

# For each column that can measure the error: the label of the axis, and the words of the caption.
_ERRORS = {
    "point_error": ("error of the point", "distance of its answer from the true nearest point"),
    "gap": ("gap reached", "gap, since these records lack the error of the point"),
}


def figures(gallery: Gallery) -> Iterator[Chart]:
    measure = gallery.measure
    for scene in gallery.scenes([_axis_for(gallery.runs)]):
        solved = scene.cells.dropna(subset=["gap", "cost"])
        if solved.empty:
            continue
        sizes = _fullest_sizes(solved)
        cells = gallery.in_panels(_at(solved, sizes), ["d", "ell"], together=True)
        column = "point_error" if cells["point_error"].notna().all() else "gap"
        label, words = _ERRORS[column]
        has_lines = cells.duplicated(["panel", "line"]).any()
        if not has_lines:
            cells["style"] = [
                style | {"linestyle": "", "markersize": 7} for style in cells["style"]
            ]
        sentences = {
            f"Each marker shows a method's median {measure.noun} and the median {words}, over "
            f"{instances(cells['costs'])}. Markers to the lower left are better. The figure uses "
            "the largest ℓ that the most methods solved.": True,
            "A line joins the tolerances of one method.": has_lines,
            f"Errors below {SMALLEST_DRAWN} are drawn at that level.": (
                cells[column].min() < SMALLEST_DRAWN
            ),
        }
        cells = cells.sort_values(["d", "tool", "variant", "eta", "eps"])
        yield Chart(
            name=f"accuracy-{cells['slug'].iloc[0]}",
            title=scene.asking("which method is most accurate for its cost?", cells),
            notes=caption(_at(scene.cells, sizes), those_that_apply(sentences)),
            points=cells.assign(x=cells["cost"], value=cells[column].clip(lower=SMALLEST_DRAWN)),
            x=Scale(measure.label, measure.show, least_span=3),
            y=Scale(label, least_span=10),
        )


def _axis_for(runs: pd.DataFrame) -> str:
    """Return "eps", or "ell" if ε does not vary, since the summary along ℓ is already at hand."""
    is_swept = runs.groupby("solver")["eps"].nunique().max() > 1 or runs["scene_eps"].nunique() > 1
    return "eps" if is_swept or runs["eta"].nunique() > 1 else "ell"


def _fullest_sizes(cells: pd.DataFrame) -> list[tuple[int, int]]:
    """Return each d with the largest ℓ among those that have the most cells."""
    counts = cells.groupby(["d", "ell"]).size().sort_index(ascending=False)
    return sorted(counts.groupby("d").idxmax())[-MOST_PANELS:]


def _at(cells: pd.DataFrame, sizes: list[tuple[int, int]]) -> pd.DataFrame:
    return cells[cells.set_index(["d", "ell"]).index.isin(sizes)]
