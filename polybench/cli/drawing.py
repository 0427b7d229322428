"""A picture of a problem in two or three dimensions, with its answer."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull, QhullError

from polybench.cli.answers import Answer
from polybench.figures.style import BLUE, ORANGE, VERMILION, save, styled
from polybench.geometry.problem import Points
from polybench.library.results import NearestPoint

MAX_DRAWN = 3000


def draw_problem(
    hull: Points, second: Points, answers: list[Answer], names: list[str], path: Path
) -> None:
    """`second` holds the queries, or the other hull."""
    with styled():
        figure = Figure(figsize=(6.5, 6), layout="constrained")
        axes: Any = figure.add_subplot(projection="3d" if len(names) == 3 else None)
        _draw_hull(axes, hull, BLUE, "points")
        first = answers[0]
        if isinstance(first, NearestPoint):
            shown = [answer for answer in answers[:MAX_DRAWN] if isinstance(answer, NearestPoint)]
            starts, ends = np.array([answer.point for answer in shown]), second[:MAX_DRAWN]
            axes.plot(*ends.T, "X", color=ORANGE, label=_label("query", len(ends), len(second)))
            support, nearest = hull[first.support], starts
        else:
            _draw_hull(axes, second, ORANGE, "other")
            starts, ends = first.point_p[None], first.point_q[None]
            support = np.vstack((hull[first.support_p], second[first.support_q]))
            nearest = np.vstack((starts, ends))
        segments = np.stack((starts, ends, np.full(starts.shape, np.nan)), axis=1)
        axes.plot(*segments.reshape(-1, len(names)).T, color="black", linewidth=0.9)
        axes.plot(*nearest.T, "D", color=VERMILION, markersize=5, label="nearest")
        if len(answers) == 1:
            axes.plot(*support.T, "o", color="black", mfc="none", markersize=9, label="support")
        for axis, name in zip("xyz", names, strict=False):
            axes.set(**{f"{axis}label": f"column {name}" if name.isdecimal() else name})
        axes.set_aspect("equal", adjustable="datalim")
        one = f"Distance {first.distance:.6g}"
        axes.set_title(one if len(answers) == 1 else f"{len(answers)} queries")
        figure.legend(loc="outside lower center", ncols=4)
        save(figure, path, path.suffix[1:].lower())


def _label(name: str, shown: int, count: int) -> str:
    return name if shown == count else f"{name} ({shown:,} of {count:,} drawn)"


def _draw_hull(axes: Any, points: Points, colour: str, name: str) -> None:
    drawn = points[:: -(-len(points) // MAX_DRAWN)]
    label = _label(name, len(drawn), len(points))
    axes.plot(*drawn.T, ".", color=colour, markersize=3 if len(drawn) > 50 else 8, label=label)
    try:
        outline = ConvexHull(points)
    except QhullError:  # A flat hull has no outline.
        return
    if points.shape[1] == 2:
        axes.fill(*points[outline.vertices].T, facecolor=(colour, 0.15), edgecolor=colour)
    elif len(outline.simplices) <= MAX_DRAWN:
        from mpl_toolkits.mplot3d.art3d import Poly3DCollection

        faces = points[outline.simplices]
        axes.add_collection3d(Poly3DCollection(faces, color=colour, alpha=0.08, linewidth=0.3))
