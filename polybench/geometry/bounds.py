"""The bounding box of a set of points."""

import numpy as np

from polybench.geometry.problem import Floats, Points

# NumPy reduces short rows slowly, so this many of them are first read as one.
FOLD = 256


def corners(points: Points) -> Floats:
    """Return two rows: the least value in each column, and the greatest value."""
    whole = len(points) // FOLD * FOLD
    width = points.shape[1]
    if whole and points.flags.c_contiguous:
        long = points[:whole].reshape(-1, FOLD * width)
        ends = np.reshape([long.min(axis=0), long.max(axis=0)], (-1, width))
        points = np.vstack([ends, points[whole:]])
    return np.array([points.min(axis=0), points.max(axis=0)], dtype=np.float64)
