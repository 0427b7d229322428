"""Panels of lines. Every figure but the heat maps is such a chart."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path

from polybench.reports.figures.palette import ALONE, Style
from polybench.reports.figures.scales import Scale
from polybench.reports.figures.sheet import Sheet, is_leftmost
from polybench.reports.figures.style import Look

_REQUIRED = ["panel", "line", "style", "x", "value"]
# The other columns that a chart's points may have, with their defaults.
_OPTIONAL = {
    "low": np.nan,  # The ends of the band.
    "high": np.nan,
    "bound": np.nan,  # A lower bound, which is drawn as an arrow.
    "hollow": False,
    "cut_off": False,  # The line was stopped at this point.
    "published": np.nan,  # The paper's value for the whole line.
    "quantity": "",  # A label for the y-axis of this panel only.
    "sizes": "",  # Only panels with the same sizes share a linear scale.
}
# A band may stretch a scale by this factor. A band from few trials must not flatten the lines.
_MOST_STRETCH = 3
_MOST_MARKERS = 14
# In a panel with more lines than this, bands would hide each other.
MOST_BANDS = 2
# A bar at the point, and an arrow that rises from it.
_ARROW_STYLE: Style = {
    "marker": Path([(-1, 0), (1, 0), (0, 0), (0, 3), (-0.8, 1.9), (0, 3), (0.8, 1.9)]),
    "fillstyle": "none",
    "markeredgewidth": 1.1,
    "linestyle": "",
    "clip_on": False,
}


@dataclass(frozen=True)
class Chart:
    """Each row of `points` belongs to a `line` in a `panel`, and is joined to the next one.

    Attributes:
        margin: For a chart of ratios, the width of a grey band on both sides of a line at 1.
        steps: Whether a line stays level up to its next point.
        bars: Whether intervals are drawn as bars instead of bands.
        may_be_linear: Whether the chart obeys `--scale linear`.
        sections: The numbers of panels, as `Sheet` takes them. The lines fill the last panels.
        finish: A function that draws whatever else the figure needs.
    """

    name: str
    title: str
    notes: str
    points: pd.DataFrame
    x: Scale
    y: Scale
    margin: float | None = None
    steps: bool = False
    bars: bool = False
    may_be_linear: bool = False
    sections: Sequence[int] = ()
    finish: Callable[[Figure], None] | None = None

    def caption(self, look: Look) -> str:
        return self.notes

    def draw(self, look: Look) -> Figure:
        columns = _OPTIONAL | dict(self.points.filter([*_REQUIRED, *_OPTIONAL]))
        points = pd.DataFrame(columns)
        panels = points.groupby(["quantity", "panel"], sort=False, observed=True)
        sheet = Sheet(look, self.title, self.notes, self._legend(), self.sections or [len(panels)])
        is_linear = look.linear and self.may_be_linear
        x = self.x._replace(is_linear=self.x.is_linear or is_linear)
        y = self.y._replace(is_linear=self.y.is_linear or is_linear)
        shared = ["quantity", "sizes"] if y.is_linear else ["quantity"]
        previous = None
        for axes, ((quantity, title), panel) in zip(
            sheet.panels[-len(panels) :], panels, strict=True
        ):
            along = (panel if is_linear and panel["x"].notna().all() else points)["x"]
            x.apply(axes, "x", along.min(), along.max(), sheet.letters[0])
            alike = points[(points[shared] == panel[shared].iloc[0]).all(axis=1)]
            extent = self._extent(alike)
            y.apply(axes, "y", *extent, sheet.letters[1])
            if is_leftmost(axes) or (quantity and extent != previous):
                axes.set_ylabel(quantity or y.label)
            axes.tick_params(labelleft=is_leftmost(axes) or extent != previous)
            previous = extent
            sheet.name(axes, title, x.label)
            axes.grid()
            for place, (_, line) in enumerate(panel.groupby("line", sort=False)):
                if line["x"].isna().all():  # Its method lacks the setting along the axis.
                    line = line.iloc[[0, 0]].assign(x=[along.min(), along.max()])
                self._draw_line(axes, line, place)
            if self.margin is not None:
                axes.axhline(1, color="0.4", linewidth=0.8, zorder=1)
                axes.axhspan(1 / (1 + self.margin), 1 + self.margin, color="0.88", lw=0, zorder=0)
        if self.finish:
            self.finish(sheet.figure)
        return sheet.figure

    def _legend(self) -> dict[str, Style]:
        """Return each line's style, starting with the black line of a solver alone."""
        styles = dict(zip(self.points["line"], self.points["style"], strict=True))
        return dict(sorted(styles.items(), key=lambda entry: entry[1]["color"] != ALONE["color"]))

    def _extent(self, points: pd.DataFrame) -> tuple[float, float]:
        """Return the least and the greatest positive value that the y-axis must hold."""
        values = points[["value", "bound", "published"]].to_numpy(float).ravel()
        if self.margin is not None:
            values = np.append(values, [1 / (1.1 + self.margin), 1.1 + self.margin])
        values = values[values > 0] if (values > 0).any() else np.ones(1)
        bands = points[["low", "high"]].to_numpy(float)
        ends = np.append(values, bands[bands > 0])
        low = max(ends.min(), values.min() / _MOST_STRETCH)
        high = min(ends.max(), values.max() * _MOST_STRETCH)
        if points["bound"].notna().any():  # An arrow needs room above its bound.
            high = max(high, points["bound"].max() * max(1.1, (high / low) ** 0.04))
        return low, high

    def _draw_line(self, axes: Axes, line: pd.DataFrame, place: int) -> None:
        style = line["style"].iloc[0]
        colour = style["color"]
        x = line["x"].to_numpy(float)
        values = line["value"].to_numpy(float)
        if axes.get_yscale() == "log":
            values = np.where(values > 0, values, np.nan)
        # Where lines coincide, the markers of each start at a different place.
        spacing = (0.02 + place * 0.045 % 0.17, 0.17) if len(x) > _MOST_MARKERS else None
        drawstyle = "steps-post" if self.steps else "default"
        axes.plot(x, values, markevery=spacing, drawstyle=drawstyle, zorder=3, **style)
        if line["low"].count() > 1 and not self.bars:
            band: Style = {"step": "post" if self.steps else None, "alpha": 0.15, "linewidth": 0}
            axes.fill_between(x, line["low"], line["high"], color=colour, **band)
        elif line["low"].count():
            axes.vlines(x, line["low"], line["high"], color=colour, linewidth=0.7)
            axes.plot(x, line[["low", "high"]], "_", color=colour, markersize=4)
        if (hollow := line["hollow"].to_numpy()).any():
            marker: Style = style | {"linestyle": "", "markerfacecolor": "white", "zorder": 3}
            axes.plot(x[hollow], values[hollow], **marker)
        if line["bound"].count():
            size = 22 - 5 * (place % 3)  # Arrows at the same point must not hide each other.
            axes.plot(x, line["bound"], color=colour, markersize=size, **_ARROW_STYLE)
        if line["cut_off"].any():
            end = x[-1], values[-1]
            axes.plot(*end, marker="x", markersize=9, markeredgewidth=1.8, color=colour, zorder=4)
            axes.annotate("cut off", end, (3, -13), "data", "offset points", ha="right")
        for level in line["published"].dropna()[:1]:  # Its label stands outside, clear of the data.
            axes.axhline(level, color=colour, linewidth=0.7, linestyle=(0, (1, 3)))
            beside = axes.get_yaxis_transform()
            label = f"paper:\n{level:g}"
            axes.annotate(label, (1, level), (3, 0), beside, "offset points", va="center")
