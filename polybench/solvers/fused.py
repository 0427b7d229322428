"""The default solver, with the same interface as the other solvers.

Its implementation is in `polybench/fused`.
"""

import numpy as np

from polybench.fused.driver import Clouds, prove, prove_rescaled
from polybench.fused.problem import MAX_SCANS
from polybench.fused.proof import Support
from polybench.fused.scan import OutOfRangeError
from polybench.geometry.problem import Hulls, Solution, Weights, read_only


def solve(
    hulls: Hulls, tol: float, start: Weights | None = None, most_scans: int = MAX_SCANS
) -> Solution:
    ell, d = hulls[0].shape
    if len(hulls) == 1:
        clouds: Clouds = (read_only(hulls[0]),)
        centre = np.zeros(d)
    else:
        clouds = read_only(hulls[0]), read_only(hulls[1])
        centre = hulls[1][0].copy()
    warm = None if start is None else as_support(start)
    try:
        proof = prove(clouds, centre, tol, 1, warm, most_scans)
    except OutOfRangeError:
        proof = prove_rescaled(clouds, centre, tol, 1)
    stacked = np.zeros(sum(map(len, hulls)))
    stacked[proof.rows] = proof.shares
    weights = (stacked,) if len(hulls) == 1 else (stacked[:ell], stacked[ell:])
    return Solution(
        weights,
        proof.status,
        outer_loops=proof.outer_loops,
        inner_iterations=proof.entered,
        passes=proof.passes,
    )


def as_support(weights: Weights) -> Support:
    """Return the rows that have weight, and their weights, with both hulls in one list."""
    stacked = np.concatenate(weights)
    rows = np.flatnonzero(stacked)
    return rows, stacked[rows]
