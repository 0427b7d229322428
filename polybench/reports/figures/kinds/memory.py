"""The peak memory of each method along the axis."""

from collections.abc import Iterator

from polybench.analysis.summary import fixed_by
from polybench.quantities import show_bytes
from polybench.reports.figures.chart import Chart
from polybench.reports.figures.curves import Statistic, curves
from polybench.reports.figures.gallery import Gallery
from polybench.reports.figures.scales import Scale

_PEAK = Statistic("peak_bytes", "largest growth of resident memory", Scale("memory", show_bytes))


def figures(gallery: Gallery) -> Iterator[Chart]:
    for scene in gallery.scenes(gallery.axes[:1]):
        if scene.cells["peak_bytes"].notna().any():
            cells = gallery.in_panels(scene.cells, fixed_by(scene.axis))
            notes = ["Values below 1 MB are rough."]
            yield curves("memory", "how much memory does a solve need?", scene, cells, _PEAK, notes)
