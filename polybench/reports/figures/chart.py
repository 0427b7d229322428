"""Panels of lines along one axis of the grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polybench.analysis.parameters import are_numbers
from polybench.quantities import show_seconds
from polybench.reports.figures.palette import Style
from polybench.reports.figures.scales import (
    Show,
    mark_values,
    round_levels,
    set_levels,
    set_linear,
    show_along,
    unlabelled,
)
from polybench.reports.figures.sheet import Sheet
from polybench.reports.figures.style import Look
from polybench.reports.tables.layout import shorten

AXIS_LABELS = {
    "ell": "ℓ, number of points",
    "d": "d, dimension",
    "size": "s, subpolytope size",
    "exchange": "q, points exchanged",
    "eps": "ε, solver tolerance",
    "eta": "η, outer tolerance",
}
LETTERS = {
    "timeout": "T",
    "memory": "M",
    "error": "E",
    "inaccurate": "W",
    "stalled": "S",
    "max_iter": "X",
}
# The columns of a chart's points beside `panel`, `method`, `x` and `value`, with their defaults.
_OPTIONAL = {
    "low": np.nan,  # The band.
    "high": np.nan,
    "floor": np.nan,  # A lower bound, where there is no value.
    "limit": np.nan,  # The time limit, where a timeout left no value.
    "count": 1,  # The trials that the value rests on,
    "trials": 1,  # of so many that were asked for.
    "letters": "",
    "x_text": None,
}
# A band may stretch a scale by this factor. One from few trials must not flatten the lines.
_MOST_STRETCH = 3
_MOST_GAPS = 3
_REFERENCE_LINE: Style = {"color": "0.4", "linewidth": 0.8, "linestyle": (0, (1, 2))}


def points_of(cells: pd.DataFrame, value: str, count: str = "ok") -> pd.DataFrame:
    """A chart's points, from a column of the summary and any that end in `_low` and `_high`."""
    letters = pd.Series("", cells.index)
    for status, letter in LETTERS.items():
        letters += np.where(cells[status] > 0, letter, "")
    points = cells[["panel", "method", "x", "x_text", "trials"]].assign(
        value=cells[value], count=cells[count], letters=letters
    )
    for bound in ("low", "high", "floor"):
        points[bound] = cells.get(f"{value}_{bound}", np.nan)
    if value in ("seconds", "typical"):
        points["limit"] = cells["timed_out_at"]
    return points


