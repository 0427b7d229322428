"""Dolan and Moré's performance profile: how often each method is within a factor of the best.

E. D. Dolan and J. J. Moré, Mathematical Programming 91 (2002).
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from polybench.analysis.statistics import percent
from polybench.quantities import counted
from polybench.records.schema import INSTANCE
from polybench.reports.figures.captions import caption, place_of
from polybench.reports.figures.chart import Chart
from polybench.reports.figures.gallery import Gallery, with_measure
from polybench.reports.figures.scales import Scale

POINTS_ON_A_CURVE = 400


def performance_ratios(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each method's cost divided by the best on each instance, or infinity for a failure.

    The runs are of one scene. Only instances on which every method has an outcome count.
    """
    runs = with_measure(runs[runs["ok"] | runs["failed"]])
    runs = runs[~runs["lacks_measure"]]
    runs = runs.assign(
        instance=runs.groupby(list(INSTANCE), dropna=False).ngroup(),
        cost=runs["cost"].fillna(np.inf),
    )
    costs = runs.groupby(["instance", "method"])["cost"].max().unstack().dropna()
    return costs.div(costs.min(axis=1), axis=0).fillna(np.inf)


def figures(gallery: Gallery) -> Iterator[Chart]:
    for title, stem, _, cells in gallery.scenes(["ell"]):
        runs = gallery.runs[gallery.runs["scene"] == title]
        parts = [(stem, title, performance_ratios(runs), cells)]
        if parts[0][2].empty:  # The methods differ from one d to the next.
            parts = [
                (
                    f"{stem}-d{d}",
                    f"{title}, d = {d}",
                    performance_ratios(at_d),
                    cells[cells["d"] == d],
                )
                for d, at_d in runs.groupby("d")
            ]
        for part_stem, part_title, ratios, part in parts:
            if len(ratios) and len(ratios.columns) > 1:
                yield _profile(gallery, part_stem, part_title, ratios, part)


def _profile(
    gallery: Gallery, stem: str, title: str, ratios: pd.DataFrame, cells: pd.DataFrame
) -> Chart:
    measure = gallery.measure
    values = ratios.to_numpy()
    largest = values[np.isfinite(values)].max(initial=1.5)
    factors = np.geomspace(1, 1.2 * largest, POINTS_ON_A_CURVE)
    methods = cells[cells["method"].isin(ratios.columns)].drop_duplicates("method")
    lines = gallery.in_panels(methods, together=True)[["method", "panel", "line", "style"]]
    shares = {name: (ratios[name].to_numpy() <= factors[:, None]).mean(axis=1) for name in ratios}
    solved = pd.DataFrame(shares).assign(x=factors).melt("x", var_name="method")
    sentences = [
        f"Each curve is the share of instances on which a method's {measure.noun} is within a "
        "factor of the least, so a higher curve is better. The profile covers the "
        f"{counted(len(ratios), 'instance')}{place_of(cells)} on which every method has an outcome."
    ]
    if np.isinf(values).any():
        sentences.append("A curve ends below 100% if runs failed, or were skipped after a failure.")
    return Chart(
        name=f"profile-{stem}",
        title=f"{title}: how often is each method close to the {measure.best}?",
        notes=caption(cells, sentences),
        points=lines.merge(solved, on="method"),
        x=Scale(f"{measure.noun} divided by the least"),
        y=Scale("share of instances", percent, is_linear=True),
        steps=True,
    )
