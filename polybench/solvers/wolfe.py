"""Wolfe's method. For two hulls it runs on P - Q without forming it; one hull is P - {0}."""

import numpy as np

from polybench.geometry.jit import ZERO, kernel
from polybench.geometry.problem import MAX_ITERATIONS, Floats, Hulls, Solution, Weights
from polybench.geometry.scan import argmin, nearest_row, score
from polybench.geometry.vectors import dot
from polybench.solvers.corral import Corral, advance, insert, new_corral, settle

# A kept corral is four square layers: its basis, its triangle, and each member's row of P and of Q.
# The last column of the third holds the lift for members, and zero below them.
BASIS, TRIANGLE, P_ROWS, Q_ROWS = range(4)


class Wolfe:
    """Add the vertex of least score to the corral until the gap is below `tol`."""

    def __init__(self, d: int = -1) -> None:
        self.kept = np.zeros((4, d + 1, d + 1))

    def for_warm_loop(self, d: int) -> "Wolfe":
        """A solver that keeps its corral between calls, and so need not factorise it again."""
        return Wolfe(d)

    def __call__(self, hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        p = hulls[0]
        q = hulls[1] if len(hulls) == 2 else np.zeros((1, p.shape[1]))
        alpha = np.zeros(len(p)) if start is None else start[0].copy()
        beta = np.ones(len(q)) if start is None or len(hulls) == 1 else start[1].copy()
        added, converged = _wolfe(p, q, alpha, beta, start is not None, tol, self.kept)
        solution = Solution((alpha, beta)[: len(hulls)], outer_loops=added, inner_iterations=added)
        if added >= MAX_ITERATIONS:
            solution.status, solution.message = "max_iter", f"stopped after {added} major cycles"
        elif not converged:
            solution.status, solution.message = "stalled", "rounding stopped the progress"
        return solution


solve = Wolfe()


@kernel
def _vertex(p: Floats, q: Floats, i: int, j: int, out: Floats) -> int:
    """Write p[i] - q[j] before the lift in `out`, and return the pair's number."""
    for k in range(p.shape[1]):
        out[k] = p[i, k] - q[j, k]
    return i * len(q) + j


@kernel
def _insert_weights(
    corral: Corral, p: Floats, q: Floats, alpha: Floats, beta: Floats, vertex: Floats
) -> int:
    """Turn weights on P and on Q into weights on few pairs, by the north-west corner rule."""
    size = i = j = 0
    while i < len(p) and j < len(q):
        share = min(alpha[i], beta[j])
        if share > 1e-15:
            size = insert(corral, size, vertex, _vertex(p, q, i, j, vertex), share)
        alpha[i] -= share
        beta[j] -= share
        if alpha[i] <= beta[j]:
            i += 1
        else:
            j += 1
    return size


@kernel
def _keep(corral: Corral, size: int, p: Floats, q: Floats, kept: Floats) -> None:
    d = corral.d
    kept[P_ROWS, :, d] = 0.0
    for k in range(size):
        _copy(corral.basis, k, kept[BASIS], k, d + 1)
        _copy(corral.triangle, k, kept[TRIANGLE], k, size)
        _copy(p, corral.members[k] // len(q), kept[P_ROWS], k, d)
        _copy(q, corral.members[k] % len(q), kept[Q_ROWS], k, d)
        kept[P_ROWS, k, d] = corral.lift


@kernel
def _restore(corral: Corral, p: Floats, q: Floats, kept: Floats) -> int:
    """Take the kept corral over if all its points are still here, and return its size."""
    size = int(np.count_nonzero(kept[P_ROWS, :, corral.d]))
    if size > len(corral.members):
        return 0
    for k in range(size):
        i, j = _find(p, kept[P_ROWS], k), _find(q, kept[Q_ROWS], k)
        if min(i, j) < 0:
            return 0
        corral.members[k], corral.weights[k] = i * len(q) + j, 1 / size
        _copy(kept[BASIS], k, corral.basis, k, corral.d + 1)
        _copy(kept[TRIANGLE], k, corral.triangle, k, size)
    return size


@kernel
def _copy(source: Floats, row: int, target: Floats, place: int, count: int) -> None:
    for j in range(count):
        target[place, j] = source[row, j]


@kernel
def _find(points: Floats, wanted: Floats, row: int) -> int:
    for i in range(len(points)):
        if points[i, 0] == wanted[row, 0]:
            differences = 0
            for j in range(points.shape[1]):
                differences += points[i, j] != wanted[row, j]
            if differences == 0:
                return i
    return -1


@kernel
def _wolfe(
    p: Floats, q: Floats, alpha: Floats, beta: Floats, warm: bool, tol: float, kept: Floats
) -> tuple[int, bool]:
    d = p.shape[1]
    i, reach_p = nearest_row(p, q[0])
    j, reach_q = nearest_row(q, p[i])
    lift = max(reach_p, reach_q, 1e-150)
    resuming = warm and kept.size > 0 and lift / 16 <= kept[P_ROWS, 0, d] <= lift * 16
    if resuming:
        lift = kept[P_ROWS, 0, d]
    corral = new_corral(d, 1, len(p) * len(q), lift)
    vertex, origin, opposite = np.empty(d + 1), np.zeros(d), np.empty(d)
    scores_p, scores_q = np.empty(len(p)), np.empty(len(q))
    vertex[d] = lift
    size = _restore(corral, p, q, kept) if resuming else ZERO
    if warm and size == 0:
        size = _insert_weights(corral, p, q, alpha, beta, vertex)
    if size == 0:
        size = insert(corral, size, vertex, _vertex(p, q, i, j, vertex), 1.0)
    size = settle(corral, size)

    residual, first = corral.normal, ZERO
    added, converged, moving = 0, False, True
    while moving and added < MAX_ITERATIONS:
        for k in range(d):
            opposite[k] = -residual[k]
        score(p, first, origin, residual, scores_p)
        score(q, first, origin, opposite, scores_q)
        i, j = argmin(scores_p), argmin(scores_q)
        converged = dot(residual, residual, d) - scores_p[i] - scores_q[j] < tol
        if converged:
            break
        size, moving = advance(corral, size, vertex, _vertex(p, q, i, j, vertex))
        added += moving

    if kept.size > 0:
        _keep(corral, size, p, q, kept)
    alpha[:] = 0.0
    beta[:] = 0.0
    for k in range(size):
        alpha[corral.members[k] // len(q)] += corral.weights[k]
        beta[corral.members[k] % len(q)] += corral.weights[k]
    return added, converged
