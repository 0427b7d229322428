"""Work that many queries share: the points in k-d order, with a box around each block of them."""

import numpy as np

from polybench.geometry.problem import Indices, Points
from polybench.solvers.sweep import Cloud

LEAF = 128
MANY_QUERIES = 500


def pays(points: Points, queries: int) -> bool:
    """Building costs a few hundred scans, and boxes exclude little in higher dimensions."""
    return points.shape[1] <= 5 and len(points) >= 100_000 and queries >= MANY_QUERIES


def boxed(points: Points) -> tuple[Cloud, Indices]:
    """A cloud whose sweeps skip most blocks, and the original row of each of its rows."""
    from scipy.spatial import KDTree

    order = KDTree(points, leafsize=LEAF // 2, balanced_tree=False, compact_nodes=False).indices
    ordered, starts = points[order], np.arange(0, len(points), LEAF)
    corners = np.minimum.reduceat(ordered, starts), np.maximum.reduceat(ordered, starts)
    ordered.setflags(write=False)
    boxes = np.stack(corners, axis=1).astype(np.float64)
    return Cloud(ordered, boxes, LEAF, finite=True), order.astype(np.int64)
