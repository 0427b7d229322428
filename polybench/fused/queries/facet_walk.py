"""Decide in nanoseconds whether a hull in two to five dimensions contains a query.

Qhull's facets and a point within the hull, the *centre*, divide the hull into simplices. The walk
steps from facet to facet until it reaches the one that lies in the query's direction.

Qhull is not trusted. A query is inside only if it lies well within one simplex, or if weights on
the facet's corners meet the rule for inside. It is outside only if it lies well beyond a plane that
was checked against every point. All other queries are left to the solver.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polybench.compiler.jit import ONE, ZERO, inlined_kernel, kernel
from polybench.fused.proof import measure
from polybench.fused.queries.batch import prove_one
from polybench.fused.queries.proposal import qhull_of
from polybench.fused.queries.pruning import lowest_along
from polybench.fused.queries.tolerances import (
    FARTHEST_WALKED,
    LARGEST_INVERSE,
    NEAREST_WALKED,
    WEIGHT_MARGIN,
)
from polybench.fused.tolerances import ALLOWED_MISS, SAFE_MISS
from polybench.geometry.problem import Floats, Indices, Points, read_only

# What is known about a query.
OUTSIDE, INSIDE, OPEN = range(3)

# Building the walk takes about this many microseconds, and more for each point. The time for each
# point follows the number of facets, which grows with the dimension.
SETUP_TIME = 500
TIME_PER_POINT = {2: 2, 3: 8, 4: 25, 5: 100}
# Without the walk, a query takes one microsecond, and one more for this many values that it scans.
VALUES_PER_MICROSECOND = 2000
# Checking every facet against every point takes a time that grows with the square of their number.
MOST_POINTS = 4000
# A walk can circle among thin simplices. After this many steps, the query is left to the solver.
MOST_STEPS = 200
# A weight smaller than this counts as zero, so that a query between two facets stays at one.
NEGLIGIBLE = 1e-11
# Directions are sorted into a grid of up to this many cells. Each cell remembers its last facet.
CELLS = 4096
# A neighbour that was too thin to use. The walk then starts again from another facet.
NO_FACET = -1


class FacetWalk(NamedTuple):
    """A hull's facets. The walk measures a point from `centre`, and multiplies it by `scales`."""

    centre: Floats
    scales: tuple[float, ...]  # A tuple's length is known to the compiler, which unrolls the loops.
    corners: Floats  # Each facet's d points, in the caller's coordinates.
    inverses: Floats  # Each facet's matrix from a point to its weights on the corners.
    limits: Floats  # A query whose weights on a facet sum to more than its limit is outside.
    neighbours: Indices  # The facet across from each corner, or NO_FACET.

    def locate(self, queries: Floats) -> NDArray[np.int8]:
        """Return INSIDE, OUTSIDE or OPEN for each query."""
        d = len(self.centre)
        verdicts = np.full(len(queries), OPEN, np.int8)
        memory = np.zeros(CELLS, np.int64), np.arange(d), np.empty((7, d))
        _walk(self, queries, int(CELLS ** (1 / d)), *memory, verdicts)
        return verdicts


def most_walked_points(points: Points, queries: int) -> int:
    """Return how many points a walk may have, if it must cost less than these queries do."""
    spare_time = queries * (1 + points.size / VALUES_PER_MICROSECOND) - SETUP_TIME
    return int(min(MOST_POINTS, spare_time / TIME_PER_POINT.get(points.shape[1], np.inf)))


