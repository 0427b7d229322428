"""The speed-up by solver, source of points, d and ℓ."""

from collections.abc import Iterator

from polybench.reports.figures.chart import AXIS_LABELS
from polybench.reports.figures.gallery import MOST_PANELS, Gallery, caption
from polybench.reports.figures.heatmap import READING, Heatmap


def figures(gallery: Gallery) -> Iterator[Heatmap]:
    cells = gallery.cells()
    cells = cells[cells["mode"] != "alone"]
    compared = (cells["pairs"] > 0) | cells["speedup_floor"].notna()
    for (context, slug), part in cells.groupby(["context", "context_slug"], sort=False):
        lines = compared[part.index].groupby([part["method"], part["d"]]).transform("any")
        if not lines.any():
            continue
        # A size that was solved only wrapped has nothing to show, unless that failed.
        part = part[lines & (compared[part.index] | ~part["complete"])]
        part = part.sort_values(["variant", "tool", "d"])
        part = part.assign(panel=part["method"] + ", d = " + part["d"].astype(str))
        panels = part["panel"].unique()
        reading = READING
        if len(panels) > MOST_PANELS:
            reading += (
                f" These are {MOST_PANELS} of {len(panels)} panels; --solver and --mode choose."
            )
        part = part[part["panel"].isin(panels[:MOST_PANELS])]
        yield Heatmap(
            name=f"payoff-{slug}",
            title=f"{context}: where wrapping pays",
            reading=caption(part, reading),
            cells=part.assign(row=part["source"], column=part["ell"]),
            column_label=AXIS_LABELS["ell"],
        )
