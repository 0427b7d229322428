"""The time of all methods on shared axes."""

from collections.abc import Iterator

from polybench.analysis.summary import fixed_by
from polybench.quantities import show_seconds
from polybench.reports.figures.chart import Chart, points_of
from polybench.reports.figures.gallery import Gallery, caption, in_panels, with_sound_intervals


def figures(gallery: Gallery) -> Iterator[Chart]:
    for title, stem, axis, cells in gallery.scenes():
        if cells["method"].nunique() < 2 or cells["seconds"].isna().all():
            continue
        cells = with_sound_intervals(cells, "typical", "ok")
        notes = "Geometric mean of {}"
        notes += ", with its 95% interval." if cells["typical_low"].notna().any() else "."
        yield Chart(
            name=f"methods-{stem}",
            title=f"{title}: all methods",
            notes=caption(cells, notes),
            points=points_of(in_panels(cells, fixed_by(axis)), "typical"),
            axis=axis,
            value_label="time",
            show=show_seconds,
        )
