"""A trace: how distance and gap fall and, in the plane, the subpolytope's walk to the answer."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polybench.quantities import show_seconds, show_tolerance
from polybench.reports.figures.kinds.accuracy import ROUNDING
from polybench.reports.figures.palette import BLUE, ORANGE, VERMILION, Style
from polybench.reports.figures.scales import round_levels, set_levels
from polybench.reports.figures.sheet import Sheet
from polybench.reports.figures.style import Look

MOST_POINTS = 3000
MOST_FRAMES = 6
Steps = list[dict[str, Any]]


@dataclass(frozen=True)
class Walk:
    """`traces` hold each method's steps. With `hulls`, those of `walker` are drawn in the plane."""

    name: str
    title: str
    traces: dict[str, Steps]
    hulls: tuple[np.ndarray, ...]
    walker: str
    axis: str = "loop"  # Or "seconds".

    def caption(self, look: Look) -> str:
        text = ""
        if any(step["gap"] < ROUNDING for steps in self.traces.values() for step in steps):
            text += f"Gaps below {show_tolerance(ROUNDING)} are drawn there."
        if self.axis == "seconds":
            text += " The time of an untraced solve is shared out among the steps."
        if self.hulls:
            text += (
                f" The panels by loop follow {self.walker}. Its members are ringed, their hull is "
                "shaded, and the diamond is its nearest point so far. The dotted line is normal to "
                "the segment: a point on its near side violates, and the star enters next."
            )
        return text.strip()

    def draw(self, look: Look) -> Figure:
        steps = self.traces[self.walker]
        count = min(len(steps), MOST_FRAMES) if self.hulls else 0
        legend = {name: look.style(name) for name in self.traces}
        sheet = Sheet(look, self.title, self.caption(look), legend, count + 2)
        for place, at in enumerate(np.linspace(0, len(steps) - 1, count).round().astype(int)):
            title = f"loop {steps[at]['loop']}: distance {steps[at]['distance']:.4g}"
            self._draw_frame(
                sheet.panel(place, title), steps[at], steps[min(at + 1, len(steps) - 1)]
            )
        for place, column in enumerate(("distance", "gap"), start=count):
            self._draw_curves(sheet.panel(place, column), column, legend)
        return sheet.figure

    def _draw_curves(self, axes: Axes, column: str, styles: dict[str, Style]) -> None:
        for name, steps in self.traces.items():
            values = np.maximum(
                [step[column] for step in steps], ROUNDING if column == "gap" else 0
            )
            axes.plot(
                [step[self.axis] for step in steps],
                values,
                markevery=1 + len(steps) // 25,
                **styles[name],
            )
        lasts = [steps[-1]["loop"] for steps in self.traces.values()]
        axes.set_xlabel("loop" if self.axis == "loop" else "time")
        if self.axis == "seconds":
            axes.set_xscale("log")
            set_levels(axes.xaxis, round_levels(*axes.get_xlim(), 4), show_seconds)
        elif max(lasts) > 20 * max(min(lasts), 5):
            axes.set_xscale("symlog", linthresh=1, linscale=0.3)
            set_levels(axes.xaxis, [0, *round_levels(1, max(lasts), 5)], lambda x: f"{x:.0f}")
        else:
            axes.locator_params(axis="x", integer=True, nbins=6)
        if column == "gap":
            axes.set_yscale("log")
            set_levels(axes.yaxis, round_levels(*axes.get_ylim()), show_tolerance)

    def _draw_frame(self, axes: Axes, step: dict[str, Any], following: dict[str, Any]) -> None:
        ends = np.array([*step["points"], np.zeros(2)][:2])
        sides = zip(self.hulls, step["members"], following["members"], (BLUE, ORANGE), strict=False)
        for side, (hull, members, later, colour) in enumerate(sides):
            axes.plot(*hull[:: 1 + len(hull) // MOST_POINTS].T, ".", color="0.6", markersize=3)
            corners = hull[members]
            axes.fill(*_outline(corners).T, facecolor=(colour, 0.2), edgecolor=colour)
            axes.plot(*corners.T, "o", color=colour, mfc="none", markersize=6)
            axes.plot(*hull[np.setdiff1d(later, members)].T, "*", color=VERMILION, markersize=9)
            axes.plot(*ends[side], "D", color="black", markersize=4)
        if len(self.hulls) == 1:
            axes.plot(0, 0, "X", color="black")
            axes.annotate("z", (0, 0), (0, 5), textcoords="offset points", ha="center")
        axes.plot(*ends.T, color="black", linewidth=0.8)
        normal = (ends[0] - ends[1])[::-1] * [1, -1]
        if np.abs(normal).max() > 1e-9 * np.abs(self.hulls[0]).max():
            for end in ends[: len(self.hulls)]:
                slope = normal[1] / normal[0] if normal[0] else np.inf
                axes.axline(tuple(end), slope=slope, color="0.3", linewidth=0.8, linestyle=":")
        axes.set_aspect("equal", adjustable="datalim")
        axes.grid(False)


def _outline(corners: np.ndarray) -> np.ndarray:
    from scipy.spatial import ConvexHull, QhullError

    try:
        return corners[ConvexHull(corners).vertices]
    except QhullError:  # A flat set is its own outline.
        return corners
