"""Qhull's vertices in two or three dimensions, with those that its rounding leaves in doubt.

C. B. Barber, D. P. Dobkin and H. Huhdanpaa, "The Quickhull algorithm for convex hulls", ACM
Transactions on Mathematical Software 22 (1996). It is trusted on the points that it finds clearly
inside, and on which vertices are neighbours.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polybench.compiler.jit import kernel
from polybench.fused.tolerances import ALLOWED_MISS
from polybench.geometry.bounds import corners
from polybench.geometry.problem import Floats, Indices, Points

# In the unit box, Qhull's facets are convex to a few roundings. A corner must be this much higher.
NOISE = 2.0**-47


class Proposal(NamedTuple):
    """All are rows of the points.

    `flat` vertices do not clearly stand out. `close` points are no vertices, but lie within
    rounding of a facet, which is the one in `close_facets`.
    """

    vertices: Indices
    flat: Indices
    close: Indices
    close_facets: Indices
    facets: Indices

    def tangles(self, chosen: np.ndarray) -> Iterator[tuple[Indices, np.ndarray]]:
        """Groups of rows that can be settled on their own, each with a mask of its sure ones.

        In doubt are the flat vertices, the `chosen` close points, and the corners of their facets.
        A clear corner hides what lies beyond it, so only their neighbours can hold them.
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
        """Each unsure row, paired with each corner of the facets that it has or lies `beside`."""
        d = self.facets.shape[1]
        facets = self.facets[np.isin(self.facets, unsure).any(axis=1)]
        rows = np.concatenate((np.repeat(facets, d, axis=1).ravel(), np.repeat(close, d)))
        neighbours = np.concatenate((np.tile(facets, d).ravel(), beside.ravel()))
        wanted = np.isin(rows, unsure)
        return rows[wanted], neighbours[wanted]


def propose(points: Points) -> Proposal | None:
    """Ask Qhull for the vertices; None unless two or three columns vary and it succeeds."""
    from scipy.spatial import ConvexHull, QhullError

    low, high = corners(points)
    varying = np.flatnonzero(low < high)
    if not 2 <= len(varying) <= 3:
        return None
    middle = (low / 2 + high / 2)[varying]
    half = (high / 2 - low / 2)[varying]
    if len(varying) < len(low):
        points = points[:, varying]
    try:
        with np.errstate(all="raise", under="ignore"):
            edges = np.subtract(points, middle, order="C")
            edges /= half
            margins = NOISE + 2 * ALLOWED_MISS * (np.abs(middle) / half + 1)
        hull = ConvexHull(edges, qhull_options="Qc")
    except (FloatingPointError, QhullError):
        return None
    facets = hull.simplices.astype(np.int64)
    is_vertex = np.zeros(len(edges), bool)
    is_vertex[facets] = True
    is_flat = np.zeros(len(edges), bool)
    _find_flat_corners(edges, facets, hull.equations, margins, np.zeros(edges.shape), is_flat)
    close, close_facets, _ = hull.coplanar.astype(np.int64).T
    return Proposal(np.flatnonzero(is_vertex), np.flatnonzero(is_flat), close, close_facets, facets)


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

    Height is along the sum of a vertex's facets' normals, which is added up in `normals`. Each
    coordinate has its part in `margins`.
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
