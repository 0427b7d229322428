"""The passes over the points that each method makes, along the axis."""

from collections.abc import Iterator

from polybench.analysis.measures import PASSES
from polybench.analysis.summary import fixed_by
from polybench.reports.figures.captions import listed
from polybench.reports.figures.chart import Chart
from polybench.reports.figures.curves import Statistic, curves
from polybench.reports.figures.gallery import Gallery
from polybench.reports.figures.scales import Scale

_MEAN = Statistic("passes", f"mean {PASSES.noun}", Scale(PASSES.label, PASSES.show, least_span=3))


def figures(gallery: Gallery) -> Iterator[Chart]:
    for scene in gallery.scenes():
        has_passes = scene.cells.groupby("method")["passes"].transform("count") > 0
        cells = scene.cells[has_passes]
        if cells["passes"][cells["x"].notna()].isna().all():
            continue
        notes = [PASSES.note]
        if lacking := list(scene.cells.loc[~has_passes, "method"].unique()):
            notes.append(f"No passes were recorded for {listed(lacking)}.")
        cells = gallery.in_panels(cells, fixed_by(scene.axis))
        question = "how many passes does a solve make?"
        yield curves("work", question, scene._replace(cells=cells), cells, _MEAN, notes)
