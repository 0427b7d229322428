"""The error that each method left against the time that it took, across its tolerances."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
from matplotlib.figure import Figure

from polybench.quantities import show_seconds, show_tolerance
from polybench.reports.figures.gallery import MOST_PANELS, Gallery, caption, in_panels
from polybench.reports.figures.scales import round_levels, set_levels, unlabelled
from polybench.reports.figures.sheet import Sheet
from polybench.reports.figures.style import Look

ROUNDING = 1e-16
# The width of a label of time, with the room beside it.
LABEL_INCHES = 0.6
_MEASURES = {
    "point_error": ("error of the point", "distance from the true nearest point"),
    "gap": ("gap reached", "gap (these records do not hold the error of the point)"),
}


@dataclass(frozen=True)
class Accuracy:
    """`cells` have a `panel` and an `error`, and are joined in the order of their `tol`."""

    name: str
    title: str
    notes: str
    cells: pd.DataFrame
    error_label: str

    def caption(self, look: Look) -> str:
        parts = [self.notes]
        if self.cells.duplicated(["panel", "method"]).any():
            parts.append("A line joins one method's tolerances.")
        if (self.cells["error"] < ROUNDING).any():
            parts.append(f"Smaller values are drawn at {show_tolerance(ROUNDING)}.")
        return " ".join(parts)

    def draw(self, look: Look) -> Figure:
        cells = look.split(self.cells.assign(error=self.cells["error"].clip(lower=ROUNDING)))
        legend = look.legend(cells["method"].unique())
        sheet = Sheet(look, self.title, self.caption(look), legend, cells["panel"].nunique())
        errors = cells["error"].min() / 4, cells["error"].max() * 4
        for place, (title, part) in enumerate(cells.groupby("panel", sort=False)):
            axes = sheet.panel(place, title)
            for name, line in part.sort_values("tol").groupby("method"):
                axes.plot(line["seconds"], line["error"], **look.style(name))
            times = part["seconds"].min() / 1.6, part["seconds"].max() * 1.6
            axes.set(xscale="log", yscale="log", xlim=times, ylim=errors, xlabel="time")
            labels = int(sheet.panel_width / LABEL_INCHES)
            set_levels(axes.xaxis, round_levels(*times, labels), show_seconds)
            show_error = unlabelled
            if sheet.is_leftmost(place):
                axes.set_ylabel(self.error_label)
                show_error = show_tolerance
            set_levels(axes.yaxis, round_levels(*errors), show_error)
        return sheet.figure


def figures(gallery: Gallery) -> Iterator[Accuracy]:
    for scene in gallery.scenes(["eps"]):
        cells = _at_the_fullest_sizes(scene.cells[scene.cells["gap"].notna()])
        if cells.empty:
            continue
        measure = "point_error" if cells["point_error"].notna().all() else "gap"
        label, words = _MEASURES[measure]
        notes = (
            f"Median time and median {words} of {{}}, at the largest ℓ that the most "
            "methods solved."
        )
        cells = cells.assign(error=cells[measure], tol=cells["eta"].fillna(cells["eps"]))
        yield Accuracy(
            name=f"accuracy-{cells['slug'].iloc[0]}",
            title=f"{scene.title}: accuracy",
            notes=caption(cells, notes),
            cells=in_panels(cells, ["d", "ell"]),
            error_label=label,
        )


def _at_the_fullest_sizes(cells: pd.DataFrame) -> pd.DataFrame:
    """Keep, for each d, the largest ℓ among those that have the most cells."""
    counts = cells.groupby(["d", "ell"]).size().sort_index(ascending=False)
    sizes = sorted(counts.groupby("d").idxmax())[-MOST_PANELS:]
    return cells[cells.set_index(["d", "ell"]).index.isin(sizes)]
