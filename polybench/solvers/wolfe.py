"""Wolfe's method. For two hulls it runs on P - Q without forming it; one hull is P - {0}."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polybench.geometry.corral import Corral, advance, insert, new_corral, settle
from polybench.geometry.host import PRODUCTS, report_step, spend
from polybench.geometry.jit import ONE, ZERO, allocating_kernel, kernel
from polybench.geometry.problem import (
    MAX_ITER,
    MAX_ITERATIONS,
    OK,
    STALLED,
    STATUSES,
    Floats,
    Hulls,
    Indices,
    Solution,
    Weights,
    origin_hull,
)
from polybench.geometry.scan import score, square_distances
from polybench.geometry.select import argmin, largest
from polybench.geometry.vectors import dot


class Room(NamedTuple):
    """The memory of a solve. A warm one finds the last corral here, and need not factorise it."""

    corral: Corral
    ends: Floats  # Each member's point of P, and then each one's point of Q.
    kept: Floats  # The last corral's size and lift.
    scores: Floats
    vectors: Floats  # The origin, and the residual's opposite.
    tally: Indices
    max_iter: int
    traced: bool


@dataclass(frozen=True)
class Wolfe:
    """Add the vertex of least score to the corral until the gap is below `tol`."""

    max_iter: int = MAX_ITERATIONS
    traced: bool = False

    def __call__(self, hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        p, sides = hulls[0], len(hulls)
        q = hulls[1] if sides == 2 else origin_hull(p.shape[1])
        alpha = np.empty(len(p)) if start is None else start[0].copy()
        beta = np.ones(len(q)) if start is None or sides == 1 else start[1].copy()
        warm = start is not None
        status, added, products = _alone(p, q, alpha, beta, warm, tol, self.max_iter, self.traced)
        solution = Solution((alpha, beta)[:sides], STATUSES[status], None, added, added)
        solution.passes = products / (len(p) + len(q) * (sides - 1))
        if status == MAX_ITER:
            solution.message = f"stopped after {added} major cycles"
        elif status == STALLED:
            solution.message = "rounding stopped the progress"
        return solution


solve = Wolfe()


@allocating_kernel
def new_room(ell: int, m: int, d: int, max_iter: int, traced: bool) -> Room:
    corral = new_corral(d, ONE, ell * m)
    ends, scores = np.empty((2 * len(corral.members), d)), np.empty(max(ell, m))
    kept, vectors, tally = np.empty(2), np.empty((2, d)), np.empty(2, np.int64)
    kept[0] = kept[1] = tally[0] = tally[1] = 0
    for j in range(d):
        vectors[0, j] = 0.0
    return Room(corral, ends, kept, scores, vectors, tally, max_iter, traced)


@allocating_kernel
def _alone(
    p: Floats,
    q: Floats,
    alpha: Floats,
    beta: Floats,
    warm: bool,
    tol: float,
    max_iter: int,
    traced: bool,
) -> tuple[int, int, int]:
    room = new_room(len(p), len(q), p.shape[1], max_iter, traced)
    status, added = solve_in(room, p, q, alpha, beta, warm, tol)
    return status, added, room.tally[PRODUCTS]


@kernel
def solve_in(
    room: Room, p: Floats, q: Floats, alpha: Floats, beta: Floats, warm: bool, tol: float
) -> tuple[int, int]:
    """Put the weights in `alpha` and `beta`, and give the status and the number of points added."""
    corral, d = room.corral, p.shape[1]
    scores_p, scores_q = room.scores[: len(p)], room.scores[: len(q)]
    scanned = len(p) + (len(q) if len(q) > 1 else 0)
    square_distances(p, q[0], scores_p)
    i, j, square = argmin(scores_p), ZERO, largest(scores_p)
    if len(q) > 1:
        square_distances(q, p[i], scores_q)
        j, square = argmin(scores_q), max(square, largest(scores_q))
    spend(room.tally, scanned, scanned * d)

    lift, size = max(np.sqrt(square), 1e-150), ZERO
    if warm and lift / 16 <= room.kept[1] <= lift * 16:
        lift, size = room.kept[1], _find_kept_members(room, p, q)
    if warm and size == 0:
        size = _insert_weights(room, p, q, alpha, beta, lift)
    if size == 0:
        size = insert(corral, size, _stage(corral, size, p, q, i, j, lift), 1.0)
    size = settle(corral, size, lift)

    origin, residual, opposite = room.vectors[0], corral.normal[:d], room.vectors[1]
    added, status = ZERO, OK
    while True:
        score(p, ZERO, origin, residual, scores_p)
        i = argmin(scores_p)
        gap = dot(residual, residual, d) - scores_p[i]
        if len(q) > 1:
            for k in range(d):
                opposite[k] = -residual[k]
            score(q, ZERO, origin, opposite, scores_q)
            j = argmin(scores_q)
        gap += dot(residual, q[j], d)
        spend(room.tally, scanned, (scanned + 4 * size) * d)
        if room.traced:
            _spread(corral, size, alpha, beta)
            report_step(alpha, beta, room.tally[PRODUCTS])
        if gap < tol:
            break
        if added == room.max_iter:
            status = MAX_ITER
            break
        size, stayed = advance(corral, size, _stage(corral, size, p, q, i, j, lift), lift)
        if not stayed:
            status = STALLED
            break
        added += 1

    _spread(corral, size, alpha, beta)
    if warm:
        _keep_members(room, size, p, q, lift)
    return status, added


@kernel
def _stage(corral: Corral, size: int, p: Floats, q: Floats, i: int, j: int, lift: float) -> int:
    """Make p[i] - q[j] the next point to enter, and give the pair's number."""
    vertex = corral.basis[size]
    for k in range(len(vertex)):
        vertex[k] = p[i, k] - q[j, k] if k < corral.d else lift if k == corral.d else 0.0
    return i * len(q) + j


