"""Dolan and Moré's performance profile: how often each method is within a factor of the fastest.

E. D. Dolan and J. J. Moré, Mathematical Programming 91 (2002).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from polybench.analysis.statistics import three_digits
from polybench.records.schema import INSTANCE
from polybench.reports.figures.gallery import Gallery, caption
from polybench.reports.figures.kinds.accuracy import LABEL_INCHES
from polybench.reports.figures.scales import round_levels, set_levels
from polybench.reports.figures.sheet import Sheet
from polybench.reports.figures.style import Look


def performance_ratios(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each method's time over the best in one scene, infinite where it failed.

    Only instances on which every method has an outcome count.
    """
    runs = runs[runs["ok"] | runs["failed"]]
    runs = runs.assign(
        instance=runs.groupby(list(INSTANCE), dropna=False).ngroup(),
        cost=runs["seconds"].where(runs["ok"], np.inf),
    )
    costs = runs.groupby(["instance", "method"])["cost"].max().unstack().dropna()
    return costs.div(costs.min(axis=1), axis=0).fillna(np.inf)


@dataclass(frozen=True)
class Profile:
    name: str
    title: str
    notes: str
    ratios: pd.DataFrame

    def caption(self, look: Look) -> str:
        count = len(self.ratios)
        text = f"{self.notes} Over the {count} instances on which every method has an outcome."
        if np.isinf(self.ratios.to_numpy()).any():
            text += " A curve ends below 100% by failures, and by the skips that follow them."
        return text

    def draw(self, look: Look) -> Figure:
        lines = look.split(pd.DataFrame({"panel": "", "method": self.ratios.columns}))
        panels = lines.groupby("panel", sort=False)["method"]
        sheet = Sheet(look, self.title, self.caption(look), look.legend(self.ratios), len(panels))
        values = self.ratios.to_numpy()
        most = 1.5 * values[np.isfinite(values)].max(initial=1.5)
        factors = np.geomspace(1, most, 400)
        levels = round_levels(1, most, int(sheet.panel_width / LABEL_INCHES))
        for panel, (title, names) in enumerate(panels):
            axes = sheet.panel(panel, title)
            for place, name in enumerate(names):
                solved = np.searchsorted(np.sort(self.ratios[name]), factors, side="right")
                staggered = 7 * place % 50, 50  # So that like curves' markers do not coincide.
                axes.plot(factors, solved / len(values), markevery=staggered, **look.style(name))
            axes.set(xscale="log", xlim=(1, most), ylim=(-0.02, 1.02))
            axes.set(xlabel="time, as a multiple of the fastest", ylabel="instances solved")
            set_levels(axes.xaxis, levels, three_digits)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        return sheet.figure


def figures(gallery: Gallery) -> Iterator[Profile]:
    for (scene, slug), runs in gallery.runs.groupby(["scene", "slug"], observed=True):
        parts = {(slug, scene): runs}
        if performance_ratios(runs).empty:  # The methods differ from one d to the next.
            parts = {(f"{slug}-d{d}", f"{scene}, d = {d}"): at_d for d, at_d in runs.groupby("d")}
        for (stem, title), part in parts.items():
            ratios = performance_ratios(part)
            if len(ratios) and len(ratios.columns) > 1:
                cells = gallery.cells()
                cells = cells[(cells["scene"] == scene) & cells["d"].isin(part["d"])]
                notes = caption(
                    cells, "The share that each method solved within a factor of the fastest."
                )
                yield Profile(f"profile-{stem}", f"{title}: performance profile", notes, ratios)
