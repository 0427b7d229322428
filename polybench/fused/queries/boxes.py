"""Points in k-d order, with a box around each block of them, so that scans skip most blocks."""

import numpy as np

from polybench.fused.scan import LEAF
from polybench.geometry.problem import Floats, Indices, Points

MANY_QUERIES = 500  # What it takes to earn back the building.


def boxes_save_time(points: Points, queries: int) -> bool:
    """Building costs a few hundred scans, and boxes exclude little in higher dimensions."""
    return points.shape[1] <= 5 and len(points) >= 20_000 and queries >= MANY_QUERIES


def boxed(points: Points) -> tuple[Indices, Floats]:
    """An order of the rows, and the boxes of the points in that order."""
    from scipy.spatial import KDTree

    order = KDTree(points, leafsize=LEAF // 2, balanced_tree=False, compact_nodes=False).indices
    ordered = points[order]
    starts = np.arange(0, len(points), LEAF)
    corners = np.minimum.reduceat(ordered, starts), np.maximum.reduceat(ordered, starts)
    return order.astype(np.int64), np.stack(corners, axis=1).astype(np.float64)
