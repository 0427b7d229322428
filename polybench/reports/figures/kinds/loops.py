"""The outer loops of the wrapped methods, beside those of Wolfe's method alone."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from polybench.analysis.claims.loops import PAPER_LEVEL_ALONE, PAPER_LOOPS
from polybench.analysis.statistics import three_digits
from polybench.analysis.summary import fixed_by
from polybench.meta.settings import papers_eta
from polybench.parameters import bare_name
from polybench.reports.figures.chart import Chart
from polybench.reports.figures.curves import INTERVAL, Statistic, curves
from polybench.reports.figures.gallery import Gallery
from polybench.reports.figures.scales import Scale
from polybench.solvers.registry import PAPER_EPS

_SCALE = Scale("outer loops", three_digits, is_linear=True)
_MEAN = Statistic("loops", "mean number of loops", _SCALE, INTERVAL)


def figures(gallery: Gallery) -> Iterator[Chart]:
    for scene in gallery.scenes():
        cells = scene.cells
        cells = cells[(cells["mode"] != "alone") | (cells["solver"].map(bare_name) == "wolfe")]
        if not cells["loops"][cells["x"].notna()].gt(0).any():
            continue
        cells = gallery.in_panels(cells, fixed_by(scene.axis))
        cells["published"] = _papers_counts(cells) if scene.axis == "ell" else np.nan
        notes = {
            "A loop of a wrapped solver changes its subproblem.": cells["mode"] != "alone",
            "A loop of Wolfe's method alone adds one point.": cells["mode"] == "alone",
            "A dotted line is the paper's count, at its own settings.": cells["published"].notna(),
        }
        yield curves(
            "loops",
            "how many outer loops does a solve take?",
            scene._replace(cells=cells),
            cells,
            _MEAN,
            [text for text, applies in notes.items() if applies.any()],
        )


def _papers_counts(cells: pd.DataFrame) -> pd.Series:
    """Return the paper's count of loops for each cell that has its instances and settings."""
    in_papers_loop = (
        (cells["mode"] == "meta")
        & (cells["size"] == cells["d"] + 1)
        & (cells["exchange"] == 1)
        & (cells["eta"] == [papers_eta("nearest", d) for d in cells["d"]])
        & (cells["stopping"] == "absolute")
        & cells["rule"].isna()
    )
    is_papers_wolfe = (cells["mode"] == "alone") & (cells["d"] == 50) & (cells["eps"] == PAPER_EPS)
    counts = (
        cells["d"].map(PAPER_LOOPS).where(in_papers_loop).mask(is_papers_wolfe, PAPER_LEVEL_ALONE)
    )
    return counts.where((cells["problem"] == "nearest") & (cells["family"] == "cube"))
