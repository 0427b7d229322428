"""Answer many queries against far fewer points than dimensions, as in spectral unmixing.

One matrix product takes a block of queries into the span of the points, where each query is a
problem with ℓ coordinates. The answer is then measured and proved on the points themselves.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from polybench.compiler.jit import ONE, kernel
from polybench.fused.conclusion import Progress, judge
from polybench.fused.entry import answer_each
from polybench.fused.packing import (
    DISTANCE,
    OUT_OF_RANGE,
    OUTCOME,
    SIZE,
    all_unpacked,
    new_rows,
    unpacked,
)
from polybench.fused.problem import SolveOptions
from polybench.fused.proof import STRIP, measure
from polybench.fused.queries.refinement import refined
from polybench.fused.queries.tolerances import CANCELLED
from polybench.fused.scan import NO_BOXES
from polybench.fused.tolerances import ALLOWED_MISS, LEAST_REACH, MOST_REACH, SAFE_MISS
from polybench.geometry.problem import Floats, Indices, Points, read_only
from polybench.geometry.select import argmin, largest
from polybench.geometry.vectors import dot

# The factorisation costs about as much as a few queries do, and twice the points' memory.
LEAST_QUERIES = 4
LEAST_DIMENSION = 16
MOST_VALUES = 2**24
# The small problem's weights can miss an inside query by this many times what the rule forgives.
JUST_MISSED = 16


class Span(NamedTuple):
    """A hull's points, and their coordinates in an orthonormal basis of their span."""

    points: Points
    edges: Floats  # Each point less the first. They equal `reduced @ basis.T`.
    basis: Floats
    reduced: Points
    reach: float  # The edges' largest coordinate.
    forgiven: float  # The rule for inside admits no query that is farther than this.

    def answer_each(
        self, queries: Floats, options: SolveOptions, reals: Floats, integers: Indices
    ) -> None:
        """Fill in the packed answers, whatever their outcomes."""
        count, rank = self.reduced.shape
        d = queries.shape[1]
        out = all_unpacked(reals, integers, d)
        small_reals = new_rows(len(queries), rank, count)[0]
        small = all_unpacked(small_reals, integers, rank)
        # Each answer's distance, extent and miss. The last two matter only near the hull.
        measures = np.full((len(queries), 3), np.inf)
        with np.errstate(all="ignore"):  # A query that overflows ends out of range.
            offsets = queries - self.points[0]
            within = offsets @ self.basis
            answer_each(
                self.reduced, NO_BOXES, within, SolveOptions(finite=True), small_reals, integers
            )
            out.shares[:] = small.shares
            used = np.arange(count) < out.counts[:, SIZE, None]
            weights = np.zeros(used.shape)
            weights[np.nonzero(used)[0], out.rows[used]] = small.shares[used]
            mixtures = weights @ self.edges
            np.add(mixtures, self.points[0], out=out.point_p)
            np.subtract(mixtures, offsets, out=out.normal)
            measures[:, 0] = np.sqrt(np.vecdot(out.normal, out.normal))
            is_near = self._may_be_inside(offsets, within, small.figures[:, DISTANCE])
            if len(near := np.flatnonzero(is_near & used[:, 0])):
                self._measure(queries, near, reals, integers, measures)
            # The residual's part within the span holds the weights' rounding, which long edges
            # would magnify past the promised accuracy. So the small problem's residual replaces it.
            sharp = small.normal * small.figures[:, DISTANCE, None]
            out.normal[:] += (sharp - out.normal @ self.basis) @ self.basis.T
            scores = out.normal @ self.edges.T
        _judge_each(queries, offsets, scores, measures, self.reach, tuple(options), reals, integers)

    def _may_be_inside(self, offsets: Floats, within: Floats, distances: Floats) -> np.ndarray:
        """Return which queries are so near to the hull that they need an exact measurement.

        `within` holds each offset's part in the span, and `distances` its distance from the hull.
        """
        squares = np.vecdot(offsets, offsets)
        squared_heights = squares - np.vecdot(within, within)
        return squared_heights + distances**2 <= CANCELLED * squares + np.square(self.forgiven)

    def _measure(
        self, queries: Floats, chosen: Indices, reals: Floats, integers: Indices, measures: Floats
    ) -> None:
        """Measure queries that may be inside, and again with better weights if they just miss."""
        d = queries.shape[1]
        out = all_unpacked(reals, integers, d)
        scratch = np.empty((2, min(d, STRIP)))
        _measure_each(self.points, queries, chosen, reals, integers, measures, scratch)
        distances, _, misses = measures[chosen].T
        again = chosen[(misses > SAFE_MISS) & (distances < JUST_MISSED * self.forgiven)]
        if len(again):
            supports = out.rows[again], out.shares[again], out.counts[again, SIZE]
            rows, shares, out.counts[again, SIZE] = refined(self.points, queries[again], *supports)
            out.rows[again, : rows.shape[1]] = rows
            out.shares[again, : rows.shape[1]] = shares
            _measure_each(self.points, queries, again, reals, integers, measures, scratch)


