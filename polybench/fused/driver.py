"""Choose a path by the problem's shape or by the progress that is seen, and give its proof."""

import math
from functools import partial
from typing import Any

import numpy as np

from polybench.fused.entry import answer, answer_in_turn
from polybench.fused.fallbacks.gram_start import is_wide, prove_wide
from polybench.fused.fallbacks.interior_point import guess_saves_time, guess_support
from polybench.fused.fallbacks.rule_limit import (
    NEAR_THE_LIMIT,
    is_large,
    least_miss,
    spans_the_hull,
)
from polybench.fused.packing import (
    APART,
    DOUBTFUL,
    OUT_OF_RANGE,
    OUT_OF_SCANS,
    SLOW,
    TOUCHING,
    new_row,
    numbers_of,
    one_answer,
    unpacked,
)
from polybench.fused.problem import MAX_SCANS, NO_LIMIT, HullProblem, SolveOptions
from polybench.fused.proof import (
    MOST_REACH,
    ROUNDING,
    Measured,
    Proof,
    Support,
    contact_distance,
    times_two_to,
)
from polybench.fused.scan import NO_BOXES, THREAD_SHARE, OutOfRangeError
from polybench.fused.units import balanced, times
from polybench.fused.workspace import new_workspace
from polybench.geometry.bounds import corners
from polybench.geometry.problem import Floats, Points, Status, read_only

# From this dimension and so many rows on, the first attempt expects a support far smaller than d.
LEAST_ADAPTIVE_DIMENSION = 96
ADAPTIVE_ROWS = 512
SMALL_SUPPORT = 128
# After so many guesses of the support, the corral finishes alone, however slowly.
MAX_GUESSES = 4
# A corral that has dropped these parts of d is far from the support: before a guess, and after one.
REMOVED_AT_FIRST = 1 / 16
REMOVED_AFTER_GUESS = 1 / 2
# The sums of many squares need this many bits above a coordinate's own square.
SUM_BITS = 20
# A coordinate that is two to this power times the reach has the same value in all points.
CONSTANT_BITS = 60
_TOUCHING = {APART: False, TOUCHING: True}

Clouds = tuple[Points, ...]


def prove(
    hulls: Clouds,
    centre: Floats,
    tol: float | None = None,
    threads: int = 1,
    start: Support | None = None,
    most_scans: int = MAX_SCANS,
    rebalances: bool = True,
) -> Proof:
    """The point of one hull nearest to `centre`, or the nearest pair of two hulls.

    The hulls are read-only and contiguous. For two, `centre` is any point of the second. Without
    `tol` the answer is exact up to rounding. Raises `OutOfRangeError`, which `prove_rescaled`
    avoids if the points are finite.
    """
    take_rounds = _rounds if len(centre) < LEAST_ADAPTIVE_DIMENSION else _in_high_dimensions
    outcome, proof = take_rounds(hulls, centre, tol, threads, start, most_scans)
    if outcome == DOUBTFUL:
        from polybench.fused.fallbacks.near_contact import prove_near_contact

        contact = _at_the_rules_limit(hulls, centre, proof)
        if contact is None and rebalances:
            contact = _contact_in_like_units(hulls, centre, proof)
        return _after(proof, contact or prove_near_contact(hulls, centre, proof.rows, tol))
    return proof


def may_have_small_support(count: int, d: int) -> bool:
    """Return whether it is worth trying pools that are sized by the support, and not by d."""
    return d >= LEAST_ADAPTIVE_DIMENSION and count >= ADAPTIVE_ROWS


