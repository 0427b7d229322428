"""A chart of one column of the summary along one setting, with the caption that explains it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from polybench.analysis.labels import symbol
from polybench.analysis.parameters import are_numbers
from polybench.analysis.statistics import FEWEST
from polybench.reports.figures.captions import (
    FAILED,
    MOST_LISTED,
    caption,
    listed,
    place_of,
    those_that_apply,
)
from polybench.reports.figures.chart import MOST_BANDS, Chart
from polybench.reports.figures.gallery import Scene, limited
from polybench.reports.figures.scales import AXIS_LABELS, Scale
from polybench.reports.tables.wording import instances

INTERVAL = "the 95% interval"
# In a panel with more lines than this, even bars would hide each other.
MOST_BARS = 5


class Statistic(NamedTuple):
    """A `column` of the summary, in `words` that complete "Each point is the ...".

    `band` says what the columns that end in `_low` and `_high` hold, if they are to be drawn.
    `trials` is the column that counts the instances, and `bound` is one with lower bounds.
    `is_cost` says that the column follows from the measure, whose caveats then apply.
    """

    column: str
    words: str
    scale: Scale
    band: str = ""
    trials: str = "ok"
    bound: str = ""
    is_cost: bool = False


def curves(
    kind: str,
    question: str,
    scene: Scene,
    cells: pd.DataFrame,
    statistic: Statistic,
    notes: Sequence[str] = (),
) -> Chart:
    """Return the chart of some of a scene's cells, which `Gallery.in_panels` has arranged."""
    cells, left_out = limited(cells, "sizes", "sizes")
    points = _points(cells, statistic)
    bars = _most_lines(points) > MOST_BANDS or points["x"].nunique() == 1
    sentences = [*_explain(points, statistic, scene.axis, bars), *notes, left_out]
    # If every size has the same number of solvers, each size gets a row.
    solvers = list(points.groupby("sizes")["panel"].nunique())
    x = Scale(AXIS_LABELS.get(scene.axis, scene.axis))
    if not are_numbers(points["x_text"]):
        x = x._replace(names=points.groupby("x")["x_text"].first().to_dict())
    return Chart(
        name=f"{kind}-{scene.stem}",
        title=scene.asking(question, cells),
        notes=caption(scene.cells, sentences, statistic.is_cost),
        points=points,
        x=x,
        y=statistic.scale,
        margin=0.0 if statistic.column == "speedup" else None,
        bars=bars,
        sections=solvers if min(solvers) == max(solvers) > 1 else (),
        may_be_linear=True,
    )


def _most_lines(rows: pd.DataFrame) -> int:
    """Return the largest number of lines in any one panel."""
    return rows.groupby("panel", observed=True)["line"].nunique().max()


def _points(cells: pd.DataFrame, statistic: Statistic) -> pd.DataFrame:
    value = cells[statistic.column]
    count = cells[statistic.trials]
    has_intervals = statistic.band and _most_lines(cells) <= MOST_BARS
    ends = {
        end: cells[f"{statistic.column}_{end}"].where(count >= FEWEST) if has_intervals else np.nan
        for end in ("low", "high")
    }
    return cells.assign(
        value=value,
        count=count,
        hollow=value.notna() & ((count < cells["trials"]) | cells[list(FAILED)].any(axis=1)),
        bound=cells[statistic.bound].where(value.isna()) if statistic.bound else np.nan,
        **ends,
    )


def _explain(points: pd.DataFrame, statistic: Statistic, axis: str, bars: bool) -> list[str]:
    """Return a sentence on each kind of mark that these points have."""
    drawn = points.dropna(subset="value")
    hollow = drawn[drawn["hollow"]]
    usual = drawn if len(hollow) == len(drawn) else drawn[~drawn["hollow"]]
    fewer = [instances(hollow["count"])]
    if len(hollow) <= MOST_LISTED:
        fewer = [
            f"{of_cell['count'].min()} for {method}{place_of(of_cell, points)}"
            for (method, *_), of_cell in hollow.groupby(["method", "d", "ell"])
        ]
    shape = "Bars" if bars else "Bands"
    return those_that_apply(
        {
            f"Each point is the {statistic.words}, over {instances(usual['count'])}.": len(drawn),
            f"{shape} show {statistic.band}.": points["low"].count(),
            f"Hollow markers rest on fewer instances than planned: {listed(fewer)}.": len(hollow),
            "An arrow marks a lower bound, where a run was too slow.": points["bound"].count(),
            f"A level line is a method that has no setting {symbol(axis)}.": points["x"].hasnans,
        }
    )
