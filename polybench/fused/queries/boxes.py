"""Sort points as a k-d tree does and put a box around each block, so that scans skip blocks."""

import numpy as np

from polybench.fused.scan import LEAF
from polybench.geometry.problem import Floats, Indices, Points

# Building the boxes costs as much as a few hundred scans.
MANY_QUERIES = 500


def boxes_save_time(points: Points, queries: int) -> bool:
    """Return whether boxes are worth building. In higher dimensions they exclude few points."""
    return points.shape[1] <= 5 and len(points) >= 20_000 and queries >= MANY_QUERIES


def boxed(points: Points) -> tuple[Indices, Floats]:
    """Return an order of the rows, and the box of each block of rows in that order."""
    from scipy.spatial import KDTree

    order = KDTree(points, leafsize=LEAF // 2, balanced_tree=False, compact_nodes=False).indices
    ordered = points[order]
    starts = np.arange(0, len(points), LEAF)
    corners = np.minimum.reduceat(ordered, starts), np.maximum.reduceat(ordered, starts)
    return order.astype(np.int64), np.stack(corners, axis=1).astype(np.float64)
