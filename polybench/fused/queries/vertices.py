"""Find the vertices of a hull.

Other points *hold* a point if it is inside their hull, by the rule for inside. A point is dropped
only if weights prove that others hold it, or if Qhull finds it clearly inside. A point is kept if a
plane separates it from the others, even where the rule for inside would forgive so small a gap.
"""

import numpy as np

from polybench.fused.fallbacks.boxes_in_pairs import holds
from polybench.fused.fallbacks.interior_point import HIGH_DIMENSION
from polybench.fused.packing import APART, DISTANCE, DOUBTFUL, GAP, OUTCOME, SIZE, TOUCHING
from polybench.fused.problem import SolveOptions
from polybench.fused.queries.batch import Cloud, attempt_each, prove_one
from polybench.fused.queries.prepared import Prepared
from polybench.fused.queries.proposal import propose
from polybench.fused.queries.pruning import BLOCK_VALUES, lowest_along, outer_rows
from polybench.fused.queries.tolerances import CLEAR_HEIGHT
from polybench.fused.tolerances import ALLOWED_MISS
from polybench.fused.units import balanced
from polybench.geometry.problem import Floats, Indices, Points, read_only

# Up to this many points are tested one by one, without pruning them first.
FEW = 32
# Up to this dimension, doubtful points are many, and a compiled search settles most of them.
FEW_DIMENSIONS = 4
# Points that Qhull leaves in doubt are first tested against all the vertices, if there are at most
# this many vertices for each of them.
VERTICES_PER_TEST = 16
# Rows that agree in this many columns are few enough to be compared whole.
SIEVED_COLUMNS = 8
# For points on a sphere, comparing every pair is faster than Qhull up to these sizes, by dimension.
MOST_COMPARED = {4: 8000, 5: 60_000}


