"""Peak memory along the axis."""

from collections.abc import Iterator

from polybench.analysis.summary import fixed_by
from polybench.quantities import show_bytes
from polybench.reports.figures.chart import Chart, points_of
from polybench.reports.figures.gallery import Gallery, caption, in_panels


def figures(gallery: Gallery) -> Iterator[Chart]:
    notes = "Growth of resident memory, the most over {}; rough below 1 MB."
    for title, stem, axis, cells in gallery.scenes(gallery.axes[:1]):
        if cells["peak_bytes"].notna().any():
            yield Chart(
                name=f"memory-{stem}",
                title=f"{title}: peak memory",
                notes=caption(cells, notes, timed=False),
                points=points_of(in_panels(cells, fixed_by(axis)), "peak_bytes"),
                axis=axis,
                value_label="memory",
                show=show_bytes,
            )