def build_walk(points: Points) -> FacetWalk | None:
    """Index the facets of a hull. Return None if it is flat, or if Qhull does not suit it."""
    points = read_only(np.require(points, np.float64, "C"))
    with np.errstate(all="ignore"):  # Some BLAS libraries raise flags for no reason.
        # Uneven weights keep the walls between the simplices off the lines of a lattice.
        shares = 4 + np.sin(np.arange(len(points)) ** 2)
        centre = shares / shares.sum() @ points
        scales = 1 / np.abs(points - centre).max(axis=0)
        edges = (points - centre) * scales
        hull = qhull_of(edges) if np.isfinite(edges).all() else None
        if hull is None or not prove_one(points, centre, None).touching:
            return None
        matrices = edges[hull.simplices].mT
        facets = np.flatnonzero(np.linalg.det(matrices))
        inverses = np.linalg.inv(matrices[facets])
        is_sound = np.linalg.norm(inverses, axis=(1, 2)) < LARGEST_INVERSE
        if not is_sound.any():
            return None
        facets = facets[is_sound]
        inverses = inverses[is_sound]
        planes = inverses.sum(axis=1)
        highest = np.vecdot(planes, edges[lowest_along(edges, -planes)])
        # The rule for inside admits queries a little beyond a plane, as in `clearance`.
        forgiven = 2 * ALLOWED_MISS * np.abs(planes) @ (np.abs(centre) * scales + 1)
    places = np.full(len(matrices), NO_FACET)
    places[facets] = np.arange(len(facets))
    return FacetWalk(
        centre=centre,
        scales=tuple(scales.tolist()),
        corners=points[hull.simplices[facets]],
        inverses=inverses,
        limits=highest + forgiven + WEIGHT_MARGIN,
        neighbours=places[hull.neighbors[facets]],
    )


@kernel
def _walk(
    walk: FacetWalk,
    queries: Floats,
    cells_per_side: int,
    starts: Indices,
    rows: Indices,
    scratch: Floats,
    verdicts: NDArray[np.int8],
) -> None:
    """Enter the verdict on each clear query. Each walk starts where its cell's last one ended."""
    d = len(walk.scales)
    edge = scratch[0]
    weights = scratch[1]
    for k in range(len(queries)):
        length = 0.0
        for j in range(d):
            edge[j] = (queries[k, j] - walk.centre[j]) * walk.scales[j]
            length = max(length, abs(edge[j]))
        if not NEAREST_WALKED < length < FARTHEST_WALKED:
            continue
        cell = _cell_of(edge, d, length, cells_per_side)
        facet = starts[cell]
        for step in range(MOST_STEPS):
            total, least, lightest = _weigh(walk.inverses[np.uint64(facet)], edge, d, weights)
            if least >= -NEGLIGIBLE * length:
                if total > walk.limits[facet] + WEIGHT_MARGIN * length:
                    verdicts[k] = OUTSIDE
                elif total < 1 - WEIGHT_MARGIN:
                    verdicts[k] = INSIDE if least > WEIGHT_MARGIN * length else OPEN
                elif _is_on_facet(walk, facet, queries[k], rows, weights, scratch[2:]):
                    verdicts[k] = INSIDE
                break
            facet = walk.neighbours[facet, lightest]
            if facet == NO_FACET:
                facet = (k + step * step) % len(walk.limits)
        starts[cell] = facet


@inlined_kernel
def _cell_of(edge: Floats, d: int, length: float, cells_per_side: int) -> int:
    """Return the grid cell of a direction whose largest coordinate is `length`."""
    half = cells_per_side / 2
    factor = (half - 0.01) / length  # The largest coordinate must fall into the last cell.
    cell = ZERO
    for j in range(d):
        cell = cell * cells_per_side + int(half + edge[j] * factor)
    return cell


@inlined_kernel
def _weigh(inverse: Floats, edge: Floats, d: int, weights: Floats) -> tuple[float, float, int]:
    """Fill in a point's weights on a facet. Return their sum, the least one, and its place."""
    total = 0.0
    least = np.inf
    lightest = ZERO
    for i in range(d):
        weight = 0.0
        for j in range(d):
            weight += inverse[i, j] * edge[j]
        weights[i] = weight
        total += weight
        lightest = i if weight < least else lightest
        least = min(least, weight)
    return total, least, lightest


@inlined_kernel
def _is_on_facet(
    walk: FacetWalk, facet: int, query: Floats, rows: Indices, weights: Floats, scratch: Floats
) -> bool:
    """Return whether the weights on the facet's corners, corrected once, reproduce the query."""
    d = len(walk.scales)
    corners = walk.corners[facet]
    residual = scratch[2]
    vectors = scratch[0], scratch[1], residual
    for _ in range(2):
        for i in range(d):  # The rule forgives nothing in a coordinate that is zero.
            weights[i] = weights[i] if weights[i] > NEGLIGIBLE else 0.0
        miss = measure(corners, corners, ONE, query, (rows, weights), vectors, scratch[3:])[2]
        if miss <= SAFE_MISS:
            return True
        for i in range(d):
            for j in range(d):
                weights[i] -= walk.inverses[facet, i, j] * walk.scales[j] * residual[j]
    return False
