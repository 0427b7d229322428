"""Which points are vertices. A point is dropped only on the proof that others hold it."""

import numpy as np

from polybench.fused.fallbacks.boxes_in_pairs import holds
from polybench.fused.fallbacks.interior_point import HIGH_DIMENSION
from polybench.fused.packing import APART, DISTANCE, DOUBTFUL, GAP, OUTCOME, SIZE, TOUCHING
from polybench.fused.problem import SolveOptions
from polybench.fused.queries.batch import INSIDE, Cloud, attempt_each, clear_verdicts, prove_one
from polybench.fused.queries.boxes import boxed, boxes_save_time
from polybench.fused.queries.proposal import propose
from polybench.fused.queries.pruning import BLOCK_VALUES, lowest_along, outer_rows
from polybench.fused.tolerances import ALLOWED_MISS
from polybench.fused.units import balanced
from polybench.geometry.problem import Floats, Indices, Points, read_only

# So few points are tested one by one sooner than they are first thinned.
FEW = 32
# Up to this dimension, doubtful points are many, and a compiled search settles most of them.
FEW_DIMENSIONS = 4
# Testing points against all the vertices is faster if there is one for so many of those.
VERTICES_PER_TEST = 16
# Rows that agree in so many columns are few enough to be compared whole.
SIEVED_COLUMNS = 8
# Far above the error of products of points in the unit box, and far below a usual corner's height.
CLEAR_HEIGHT = 1e-9


def vertex_rows(points: Points) -> Indices:
    """The sorted rows of the extreme points; of equal points, the first."""
    proposal = propose(points)
    if proposal is None:
        return _without_proposal(points)
    close = proposal.close
    if not (len(close) or len(proposal.flat)):
        return proposal.vertices
    is_vertex = np.zeros(len(points), bool)
    is_vertex[proposal.vertices] = True
    is_tangled = np.ones(len(close), bool)
    if VERTICES_PER_TEST * len(close) >= len(proposal.vertices):
        is_tangled = ~_clearly_held(points[proposal.vertices], points[close])
    for rows, sure in proposal.tangles(is_tangled):
        outer = np.arange(len(rows))
        tangle = points[rows]
        if len(rows) > FEW:
            tangle = _in_like_units(tangle)
            outer = _outer_rows(tangle, sure)
        is_vertex[rows] = False
        is_vertex[rows[outer[_one_by_one(tangle[outer], sure[outer])]]] = True

    dropped = proposal.vertices[~is_vertex[proposal.vertices]]
    in_doubt = close if len(dropped) else close[is_tangled]
    in_doubt = np.union1d(dropped, in_doubt[~is_vertex[in_doubt]])
    vertices = _completed(points, np.flatnonzero(is_vertex), in_doubt)
    # Qhull may take any of equal points for the vertex, and lists the others as close.
    twins = close[np.isin(points[close, 0], points[vertices, 0])]
    if not len(twins):
        return vertices
    rows = np.union1d(vertices, twins)
    return rows[_first_of_equals(points[rows], np.searchsorted(rows, vertices))]


def _without_proposal(points: Points) -> Indices:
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
    """The vertices and perhaps a few more. Thinning stops sooner if many are `sure` already."""
    return _first_of_equals(points, outer_rows(points, len(points) - 2 * sure.sum()))


def _completed(points: Points, vertices: Indices, dropped: Indices) -> Indices:
    """The vertices, with as many of the dropped rows as they need to hold the rest.

    The rule for inside forgives a little. So a point that was held by points that went later may
    stand out by the sum of what was forgiven.
    """
    if len(dropped):
        points = _in_like_units(points)
    while len(dropped):
        corners = read_only(np.ascontiguousarray(points[vertices]))
        dropped = dropped[~_clearly_held(corners, points[dropped])]
        needed = []
        for row in dropped[_spread_places(len(dropped), len(vertices))]:
            normal = _parting_normal(corners, points[row].astype(np.float64))
            if normal is None:
                dropped = dropped[dropped != row]
            elif normal.any():
                needed.append(dropped[lowest_along(points[dropped], normal[None])[0]])
            else:
                needed.append(row)
        vertices = np.union1d(vertices, needed).astype(np.int64)
        dropped = np.setdiff1d(dropped, needed)
    return vertices


