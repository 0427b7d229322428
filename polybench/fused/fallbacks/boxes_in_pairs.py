"""Whether points in few dimensions hold a query that doubles leave in doubt, in one compiled call.

The rule for inside puts a small box around each point. Most doubtful queries lie clearly in the
hull of smaller boxes, or clearly outside that of the full ones. The rest is left to `near_contact`,
which agrees with this wherever both decide, but takes ten times as long.
"""

import math

import numpy as np

from polybench.compiler.host import new_tally
from polybench.compiler.jit import ZERO, kernel, span
from polybench.fused.fallbacks.double_double import (
    PairedCorral,
    Pairs,
    exact_sum,
    new_paired_corral,
    solve_in_pairs,
)
from polybench.fused.proof import Measured
from polybench.fused.tolerances import (
    ABOVE_THE_LIMIT,
    ALLOWED_MISS,
    FORGIVEN,
    LEAST_REACH,
    PAIR_NOISE,
)
from polybench.geometry.problem import Floats, Indices, Points, read_only

MOST_ROWS = 48
# What `_search` returns, if not the size of a support.
APART, UNKNOWN = 0, -1


def holds(points: Points, query: Floats, start: Indices) -> bool | None:
    """Return None if the query is near the rule's limit. `start` are the rows of an attempt."""
    d = len(query)
    if not query.all():  # The rule forgives a zero nothing, so try the points that share them.
        alike = read_only(points[~points[:, query == 0].any(axis=1)][:, query != 0].copy("C"))
        return (alike.size > 0 and holds(alike, query[query != 0], np.zeros(1, np.int64))) or None
    units = np.ldexp(1.0, np.frexp(np.maximum(np.abs(query), LEAST_REACH))[1])
    corral = new_paired_corral(d, 1, d + 1)
    pool = np.empty((MOST_ROWS + d, d + 1), complex)
    rows = np.full(len(pool), -1)
    rows[: len(start)] = start
    memory = corral, pool, np.empty((len(pool), d)), rows, np.empty(d), new_tally(0)
    size = _search(points, query, units, ABOVE_THE_LIMIT, *memory)
    if size == APART:
        return False
    if size == UNKNOWN or (size := _search(points, query, units, FORGIVEN, *memory)) <= 0:
        return None
    members = corral.members[:size]
    shares = corral.weights[:size].real * pool[members, d].real
    return Measured.of((points,), query, (rows[members], shares)).miss <= ALLOWED_MISS or None


@kernel
def _search(
    points: Points,
    query: Floats,
    units: Floats,
    slack: float,
    corral: PairedCorral,
    pool: Pairs,
    radii: Floats,
    rows: Indices,
    normal: Floats,
    tally: Indices,
) -> int:
    """Solve on the boxes of the listed rows, and list the worst other, until it is decided."""
    d = len(query)
    count = ZERO
    while count < len(rows) and rows[count] >= 0:
        _enlist(points[rows[count]], query, units, slack, pool[count], radii[count])
        count += 1
    while count < len(rows):
        size = solve_in_pairs(corral, pool[:count], radii[:count], ZERO + 1, tally)
        longest = 0.0
        for j in range(d):
            longest = max(longest, abs(corral.normal[j].real))
        if not longest > PAIR_NOISE:
            return size
        for j in range(d):
            normal[j] = corral.normal[j].real / longest / units[j]
        worst = _lowest_box(points, query, normal, slack)
        if worst < 0:
            return APART
        for place in range(count):
            if rows[place] == worst:
                return UNKNOWN
        rows[count] = worst
        _enlist(points[worst], query, units, slack, pool[count], radii[count])
        count += 1
    return UNKNOWN


@kernel
def _enlist(
    point: Points, query: Floats, units: Floats, slack: float, row: Pairs, radii: Floats
) -> None:
    """Write a point less the query, lifted and scaled to a length of about one, with its box."""
    length = 1.0
    for j in range(len(query)):
        length = max(length, abs(point[j] - query[j]) / units[j])
    scale = math.ldexp(1.0, -math.frexp(length)[1])
    for j in range(len(query)):
        row[j] = exact_sum(float(point[j]), -query[j]) * (scale / units[j])
        radii[j] = slack * abs(point[j]) * (scale / units[j])
    row[len(query)] = scale


@kernel
def _lowest_box(points: Points, query: Floats, normal: Floats, slack: float) -> int:
    """Return the row whose box reaches lowest along `normal`, or -1 if all are above the query."""
    worst = ZERO - 1
    lowest = np.inf
    # The rule's slack is taken at the query, and what that leaves out joins the sum's rounding.
    forgiven = 0.0
    for j in range(len(query)):
        forgiven += slack * abs(query[j] * normal[j])
    for row in range(len(points)):
        score = -forgiven
        for j in span(ZERO, len(query)):
            term = (points[np.uint64(row), j] - query[j]) * normal[j]
            score += term - 2 * ALLOWED_MISS * abs(term)
        if not score >= lowest:
            worst = row
            lowest = score
    return -1 if lowest > 0 else worst
