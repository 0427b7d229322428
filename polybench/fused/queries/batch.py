"""Many queries against one hull, in one compiled loop. Only the doubtful go through the driver."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polybench.fused.driver import may_have_small_support, prove, prove_rescaled
from polybench.fused.entry import answer_each
from polybench.fused.fallbacks.interior_point import HIGH_DIMENSION
from polybench.fused.packing import (
    APART,
    OUTCOME,
    SCANS,
    SIZE,
    TOUCHING,
    UNDECIDED,
    Packed,
    all_unpacked,
    new_rows,
)
from polybench.fused.problem import SolveOptions
from polybench.fused.proof import Measured, Proof, clearance
from polybench.fused.queries.shared_scans import SharedScans, suits_shared_scans
from polybench.fused.queries.span import Span
from polybench.fused.scan import NO_BOXES, OutOfRangeError
from polybench.fused.tolerances import SAFE_MISS
from polybench.geometry.bounds import corners
from polybench.geometry.problem import STATUSES, Floats, Indices, Points

OUTSIDE, INSIDE, OPEN = range(3)


class Cloud(NamedTuple):
    """Finite, read-only points that span a hull.

    If they are a part of the caller's, or in another order, `rows` are their places in `whole`.
    """

    points: Points
    rows: Indices | None = None
    boxes: Floats = NO_BOXES
    whole: Points | None = None
    span: Span | None = None
    scans: SharedScans | None = None


class Answers(NamedTuple):
    """The fields of a `Proof`, for each query. `rows` and `shares` hold all the supports."""

    figures: Floats  # Distance, lower bound, gap and offset.
    point: Floats
    normal: Floats
    status: NDArray[np.int8]  # A place in STATUSES.
    touching: NDArray[np.int8]  # 1, 0, or -1 where that is open.
    outer_loops: Indices  # Or -1.
    sizes: Indices
    rows: Indices
    shares: Floats

    @classmethod
    def of(cls, proofs: Sequence[Proof], d: int) -> "Answers":
        return cls(
            np.reshape([(p.distance, p.lower_bound, p.gap, p.offset) for p in proofs], (-1, 4)),
            np.reshape([p.point_p for p in proofs], (-1, d)),
            np.reshape([p.normal for p in proofs], (-1, d)),
            np.array([STATUSES.index(p.status) for p in proofs], np.int8),
            np.array([-1 if p.touching is None else p.touching for p in proofs], np.int8),
            np.array([-1 if p.outer_loops is None else p.outer_loops for p in proofs], np.int64),
            np.array([len(p.rows) for p in proofs], np.int64),
            np.concatenate([np.empty(0, np.int64), *(p.rows for p in proofs)]),
            np.concatenate([np.empty(0), *(p.shares for p in proofs)]),
        )

    @classmethod
    def joined(cls, parts: Iterable["Answers"], count: int, d: int) -> "Answers":
        """Join the answers to `count` queries, freeing each block so its memory is reused."""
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
        whole = other_fields[0]
        if len(other_fields) > 1:
            whole = cls(*map(np.concatenate, zip(*other_fields, strict=True)))
        return whole._replace(point=point, normal=normal)


def attempt_each(cloud: Cloud, queries: Floats, options: SolveOptions) -> Packed:
    """The usual path's answers, whatever their outcomes. Each has room for any support."""
    if cloud.span is not None:
        return cloud.span.attempt_each(queries, options)
    d = queries.shape[1]
    whole = cloud.points if cloud.whole is None else cloud.whole
    reals, integers = new_rows(len(queries), d, min(d + 1, len(whole)))
    answer_each(cloud.points, cloud.boxes, queries, options, reals, integers)
    return all_unpacked(reals, integers, d)


def prove_one(points: Points, query: Floats, tol: float | None) -> Proof:
    """Solve one query on finite points, going past `tol` if needed to decide `inside`."""
    try:
        proof = prove((points,), query, tol)
    except OutOfRangeError:
        proof = prove_rescaled((points,), query, tol, 1)
    if tol and proof.touching is None:
        return prove_one(points, query, None)
    return proof


def is_beyond_doubt(points: Points, query: Floats, proof: Proof) -> bool:
    """Whether every other path would agree with the proof on whether the query is inside."""
    with np.errstate(all="ignore"):
        if proof.touching:
            return Measured.of((points,), query, (proof.rows, proof.shares)).miss <= SAFE_MISS
        reach = float(np.abs(corners(points) - query).max())
    return proof.lower_bound > clearance(proof.normal, query, reach)