def vertex_rows(points: Points) -> Indices:
    """Return the sorted rows of the extreme points. Of equal points, only the first is listed."""
    count, d = points.shape
    is_comparable = 4 * FEW < count <= MOST_COMPARED.get(d, 0)
    if is_comparable and _stand_out(points, count // FEW).all():
        return _without_proposal(points)
    proposal = propose(points)
    if proposal is None:
        return _without_proposal(points)
    close = proposal.close
    is_vertex = np.zeros(len(points), bool)
    is_vertex[proposal.vertices] = True
    suspects = np.flatnonzero(~is_vertex) if proposal.may_miss_points else close
    if not (len(suspects) or len(proposal.flat)):
        return proposal.vertices
    is_unproved = np.zeros(len(points), bool)  # Not yet proved to be held by the vertices.
    is_unproved[suspects] = True
    if VERTICES_PER_TEST * len(suspects) >= len(proposal.vertices):
        is_unproved[suspects] = ~_clearly_held(points[proposal.vertices], points[suspects])
    for rows, sure in proposal.tangles(is_unproved[close]):
        outer = np.arange(len(rows))
        tangle = points[rows]
        if len(rows) > FEW:
            tangle = _in_like_units(tangle)
            outer = _outer_rows(tangle, sure)
        is_vertex[rows] = False
        is_vertex[rows[outer[_one_by_one(tangle[outer], sure[outer])]]] = True

    dropped = proposal.vertices[~is_vertex[proposal.vertices]]
    in_doubt = suspects if len(dropped) else np.flatnonzero(is_unproved)
    in_doubt = np.union1d(dropped, in_doubt[~is_vertex[in_doubt]])
    vertices = _completed(points, np.flatnonzero(is_vertex), in_doubt)
    # Qhull may take any of equal points for the vertex, and lists the others as close.
    twins = close[np.isin(points[close, 0], points[vertices, 0])]
    if not len(twins):
        return vertices
    rows = np.sort(np.concatenate((vertices, twins)))
    return rows[_first_of_equals(points[rows], np.searchsorted(rows, vertices))]


def _without_proposal(points: Points) -> Indices:
    """Return the vertices by pruning, and by a test of each remaining point, in any dimension."""
    points = _in_like_units(points)
    outer = _outer_rows(points, np.zeros(len(points), bool))
    candidates = np.ascontiguousarray(points[outer])
    vertices = outer[_one_by_one(candidates, _stand_out(candidates))]
    if len(vertices) == len(outer):
        return vertices
    others = np.setdiff1d(np.arange(len(points)), vertices)
    return _first_of_equals(points, _completed(points, vertices, others))


def _in_like_units(points: Points) -> Points:
    found = balanced(points)
    return points if found is None else found[0]


def _outer_rows(points: Points, sure: np.ndarray) -> Indices:
    """Return the vertices and perhaps more rows. Pruning stops sooner if many rows are `sure`."""
    return _first_of_equals(points, outer_rows(points, len(points) - 2 * sure.sum()))


def _completed(points: Points, vertices: Indices, dropped: Indices) -> Indices:
    """Return the vertices, with as many of the dropped rows as they need to hold the others.

    The rule for inside forgives a little. If the points that held a dropped point were themselves
    dropped later, that point may stand out by the sum of what was forgiven.
    """
    if len(dropped):
        points = _in_like_units(points)
    tests = max(len(vertices), FEW)
    while len(dropped):
        corners = read_only(np.ascontiguousarray(points[vertices]))
        dropped = dropped[~_clearly_held(corners, points[dropped])]
        needed = []
        for row in dropped[:: 1 + len(dropped) // tests]:
            is_held, normal = _test(corners, points[row].astype(np.float64), needs_normal=True)
            if is_held:
                dropped = dropped[dropped != row]
            elif normal.any():
                needed.append(dropped[lowest_along(points[dropped], normal[None])[0]])
            else:
                needed.append(row)
        vertices = np.union1d(vertices, needed).astype(np.int64)
        dropped = np.setdiff1d(dropped, needed)
        # The quick test above gains nothing until there are new vertices, so come back to it less.
        tests = max(len(vertices), FEW) if needed else 4 * tests
    return vertices


def _clearly_held(vertices: Points, points: Points) -> np.ndarray:
    return Prepared(read_only(vertices), is_pruned=True).clearly_contains(points)


def _one_by_one(points: Points, sure: np.ndarray) -> Indices:
    """Drop each point that the remaining ones hold, and return the sorted rows of the others.

    The last point is tested first, and `sure` points are not tested. This reorders `points`.
    """
    rows = np.arange(len(points))
    count = len(points)
    for place in np.flatnonzero(~sure)[::-1]:
        last = count - 1
        points[[place, last]] = points[[last, place]]
        rows[[place, last]] = rows[[last, place]]
        query = points[last].astype(np.float64)
        if last and _test(read_only(points[:last]), query, needs_normal=False)[0]:
            count = last
    return np.sort(rows[:count])


def _test(points: Points, query: Floats, needs_normal: bool) -> tuple[bool, Floats]:
    """Return whether the points hold the query, and the direction from the query to their hull.

    The direction is zero if none was found. `needs_normal` asks for a longer search for one.
    """
    if len(query) < HIGH_DIMENSION:
        out = attempt_each(Cloud(points), query[None], SolveOptions(finite=True, separation=True))
        outcome = out.counts[0, OUTCOME]
        distance, gap = out.figures[0, [DISTANCE, GAP]]
        # With this gap, every point lies beyond a plane at half the distance from the query.
        is_narrowly_parted = outcome == DOUBTFUL and gap < distance**2 / 2
        if outcome in (TOUCHING, APART) or is_narrowly_parted:
            return outcome == TOUCHING, out.normal[0]
        if len(query) <= FEW_DIMENSIONS and outcome == DOUBTFUL:
            is_held = holds(points, query, out.rows[0, : out.counts[0, SIZE]])
            if is_held is not None and (is_held or not needs_normal):
                return is_held, np.zeros(len(query))
    proof = prove_one(points, query, None)
    return bool(proof.touching), proof.normal


def _first_of_equals(points: Points, rows: Indices) -> Indices:
    """Return, for each distinct point among `rows`, the first of all rows that equal it."""
    alike = np.arange(len(points))
    for column in range(min(points.shape[1], SIEVED_COLUMNS)):
        alike = alike[np.isin(points[alike, column], points[rows, column])]
    values = np.ascontiguousarray(points[alike] + 0.0)  # Makes -0.0 the same bytes as 0.0.
    keys = values.view(np.dtype((np.void, values[0].nbytes))).ravel()
    firsts = np.unique(keys, return_index=True)[1]
    return np.sort(alike[firsts[np.isin(keys[firsts], keys[np.searchsorted(alike, rows)])]])


def _stand_out(points: Points, stride: int = 1) -> np.ndarray:
    """Return whether each point lies clearly farthest in its own direction from the mean.

    Most points do in high dimensions. Only every `stride`-th point is tested.
    """
    with np.errstate(all="ignore"):  # Overflow makes the answer no, which is safe.
        edges = points - points.mean(axis=0, dtype=np.float64)
        sizes = np.where(edges.any(axis=0), np.abs(edges).max(axis=0), np.inf)
        edges /= sizes
        # Far from the origin, the rule for inside forgives more than this arithmetic's error. In
        # these units no value exceeds the first point's by more than 2, which CLEAR_HEIGHT covers.
        margin = (CLEAR_HEIGHT + 2 * ALLOWED_MISS * np.abs(points[0]) / sizes).sum()
        tested = np.arange(0, len(points), stride)
        clear = []
        for rows in np.array_split(tested, 1 + len(tested) * len(points) // BLOCK_VALUES):
            scores = edges[rows] @ edges.T
            diagonal = np.arange(len(rows)), rows
            heights = scores[diagonal]
            scores[diagonal] = -np.inf
            clear.append(heights - scores.max(axis=1) > margin)
    return np.concatenate(clear)