def span_saves_time(points: Points, queries: int) -> bool:
    count, d = points.shape
    is_wide = count > 1 and d >= max(LEAST_DIMENSION, 2 * count) and points.size <= MOST_VALUES
    return is_wide and queries >= LEAST_QUERIES


def build_span(points: Points) -> Span | None:
    """Project the points onto their span. Return None if squares would overflow or vanish."""
    points = read_only(np.ascontiguousarray(points, np.float64))
    with np.errstate(over="ignore"):
        edges = points - points[0]
    reach = float(np.abs(edges).max())
    if not LEAST_REACH < reach < MOST_REACH:
        return None
    basis = np.linalg.qr(edges[1:].T)[0]
    forgiven = ALLOWED_MISS * float(np.abs(points).max()) * math.sqrt(points.shape[1])
    return Span(points, edges, basis, read_only(edges @ basis), reach, forgiven)


@kernel
def _measure_each(
    points: Points,
    queries: Floats,
    chosen: Indices,
    reals: Floats,
    integers: Indices,
    measures: Floats,
    scratch: Floats,
) -> None:
    """Fill in each chosen answer's point and `measures`, and put the residual in its normal."""
    for k in chosen:
        out = unpacked(reals[k], integers[k], queries.shape[1])
        support = out.rows[: out.counts[SIZE]], out.shares[: out.counts[SIZE]]
        vectors = out.point_p, out.point_q, out.normal
        found = measure(points, points, ONE, queries[k], support, vectors, scratch)
        measures[k, 0], measures[k, 1], measures[k, 2] = found


@kernel
def _judge_each(
    queries: Floats,
    offsets: Floats,
    scores: Floats,
    measures: Floats,
    longest_edge: float,
    fields: Any,
    reals: Floats,
    integers: Indices,
) -> None:
    """Make each normal a unit vector, and fill in the figures and the outcome.

    `scores` are the normals' products with the edges. `offsets` are the queries less the first
    point. No point is farther from a query than twice `reach`, which `clearance` has room for.
    """
    d = queries.shape[1]
    options = SolveOptions(*fields)
    for k in range(len(queries)):
        out = unpacked(reals[k], integers[k], d)
        reach = max(longest_edge, largest(offsets[k]))
        if out.counts[OUTCOME] == OUT_OF_RANGE or not reach < MOST_REACH:
            out.counts[OUTCOME] = OUT_OF_RANGE
            continue
        length = np.sqrt(dot(out.normal, out.normal, d))
        unit = 1 / length if length > LEAST_REACH else 0.0
        for j in range(d):
            out.normal[j] *= unit
        lowest = unit * scores[k, argmin(scores[k])] - dot(out.normal, offsets[k], d)
        distance, extent, miss = measures[k]
        standing = Progress(0, distance, (distance, 0.0), (lowest, 0.0), reach, reach)
        out.counts[OUTCOME] = judge(queries[k], options, standing, (distance, extent, miss), out)
