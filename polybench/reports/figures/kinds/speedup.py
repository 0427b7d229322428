"""The gain of each wrapped method over its solver alone, along the axis."""

from collections.abc import Iterator

from polybench.analysis.speedups import compared_cells, has_speedup
from polybench.analysis.statistics import three_digits
from polybench.analysis.summary import fixed_by
from polybench.reports.figures.chart import Chart
from polybench.reports.figures.curves import INTERVAL, Statistic, curves
from polybench.reports.figures.gallery import Gallery, with_measure
from polybench.reports.figures.scales import Scale


def figures(gallery: Gallery) -> Iterator[Chart]:
    measure = gallery.measure
    words = f"geometric mean of the {measure.noun} alone divided by the {measure.noun} wrapped"
    scale = Scale(measure.gain, three_digits)
    gain = Statistic("speedup", words, scale, INTERVAL, "pairs", "speedup_floor", is_cost=True)
    question = f"by what factor does wrapping reduce the {measure.noun}?"
    notes = [f"Above the line at 1, wrapping is {measure.better}."]
    for scene in gallery.scenes():
        if has_speedup(scene.cells[scene.cells["x"].notna()]).any():
            cells = gallery.in_panels(
                compared_cells(with_measure(scene.cells)), fixed_by(scene.axis)
            )
            yield curves("speedup", question, scene, cells, gain, notes)
