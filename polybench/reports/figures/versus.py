"""The figure of `versus`: B's time over A's, against ℓ."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polybench.analysis.paired import PairedResult, by_series, crossovers
from polybench.analysis.statistics import three_digits
from polybench.reports.figures.chart import AXIS_LABELS
from polybench.reports.figures.palette import COLOURS, MARKERS, Style, line_style
from polybench.reports.figures.scales import mark_values, round_levels, set_levels
from polybench.reports.figures.sheet import Sheet
from polybench.reports.figures.style import Look
from polybench.reports.tables.versus import versus_cautions


@dataclass(frozen=True)
class VersusChart:
    name: str
    title: str
    results: list[PairedResult]

    def caption(self, look: Look) -> str:
        parts = [
            "Geometric mean over the same instances, with its 95% interval. Below the grey margin "
            "B is faster, and above it slower."
        ]
        series = self._series.values()
        if any(result.verdict == "undecided" for results in series for result in results):
            parts.append("A hollow marker is undecided.")
        if any(any(crossovers(results)) for results in series):
            parts.append("A coloured band is the interval of the ℓ at which the order changes.")
        return " ".join([*parts, *versus_cautions(self.results)])

    def draw(self, look: Look) -> Figure:
        looks = zip(self._series, cycle(COLOURS), cycle(MARKERS))
        styles = {name: line_style(colour, marker) for name, colour, marker in looks}
        sheet = Sheet(look, self.title, self.caption(look), styles, 1)
        axes = sheet.panel(0)
        most = 1 + self.results[0].look.margin
        axes.axhspan(1 / most, most, color="0.88", linewidth=0)
        axes.axhline(1, color="0.4", linewidth=0.8)
        heights = [1 / most, most]
        for name, results in self._series.items():
            heights += _draw_series(axes, results, styles[name])
        ends = min(heights) / 1.1, max(heights) * 1.1
        axes.set(yscale="log", ylim=ends, xlabel=AXIS_LABELS["ell"], ylabel="B's time ÷ A's")
        set_levels(axes.yaxis, round_levels(*ends), three_digits)
        mark_values(axes, [result.ell for result in self.results], sheet.panel_width / sheet.letter)
        return sheet.figure

    @property
    def _series(self) -> dict[str, list[PairedResult]]:
        return by_series([result for result in self.results if result.ratio.value > 0])


def _draw_series(axes: Axes, results: list[PairedResult], style: Style) -> list[float]:
    """Give the heights that the scale must hold."""
    sizes = np.array([result.ell for result in results])
    values, lows, highs = np.array([result.ratio for result in results]).T
    axes.vlines(sizes, lows, highs, color=style["color"], linewidth=1.3)
    axes.plot(sizes, values, **style)
    undecided = [result.verdict == "undecided" for result in results]
    hollow: Style = style | {"linestyle": "", "markerfacecolor": "white"}
    axes.plot(sizes[undecided], values[undecided], **hollow)
    for _, where in crossovers(results):
        axes.axvspan(where.low, where.high, color=style["color"], alpha=0.12, linewidth=0)
    # An interval from three pairs can be vast; it must not flatten the lines.
    return [*np.fmax(lows, values / 3), *np.fmin(highs, values * 3)]