def most_members_for(d: int) -> int:
    """Return the size from which a support does not count as small."""
    return max(d // 4, min(2 * d // 3, SMALL_SUPPORT))


def _in_high_dimensions(
    hulls: Clouds,
    centre: Floats,
    tol: float | None,
    threads: int,
    start: Support | None,
    most_scans: int,
) -> tuple[int, Proof]:
    """Take the rounds for a small support first, and then for any, with the shortcuts that suit."""
    d = len(centre)
    rounds = partial(_rounds, hulls, centre, tol, threads, most_scans=most_scans)
    attempt = None
    if start is None and may_have_small_support(max(map(len, hulls)), d):
        outcome, attempt = rounds(None, most_members=most_members_for(d))
        if outcome != SLOW:
            return outcome, attempt
        if len(attempt.rows) >= most_members_for(d):  # It got past the first pool.
            start = attempt.rows, attempt.shares
    if is_wide(sum(map(len, hulls)), d) and (start is None or attempt is not None):
        found = prove_wide(hulls, centre, tol, _solve_reduced)
        if isinstance(found, Proof):
            return APART, found
        start = found
    most_removed = int(REMOVED_AT_FIRST * d) if guess_saves_time(hulls) else NO_LIMIT
    outcome, proof = rounds(start, most_removed=most_removed)
    if attempt is not None:
        proof.passes = (proof.passes or 0) + (attempt.passes or 0)
    guesses = 0
    while outcome == SLOW:
        guess = guess_support(hulls, centre, proof.normal, proof.rows)
        guesses += 1
        may_guess_again = guess is not None and guesses < MAX_GUESSES
        most_removed = int(REMOVED_AFTER_GUESS * d) if may_guess_again else NO_LIMIT
        start = guess or (proof.rows, proof.shares)
        outcome, better = rounds(start, most_removed=most_removed)
        proof = _after(proof, better)
    return outcome, proof


def _at_the_rules_limit(hulls: Clouds, centre: Floats, doubtful: Proof) -> Proof | None:
    """Settle in doubles a query that the weights of a large support miss only by rounding."""
    support = doubtful.rows, doubtful.shares
    if doubtful.lower_bound > 0 or len(hulls) > 1 or not is_large(support, len(centre)):
        return None
    best = least_miss(hulls[0], centre, support)
    if best.miss > NEAR_THE_LIMIT or contact_distance(best.distance, best.extent):
        return None
    if best.miss <= ROUNDING:
        return best.in_contact(0)
    if not spans_the_hull(hulls[0], centre, best):
        return None  # In a thin hull, rows that doubles cannot tell apart may close the gap.
    return best.apart(best.residual / best.distance, [0.0], 0)


def _contact_in_like_units(hulls: Clouds, centre: Floats, doubtful: Proof) -> Proof | None:
    """Look for a contact that unlike units hide from doubles. It costs less than double-double."""
    if doubtful.lower_bound > 0 or len(hulls) > 1:
        return None
    in_like_units = balanced(hulls[0])
    if in_like_units is None:
        return None
    points, factors = in_like_units
    try:
        proof = prove((points,), times(centre, factors), rebalances=False)
    except OutOfRangeError:
        return None
    measured = Measured.of(hulls, centre, (proof.rows, proof.shares))
    if not proof.touching or contact_distance(measured.distance, measured.extent):
        return None
    return _after(proof, measured.in_contact(0))


def prove_rescaled(
    hulls: Clouds, centre: Floats, tol: float | None, threads: int, start: Support | None = None
) -> Proof:
    """`prove` for finite points of any size, on a copy that is brought into range."""
    moved, middle, exponent, shift = into_range(hulls, centre)
    if moved is hulls:  # Only the sample was out of range, or all the points are one.
        from polybench.fused.fallbacks.near_contact import prove_near_contact

        return prove_near_contact(hulls, centre, np.zeros(1, np.int64), tol)
    try:
        # At such sizes any tolerance is vast or out of reach, so the exact answer is sought.
        proof = prove(moved, middle, None, threads, start).enlarged(exponent, shift)
    except OutOfRangeError:
        proof = prove_rescaled(moved, middle, None, threads).enlarged(exponent, shift)
    if tol and not proof.gap <= tol:
        proof.status = "stalled"
    return proof


def into_range(hulls: Clouds, centre: Floats) -> tuple[Clouds, Floats, int, Floats]:
    """The problem less a shift and over a power of two, if its squares would overflow or vanish."""
    power = math.frexp(_reach(hulls, centre))[1]
    most = math.frexp(MOST_REACH)[1] - SUM_BITS
    if abs(power) <= most:
        return hulls, centre, 0, np.zeros(len(centre))
    # A large problem shrinks no more than it must, so that its small coordinates do not vanish.
    exponent = power - most if power > 0 else power
    is_constant = np.abs(centre) > times_two_to(1.0, power + CONSTANT_BITS)
    shift = np.where(is_constant, centre, 0.0)
    moved = (np.ldexp(np.subtract(hull, shift, order="C"), -exponent) for hull in hulls)
    return tuple(map(read_only, moved)), np.ldexp(centre - shift, -exponent), exponent, shift


def _reach(hulls: Clouds, centre: Floats) -> float:
    """The largest coordinate from the centre, or about the largest float if that overflows."""
    ends = np.vstack([corners(hull) for hull in hulls])
    with np.errstate(over="ignore"):
        return min(float(np.abs(ends - centre).max()), 2.0**1023)


def _rounds(
    hulls: Clouds,
    centre: Floats,
    tol: float | None,
    threads: int,
    start: Support | None,
    most_scans: int,
    most_removed: int = NO_LIMIT,
    most_members: int = NO_LIMIT,
) -> tuple[int, Proof]:
    p = hulls[0]
    q = hulls[-1]
    sides = len(hulls)
    ell, d = p.shape
    count = ell + len(q) * (sides - 1)
    reals, integers = new_row(d, min(d + sides, count))
    warm = 0
    if start is not None:
        out = unpacked(reals, integers, d)
        rows, shares = _heaviest(start, len(out.rows), ell)
        warm = len(rows)
        out.rows[:warm] = rows
        out.shares[:warm] = shares
    # The fields of an `SolveOptions`. Numba reads a plain tuple faster than a named one.
    options: Any = tol or 0.0, False, False, warm, most_scans, most_removed, most_members
    if threads > 1 and max(p.size, q.size) >= 2 * THREAD_SHARE:
        work = new_workspace(ell, count - ell, d, sides, most_members)
        answer(
            work,
            HullProblem(p, q, sides, NO_BOXES, centre),
            SolveOptions(*options),
            threads,
            reals,
            integers,
        )
        numbers: Any = [np.asarray(number).item() for number in numbers_of(reals, integers)]
    else:
        numbers = answer_in_turn(p, q, sides, NO_BOXES, options, centre, reals, integers)
    outcome, scans, entered, products, size, distance, lower_bound, gap, offset = numbers
    if outcome == OUT_OF_RANGE:
        raise OutOfRangeError
    rows, shares, point_p, point_q, normal = one_answer(reals, integers, d, size)
    status: Status = "max_iter" if outcome == OUT_OF_SCANS else "ok"
    touching = False if lower_bound > 0 else _TOUCHING.get(outcome)
    # By position, since keywords would show in the time of a small solve.
    return outcome, Proof(
        rows,
        shares,
        point_p,
        point_q,
        normal,
        distance,
        lower_bound,
        gap,
        offset,
        status,
        touching,
        scans,
        entered,
        products / count,
    )


def _heaviest(start: Support, most: int, ell: int) -> Support:
    """Cut a start down to what the corral holds, with each side's heaviest row first."""
    order = np.argsort(-start[1], kind="stable")
    rows = start[0][order]
    shares = start[1][order]
    leads = np.zeros(len(rows), bool)
    leads[np.unique(rows >= ell, return_index=True)[1]] = True
    order = np.argsort(~leads, kind="stable")[:most]
    return rows[order], shares[order]


def _solve_reduced(hulls: Clouds) -> Support:
    proof = _rounds(hulls, np.zeros(hulls[0].shape[1]), None, 1, None, MAX_SCANS)[1]
    return proof.rows, proof.shares


def _after(earlier: Proof, proof: Proof) -> Proof:
    """The later proof, charged with the work of both."""
    proof.outer_loops = (proof.outer_loops or 0) + (earlier.outer_loops or 0)
    proof.passes = (proof.passes or 0) + (earlier.passes or 0)
    proof.entered += earlier.entered
    return proof
