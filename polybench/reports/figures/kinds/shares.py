"""The shares of a wrapped method's time that go to its solver, to the scans and to the rest."""

from collections.abc import Iterator

import pandas as pd

from polybench.analysis.statistics import percent
from polybench.analysis.summary import fixed_by
from polybench.reports.figures.chart import Chart
from polybench.reports.figures.curves import Statistic, curves
from polybench.reports.figures.gallery import Gallery, limited
from polybench.reports.figures.palette import line_styles
from polybench.reports.figures.scales import Scale


def figures(gallery: Gallery) -> Iterator[Chart]:
    mean = Statistic("share", "mean share", Scale("share of the time", percent, is_linear=True))
    for scene in gallery.scenes():
        cells = scene.cells.dropna(subset=["solver_share", "scan_share"])
        if cells["x"].notna().any():
            cells = gallery.in_panels(cells, fixed_by(scene.axis))
            cells, left_out = limited(
                cells.assign(panel=cells["method"] + ", " + cells["sizes"]), "panel", "panels"
            )
            shares = {
                "base solver": cells["solver_share"],
                "scans": cells["scan_share"],
                "the rest": 1 - cells["solver_share"] - cells["scan_share"],
            }
            lines = pd.concat(
                cells.assign(line=name, share=shares[name], style=[style] * len(cells))
                for name, style in line_styles(list(shares)).items()
            )
            notes = ["A scan searches all the points for those that should enter.", left_out]
            question = "where does the time of a wrapped solver go?"
            yield curves("shares", question, scene._replace(cells=cells), lines, mean, notes)
