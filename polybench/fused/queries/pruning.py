"""Drop points that others hold, which leaves the hull as it is."""

import numpy as np

from polybench.fused.packing import APART, DISTANCE, OUTCOME, TOUCHING
from polybench.fused.problem import SolveOptions
from polybench.fused.queries.batch import Cloud, attempt_each
from polybench.geometry.problem import Floats, Indices, Points, read_only

# Points are tested in batches that double, so that the early ones find most vertices.
FIRST_TESTS = 256
MOST_TESTS = 2**15
# Past so many vertices, it goes on only while at least half of the tested points are inside.
TRIAL_VERTICES = 1000
BLOCK_VALUES = 2**20


def outer_rows(points: Points, most: int) -> Indices:
    """Sorted rows that have the same hull as all: the vertices, and perhaps a few more.

    This follows K. L. Clarkson, "More output-sensitive geometric algorithms", FOCS (1994). Each
    point is tested against the extreme points known so far, and one that is outside gives a
    direction in which a new one lies. That takes a scan for each vertex, so it gives up, and keeps
    the untested, at `most` of them or when few points prove to be inside.
    """
    order = np.random.default_rng(0).permutation(len(points))
    known = np.unique([points.argmin(axis=0), points.argmax(axis=0)])
    undecided = []
    done = 0
    while done < len(order) and len(known) <= min(most, TRIAL_VERTICES + done // 2):
        rows = order[done : done + min(max(done, FIRST_TESTS), MOST_TESTS)]
        done += len(rows)
        while len(rows) and len(known) <= most:
            queries = points[rows].astype(np.float64)
            options = SolveOptions(finite=True, separation=True)
            out = attempt_each(Cloud(read_only(points[known])), queries, options)
            outside = out.counts[:, OUTCOME] == APART
            held = (out.counts[:, OUTCOME] == TOUCHING) & (out.figures[:, DISTANCE] == 0)
            undecided.append(rows[~outside & ~held])
            normals = out.normal[outside][: len(known)]
            extremes = lowest_along(points, normals)
            if np.isin(extremes, known).all():  # Rounding hid them, so these stand for themselves.
                extremes = rows[outside]
            known = np.union1d(known, extremes)
            rows = np.setdiff1d(rows[outside], known)
        undecided.append(rows)
    return np.unique(np.concatenate((known, *undecided, order[done:])))


def lowest_along(points: Points, directions: Floats) -> Indices:
    """Return the first row of least score along each direction."""
    best = np.zeros(len(directions), np.int64)
    least = np.full(len(directions), np.inf)
    step = 1 + BLOCK_VALUES // max(len(directions), points.shape[1])
    for low in range(0, len(points), step):
        scores = directions @ np.subtract(points[low : low + step], points[0], dtype=float).T
        lowest = scores.min(axis=1)
        best = np.where(lowest < least, low + scores.argmin(axis=1), best)
        least = np.minimum(lowest, least)
    return best
