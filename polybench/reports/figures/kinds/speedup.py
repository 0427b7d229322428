"""The speed-up of each wrapped method along the axis."""

from collections.abc import Iterator

from polybench.analysis.speedups import compared_cells, has_speedup
from polybench.analysis.statistics import three_digits
from polybench.analysis.summary import fixed_by
from polybench.reports.figures.chart import Chart, points_of
from polybench.reports.figures.gallery import Gallery, caption, in_panels, with_sound_intervals


def figures(gallery: Gallery) -> Iterator[Chart]:
    for title, stem, axis, cells in gallery.scenes():
        if not has_speedup(cells[cells["x"].notna()]).any():
            continue
        wrapped = with_sound_intervals(compared_cells(cells), "speedup", "pairs")
        notes = "Time alone ÷ wrapped: geometric mean of {}"
        notes += ", with its 95% interval." if wrapped["speedup_low"].notna().any() else "."
        yield Chart(
            name=f"speedup-{stem}",
            title=f"{title}: speed-up",
            notes=caption(cells, notes, "pairs"),
            points=points_of(in_panels(wrapped, fixed_by(axis)), "speedup", count="pairs"),
            axis=axis,
            value_label="speed-up",
            show=three_digits,
            ratio=True,
        )
