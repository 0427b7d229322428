"""One step of a trace in the plane: the subproblem's points, and the nearest point so far."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polybench.analysis.traces import Step, Trace
from polybench.reports.figures.palette import BLUE, ORANGE, VERMILION

MOST_FRAMES = 6
MOST_POINTS = 3000
KEY = (
    "The points in use are ringed, their hull is shaded, and the diamond is the nearest point so "
    "far. Any point on the near side of the dotted line would shorten the distance, and the star "
    "enters next."
)


def draw_steps(trace: Trace, count: int, figure: Figure) -> None:
    """Draw so many evenly spaced steps into the first panels of the figure."""
    chosen = np.linspace(0, len(trace.steps) - 1, count).round().astype(int)
    for axes, at in zip(figure.axes, chosen, strict=False):
        following = trace.steps[min(at + 1, len(trace.steps) - 1)]
        _draw_step(axes, trace.hulls, trace.steps[at], following)


def _draw_step(axes: Axes, hulls: tuple[np.ndarray, ...], step: Step, following: Step) -> None:
    """Draw a step, and mark the points that enter in the `following` step."""
    ends = np.array([*step["points"], np.zeros(2)][:2])
    sides = zip(hulls, step["members"], following["members"], (BLUE, ORANGE), strict=False)
    for side, (hull, members, later, colour) in enumerate(sides):
        axes.plot(*hull[:: 1 + len(hull) // MOST_POINTS].T, ".", color="0.6", markersize=3)
        corners = hull[members]
        axes.fill(*_outline(corners).T, facecolor=(colour, 0.2), edgecolor=colour)
        axes.plot(*corners.T, "o", color=colour, mfc="none", markersize=6)
        axes.plot(*hull[np.setdiff1d(later, members)].T, "*", color=VERMILION, markersize=9)
        axes.plot(*ends[side], "D", color="black", markersize=4)
    if len(hulls) == 1:
        axes.plot(0, 0, "X", color="black")
        axes.annotate("query", (0, 0), (-3, 5), textcoords="offset points")
    axes.plot(*ends.T, color="black", linewidth=0.8)
    normal = (ends[0] - ends[1])[::-1] * [1, -1]
    if np.abs(normal).max() > 1e-9 * np.abs(hulls[0]).max():
        for end in ends[: len(hulls)]:
            slope = normal[1] / normal[0] if normal[0] else np.inf
            axes.axline(tuple(end), slope=slope, color="0.3", linewidth=0.8, linestyle=":")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_title(f"loop {step['loop']}: distance {step['distance']:.4g}")


def _outline(corners: np.ndarray) -> np.ndarray:
    from scipy.spatial import ConvexHull, QhullError

    try:
        return corners[ConvexHull(corners).vertices]
    except QhullError:  # A flat set is its own outline.
        return corners
