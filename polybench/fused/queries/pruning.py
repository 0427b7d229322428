"""Drop points that lie in the hull of the others, which leaves the hull as it is."""

import numpy as np

from polybench.fused.packing import APART, DISTANCE, OUTCOME, TOUCHING
from polybench.fused.problem import SolveOptions
from polybench.fused.queries.batch import Cloud, attempt_each
from polybench.geometry.problem import Floats, Indices, Points, read_only

# Points are tested in batches that double, so that the early ones find most vertices.
FIRST_TESTS = 256
MOST_TESTS = 2**15
# Past this many vertices, pruning goes on only while half of the tested points or more are inside.
TRIAL_VERTICES = 1000
# Matrix products are computed in blocks of about this many values.
BLOCK_VALUES = 2**20


def outer_rows(points: Points, most: int) -> Indices:
    """Return sorted rows whose hull is that of all the points: the vertices, and perhaps more.

    This follows K. L. Clarkson, "More output-sensitive geometric algorithms", FOCS (1994). Each
    point is tested against the vertices known so far. A point outside their hull gives a direction
    in which a new vertex lies, and a scan finds that vertex. Since scans are costly, the search
    stops at `most` vertices, or when few points prove to be inside. The untested points are kept.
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
            if np.isin(extremes, known).all():  # Rounding hid the new vertices.
                extremes = rows[outside]
            known = np.union1d(known, extremes)
            rows = np.setdiff1d(rows[outside], known)
        undecided.append(rows)
    return np.unique(np.concatenate((known, *undecided, order[done:])))


def lowest_along(points: Points, directions: Floats) -> Indices:
    """Return the first row of least score along each direction."""
    edges = np.subtract(points, points[0], dtype=float)
    step = max(points.shape[1], BLOCK_VALUES // len(points))
    blocks = np.split(directions, range(step, len(directions), step))
    return np.concatenate([(block @ edges.T).argmin(axis=1) for block in blocks])