def prove_in(cloud: Cloud, query: Floats, tol: float | None) -> Proof:
    """`prove_one`, with its support as rows of the whole hull, which settles any doubt."""
    proof = prove_one(cloud.points, query, tol)
    if cloud.rows is None or cloud.whole is None:
        return proof
    if not is_beyond_doubt(cloud.points, query, proof):
        return prove_one(cloud.whole, query, tol)
    order = np.argsort(cloud.rows[proof.rows])
    proof.rows = cloud.rows[proof.rows[order]]
    proof.shares = proof.shares[order]
    return proof


def answer_all(cloud: Cloud, queries: Floats, tol: float | None) -> Answers:
    d = queries.shape[1]
    if cloud.scans and not cloud.span and suits_shared_scans(cloud.points, len(queries)):
        attempts = zip(queries, cloud.scans.attempt_each(queries, tol), strict=True)
        return Answers.of([proof or prove_in(cloud, z, tol) for z, proof in attempts], d)
    if _suits_the_driver(cloud):
        return Answers.of([prove_in(cloud, z, tol) for z in queries], d)
    out = attempt_each(cloud, queries, SolveOptions(tol or 0.0, finite=True))
    outcomes = out.counts[:, OUTCOME]
    open_ones = outcomes == UNDECIDED
    if open_ones.any():
        again = attempt_each(cloud, queries[open_ones], SolveOptions(finite=True))
        for field, better in zip(out, again, strict=True):
            field[open_ones] = better
    status = np.zeros(len(queries), np.int8)
    touching = outcomes == TOUCHING
    doubtful = ~touching & (outcomes != APART)
    if cloud.rows is not None:
        out.rows[doubtful] = 0
        out.rows[:] = cloud.rows[out.rows]
    for k in np.flatnonzero(doubtful).tolist():
        proof = prove_in(cloud, queries[k], tol)
        _enter(proof, out, k)
        touching[k] = proof.touching
        status[k] = STATUSES.index(proof.status)
    sizes = out.counts[:, SIZE].copy()
    used = np.arange(out.rows.shape[1]) < sizes[:, None]
    answers = Answers(
        figures=out.figures.copy(),
        point=out.point_p,
        normal=out.normal,
        status=status,
        touching=touching.astype(np.int8),
        outer_loops=out.counts[:, SCANS].copy(),
        sizes=sizes,
        rows=out.rows[used],
        shares=out.shares[used],
    )
    if len(cloud.boxes):
        return _in_order(answers)
    return answers


def _enter(proof: Proof, out: Packed, k: int) -> None:
    """Make the proof answer number k."""
    size = len(proof.rows)
    out.figures[k] = proof.distance, proof.lower_bound, proof.gap, proof.offset
    out.point_p[k] = proof.point_p
    out.normal[k] = proof.normal
    out.rows[k, :size] = proof.rows
    out.shares[k, :size] = proof.shares
    out.counts[k, SIZE] = size
    out.counts[k, SCANS] = proof.outer_loops or 0


def contains_each(cloud: Cloud, queries: Floats) -> NDArray[np.bool_]:
    """Sooner than `answer_all`, since any plane between a query and the hull settles it."""
    verdicts = clear_verdicts(cloud, queries)
    for k in np.flatnonzero(verdicts == OPEN):
        verdicts[k] = INSIDE if prove_in(cloud, queries[k], None).touching else OUTSIDE
    return verdicts == INSIDE


def clear_verdicts(cloud: Cloud, queries: Floats) -> NDArray[np.int8]:
    """INSIDE or OUTSIDE where the usual path shows it beyond doubt, and else OPEN."""
    verdicts = np.full(len(queries), OPEN, np.int8)
    if not _suits_the_driver(cloud):
        out = attempt_each(cloud, queries, SolveOptions(finite=True, separation=True))
        outcomes = out.counts[:, OUTCOME]
        verdicts[outcomes == TOUCHING] = INSIDE
        verdicts[outcomes == APART] = OUTSIDE
    return verdicts


def _suits_the_driver(cloud: Cloud) -> bool:
    """Whether to use the driver, whose paths are better in high dimensions."""
    count, d = cloud.points.shape
    return (d >= HIGH_DIMENSION or may_have_small_support(count, d)) and cloud.span is None


def _in_order(answers: Answers) -> Answers:
    """Sort the rows of each support."""
    order = np.lexsort((answers.rows, np.repeat(np.arange(len(answers.sizes)), answers.sizes)))
    return answers._replace(rows=answers.rows[order], shares=answers.shares[order])
