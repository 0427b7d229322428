"""Draw panels of lines against ℓ, each over a strip that counts the trials behind every point."""

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from polybench.analysis.style import line_style

LETTERS = {
    "timeout": "T",
    "memory": "M",
    "error": "E",
    "inaccurate": "I",
    "stalled": "S",
    "max_iter": "X",
}
# The layout, in inches.
PANEL_WIDTH, PANEL_HEIGHT, LEFT, GAP, STRIP_ROW = 3.3, 2.4, 0.85, 0.45, 0.135
MAX_COLUMNS = 3


@dataclass(frozen=True)
class Chart:
    """`cells` are rows of the summary, with the columns `panel` and `series` added.

    `value` names the column to draw; those ending in `_low` and `_high` give its band. `count`
    names the column that says how many trials it rests on. With `own_scales`, panels do not share
    a vertical scale.
    """

    name: str
    title: str
    caption: str
    cells: pd.DataFrame
    value: str
    axis_label: str
    show: Callable[[float], str]
    count: str = "ok"
    own_scales: bool = False

    def draw(self) -> Figure:
        panels = list(self.cells.groupby("panel", sort=False))
        styles = {name: line_style(k) for k, name in enumerate(self.cells["series"].unique())}
        columns = math.ceil(len(panels) / math.ceil(len(panels) / MAX_COLUMNS))
        panel_width = PANEL_WIDTH if columns > 1 else 1.6 * PANEL_WIDTH
        width = LEFT + columns * (panel_width + GAP)
        strip = STRIP_ROW * max(part["series"].nunique() for _, part in panels)
        row_height = 0.45 + PANEL_HEIGHT + 0.06 + strip + 0.5
        frame = Frame(
            width, math.ceil(len(panels) / columns) * row_height, self.title, styles, self._notes()
        )
        for place, (title, part) in enumerate(panels):
            left = LEFT + place % columns * (panel_width + GAP)
            top = place // columns * row_height + 0.45
            axes = frame.axes(left, top, panel_width, PANEL_HEIGHT)
            below = frame.axes(left, top + PANEL_HEIGHT + 0.06, panel_width, strip)
            axes.set_title(_shorten(title, int(11 * panel_width)), y=1.0)
            self._set_sizes(axes, below, panel_width)
            self._set_scale(axes, part if self.own_scales else self.cells, place % columns == 0)
            for row, (name, line) in enumerate(part.groupby("series", sort=False)):
                self._draw_line(axes, line.sort_values("ell"), styles[name])
                self._draw_counts(below, row, line.sort_values("ell"), styles[name], panel_width)
            below.set_ylim(round(strip / STRIP_ROW) - 0.5, -0.5)
        return frame.figure

    def _notes(self) -> str:
        marks = (LETTERS | {"skipped": "–"}).items()
        keys = [f"{mark}\N{NBSP}{status}" for status, mark in marks if self.cells[status].any()]
        what = "ok trials" if self.count == "ok" else "instances solved both ways"
        notes = f"{self.caption} Below each panel: the number of {what}"
        notes += f" ({', '.join(keys)})." if keys else "."
        if (self.cells[self.value].notna() & (self.cells[self.count] < self.cells["trials"])).any():
            notes += " A hollow marker rests on fewer trials than were asked for."
        return notes

    def _set_sizes(self, axes: Axes, below: Axes, width: float) -> None:
        sizes = np.unique(self.cells["ell"])
        room = max(1.12, (sizes[-1] / sizes[0]) ** 0.05)
        limits = sizes[0] / room, sizes[-1] * room
        for part in (axes, below):
            part.set(xscale="log", xlim=limits)
            part.xaxis.set_minor_locator(NullLocator())
        ticks = _apart(sizes, 0.36 / width * math.log(limits[1] / limits[0]))
        axes.set_xticks(ticks, [""] * len(ticks))
        axes.tick_params(axis="x", length=0)
        below.set_xticks(ticks, [_short_count(size) for size in ticks])
        below.set(yticks=[], xlabel="ℓ, number of points", facecolor="0.96")
        below.spines["left"].set_visible(False)

    def _set_scale(self, axes: Axes, cells: pd.DataFrame, leftmost: bool) -> None:
        drawn = cells.filter(regex=f"^{self.value}(_floor)?$").to_numpy(float)
        bands = cells.filter(regex=f"^{self.value}_(low|high)$").to_numpy(float)
        drawn, bands = drawn[drawn > 0], bands[bands > 0]
        low, high = (drawn.min(), drawn.max()) if len(drawn) else (1.0, 10.0)
        # An interval from two trials can be vast; it must not flatten the lines.
        low, high = max(bands.min(initial=low), low / 3), min(bands.max(initial=high), high * 3)
        room = max(1.3, (high / low) ** 0.04)
        low, high = low / room, high * room
        if self.value == "speedup":
            low, high = min(low, 0.8), max(high, 1.25)
            axes.axhline(1, color="0.4", linewidth=0.8)
        axes.set(yscale="log", ylim=(low, high), ylabel=self.axis_label if leftmost else "")
        axes.yaxis.set_minor_locator(NullLocator())
        levels, labelled = round_levels(low, high), leftmost or self.own_scales
        axes.set_yticks(levels, [self.show(level) if labelled else "" for level in levels])
        axes.grid()

    def _draw_line(self, axes: Axes, line: pd.DataFrame, style: dict[str, Any]) -> None:
        ell, values = (
            line["ell"].to_numpy(),
            line[self.value].where(line[self.value] > 0).to_numpy(),
        )
        axes.plot(ell, values, **style)
        if f"{self.value}_low" in line:
            band = line[f"{self.value}_low"], line[f"{self.value}_high"]
            if np.isfinite(values).sum() > 1:
                axes.fill_between(ell, *band, color=style["color"], alpha=0.16, linewidth=0)
            else:
                axes.vlines(ell, *band, color=style["color"], alpha=0.4, linewidth=3)
        reduced = (line[self.count] < line["trials"]).to_numpy()
        hollow: dict[str, Any] = style | {"linestyle": "", "mfc": "white"}
        axes.plot(ell[reduced], values[reduced], **hollow)
        if f"{self.value}_floor" in line:
            floors = line[f"{self.value}_floor"].where(line[self.value].isna())
            axes.plot(ell, floors, linestyle="", marker="2", markersize=10, color=style["color"])

    def _draw_counts(
        self, axes: Axes, row: int, line: pd.DataFrame, style: dict[str, Any], width: float
    ) -> None:
        across = axes.get_yaxis_transform()
        axes.plot([-0.08 / width], [row], transform=across, clip_on=False, **style)
        texts = {}
        for cell in line.to_dict("records"):
            letters = "".join(letter for status, letter in LETTERS.items() if cell[status])
            texts[cell["ell"]] = f"{cell[self.count] or ''}{letters}" or "–"
        # Where sizes crowd, failures get the room first, and the rest become ticks.
        ranked = sorted(texts, key=lambda ell: texts[ell].isdigit() or texts[ell] == "–")
        low, high = axes.get_xlim()
        widest = 0.058 * max(map(len, texts.values())) / width * math.log(high / low)
        roomy = set(_apart(ranked, widest))
        for ell, text in texts.items():
            weight = "normal" if text.isdigit() else "bold"
            shown = text if ell in roomy else "·" * text.isdigit()
            axes.text(ell, row, shown, size=6, ha="center", va="center", weight=weight)


