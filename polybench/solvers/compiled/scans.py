"""Scans of all the points that count themselves in a tally, from which `passes` is computed."""

from polybench.compiler.host import Tally, spend
from polybench.compiler.jit import ZERO, inlined_kernel
from polybench.geometry.problem import Floats
from polybench.geometry.scan import score, square_distances
from polybench.geometry.select import argmin


@inlined_kernel
def score_all(points: Floats, centre: Floats, direction: Floats, out: Floats, tally: Tally) -> None:
    """Set out[i] = <points[i] - centre, direction> for each row. `out` may be longer."""
    score(points, ZERO, centre, direction, out[: len(points)])
    spend(tally, len(points), points.size)


@inlined_kernel
def nearest_row(points: Floats, target: Floats, squares: Floats, tally: Tally) -> int:
    """Return the row nearest to `target`, and leave all the squared distances in `squares`."""
    square_distances(points, target, squares)
    spend(tally, len(points), points.size)
    return argmin(squares)