def _spread_places(count: int, wanted: int) -> Indices:
    return np.arange(0, count, 1 + count // max(wanted, FEW))


def _clearly_held(vertices: Points, points: Points) -> np.ndarray:
    cloud = Cloud(read_only(vertices))
    if boxes_save_time(vertices, len(points)):
        order, boxes = boxed(vertices)
        cloud = Cloud(read_only(vertices[order]), boxes=boxes)
    return clear_verdicts(cloud, np.ascontiguousarray(points, np.float64)) == INSIDE


def _one_by_one(points: Points, sure: np.ndarray) -> Indices:
    """Drop each point that the remaining ones hold, from the last on. Reorders `points`."""
    rows = np.arange(len(points))
    count = len(points)
    for place in np.flatnonzero(~sure)[::-1]:
        last = count - 1
        points[[place, last]] = points[[last, place]]
        rows[[place, last]] = rows[[last, place]]
        query = points[last].astype(np.float64)
        if last and _parting_normal(read_only(points[:last]), query, is_wanted=False) is None:
            count = last
    return np.sort(rows[:count])


def _parting_normal(points: Points, query: Floats, is_wanted: bool = True) -> Floats | None:
    """Return None if the points hold the query. One at the rule's very limit may count as outside.

    The normal may be zero, above all if it is not wanted.
    """
    if len(query) < HIGH_DIMENSION:
        out = attempt_each(Cloud(points), query[None], SolveOptions(finite=True, separation=True))
        outcome = out.counts[0, OUTCOME]
        distance, gap = out.figures[0, [DISTANCE, GAP]]
        is_narrowly_parted = outcome == DOUBTFUL and gap < distance**2 / 2
        if outcome == TOUCHING:
            return None
        if outcome == APART or is_narrowly_parted:
            return out.normal[0]
        if len(query) <= FEW_DIMENSIONS and outcome == DOUBTFUL:
            is_held = holds(points, query, out.rows[0, : out.counts[0, SIZE]])
            if is_held:
                return None
            if is_held is False and not is_wanted:
                return np.zeros(len(query))
    proof = prove_one(points, query, None)
    return None if proof.touching else proof.normal


def _first_of_equals(points: Points, rows: Indices) -> Indices:
    """Return the first row that holds each distinct point among `rows`."""
    alike = np.arange(len(points))
    for column in range(min(points.shape[1], SIEVED_COLUMNS)):
        alike = alike[np.isin(points[alike, column], points[rows, column])]
    values = np.ascontiguousarray(points[alike] + 0.0)  # Makes -0.0 the same bytes as 0.0.
    keys = values.view(np.dtype((np.void, values[0].nbytes))).ravel()
    firsts = np.unique(keys, return_index=True)[1]
    return np.sort(alike[firsts[np.isin(keys[firsts], keys[np.searchsorted(alike, rows)])]])


def _stand_out(points: Points) -> np.ndarray:
    """Which points lie clearly farthest in their own direction, as most do in high dimensions."""
    with np.errstate(all="ignore"):  # Overflow makes the answer no, which is safe.
        edges = points - points.mean(axis=0, dtype=np.float64)
        sizes = np.where(edges.any(axis=0), np.abs(edges).max(axis=0), np.inf)
        edges /= sizes
        # Far from the origin, the rule for inside reaches farther than this arithmetic's error.
        margin = (CLEAR_HEIGHT + 2 * ALLOWED_MISS * np.abs(points[0]) / sizes).sum()
        clear = np.zeros(len(points), bool)
        step = 1 + BLOCK_VALUES // len(points)
        for low in range(0, len(points), step):
            scores = edges[low : low + step] @ edges.T
            diagonal = np.arange(len(scores)), low + np.arange(len(scores))
            heights = scores[diagonal]
            scores[diagonal] = -np.inf
            clear[low : low + step] = heights - scores.max(axis=1) > margin
    return clear
