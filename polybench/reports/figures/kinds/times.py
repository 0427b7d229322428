"""How the time, or another measure, changes along the axis for each solver and mode."""

from collections.abc import Iterator

import pandas as pd

from polybench.analysis.labels import symbol
from polybench.analysis.summary import exponents, fixed_by
from polybench.reports.figures.captions import listed
from polybench.reports.figures.chart import Chart
from polybench.reports.figures.curves import Statistic, curves
from polybench.reports.figures.gallery import Gallery, Scene, with_measure
from polybench.reports.figures.scales import Scale

MOST_SLOPES = 10


def figures(gallery: Gallery) -> Iterator[Chart]:
    measure = gallery.measure
    scale = Scale(measure.label, measure.show)
    median = Statistic(
        "cost",
        f"median {measure.noun}",
        scale,
        "the quartiles",
        "costs",
        "timed_out_at",
        is_cost=True,
    )
    for title, stem, axis, every_size in gallery.scenes():
        keys = fixed_by(axis)
        for sizes, cells in every_size.groupby(keys):
            drawn = with_measure(cells)
            if drawn["x"].isna().all():
                continue
            fixed = list(zip(keys, sizes, strict=True))
            scene = Scene(
                title + "".join(f", {symbol(key)} = {size}" for key, size in fixed),
                stem + "".join(f"-{key}{size}" for key, size in fixed),
                axis,
                cells,
            )
            question = f"how does the {measure.noun} depend on {symbol(axis)}?"
            notes = _slopes(cells, axis)
            yield curves("time", question, scene, gallery.in_panels(drawn), median, notes)


def _slopes(cells: pd.DataFrame, axis: str) -> list[str]:
    """Return a sentence with each line's growth exponent, unless there are none or too many."""
    fits = exponents(cells, axis)
    slopes = [f"{fit.exponent.value:.2f} for {fit.method}" for fit in fits.itertuples()]
    where = "" if axis in ("eps", "eta") else f" at the largest values of {symbol(axis)}"
    if 0 < len(slopes) <= MOST_SLOPES:
        return [f"On logarithmic axes, the slope{where} is {listed(slopes)}."]
    return []
