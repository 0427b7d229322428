"""Wolfe's method. For two hulls it runs on P - Q without forming it; one hull is P - {0}."""

import numpy as np

from polybench.geometry.jit import ZERO, kernel
from polybench.geometry.problem import MAX_ITERATIONS, Floats, Hulls, Solution, Weights
from polybench.geometry.scan import argmin, nearest_row, score
from polybench.geometry.vectors import dot
from polybench.solvers.corral import Corral, advance, insert, new_corral, settle


def solve(hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
    """Add the vertex of least score to the corral until the gap is below `tol`."""
    p = hulls[0]
    q = hulls[1] if len(hulls) == 2 else np.zeros((1, p.shape[1]))
    alpha = np.zeros(len(p)) if start is None else start[0].copy()
    beta = np.ones(len(q)) if start is None or len(hulls) == 1 else start[1].copy()
    added, converged = _wolfe(p, q, alpha, beta, start is not None, tol)
    solution = Solution((alpha, beta)[: len(hulls)], outer_loops=added, inner_iterations=added)
    if added >= MAX_ITERATIONS:
        solution.status, solution.message = "max_iter", f"stopped after {added} major cycles"
    elif not converged:
        solution.status, solution.message = "stalled", "rounding stopped the progress"
    return solution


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
def _wolfe(
    p: Floats, q: Floats, alpha: Floats, beta: Floats, warm: bool, tol: float
) -> tuple[int, bool]:
    d = p.shape[1]
    i, reach_p = nearest_row(p, q[0])
    j, reach_q = nearest_row(q, p[i])
    lift = max(reach_p, reach_q, 1e-150)
    corral = new_corral(d, 1, len(p) * len(q), lift)
    vertex, origin, opposite = np.empty(d + 1), np.zeros(d), np.empty(d)
    scores_p, scores_q = np.empty(len(p)), np.empty(len(q))
    vertex[d] = lift
    size = _insert_weights(corral, p, q, alpha, beta, vertex) if warm else ZERO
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

    alpha[:] = 0.0
    beta[:] = 0.0
    for k in range(size):
        alpha[corral.members[k] // len(q)] += corral.weights[k]
        beta[corral.members[k] % len(q)] += corral.weights[k]
    return added, converged
