"""Ask Qhull for the vertices in two to five dimensions, and find those that are in doubt.

C. B. Barber, D. P. Dobkin and H. Huhdanpaa, "The Quickhull algorithm for convex hulls", ACM
Transactions on Mathematical Software 22 (1996). Qhull is trusted on two things: which vertices are
neighbours, and which points lie clearly inside, unless it merged facets in four or five dimensions.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from polybench.compiler.jit import kernel
from polybench.fused.queries.tolerances import QHULL_NOISE
from polybench.fused.tolerances import ALLOWED_MISS
from polybench.geometry.bounds import corners
from polybench.geometry.problem import Floats, Indices, Points

QHULL_DIMENSIONS = range(2, 6)
# From four dimensions on, n points along a curve can have about n² facets, which would fill the
# memory. So Qhull first gets a sample of a large hull. It gets the whole hull only if the sample
# has no more facets than this, which is about half of what a curve has and more than a sphere has.
SAMPLE = 32
MOST_SAMPLE_FACETS = {4: 230, 5: 430}
LARGE_HULL = 256


class Proposal(NamedTuple):
    """What Qhull found. Points are given by their rows."""

    vertices: Indices
    flat: Indices  # The vertices that do not clearly stand out from their neighbours.
    close: Indices  # The other points that lie within rounding of a facet.
    close_facets: Indices  # For each close point, the number of that facet.
    facets: Indices  # The corners of each facet.
    may_miss_points: bool  # Whether a point that is not listed here may yet be a vertex.

    def tangles(self, chosen: np.ndarray) -> Iterator[tuple[Indices, np.ndarray]]:
        """Yield groups of rows that can be settled separately, each with a mask of its sure rows.

        The rows in doubt are the flat vertices, the `chosen` close points, and the corners of the
        close points' facets. A group holds doubtful rows that are connected, and their neighbours.
        A sure vertex hides the points beyond it, so those points cannot hold a row of the group.
        """
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        close = self.close[chosen]
        beside = self.facets[self.close_facets[chosen]]
        unsure = np.unique(np.concatenate((self.flat, close, beside.ravel())))
        if not len(unsure):
            return
        rows, neighbours = self._neighbours(unsure, close, beside)
        places = np.searchsorted(unsure, rows)
        both_unsure = np.isin(neighbours, unsure)
        ends = places[both_unsure], np.searchsorted(unsure, neighbours[both_unsure])
        links = coo_array((np.ones(both_unsure.sum()), ends), (len(unsure), len(unsure)))
        groups = connected_components(links, directed=False)[1][places]
        order = np.argsort(groups, kind="stable")
        for pairs in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            members = np.unique(rows[pairs])
            tangle = np.union1d(members, neighbours[pairs])
            sure = np.ones(len(tangle), bool)
            sure[np.searchsorted(tangle, members)] = False
            yield tangle, sure

    def _neighbours(
        self, unsure: Indices, close: Indices, beside: Indices
    ) -> tuple[Indices, Indices]:
        """Pair each unsure row with the corners of its facets, or of the facet `beside` it."""
        d = self.facets.shape[1]
        facets = self.facets[np.isin(self.facets, unsure).any(axis=1)]
        rows = np.concatenate((np.repeat(facets, d, axis=1).ravel(), np.repeat(close, d)))
        neighbours = np.concatenate((np.tile(facets, d).ravel(), beside.ravel()))
        wanted = np.isin(rows, unsure)
        return rows[wanted], neighbours[wanted]


def qhull_of(points: Floats, options: str | None = None) -> Any:
    """Return SciPy's `ConvexHull`, or None if Qhull fails or would find too many facets."""
    from scipy.spatial import ConvexHull, QhullError

    count, d = points.shape
    try:
        if d in MOST_SAMPLE_FACETS and count > LARGE_HULL:
            sample = points[np.linspace(0, count - 1, SAMPLE, dtype=int)]
            # The option QJ moves the points a little, so that a flat sample is no error.
            if ConvexHull(sample, qhull_options="QJ").nsimplex > MOST_SAMPLE_FACETS[d]:
                return None
        return ConvexHull(points, qhull_options=options)
    except QhullError:
        return None


def propose(points: Points) -> Proposal | None:
    """Ask Qhull for the vertices. Return None unless two to five columns vary and it succeeds."""
    low, high = corners(points)
    varying = np.flatnonzero(low < high)
    if len(varying) not in QHULL_DIMENSIONS:
        return None
    middle = (low / 2 + high / 2)[varying]
    half = (high / 2 - low / 2)[varying]
    if len(varying) < len(low):
        points = points[:, varying]
    with np.errstate(all="ignore"):
        edges = np.subtract(points, middle, order="C")
        edges /= half
        margins = QHULL_NOISE + 2 * ALLOWED_MISS * (np.abs(middle) / half + 1)
    # The option Qc lists the points that lie within rounding of a facet.
    hull = qhull_of(edges, "Qc") if np.isfinite(margins).all() else None
    if hull is None:
        return None
    facets = hull.simplices.astype(np.int64)
    is_vertex = np.zeros(len(edges), bool)
    is_vertex[facets] = True
    is_flat = np.zeros(len(edges), bool)
    _find_flat_corners(edges, facets, hull.equations, margins, np.zeros(edges.shape), is_flat)
    close, close_facets, _ = hull.coplanar.astype(np.int64).T
    # Qhull merges facets that lie nearly in one plane. In four dimensions or more, it can then lose
    # a point that lies a few roundings outside. The parts of a merged facet share one equation.
    offsets = hull.equations[:, -1]
    return Proposal(
        vertices=np.flatnonzero(is_vertex),
        flat=np.flatnonzero(is_flat),
        close=close,
        close_facets=close_facets,
        facets=facets,
        may_miss_points=len(varying) >= 4 and (offsets[hull.neighbors.T] == offsets).any(),
    )


@kernel
def _find_flat_corners(
    points: Floats,
    facets: Indices,
    planes: Floats,
    margins: Floats,
    normals: Floats,
    is_flat: np.ndarray,
) -> None:
    """Mark the vertices that are not clearly higher than all their neighbours.

    A vertex's height is measured along the sum of the normals of its facets, which is added up in
    `normals`. `margins` holds the error to allow for in each coordinate.
    """
    d = points.shape[1]
    for facet in range(len(facets)):
        for row in facets[facet]:
            for j in range(d):
                normals[row, j] += planes[facet, j]
    for facet in range(len(facets)):
        for row in facets[facet]:
            for other in facets[facet]:
                excess = 0.0
                for j in range(d):
                    height = normals[row, j] * (points[row, j] - points[other, j])
                    excess += height - abs(normals[row, j]) * margins[j]
                if other != row and not excess > 0:
                    is_flat[row] = True