@dataclass(frozen=True)
class Chart:
    """A `level` chart has a linear scale from zero in each panel. A `ratio` has a line at 1.

    `slopes` annotate methods, and `marks` are named levels by panel.
    """

    name: str
    title: str
    notes: str
    points: pd.DataFrame
    axis: str
    value_label: str
    show: Show
    level: bool = False
    ratio: bool = False
    slopes: Mapping[str, float] = field(default_factory=dict)
    marks: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        missing = {name: value for name, value in _OPTIONAL.items() if name not in self.points}
        points = self.points.assign(**missing)
        has_no_value = points["value"].isna()
        points["floor"] = points["floor"].where(has_no_value)
        points["limit"] = points["limit"].where(has_no_value)
        object.__setattr__(self, "points", points)

    def caption(self, look: Look) -> str:
        """Write the caption, which explains only the marks that this chart has."""
        points = self.points
        parts = [self.notes]
        if (points["value"].notna() & (points["count"] < points["trials"])).any():
            parts.append("A number beside a hollow marker counts its instances.")
        if points["floor"].notna().any():
            parts.append("A three-pointed star is a lower bound: the run alone timed out.")
        lost = _have_no_place(points)
        drawn = "".join(points.loc[~lost, "letters"])
        if keys := [
            f"{letter}\N{NBSP}{name}" for name, letter in LETTERS.items() if letter in drawn
        ]:
            parts.append(f"Letters mark failures: {', '.join(keys)}.")
        if points["limit"].notna().any():
            limits = " or ".join(map(show_seconds, points["limit"].dropna().unique()))
            parts.append(f"A T alone stands at the time limit of {limits}.")
        if lost.any():
            parts.append(_explain_gaps(points[lost]))
        if points["x"].isna().any():
            parts.append("A level line is a method that has no such setting.")
        if self.slopes and not look.linear:
            parts.append(self._explain_slopes(look))
        return " ".join(parts)

    def draw(self, look: Look) -> Figure:
        points = look.split(self.points)
        panels = points["panel"].nunique()
        sheet = Sheet(look, self.title, self.caption(look), self.legend(look), panels)
        self.draw_on(sheet, look, points)
        return sheet.figure

    def legend(self, look: Look) -> dict[str, Style]:
        methods = self.points["method"].unique()
        if not self.slopes or look.paper or look.linear:
            return look.legend(methods)
        slopes = {name: f", slope {slope:.2f}" for name, slope in self.slopes.items()}
        return {name + slopes.get(name, ""): look.style(name) for name in methods}

    def draw_on(self, sheet: Sheet, look: Look, in_panels: pd.DataFrame) -> None:
        for place, (title, points) in enumerate(in_panels.groupby("panel", sort=False)):
            axes = sheet.panel(place, title)
            axes.set_xlabel(AXIS_LABELS.get(self.axis, self.axis))
            if sheet.is_leftmost(place):
                axes.set_ylabel(self.value_label)
            self._set_along(axes, points, look, sheet.panel_width / sheet.letter)
            marks = self.marks.get(points["whole_panel"].iloc[0], {})
            if self.level or look.linear:
                self._set_linear_scale(axes, points, marks)
            else:
                self._set_log_scale(axes, sheet.is_leftmost(place))
            self._draw_references(axes, points, marks)
            for name, line in points.sort_values("x").groupby("method", sort=False):
                if line["x"].isna().all():
                    line = line.iloc[[0, 0]].assign(
                        x=self.points["x"].agg(["min", "max"]).to_numpy()
                    )
                style = look.style(name)
                self._draw_line(axes, line, style, self.level or look.linear)
                _annotate(axes, line, style["color"])

    def _explain_slopes(self, look: Look) -> str:
        text = "Slopes are growth exponents"
        if self.axis not in ("eps", "eta"):
            text += " over the last sizes"
        if look.paper:
            text += ": " + "; ".join(f"{name} {slope:.2f}" for name, slope in self.slopes.items())
        return f"{text}."

    def _set_along(self, axes: Axes, points: pd.DataFrame, look: Look, letters: float) -> None:
        """A linear scale is the panel's own, and any other is shared."""
        has_own = look.linear and points["x"].notna().all()
        along = (points if has_own else self.points)["x"].dropna()
        if not are_numbers(self.points["x_text"]):
            names = self.points.dropna(subset="x").groupby("x")["x_text"].first()
            room = max(4, int(letters / len(names)))
            axes.set_xticks(names.index, [shorten(name, room) for name in names])
            axes.set_xlim(along.min() - 0.5, along.max() + 0.5)
        elif look.linear or along.min() <= 0:
            start = min(0, along.min())
            slack = 0.04 * (along.max() - start or 1)
            axes.set_xlim(start - slack, along.max() + slack)
            set_linear(axes.xaxis, show_along, most=max(2, int(letters / 8)))
        else:
            mark_values(axes, along, letters)

    def _set_linear_scale(
        self, axes: Axes, points: pd.DataFrame, marks: Mapping[str, float]
    ) -> None:
        _, high = _extent(points)
        top = 1.12 * max([high, float(self.ratio), *marks.values()])
        axes.set_ylim(0, top)
        set_linear(axes.yaxis, self.show, whole=self.level and top > 3)

    def _set_log_scale(self, axes: Axes, is_labelled: bool) -> None:
        """All panels share it."""
        low, high = _extent(self.points)
        slack = max(1.4, (high / low) ** 0.07)
        low /= slack
        high *= slack
        if self.ratio:
            low = min(low, 0.8)
            high = max(high, 1.25)
        axes.set(yscale="log", ylim=(low, high))
        set_levels(axes.yaxis, round_levels(low, high), self.show if is_labelled else unlabelled)

    def _draw_references(
        self, axes: Axes, points: pd.DataFrame, marks: Mapping[str, float]
    ) -> None:
        if self.ratio:
            axes.axhline(1, color="0.4", linewidth=0.8)
        for limit in points["limit"].dropna().unique():
            axes.axhline(limit, **_REFERENCE_LINE)
        for label, level in marks.items():  # Outside the panel, where no data lie.
            axes.axhline(level, **_REFERENCE_LINE)
            beside = axes.get_yaxis_transform()
            axes.annotate(
                label, (1, level), (3, 0), beside, "offset points", color="0.3", va="center"
            )

    def _draw_line(self, axes: Axes, line: pd.DataFrame, style: Style, is_linear: bool) -> None:
        x = line["x"].to_numpy()
        values = line["value"].to_numpy(float)
        if not is_linear:
            values = np.where(values > 0, values, np.nan)
        colour = style["color"]
        axes.plot(x, values, **style)
        if line["low"].notna().sum() > 1:
            axes.fill_between(x, line["low"], line["high"], color=colour, alpha=0.13, linewidth=0)
        elif line["low"].notna().any():
            axes.vlines(x, line["low"], line["high"], color=colour, alpha=0.4, linewidth=3)
        is_reduced = (line["count"] < line["trials"]).to_numpy()
        if is_reduced.any():
            hollow: Style = style | {"linestyle": "", "markerfacecolor": "white"}
            axes.plot(x[is_reduced], values[is_reduced], **hollow)
        if line["floor"].notna().any():
            axes.plot(x, line["floor"], linestyle="", marker="2", markersize=10, color=colour)


