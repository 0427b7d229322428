"""The input of the usual path: the problem, and the options for solving it."""

from typing import NamedTuple

import numpy as np

from polybench.compiler.jit import ZERO, inlined_kernel, span
from polybench.geometry.problem import Floats, Points

NO_LIMIT = 2**62
# No known problem needs nearly so many scans. The limit only keeps a bug from running for ever.
MAX_SCANS = 10_000


class HullProblem(NamedTuple):
    """The problem of finding the point of P nearest to `centre`, or the nearest pair of P and Q.

    With one side, `q` is not read. With two sides, `centre` is any point of Q. The two hulls may be
    arrays of different types, so a kernel cannot choose between them by an index.
    """

    p: Points
    q: Points
    sides: int
    boxes: Floats
    centre: Floats


class SolveOptions(NamedTuple):
    """What the rounds may assume, and when they may stop."""

    tol: float = 0.0  # The largest gap that is accepted. A gap of zero is the exact answer.
    within: float = 0.0  # Any weights that come this near are accepted, even if not the nearest.
    finite: bool = False  # The points are known to be finite.
    separation: bool = False  # Any plane between the hulls is accepted.
    small_support: bool = False  # The pools are sized by the current support instead of by d.
    start_size: int = 0  # The answer's first so many rows and shares hold a support to start from.
    most_scans: int = MAX_SCANS
    # Past either of these limits the rounds end as SLOW, so that the driver can change its path.
    most_removed: int = NO_LIMIT  # Members that leave the corral while one pool is solved.
    most_members: int = NO_LIMIT


@inlined_kernel
def rows_of(problem: HullProblem, side: int) -> tuple[int, int]:
    """Return the number of a side's first row, and how many rows the side has."""
    if side == 0:
        return ZERO, len(problem.p)
    return len(problem.p), len(problem.q) * (problem.sides - 1)


@inlined_kernel
def copy_row(problem: HullProblem, row: int, out: Floats) -> None:
    """Copy a point minus the centre to the start of `out`. A point of Q is negated."""
    centre = problem.centre
    if row < len(problem.p):
        for j in span(ZERO, len(centre)):
            out[j] = problem.p[np.uint64(row), j] - centre[j]
    else:
        for j in span(ZERO, len(centre)):
            out[j] = centre[j] - problem.q[np.uint64(row - len(problem.p)), j]
