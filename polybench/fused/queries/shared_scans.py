"""Many queries in high dimensions, where one matrix product scans the points for all of them.

Each query is solved on a short list of rows. The product then shows which other rows may lie below
its plane, allowing for rounding. If none does, the proof on the list holds for the whole hull.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from polybench.fused.driver import may_have_small_support, most_members_for, prove
from polybench.fused.proof import Proof, clearance
from polybench.fused.scan import OutOfRangeError
from polybench.geometry.problem import Floats, Indices, Points, read_only

LEAST_QUERIES = 3
# A block of queries has up to so many scores.
BLOCK_SCORES = 2**22
MOST_QUERIES = 64
# The first list has the rows nearest to the query. In each round, so many join its support.
FIRST_LIST = 48
ENTERING = 32
MOST_ROUNDS = 12
# Reading a row for one query costs this many times as much as in a shared scan.
SCATTERED_COST = 30
# Products are in single precision, unless the points lie so many spreads from the origin.
FAR_OFF = 30
# Points are converted in blocks that stay in the cache.
CONVERTED_VALUES = 2**18
# Between these lengths, no product overflows or vanishes in single precision.
SHORTEST = 2.0**-40
LONGEST = 2.0**40


def suits_shared_scans(points: Points, queries: int) -> bool:
    return may_have_small_support(*points.shape) and queries >= LEAST_QUERIES


@dataclass
class SharedScans:
    points: Points
    squares: Points  # Of the rows' lengths.
    precision: type[np.floating[Any]]  # Of the products.

    @classmethod
    def of(cls, points: Points) -> "SharedScans":
        with np.errstate(all="ignore"):
            squares = np.vecdot(points, points)
            variance = points[:: len(points) // ENTERING].var(axis=0).sum()
            is_near = squares.max() < FAR_OFF**2 * variance
        return cls(points, squares, np.float32 if is_near else np.float64)

    @property
    def block_size(self) -> int:
        return min(MOST_QUERIES, max(LEAST_QUERIES, BLOCK_SCORES // len(self.points)))

    def attempt_each(self, queries: Floats, tol: float | None) -> list[Proof | None]:
        """Return a proof for each query that is clearly outside and has a small support."""
        proofs: list[Proof | None] = [None] * len(queries)
        d = queries.shape[1]
        longest = 1.1 * float(np.sqrt(self.squares.max()))  # With room for the squares' rounding.
        reaches = longest + np.sqrt(d) * np.abs(queries).max(axis=1)
        if not (longest > SHORTEST and reaches.max() < LONGEST):
            return proofs
        # Bounds on the rounding of a product with a point, and of one with the query.
        errors = (d + 4) * (float(np.finfo(self.precision).eps) / 2 * longest + 2.0**-52 * reaches)
        nearness = self._scan(-queries)
        nearness += self.squares / 2
        lists = {k: _lowest(scores, FIRST_LIST) for k, scores in enumerate(nearness)}
        attempts: dict[int, Proof] = {}
        scores: dict[int, Points] = {}  # Lower bounds, along each attempt's normal.
        for _ in range(MOST_ROUNDS):
            earlier = attempts
            found = {
                k: self._on_list(rows, queries[k], tol, earlier.get(k)) for k, rows in lists.items()
            }
            attempts = {k: proof for k, proof in found.items() if proof is not None}
            levels = {
                k: np.float64(proof.normal @ queries[k] + proof.distance + errors[k])
                for k, proof in attempts.items()
            }
            unscanned = [
                k
                for k, proof in attempts.items()
                if k not in earlier
                or not self._update(scores[k], earlier[k].normal, proof.normal, levels[k], longest)
            ]
            if unscanned:
                normals = np.array([attempts[k].normal for k in unscanned])
                scores.update(zip(unscanned, self._scan(normals), strict=True))
            solved_lists, lists = lists, {}
            for k, proof in attempts.items():
                is_low = scores[k] < levels[k]
                listed = int(np.count_nonzero(is_low[solved_lists[k]]))
                if np.count_nonzero(is_low) > listed:
                    lists[k] = np.union1d(proof.rows, _lowest(scores[k], listed + ENTERING))
                elif proof.lower_bound > clearance(proof.normal, queries[k], reaches[k]):
                    proofs[k] = proof
        return proofs

    def _update(
        self, scores: Points, old: Floats, new: Floats, level: np.float64, longest: float
    ) -> bool:
        """Turn scores along `old` into bounds along `new`, unless too many may be below `level`."""
        scores -= longest * float(np.linalg.norm(new - old))
        doubtful = np.flatnonzero(scores < level)
        if SCATTERED_COST * len(doubtful) > len(scores):
            return False
        scores[doubtful] = self.points[doubtful] @ new
        return True

    def _scan(self, directions: Floats) -> Points:
        """Return each direction's product with each point."""
        directions = directions.astype(self.precision)
        scores = np.empty((len(directions), len(self.points)), self.precision)
        step = max(ENTERING, CONVERTED_VALUES // self.points.shape[1])
        for low in range(0, len(self.points), step):
            block = self.points[low : low + step].astype(self.precision, copy=False)
            np.matmul(directions, block.T, out=scores[:, low : low + step])
        return scores

    def _on_list(
        self, rows: Indices, query: Floats, tol: float | None, last: Proof | None
    ) -> Proof | None:
        """Solve on these sorted rows, from the last answer. None if lists do not suit the query."""
        start = np.zeros(1, np.int64), np.ones(1)
        if last is not None:
            start = np.searchsorted(rows, last.rows), last.shares
        try:
            proof = prove((read_only(self.points[rows]),), query, tol, start=start)
        except OutOfRangeError:
            return None
        is_small = len(proof.rows) < most_members_for(len(query))
        if not (is_small and proof.lower_bound > 0 and proof.status == "ok"):
            return None
        proof.rows = rows[proof.rows]
        proof.outer_loops = 2 if last is None else (last.outer_loops or 0) + 1
        return proof


def _lowest(scores: Points, count: int) -> Indices:
    """Return the sorted places of so many lowest scores."""
    return np.sort(np.argpartition(scores, min(count, len(scores) - 1))[:count])