class Frame:
    """A figure with a title and a legend above its body, and notes below. Lengths are inches."""

    def __init__(
        self, width: float, body: float, title: str, styles: dict[str, dict[str, Any]], notes: str
    ) -> None:
        titles = textwrap.wrap(title, int(10 * (width - 0.3)))
        lines = textwrap.wrap(notes, int(16 * (width - 0.3)))
        labels = [_shorten(name, 60) for name in styles]
        per_row = max(1, int((width - 0.3) / (0.75 + 0.075 * max(map(len, labels)))))
        above = 0.15 + 0.21 * len(titles)
        self.top = above + 0.2 * math.ceil(len(labels) / per_row) - 0.1
        self.width, self.height = width, self.top + body + 0.14 * len(lines) + 0.15
        self.figure = Figure(figsize=(width, self.height))
        self.figure.text(
            0.5, 1 - 0.1 / self.height, "\n".join(titles), size=11.5, ha="center", va="top"
        )
        self.figure.text(0.15 / width, 0.08 / self.height, "\n".join(lines), size=7.5, va="bottom")
        legend = self.figure.legend(
            [Line2D([], [], **style) for style in styles.values()],
            [f" {label}" for label in labels],  # Matplotlib would drop one that starts with _.
            loc="upper center",
            ncols=per_row,
            handlelength=3,
            handletextpad=0.3,
            borderaxespad=0,
        )
        legend.set_bbox_to_anchor((0.5, 1 - above / self.height))

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        bottom = 1 - (self.top + top + height) / self.height
        return self.figure.add_axes(
            (left / self.width, bottom, width / self.width, height / self.height)
        )


def round_levels(low: float, high: float) -> list[float]:
    """Three to eight round values for a logarithmic axis."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for digits in (
        (1,),
        (1, 3),
        (1, 2, 5),
        (1, 1.5, 2, 3, 5, 7),
        (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8),
    ):
        levels = [x for power in powers for k in digits if low <= (x := k * 10.0**power) <= high]
        if len(levels) >= 4:
            break
    return levels[:: 1 + len(levels) // 10]


def _apart(sizes: Sequence[int] | np.ndarray, gap: float) -> list[int]:
    """As many of the sizes as fit with their logarithms `gap` apart, the earlier ones first."""
    kept: list[int] = []
    for size in sizes:
        if all(abs(math.log(size / other)) >= gap for other in kept):
            kept.append(int(size))
    return kept


def _short_count(size: int) -> str:
    for suffix, unit in (("M", 10**6), ("k", 1000)):
        if size % unit == 0:
            return f"{size // unit}{suffix}"
    return str(size)


def _shorten(text: str, most: int) -> str:
    return text if len(text) <= most else f"…{text[1 - most :]}"
