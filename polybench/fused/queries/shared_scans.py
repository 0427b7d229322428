"""Answer many queries in high dimensions, with one matrix product as the scan for all of them.

Each query is solved on a short list of rows. The product then shows which other rows may lie below
the answer's plane, allowing for rounding. If none does, the proof on the list holds for the whole
hull. Otherwise the lowest rows join the list for another round.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from polybench.fused.driver import most_members_for
from polybench.fused.entry import answer_each
from polybench.fused.packing import (
    APART,
    LOWER_BOUND,
    OUTCOME,
    SCANS,
    SIZE,
    SLOW,
    all_unpacked,
    unpacked,
)
from polybench.fused.problem import SolveOptions
from polybench.fused.proof import clearance
from polybench.fused.queries.tolerances import (
    EXTRA_ROUNDINGS,
    LENGTH_MARGIN,
    LONGEST_SCANNED,
    SHORTEST_SCANNED,
)
from polybench.fused.scan import NO_BOXES
from polybench.geometry.problem import Floats, Indices, Points, read_only

# A matrix product costs as much as about five scans for one query, however few its queries are.
LEAST_QUERIES = 6
# A block has up to this many queries, and up to this many scores.
MOST_QUERIES = 64
BLOCK_SCORES = 2**22
# The first list has this many rows, those nearest to the query. A later list has the support, up
# to this many violators, and SPARE_ROWS rows that are nearly violators.
ENTERING = 40
SPARE_ROWS = 8
MOST_ROUNDS = 8
# Products are in single precision, unless the points lie this many spreads from the origin.
FAR_OFF = 30
# Two rows are twins if they lie closer together than this part of the points' spread. If a row has
# more twins than this on average, they crowd the lists, and the driver's large pools are faster.
TWIN_DISTANCE = 0.25
MOST_TWINS = 2
# Points are converted in blocks of this many values, which stay in the cache.
CONVERTED_VALUES = 2**18


@dataclass
class SharedScans:
    """A hull's points, with what the scans need to know about them."""

    points: Points
    squares: Points  # The rows' squared lengths.
    precision: type[np.floating[Any]]  # The type in which the products are computed.

    @property
    def block_size(self) -> int:
        return min(MOST_QUERIES, max(LEAST_QUERIES, BLOCK_SCORES // len(self.points)))

    def answer_each(self, queries: Floats, tol: float, reals: Floats, integers: Indices) -> None:
        """Fill in the packed answers. The outcome is APART for a proved one, and otherwise SLOW."""
        d = queries.shape[1]
        out = all_unpacked(reals, integers, d)
        longest = LENGTH_MARGIN * float(np.sqrt(self.squares.max()))
        reaches = longest + np.sqrt(d) * np.abs(queries).max(axis=1)
        if not (longest > SHORTEST_SCANNED and reaches.max() < LONGEST_SCANNED):
            return
        # The errors of a product with a point, and of a product with the query.
        rounding = float(np.finfo(self.precision).eps) / 2
        errors = (d + EXTRA_ROUNDINGS) * (rounding * longest + np.finfo(float).eps * reaches)
        nearness = self._scan(-queries)
        nearness += self.squares / 2
        lists = {k: _lowest(scores, ENTERING) for k, scores in enumerate(nearness)}
        for scans in range(2, 2 + MOST_ROUNDS):
            solved = {
                k: rows
                for k, rows in lists.items()
                if self._solve_on(rows, queries[k], tol, reals[k], integers[k])
            }
            if not solved:
                return
            lists = {}
            for k, scores in zip(solved, self._scan(out.normal[list(solved)]), strict=True):
                bound = out.figures[k, LOWER_BOUND]
                is_low = scores < out.normal[k] @ queries[k] + bound + errors[k]
                listed = int(np.count_nonzero(is_low[solved[k]]))
                if violators := int(np.count_nonzero(is_low)) - listed:
                    lowest = _lowest(scores, listed + min(violators, ENTERING) + SPARE_ROWS)
                    lists[k] = np.union1d(out.rows[k, : out.counts[k, SIZE]], lowest)
                elif bound > clearance(out.normal[k], queries[k], reaches[k]):
                    out.counts[k, OUTCOME] = APART
                    out.counts[k, SCANS] = scans

    def _solve_on(
        self, rows: Indices, query: Floats, tol: float, reals: Floats, integers: Indices
    ) -> bool:
        """Improve the packed answer on these sorted rows. Return whether lists suit the query."""
        out = unpacked(reals, integers, len(query))
        size = int(out.counts[SIZE])
        out.rows[:size] = rows.searchsorted(out.rows[:size])
        options = SolveOptions(tol=tol, finite=True, start_size=size)
        answer_each(read_only(self.points[rows]), NO_BOXES, query[None], options, reals, integers)
        support = out.rows[: out.counts[SIZE]]
        support[:] = rows[support]
        is_apart = out.counts[OUTCOME] == APART
        out.counts[OUTCOME] = SLOW  # The other rows are still to be checked.
        return is_apart and len(support) < most_members_for(len(query))

    def _scan(self, directions: Floats) -> Points:
        """Return each direction's product with each point."""
        precision = self.precision
        if len(directions) < LEAST_QUERIES:  # Single vectors are faster, and need no conversion.
            directions = directions[:, None]
            precision = np.result_type(precision, self.points).type
        directions = directions.astype(precision)
        scores = np.empty((*directions.shape[:-1], len(self.points)), self.precision)
        step = max(ENTERING, CONVERTED_VALUES // self.points.shape[1])
        for low in range(0, len(self.points), step):
            block = self.points[low : low + step].astype(precision, copy=False)
            np.matmul(directions, block.T, out=scores[..., low : low + step])
        return scores.reshape(len(directions), -1)


def build_scans(points: Points) -> SharedScans | None:
    """Prepare the scans, or return None if a sample shows that many rows are near duplicates."""
    count = len(points)
    sample = points[np.random.default_rng(0).choice(count, 2 * math.isqrt(count), replace=False)]
    with np.errstate(all="ignore"):
        edges = sample - sample.mean(axis=0)
        products = edges @ edges.T
        lengths = products.diagonal()
        variance = lengths.mean()
        is_close = lengths + lengths[:, None] - 2 * products < TWIN_DISTANCE**2 * variance
        if (is_close.mean() - 1 / len(sample)) * count > MOST_TWINS:
            return None
        squares = np.vecdot(points, points)
        is_near = squares.max() < FAR_OFF**2 * variance
    return SharedScans(points, squares, np.float32 if is_near else np.float64)


def _lowest(scores: Points, count: int) -> Indices:
    """Return the sorted places of the `count` lowest scores."""
    return np.sort(np.argpartition(scores, min(count, len(scores) - 1))[:count])
