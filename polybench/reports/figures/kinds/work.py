"""Work: passes over the points, and under them where each wrapped method's time goes."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from polybench.analysis.labels import symbol
from polybench.analysis.statistics import three_digits
from polybench.analysis.summary import fixed_by
from polybench.reports.figures.chart import Chart, points_of
from polybench.reports.figures.gallery import Gallery, caption, in_panels
from polybench.reports.figures.scales import show_along
from polybench.reports.figures.sheet import Sheet
from polybench.reports.figures.style import Look
from polybench.reports.tables.layout import shorten

MOST_BARS = 6
_GREYS = {"base solver": "0.25", "scans": "0.62", "the rest": "0.9"}
# Within a row of height 1, from its top: where the label ends, and the bar's middle and height.
_LABEL_FOOT = 0.56
_BAR_MIDDLE = 0.78
_BAR_HEIGHT = 0.34


@dataclass(frozen=True)
class Work(Chart):
    """`timed` are the cells whose time is known by its parts."""

    timed: pd.DataFrame = field(kw_only=True)

    def draw(self, look: Look) -> Figure:
        points = look.split(self.points)
        legend = self.legend(look)
        if len(self.timed):
            for name, grey in _GREYS.items():
                legend[f"time in {name}"] = {
                    "color": grey,
                    "linewidth": 6,
                    "solid_capstyle": "butt",
                }
        panels = points.groupby("panel", sort=False)
        rows = 2 if len(self.timed) else 1
        sheet = Sheet(look, self.title, self.caption(look), legend, len(panels), rows=rows)
        self.draw_on(sheet, look, points)
        for place, (_, lines) in enumerate(panels):
            in_panel = self.timed["panel"].isin(lines["whole_panel"])
            is_split = lines["panel"].ne(lines["whole_panel"]).any()
            cells = self.timed[in_panel & (self.timed["method"].isin(lines["method"]) | ~is_split)]
            if len(cells):
                letters = int(sheet.panel_width / sheet.letter)
                self._draw_split(sheet.panel(place, row=1), cells, letters)
        return sheet.figure

    def _draw_split(self, axes: Axes, cells: pd.DataFrame, letters: int) -> None:
        """Each method at its largest setting and, if there is room, at its smallest too."""
        lines = cells.sort_values("x").groupby("method", sort=False)
        ends = [0, -1] if 2 * lines.ngroups <= MOST_BARS else [-1]
        bars = lines.nth(ends).sort_values(["tool", "variant", "x"]).to_dict("records")[:MOST_BARS]
        for row, cell in enumerate(bars):
            in_solver = cell["solver_share"]
            in_scans = cell["scan_share"]
            lefts = [0, in_solver, in_solver + in_scans]
            widths = [in_solver, in_scans, 1 - in_solver - in_scans]
            axes.barh(row + _BAR_MIDDLE, widths, _BAR_HEIGHT, lefts, color=list(_GREYS.values()))
            label = cell["method"]
            if pd.notna(cell["x"]):  # Its mode may have no such setting.
                setting = cell["x_text"] if pd.notna(cell["x_text"]) else show_along(cell["x"])
                label += f", {symbol(self.axis)} = {setting}"
            axes.text(
                0.01, row + _LABEL_FOOT, shorten(label, letters), va="bottom", in_layout=False
            )
        axes.set(xlim=(0, 1), ylim=(max(len(bars), 4) + 0.1, 0), yticks=[], xticks=[0, 0.5, 1])
        axes.set_xlabel("share of the time")
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.spines["left"].set_visible(False)
        axes.grid(False)


def figures(gallery: Gallery) -> Iterator[Work]:
    for title, stem, axis, cells in gallery.scenes():
        cells = in_panels(cells, fixed_by(axis))
        counts_passes = cells.groupby("method")["passes"].transform("count") > 0
        counting = cells[counts_passes]
        if counting["passes"][counting["x"].notna()].isna().all():
            continue
        notes = "A pass is a product of each point with a vector. Mean of {}."
        if not counts_passes.all():
            notes += " A solver that does not count them has no line."
        yield Work(
            name=f"work-{stem}",
            title=f"{title}: work",
            notes=caption(cells, notes),
            points=points_of(counting, "passes"),
            axis=axis,
            value_label="passes",
            show=three_digits,
            timed=cells.dropna(subset=["solver_share", "scan_share"]),
        )
