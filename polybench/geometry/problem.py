"""The arguments and the result of every solver.

A problem is a tuple of hulls, each an (n, d) array. One hull asks for its point nearest the origin,
and two hulls ask for their nearest pair.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Points = NDArray[np.floating[Any]]
Hulls = tuple[Floats, ...]
Weights = tuple[Floats, ...]
Status = Literal["ok", "inaccurate", "stalled", "max_iter"]

# The residual v - w takes the first hull's point with a plus and the second's with a minus.
SIGNS = (1.0, -1.0)
MAX_ITERATIONS = 10**6
# Kernels give a status by its place here.
STATUSES: tuple[Status, ...] = ("ok", "inaccurate", "stalled", "max_iter")
OK, STALLED, MAX_ITER = map(STATUSES.index, ("ok", "stalled", "max_iter"))


@dataclass(slots=True)
class Solution:
    """A solver's own account of its work. Only the certificate says whether it is right."""

    weights: Weights
    status: Status = "ok"
    message: str | None = None
    outer_loops: int | None = None
    inner_iterations: int | None = None
    corrections: int | None = None
    tightenings: int | None = None
    final_eps: float | None = None
    passes: float | None = None
    solver_seconds: float | None = None
    scan_seconds: float | None = None


class Solver(Protocol):
    """Find weights whose gap is at most `tol`. Solvers that cannot start warm ignore `start`."""

    def __call__(self, hulls: Hulls, tol: float, start: Weights | None = None) -> Solution: ...


@lru_cache(maxsize=4)
def origin_hull(d: int) -> Floats:
    """Return the origin as the second hull of a nearest-point problem. Never write to it."""
    return np.zeros((1, d))


def read_only(points: Points) -> Points:
    """Return a read-only view, so that each kernel is compiled for only one type of array."""
    view: Any = points.view()
    view.setflags(False)  # As a keyword, this takes three times as long.
    return view


def onto_simplex(weights: Floats) -> Floats:
    """Undo a solver's rounding: clip the weights at zero and make them sum to one."""
    clipped = np.fmax(weights, 0.0)
    total = clipped.sum()
    if 0 < total < np.inf:
        return clipped / total
    return np.full(len(weights), 1 / len(weights))


def stack_signed(hulls: Hulls) -> Floats:
    """Return the rows of P and then those of -Q, so that the residual is one weighted sum."""
    if len(hulls) == 1:
        return hulls[0]
    return np.concatenate((hulls[0], -hulls[1]))


def split_by_hull(stacked: Floats, hulls: Hulls) -> Weights:
    """Split weights on the rows of `stack_signed` into one point of the simplex for each hull."""
    parts = (stacked[: len(hulls[0])], stacked[len(hulls[0]) :])
    return tuple(onto_simplex(part) for part in parts[: len(hulls)])


def side_indicators(hulls: Hulls) -> Floats:
    """Return the matrix whose product with stacked weights gives each hull's total weight."""
    return np.repeat(np.eye(len(hulls)), [len(hull) for hull in hulls], axis=1)