@kernel
def _spread(corral: Corral, size: int, alpha: Floats, beta: Floats) -> None:
    for i in range(len(alpha)):
        alpha[i] = 0.0
    for j in range(len(beta)):
        beta[j] = 0.0
    for k in range(size):
        alpha[corral.members[k] // len(beta)] += corral.weights[k]
        beta[corral.members[k] % len(beta)] += corral.weights[k]


@kernel
def _insert_weights(
    room: Room, p: Floats, q: Floats, alpha: Floats, beta: Floats, lift: float
) -> int:
    """Turn weights on P and on Q into weights on few pairs, by the north-west corner rule."""
    size = i = j = ZERO
    while i < len(p) and j < len(q):
        share = min(alpha[i], beta[j])
        if share > 1e-15:
            size = insert(room.corral, size, _stage(room.corral, size, p, q, i, j, lift), share)
            spend(room.tally, ZERO, 4 * size * p.shape[1])
        alpha[i] -= share
        beta[j] -= share
        if alpha[i] <= beta[j]:
            i += 1
        else:
            j += 1
    return size


@kernel
def _keep_members(room: Room, size: int, p: Floats, q: Floats, lift: float) -> None:
    room.kept[0], room.kept[1] = size, lift
    for k in range(size):
        i, j = room.corral.members[k] // len(q), room.corral.members[k] % len(q)
        for c in range(p.shape[1]):
            room.ends[k, c], room.ends[size + k, c] = p[i, c], q[j, c]


@kernel
def _find_kept_members(room: Room, p: Floats, q: Floats) -> int:
    """Renumber the last corral's members and give its size, or 0 if one of them has left."""
    size = int(room.kept[0])
    for k in range(size):
        i, j = _find(p, room.ends[k]), _find(q, room.ends[size + k])
        if min(i, j) < 0:
            return 0
        room.corral.members[k] = i * len(q) + j
    return size


@kernel
def _find(points: Floats, wanted: Floats) -> int:
    for i in range(len(points)):
        if points[i, 0] == wanted[0]:
            differences = 0
            for j in range(len(wanted)):
                differences += points[i, j] != wanted[j]
            if differences == 0:
                return i
    return -1