def _annotate(axes: Axes, line: pd.DataFrame, colour: str) -> None:
    """Write counts and letters beside the markers, and a T at the time limit."""
    shared: Style = {"textcoords": "offset points", "color": colour, "ha": "center"}
    for point in line.itertuples():
        count = point.count if point.count < point.trials else ""
        if not np.isnan(point.value):
            if count != "" or point.letters:
                axes.annotate(f"{count}{point.letters}", (point.x, point.value), (0, 4), **shared)
        elif not np.isnan(point.floor):
            axes.annotate(point.letters, (point.x, point.floor), (0, 5), **shared)
        elif not np.isnan(point.limit):
            place = point.x, point.limit
            on_line: Style = {"va": "center", "bbox": {"color": "white", "pad": 0.5}}
            axes.annotate(point.letters, place, (0, 0), weight="bold", **on_line, **shared)


def _have_no_place(points: pd.DataFrame) -> pd.Series:
    """Failures that have no height on the scale."""
    return (points["letters"] != "") & points[["value", "floor", "limit"]].isna().all(axis=1)


def _explain_gaps(lost: pd.DataFrame) -> str:
    """Name the failures that left no value. Any mark in the panel could be taken for data."""
    each = []
    for method, points in lost.groupby("method", sort=False):
        statuses = [
            name for name, letter in LETTERS.items() if letter in "".join(points["letters"])
        ]
        sizes = points["x"].dropna()
        ends = dict.fromkeys(map(show_along, [sizes.min(), sizes.max()] if len(sizes) else []))
        where = f" at {' to '.join(ends)}" if ends else ""
        each.append(f"{method}{where} ({', '.join(statuses)})")
    more = f", and {len(each) - _MOST_GAPS} more" if len(each) > _MOST_GAPS else ""
    return f"Failed runs left no value for {', '.join(each[:_MOST_GAPS])}{more}."


def _extent(points: pd.DataFrame) -> tuple[float, float]:
    """The least and the greatest positive value that the scale must hold."""
    drawn = points[["value", "floor", "limit"]].to_numpy(float)
    drawn = drawn[drawn > 0]
    if not len(drawn):
        return 1.0, 10.0
    bands = points[["low", "high"]].to_numpy(float)
    bands = bands[bands > 0]
    low = max(bands.min(initial=drawn.min()), drawn.min() / _MOST_STRETCH)
    high = min(bands.max(initial=drawn.max()), drawn.max() * _MOST_STRETCH)
    return low, high
