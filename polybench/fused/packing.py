"""The layout in which kernels return answers: a row of reals and a row of integers for each.

Two arrays cost less to allocate and to pass than seven, which shows in a small solve. Only this
file knows where the fields lie in the two arrays.
"""

from typing import Any, NamedTuple

import numpy as np

from polybench.compiler.jit import shared_steps
from polybench.geometry.problem import Floats, Indices

# The outcomes of a solve. UNDECIDED is within `tol`, but neither separated nor in contact. DOUBTFUL
# and SLOW ask for a fallback. FINISHED says that the rounds ran their course and await a verdict.
APART, TOUCHING, UNDECIDED, DOUBTFUL, SLOW, OUT_OF_SCANS, OUT_OF_RANGE, FINISHED = range(8)
# The places in `figures` and in `counts`, and how many each has.
DISTANCE, LOWER_BOUND, GAP, OFFSET, FIGURES = range(5)
OUTCOME, SCANS, ENTERED, MULTIPLIED, SIZE, COUNTS = range(6)

Numbers = tuple[int, int, int, int, int, float, float, float, float]


class Packed(NamedTuple):
    """Views of the fields of one answer, or of many answers with a row for each.

    The support is the first `counts[SIZE]` entries of `rows` and `shares`.
    """

    figures: Floats
    point_p: Floats
    point_q: Floats
    normal: Floats
    shares: Floats
    counts: Indices
    rows: Indices


def new_row(d: int, largest_support: int) -> tuple[Floats, Indices]:
    """Allocate the arrays for one answer."""
    return np.empty(FIGURES + 3 * d + largest_support), np.empty(COUNTS + largest_support, np.int64)


def new_rows(queries: int, d: int, largest_support: int) -> tuple[Floats, Indices]:
    """Allocate the arrays for the answers to so many queries."""
    reals = np.empty((queries, FIGURES + 3 * d + largest_support))
    return reals, np.zeros((queries, COUNTS + largest_support), np.int64)


@shared_steps
def numbers_of(reals: Floats, integers: Indices) -> Numbers:
    """Return one answer's counts and figures. A kernel returns them faster than Python indexes."""
    return (
        integers[OUTCOME],
        integers[SCANS],
        integers[ENTERED],
        integers[MULTIPLIED],
        integers[SIZE],
        reals[DISTANCE],
        reals[LOWER_BOUND],
        reals[GAP],
        reals[OFFSET],
    )


@shared_steps
def unpacked(reals: Floats, integers: Indices, d: int) -> Packed:
    """Return views of the fields in one answer's two rows."""
    return Packed(
        reals[:FIGURES],
        reals[FIGURES : FIGURES + d],
        reals[FIGURES + d : FIGURES + 2 * d],
        reals[FIGURES + 2 * d : FIGURES + 3 * d],
        reals[FIGURES + 3 * d :],
        integers[:COUNTS],
        integers[COUNTS:],
    )


def one_answer(reals: Floats, integers: Indices, d: int, size: int) -> tuple[Any, ...]:
    """Return one answer's rows, shares, two points and normal, for a support of this size.

    It builds no `Packed`, which would slow a small solve.
    """
    point_q_at = FIGURES + d
    normal_at = point_q_at + d
    shares_at = normal_at + d
    return (
        integers[COUNTS : COUNTS + size],
        reals[shares_at : shares_at + size],
        reals[FIGURES:point_q_at],
        reals[point_q_at:normal_at],
        reals[normal_at:shares_at],
    )


def all_unpacked(reals: Floats, integers: Indices, d: int) -> Packed:
    """Return views of the fields of many answers, with a row for each answer."""
    return Packed._make(field.T for field in unpacked(reals.T, integers.T, d))
