"""Inside or outside in nanoseconds, in two or three dimensions.

Qhull's facets and a point within make a fan of simplices. Qhull is not trusted: a query is inside
only if it lies well within one simplex, and outside only if it lies well beyond a plane that was
checked against every point. The rest is left to the solver.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polybench.compiler.jit import inlined_kernel, kernel
from polybench.fused.queries.batch import INSIDE, OPEN, OUTSIDE, Cloud, contains_each
from polybench.fused.tolerances import ALLOWED_MISS
from polybench.geometry.problem import Floats, Indices

# Checking every facet against every point takes the square of their number.
MOST_POINTS = 4000
# A walk can circle among thin simplices. It is then left to the solver.
MOST_STEPS = 200
# A simplex so ill-conditioned gives weights right to about 1e-10, well within the margin.
WORST_CONDITION = 1e6
MARGIN = 1e-8
# A query nearer to the centre has no clear direction, and a farther one may overflow.
SHORTEST = 1e-6
LONGEST = 1e100
# Directions are sorted into a grid with so many cells a side, and each remembers its last facet.
CELLS = 16


class FacetWalk(NamedTuple):
    """Coordinates are taken from `centre` and multiplied by `scales`. Two are padded to three."""

    centre: Floats
    scales: Floats
    inverses: Floats  # From a point to its weights on a facet's corners.
    levels: Floats  # Sums of those weights: below the first is inside, above the second outside.
    neighbours: Indices  # The facet across from each corner.

    def locate(self, queries: Floats) -> NDArray[np.int8]:
        verdicts = np.empty(len(queries), np.int8)
        _walk(*self, queries, np.zeros(CELLS**3, np.int64), verdicts)
        return verdicts


def build_walk(cloud: Cloud) -> FacetWalk | None:
    """Index the facets, or return None for a hull that is flat, too large or of another d."""
    from scipy.spatial import ConvexHull, QhullError

    count, d = cloud.points.shape
    if d not in (2, 3) or not d < count <= MOST_POINTS:
        return None
    with np.errstate(all="ignore"):  # Some BLAS libraries raise flags for no reason.
        # Uneven weights keep the fan's inner walls off the lines of a lattice.
        centre = np.random.default_rng(0).dirichlet(np.full(count, 50.0)) @ cloud.points
        scales = 1 / np.abs(cloud.points - centre).max(axis=0)
        edges = (cloud.points - centre) * scales
    if not np.isfinite(edges).all():
        return None
    try:
        hull = ConvexHull(edges)
    except QhullError:
        return None
    if not contains_each(cloud, centre[None])[0]:
        return None
    corners = edges[hull.simplices].transpose(0, 2, 1)
    lengths = np.linalg.svd(corners, compute_uv=False)
    sound = lengths[:, -1] * WORST_CONDITION > np.maximum(lengths[:, 0], 1)
    inverses = np.zeros((len(corners), 3, 3))
    inverses[:, :d, :d] = np.linalg.inv(np.where(sound[:, None, None], corners, np.eye(d)))
    planes = inverses[:, :d, :d].sum(axis=1)
    with np.errstate(all="ignore"):
        highest = np.array([(edges @ plane).max() for plane in planes])
        magnitudes = np.abs(centre) * scales + 1
        highest += 2 * ALLOWED_MISS * np.abs(planes) @ magnitudes  # As in `clearance`.
    levels = np.column_stack((np.where(sound, 1 - MARGIN, -np.inf), highest + MARGIN))
    return FacetWalk(centre, scales, inverses, levels, hull.neighbors.astype(np.int64))


@kernel
def _walk(
    centre: Floats,
    scales: Floats,
    inverses: Floats,
    levels: Floats,
    neighbours: Indices,
    queries: Floats,
    starts: Indices,
    verdicts: NDArray[np.int8],
) -> None:
    """Cross walls towards each query's cone, from where the last query in that direction ended."""
    solid = len(centre) == 3
    for k in range(len(queries)):
        x = (queries[k, 0] - centre[0]) * scales[0]
        y = (queries[k, 1] - centre[1]) * scales[1]
        z = (queries[k, 2] - centre[2]) * scales[2] if solid else 0.0
        length = max(abs(x), abs(y), abs(z))
        verdicts[k] = OPEN
        if not SHORTEST < length < LONGEST:
            continue
        cell = _cell(x, y, z, length)
        facet = starts[cell]
        for _ in range(MOST_STEPS):
            m = inverses[np.uint64(facet)]
            a = m[0, 0] * x + m[0, 1] * y + m[0, 2] * z
            b = m[1, 0] * x + m[1, 1] * y + m[1, 2] * z
            c = m[2, 0] * x + m[2, 1] * y + m[2, 2] * z
            least = min(a, b, c if solid else b)
            if least >= 0:
                inside = (a + b + c < levels[facet, 0]) & (least > MARGIN * length)
                outside = a + b + c > levels[facet, 1] + MARGIN * length
                if inside:
                    verdicts[k] = INSIDE
                if outside:
                    verdicts[k] = OUTSIDE
                break
            corner = 2
            if b == least:
                corner = 1
            if a == least:
                corner = 0
            facet = neighbours[facet, corner]
        starts[cell] = facet


@inlined_kernel
def _cell(x: float, y: float, z: float, length: float) -> int:
    """Return the grid cell of a direction whose largest coordinate is `length`."""
    half = CELLS / 2
    factor = (half - 0.01) / length  # So that the far faces fall into the last cells.
    return (int(half + x * factor) * CELLS + int(half + y * factor)) * CELLS + int(
        half + z * factor
    )
