"""Dolan and Moré's performance profile: how often each method is within a factor of the fastest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from polybench.analysis.chart import Frame, round_levels
from polybench.analysis.records import INSTANCE
from polybench.analysis.statistics import three_digits
from polybench.analysis.style import line_style


def performance_ratios(runs: pd.DataFrame) -> pd.DataFrame:
    """For one scene: each method's time over the best, infinite where it failed.

    Only instances on which every method has an outcome count. A skip after a timeout or `memory`
    is a failure; a trial left out for the budget is no outcome.
    """
    runs = runs[~runs["skip_cause"].isin(["budget", "unsupported"])]
    runs = runs.assign(
        instance=runs.groupby(INSTANCE, dropna=False).ngroup(),
        cost=runs["seconds"].where(runs["ok"], np.inf),
    )
    costs = runs.pivot(index="instance", columns="method", values="cost").dropna()
    return costs.div(costs.min(axis=1), axis=0).fillna(np.inf)


@dataclass(frozen=True)
class Profile:
    name: str
    title: str
    caption: str
    ratios: pd.DataFrame

    def draw(self) -> Figure:
        styles = {name: line_style(k) for k, name in enumerate(self.ratios)}
        notes = (
            f"{self.caption} Over the {len(self.ratios)} instances on which every method has an "
            "outcome. A curve ends below 100% by failures, and by the skips that follow them."
        )
        frame = Frame(6.5, 3.4, self.title, styles, notes)
        axes = frame.axes(0.85, 0.25, 5.3, 2.6)
        values = self.ratios.to_numpy()
        most = 1.5 * values[np.isfinite(values)].max(initial=1.5)
        factors = np.geomspace(1, most, 400)
        for place, (name, style) in enumerate(styles.items()):
            solved = np.searchsorted(np.sort(self.ratios[name]), factors, side="right")
            axes.plot(factors, solved / len(values), markevery=(7 * place % 50, 50), **style)
        axes.set(xscale="log", xlim=(1, most), ylim=(-0.02, 1.02))
        axes.set(xlabel="time, as a multiple of the fastest", ylabel="instances solved within it")
        levels = round_levels(1, most)
        axes.set_xticks(levels, map(three_digits, levels))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid()
        return frame.figure
