"""Many queries against few long points, as in spectral unmixing.

One matrix product takes a block of queries into the points' span, where each is a problem with ℓ
coordinates. Its answer is then measured and proved on the points themselves.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from polybench.compiler.jit import ONE, kernel
from polybench.fused.conclusion import Progress, judge
from polybench.fused.entry import answer_each
from polybench.fused.packing import (
    DISTANCE,
    DOUBTFUL,
    OUT_OF_RANGE,
    OUTCOME,
    SIZE,
    Packed,
    all_unpacked,
    new_rows,
    unpacked,
)
from polybench.fused.problem import SolveOptions
from polybench.fused.proof import STRIP, measure
from polybench.fused.queries.refinement import refined
from polybench.fused.scan import NO_BOXES
from polybench.fused.tolerances import ALLOWED_MISS, LEAST_REACH, MOST_REACH, SAFE_MISS
from polybench.geometry.problem import Floats, Indices, Points, read_only
from polybench.geometry.select import argmin, largest
from polybench.geometry.vectors import dot

# The factorisation costs about as much as a few queries do, and memory twice the points'.
LEAST_QUERIES = 4
LEAST_DIMENSION = 16
MOST_VALUES = 2**24
# A squared height above the span is a difference of two squares, so this part of them is noise.
CANCELLED = 2.0**-48
# The small problem's weights can miss an inside query by this many times what the rule forgives.
JUST_MISSED = 16


class Span(NamedTuple):
    """`edges` lead from the first point to each, and are `reduced @ basis.T`."""

    points: Points
    edges: Floats
    basis: Floats
    reduced: Points
    reach: float  # The edges' largest coordinate.
    forgiven: float  # The rule for inside admits no query that is farther than this.

    def attempt_each(self, queries: Floats, options: SolveOptions) -> Packed:
        """The answers, whatever their outcomes."""
        count, rank = self.reduced.shape
        d = queries.shape[1]
        reals, integers = new_rows(len(queries), d, count)
        out = all_unpacked(reals, integers, d)
        small_reals = new_rows(len(queries), rank, count)[0]
        small = all_unpacked(small_reals, integers, rank)
        measures = np.zeros((len(queries), 3))
        with np.errstate(all="ignore"):  # A query that overflows ends out of range.
            offsets = queries - self.points[0]
            within = offsets @ self.basis
            answer_each(
                self.reduced, NO_BOXES, within, SolveOptions(finite=True), small_reals, integers
            )
            out.shares[:] = small.shares
            near = self._may_be_inside(offsets, within, small.figures[:, DISTANCE])
            solved = out.counts[:, OUTCOME] != OUT_OF_RANGE
            far = np.flatnonzero(solved & ~near)
            _mix_each(self.points[0], self.edges, queries, far, reals, integers, measures)
            if (solved & near).any():
                self._measure(queries, np.flatnonzero(solved & near), reals, integers, measures)
            # The residual's part within the span holds the weights' rounding, which long edges
            # would magnify past the promise. The small problem's own part is sharper.
            sharp = small.normal * small.figures[:, DISTANCE, None]
            np.matmul(sharp - out.normal @ self.basis, self.basis.T, out=out.point_q)  # Spare room
            out.normal[:] += out.point_q
            scores = out.normal @ self.edges.T
        _judge_each(queries, offsets, scores, measures, self.reach, tuple(options), reals, integers)
        return out

    def _may_be_inside(self, offsets: Floats, within: Floats, distances: Floats) -> np.ndarray:
        """`within` are the offsets' parts in the span, which lie `distances` from the hull."""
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
    """Project the points onto their span; None if their squares would overflow or vanish."""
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
    """Fill in each chosen answer's point and `measures`. Its normal gets the residual."""
    for k in chosen:
        out = unpacked(reals[k], integers[k], queries.shape[1])
        support = out.rows[: out.counts[SIZE]], out.shares[: out.counts[SIZE]]
        vectors = out.point_p, out.point_q, out.normal
        found = measure(points, points, ONE, queries[k], support, vectors, scratch)
        measures[k, 0], measures[k, 1], measures[k, 2] = found


@kernel
def _mix_each(
    first: Floats,
    edges: Floats,
    queries: Floats,
    chosen: Indices,
    reals: Floats,
    integers: Indices,
    measures: Floats,
) -> None:
    """A cheaper `_measure_each` for queries that cannot be inside. It gives them no finite miss."""
    d = queries.shape[1]
    for k in chosen:
        out = unpacked(reals[k], integers[k], d)
        query = queries[k]
        point = out.point_p
        residual = out.normal
        for j in range(d):
            point[j] = 0.0
        for place in range(out.counts[SIZE]):
            edge = edges[out.rows[place]]
            share = out.shares[place]
            for j in range(d):
                point[j] += share * edge[j]
        for j in range(d):
            residual[j] = point[j] + (first[j] - query[j])
        for j in range(d):
            point[j] += first[j]
        measures[k, 0] = np.sqrt(dot(residual, residual, d))
        measures[k, 1] = measures[k, 2] = np.inf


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

    `scores` are the normals' products with the edges, and `offsets` lead from the first point.
    """
    d = queries.shape[1]
    options = SolveOptions(*fields)
    for k in range(len(queries)):
        out = unpacked(reals[k], integers[k], d)
        reach = max(longest_edge, largest(offsets[k]))
        if out.counts[OUTCOME] == OUT_OF_RANGE or not reach < MOST_REACH:
            out.counts[OUTCOME] = DOUBTFUL
            continue
        length = np.sqrt(dot(out.normal, out.normal, d))
        unit = 1 / length if length > LEAST_REACH else 0.0
        for j in range(d):
            out.normal[j] *= unit
        lowest = unit * scores[k, argmin(scores[k])] - dot(out.normal, offsets[k], d)
        distance, extent, miss = measures[k]
        standing = Progress(0, distance, (distance, 0.0), (lowest, 0.0), reach, reach)
        out.counts[OUTCOME] = judge(queries[k], options, standing, (distance, extent, miss), out)
