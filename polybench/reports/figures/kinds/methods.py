"""The time, or another measure, of all methods in one panel."""

from collections.abc import Iterator

from polybench.analysis.summary import fixed_by
from polybench.reports.figures.chart import Chart
from polybench.reports.figures.curves import INTERVAL, Statistic, curves
from polybench.reports.figures.gallery import Gallery, with_measure
from polybench.reports.figures.scales import Scale


def figures(gallery: Gallery) -> Iterator[Chart]:
    measure = gallery.measure
    words = f"geometric mean of the {measure.noun}"
    scale = Scale(measure.label, measure.show)
    mean = Statistic("typical", words, scale, INTERVAL, "costs", "timed_out_at", is_cost=True)
    for scene in gallery.scenes():
        cells = with_measure(scene.cells)
        if cells["method"].nunique() > 1 and cells["cost"][cells["x"].notna()].count():
            cells = gallery.in_panels(cells, fixed_by(scene.axis), together=True)
            yield curves("methods", f"which method is {measure.best}?", scene, cells, mean)
