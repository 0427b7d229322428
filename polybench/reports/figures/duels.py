"""The figure of `versus`: B's time over A's, against ℓ."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polybench.analysis.duels import Duel, by_series, crossovers
from polybench.analysis.statistics import three_digits
from polybench.reports.figures.chart import AXIS_LABELS
from polybench.reports.figures.palette import COLOURS, MARKERS, Style, line_style
from polybench.reports.figures.scales import mark_values, round_levels, set_levels
from polybench.reports.figures.sheet import Sheet
from polybench.reports.figures.style import Look
from polybench.reports.tables.duels import duel_cautions


@dataclass(frozen=True)
class DuelChart:
    name: str
    title: str
    duels: list[Duel]

    def caption(self, look: Look) -> str:
        parts = [
            "Geometric mean over the same instances, with its 95% interval. Below the grey margin "
            "B is faster, and above it slower."
        ]
        series = self._series.values()
        if any(duel.verdict == "undecided" for duels in series for duel in duels):
            parts.append("A hollow marker is undecided.")
        if any(any(crossovers(duels)) for duels in series):
            parts.append("A coloured band is the interval of the ℓ at which the order changes.")
        return " ".join([*parts, *duel_cautions(self.duels)])

    def draw(self, look: Look) -> Figure:
        looks = zip(self._series, cycle(COLOURS), cycle(MARKERS))
        styles = {name: line_style(colour, marker) for name, colour, marker in looks}
        sheet = Sheet(look, self.title, self.caption(look), styles, 1)
        axes = sheet.panel(0)
        most = 1 + self.duels[0].look.margin
        axes.axhspan(1 / most, most, color="0.88", linewidth=0)
        axes.axhline(1, color="0.4", linewidth=0.8)
        heights = [1 / most, most]
        for name, duels in self._series.items():
            heights += _draw_series(axes, duels, styles[name])
        ends = min(heights) / 1.1, max(heights) * 1.1
        axes.set(yscale="log", ylim=ends, xlabel=AXIS_LABELS["ell"], ylabel="B's time ÷ A's")
        set_levels(axes.yaxis, round_levels(*ends), three_digits)
        mark_values(axes, [duel.ell for duel in self.duels], sheet.panel_width / sheet.letter)
        return sheet.figure

    @property
    def _series(self) -> dict[str, list[Duel]]:
        return by_series([duel for duel in self.duels if duel.ratio.value > 0])


def _draw_series(axes: Axes, duels: list[Duel], style: Style) -> list[float]:
    """Give the heights that the scale must hold."""
    sizes = np.array([duel.ell for duel in duels])
    values, lows, highs = np.array([duel.ratio for duel in duels]).T
    axes.vlines(sizes, lows, highs, color=style["color"], linewidth=1.3)
    axes.plot(sizes, values, **style)
    undecided = [duel.verdict == "undecided" for duel in duels]
    hollow: Style = style | {"linestyle": "", "markerfacecolor": "white"}
    axes.plot(sizes[undecided], values[undecided], **hollow)
    for _, where in crossovers(duels):
        axes.axvspan(where.low, where.high, color=style["color"], alpha=0.12, linewidth=0)
    # An interval from three pairs can be vast; it must not flatten the lines.
    return [*np.fmax(lows, values / 3), *np.fmin(highs, values * 3)]
