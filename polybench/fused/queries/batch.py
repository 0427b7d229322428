"""Answer many queries against one hull together. Only the doubtful ones go through the driver."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polybench.fused.driver import prove, prove_rescaled
from polybench.fused.entry import answer_each
from polybench.fused.packing import (
    APART,
    DISTANCE,
    DOUBTFUL,
    OUTCOME,
    SCANS,
    SIZE,
    SLOW,
    TOUCHING,
    UNDECIDED,
    Packed,
    all_unpacked,
    new_rows,
)
from polybench.fused.problem import SolveOptions
from polybench.fused.proof import Measured, Proof, clearance
from polybench.fused.queries.shared_scans import LEAST_QUERIES, SharedScans
from polybench.fused.queries.span import Span
from polybench.fused.scan import NO_BOXES, OutOfRangeError
from polybench.fused.tolerances import SAFE_MISS
from polybench.geometry.bounds import corners
from polybench.geometry.problem import STATUSES, Floats, Indices, Points

# Stands for None in an array of integers.
MISSING = -1


class Cloud(NamedTuple):
    """Finite, read-only points that span a hull, with the indexes that were built for them."""

    points: Points
    # If `points` are only some of the caller's, or in another order, `whole` holds the caller's
    # points, and `rows` says where each of `points` lies in `whole`.
    whole: Points | None = None
    rows: Indices | None = None
    is_reordered: bool = False  # Whether `rows` may be out of order.
    boxes: Floats = NO_BOXES
    span: Span | None = None
    scans: SharedScans | None = None
    prefers_driver: bool = False  # In high dimensions, the driver beats the compiled loop.


class Answers(NamedTuple):
    """The fields of a `Proof`, with an entry for each query."""

    figures: Floats  # The distance, lower bound, gap and offset.
    point: Floats
    normal: Floats
    status: NDArray[np.int8]  # A place in STATUSES.
    touching: NDArray[np.int8]  # 1, 0 or MISSING.
    outer_loops: Indices  # A count, or MISSING.
    sizes: Indices  # The size of each support.
    rows: Indices  # All the supports, one after another.
    shares: Floats  # The weights of those rows.

    @classmethod
    def of(cls, proof: Proof) -> "Answers":
        """Return the answers to a single query."""
        return cls(
            figures=np.array([[proof.distance, proof.lower_bound, proof.gap, proof.offset]]),
            point=proof.point_p[None],
            normal=proof.normal[None],
            status=np.array([STATUSES.index(proof.status)], np.int8),
            touching=np.array([_or_missing(proof.touching)], np.int8),
            outer_loops=np.array([_or_missing(proof.outer_loops)], np.int64),
            sizes=np.array([len(proof.rows)], np.int64),
            rows=proof.rows,
            shares=proof.shares,
        )

    @classmethod
    def joined(cls, parts: Iterable["Answers"], count: int, d: int) -> "Answers":
        """Join the answers to `count` queries. Each part is freed, so that its memory is reused."""
        point = np.empty((count, d))
        normal = np.empty((count, d))
        other_fields = []
        done = 0
        for part in parts:
            end = done + len(part.point)
            point[done:end] = part.point
            normal[done:end] = part.normal
            other_fields.append(part._replace(point=point[:0], normal=normal[:0]))
            done = end
        fields = zip(*other_fields, strict=True)
        whole = other_fields[0] if len(other_fields) == 1 else cls(*map(np.concatenate, fields))
        return whole._replace(point=point, normal=normal)


def _or_missing(value: int | None) -> int:
    return MISSING if value is None else value


def attempt_each(cloud: Cloud, queries: Floats, options: SolveOptions) -> Packed:
    """Try the cloud's fastest path on each query, and return the answers whatever their outcomes.

    A query that is left to the driver has the outcome SLOW. Each answer has room for any support.
    """
    d = queries.shape[1]
    whole = cloud.points if cloud.whole is None else cloud.whole
    reals, integers = new_rows(len(queries), d, min(d + 1, len(whole)))
    out = all_unpacked(reals, integers, d)
    out.counts[:, OUTCOME] = SLOW
    if cloud.span is not None:
        cloud.span.answer_each(queries, options, reals, integers)
    elif cloud.scans is not None and len(queries) >= LEAST_QUERIES:
        cloud.scans.answer_each(queries, options.tol, reals, integers)
    elif not cloud.prefers_driver:
        answer_each(cloud.points, cloud.boxes, queries, options, reals, integers)
    return out


def settle_each(cloud: Cloud, queries: Floats, within: float = 0.0) -> tuple[np.ndarray, ...]:
    """Return which queries are clearly inside or `within` the hull, and which are left open."""
    # Without `within`, any plane between a query and the hull settles the question.
    options = SolveOptions(finite=True, separation=not within, within=within)
    out = attempt_each(cloud, queries, options)
    outcomes = out.counts[:, OUTCOME]
    is_held = outcomes == TOUCHING
    if within:
        is_held |= np.isin(outcomes, (APART, DOUBTFUL)) & (out.figures[:, DISTANCE] <= within)
    return is_held, ~is_held & (outcomes != APART)


def prove_one(points: Points, query: Floats, tol: float | None, within: float = 0.0) -> Proof:
    """Solve one query on finite points, going past `tol` if that is needed to decide `inside`.

    If weights come `within` the query, the proof may leave open whether the query is inside.
    """
    try:
        proof = prove((points,), query, tol, within=within)
    except OutOfRangeError:
        proof = prove_rescaled((points,), query, tol, 1)
    if tol and proof.touching is None:
        return prove_one(points, query, None)
    return proof


def is_beyond_doubt(points: Points, query: Floats, proof: Proof) -> bool:
    """Return whether every other path would agree with the proof on whether the query is inside."""
    with np.errstate(all="ignore"):
        if proof.touching:
            return Measured.of((points,), query, (proof.rows, proof.shares)).miss <= SAFE_MISS
        reach = float(np.abs(corners(points) - query).max())
    return proof.lower_bound > clearance(proof.normal, query, reach)


def prove_in(cloud: Cloud, query: Floats, tol: float | None) -> Proof:
    """Solve one query, and return a proof whose support is numbered as the caller's points are.

    If a part of the points leaves any doubt, the query is solved again on all of them.
    """
    proof = prove_one(cloud.points, query, tol)
    if cloud.rows is None or cloud.whole is None:
        return proof
    if not is_beyond_doubt(cloud.points, query, proof):
        return prove_one(cloud.whole, query, tol)
    return replace(proof, rows=cloud.rows[proof.rows])


def answer_all(cloud: Cloud, queries: Floats, tol: float | None) -> Answers:
    """Return the nearest point to each query, with its proof."""
    out = attempt_each(cloud, queries, SolveOptions(tol=tol or 0.0, finite=True))
    outcomes = out.counts[:, OUTCOME]
    undecided = outcomes == UNDECIDED
    if undecided.any():
        again = attempt_each(cloud, queries[undecided], SolveOptions(finite=True))
        for field, better in zip(out, again, strict=True):
            field[undecided] = better
    status = np.zeros(len(queries), np.int8)
    touching = (outcomes == TOUCHING).astype(np.int8)
    doubtful = (outcomes != TOUCHING) & (outcomes != APART)
    if cloud.rows is not None:
        out.rows[:] = cloud.rows[out.rows]
    for k in np.flatnonzero(doubtful).tolist():
        proof = prove_in(cloud, queries[k], tol)
        _enter(proof, out, k)
        touching[k] = _or_missing(proof.touching)
        status[k] = STATUSES.index(proof.status)
    sizes = out.counts[:, SIZE].copy()
    used = np.arange(out.rows.shape[1]) < sizes[:, None]
    rows = out.rows[used]
    order = np.lexsort((rows, np.nonzero(used)[0])) if cloud.is_reordered else slice(None)
    return Answers(
        figures=out.figures.copy(),
        point=out.point_p,
        normal=out.normal,
        status=status,
        touching=touching,
        outer_loops=out.counts[:, SCANS].copy(),
        sizes=sizes,
        rows=rows[order],
        shares=out.shares[used][order],
    )


def _enter(proof: Proof, out: Packed, k: int) -> None:
    """Write the proof into answer number k."""
    size = len(proof.rows)
    out.figures[k] = proof.distance, proof.lower_bound, proof.gap, proof.offset
    out.point_p[k] = proof.point_p
    out.normal[k] = proof.normal
    out.rows[k, :size] = proof.rows
    out.shares[k, :size] = proof.shares
    out.counts[k, SIZE] = size
    out.counts[k, SCANS] = _or_missing(proof.outer_loops)
