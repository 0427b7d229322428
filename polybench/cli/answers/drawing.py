"""Draw a problem in two or three dimensions, with its answers."""

import math
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull, QhullError

from polybench.cli.answers.delivery import MOST_DRAWN
from polybench.cli.answers.rows import Row
from polybench.cli.answers.tasks import Picture
from polybench.cli.common import say, writing
from polybench.geometry.problem import Points
from polybench.pointfiles.files import PointSet
from polybench.portable import printable, replacing
from polybench.reports.figures.palette import BLUE, COLOURS, ORANGE, VERMILION
from polybench.reports.figures.style import save, styled
from polybench.reports.tables.layout import shorten

MOST_LABELS = 25
MOST_IN_LEGEND = 12
# Black and vermilion are kept for the answers.
_HULL_COLOURS = [
    colour
    for colour in dict.fromkeys([BLUE, ORANGE, *COLOURS])
    if colour not in ("#000000", VERMILION)
]
_RING: Any = {"color": "black", "mfc": "none", "markersize": 9}


def draw_problem(sets: list[PointSet], picture: Picture, rows: list[Row], path: Path) -> None:
    """Draw the answers in `rows`. `sets` are the points, and then the queries or the other hull."""
    names = sets[0].headings
    with styled():
        figure = Figure(figsize=(6.5, 6), layout="constrained")
        axes: Any = figure.add_subplot(projection="3d" if len(names) == 3 else None)
        for place, (name, colour) in enumerate(zip(picture.hulls, cycle(_HULL_COLOURS))):
            _draw_hull(axes, picture.hulls[name], colour, name if place < MOST_IN_LEGEND else None)
        if "row" in rows[0]:
            _mark(axes, sets[0], [row["row"] for row in rows], "o", label="vertex", **_RING)
        else:
            _draw_answers(axes, sets[0], sets[-1], rows)
        for axis, name in zip("xyz", names, strict=False):
            axes.set(**{f"{axis}label": f"column {name}" if name.isdecimal() else _short(name)})
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_title(picture.title)
        figure.legend(loc="outside lower center", ncols=4)
        with writing(path), replacing(path) as file:
            save(figure, file, path.suffix[1:].lower())
    say(f"wrote {path}")


def _draw_answers(axes: Any, cloud: PointSet, second: PointSet, rows: list[Row]) -> None:
    """Join each nearest point to its query, or to the nearest point of the other hull."""
    if "point" in rows[0]:
        nearest = starts = np.array([row["point"] for row in rows])
        ends = second.points[: len(rows)]
        label = _counted("query", len(ends), len(second.points))
        _mark(axes, second, list(range(len(ends))), "X", color=ORANGE, label=label)
        supports = [(cloud, rows[0]["support"])]
    else:
        starts, ends = (np.array([row[f"point_{side}"] for row in rows]) for side in "pq")
        nearest = np.vstack((starts, ends))
        supports = [(cloud, rows[0]["support_p"]), (second, rows[0]["support_q"])]
    segments = np.stack((starts, ends, np.full(starts.shape, np.nan)), axis=1)
    axes.plot(*segments.reshape(-1, starts.shape[1]).T, color="black", linewidth=0.9)
    axes.plot(*nearest.T, "D", color=VERMILION, markersize=5, label="nearest")
    for side, (points, support) in enumerate(supports if len(rows) == 1 else []):
        _mark(axes, points, support, "o", label=None if side else "support", **_RING)


def _mark(axes: Any, points: PointSet, rows: list[int], marker: str, **style: Any) -> None:
    """Draw a marker at each of these rows, and write their labels if they are few."""
    axes.plot(*points.points[rows].T, marker, **style)
    if points.labels is not None and len(rows) <= MOST_LABELS:
        for row in rows:
            axes.text(*points.points[row], f"   {_short(points.labels[row])}", va="center")


def _short(text: str) -> str:
    return shorten(printable(text), 30)


def _counted(name: str, shown: int, count: int) -> str:
    return name if shown == count else f"{name} ({shown:,} of {count:,} drawn)"


def _draw_hull(axes: Any, points: Points, colour: str, name: str | None) -> None:
    """Draw a sample of the points, and the outline of all of them."""
    drawn = points[:: math.ceil(len(points) / MOST_DRAWN)]
    # Matplotlib would drop a label that starts with _.
    label = name and _counted(f" {_short(name)}", len(drawn), len(points))
    axes.plot(*drawn.T, ".", color=colour, markersize=3 if len(drawn) > 50 else 8, label=label)
    try:
        outline = ConvexHull(points)
    except QhullError:  # A flat hull has no outline.
        return
    if points.shape[1] == 2:
        axes.fill(*points[outline.vertices].T, facecolor=(colour, 0.15), edgecolor=colour)
    elif len(outline.simplices) <= MOST_DRAWN:
        from mpl_toolkits.mplot3d.art3d import Poly3DCollection

        faces = points[outline.simplices]
        axes.add_collection3d(Poly3DCollection(faces, color=colour, alpha=0.08, linewidth=0.3))
