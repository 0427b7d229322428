"""The gain from wrapping as a table, for each method, source of points, d and ℓ."""

from collections.abc import Iterator

from polybench.analysis.speedups import has_speedup
from polybench.reports.figures.gallery import Gallery
from polybench.reports.figures.heatmap import Heatmap
from polybench.reports.figures.scales import AXIS_LABELS


def figures(gallery: Gallery) -> Iterator[Heatmap]:
    for (context, slug), compared in gallery.cells().groupby(
        ["context", "context_slug"], sort=False
    ):
        cells = compared[compared["mode"] != "alone"]
        cells = cells[has_speedup(cells).groupby([cells["method"], cells["d"]]).transform("any")]
        if cells.empty:
            continue
        dimension = "d = " + cells["d"].astype(str)
        if cells["source"].nunique() == 1:
            title = f"{context}, {cells['source'].iloc[0]}"
            cells = cells.assign(panel=dimension, row=cells["method"])
            order = ["d", "tool", "variant"]
        else:
            title = context
            cells = cells.assign(panel=cells["method"] + ", " + dimension, row=cells["source"])
            order = ["variant", "tool", "d", "scene"]
        yield Heatmap(
            name=f"payoff-{slug}",
            title=f"{title}: at which sizes is wrapping {gallery.measure.better}?",
            cells=cells.assign(column=cells["ell"]).sort_values(order),
            compared=compared,
            column_label=AXIS_LABELS["ell"],
        )
