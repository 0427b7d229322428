"""The speed-up by solver, source of points, d and ℓ."""

from collections.abc import Iterator

from polybench.analysis.speedups import has_speedup
from polybench.reports.figures.chart import AXIS_LABELS
from polybench.reports.figures.gallery import MOST_PANELS, Gallery, caption
from polybench.reports.figures.heatmap import NOTES, Heatmap


def figures(gallery: Gallery) -> Iterator[Heatmap]:
    cells = gallery.cells()
    cells = cells[cells["mode"] != "alone"]
    compared = has_speedup(cells)
    for (context, slug), part in cells.groupby(["context", "context_slug"], sort=False):
        lines = compared[part.index].groupby([part["method"], part["d"]]).transform("any")
        if not lines.any():
            continue
        part = part[lines].sort_values(["variant", "tool", "d"])
        part = part.assign(panel=part["method"] + ", d = " + part["d"].astype(str))
        panels = part["panel"].unique()
        notes = NOTES
        if len(panels) > MOST_PANELS:
            notes += (
                f" These are {MOST_PANELS} of {len(panels)} panels; --solver and --mode choose."
            )
        part = part[part["panel"].isin(panels[:MOST_PANELS])]
        yield Heatmap(
            name=f"payoff-{slug}",
            title=f"{context}: where wrapping is faster",
            notes=caption(part, notes, "pairs"),
            cells=part.assign(row=part["source"], column=part["ell"]),
            column_label=AXIS_LABELS["ell"],
        )
