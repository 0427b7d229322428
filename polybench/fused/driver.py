"""Choose a path by the problem's shape and by the progress of the rounds, and return its proof."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from polybench.fused.entry import answer, answer_in_turn
from polybench.fused.fallbacks.gram_start import is_wide, prove_wide
from polybench.fused.fallbacks.interior_point import guess_saves_time, guess_support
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
from polybench.fused.proof import Measured, Proof, Support, times_two_to
from polybench.fused.scan import NO_BOXES, THREAD_SHARE, OutOfRangeError
from polybench.fused.tolerances import CONSTANT_BITS, MOST_REACH, SUM_BITS
from polybench.fused.workspace import new_workspace
from polybench.geometry.bounds import corners
from polybench.geometry.problem import Floats, Points, Status, read_only

# From this dimension and so many rows on, the first attempt expects a support far smaller than d.
LEAST_ADAPTIVE_DIMENSION = 96
ADAPTIVE_ROWS = 512
SMALL_SUPPORT = 128
# After so many guesses of the support, the corral finishes alone, however slowly.
MAX_GUESSES = 4
# A corral counts as far from the support once it has dropped this fraction of d members. The first
# value holds before any guess, and the second after a guess.
REMOVED_AT_FIRST = 1 / 16
REMOVED_AFTER_GUESS = 1 / 2
_TOUCHING = {APART: False, TOUCHING: True}

Clouds = tuple[Points, ...]


def prove(
    hulls: Clouds,
    centre: Floats,
    tol: float | None = None,
    threads: int = 1,
    start: Support | None = None,
    most_scans: int = MAX_SCANS,
    within: float = 0.0,
) -> Proof:
    """Find the point of one hull nearest to `centre`, or the nearest pair of two hulls.

    The hulls must be read-only and contiguous. For two hulls, `centre` is any point of the second
    hull. Without `tol` the answer is exact up to rounding. With `within`, any weights whose
    distance is at most `within` are accepted, and `touching` may then be None.

    Raises `OutOfRangeError` if a value is not finite or cannot be squared. For finite points,
    `prove_rescaled` avoids that error.
    """
    options = _options(tol, within, most_scans)
    take_rounds = _rounds if len(centre) < LEAST_ADAPTIVE_DIMENSION else _in_high_dimensions
    outcome, proof = take_rounds(hulls, centre, options, threads, start)
    if outcome != DOUBTFUL or (within > 0 and proof.distance <= within):
        return proof
    from polybench.fused.fallbacks.near_contact import prove_near_contact

    return _after(proof, prove_near_contact(hulls, centre, proof, tol))


@lru_cache
def _options(tol: float | None, within: float, most_scans: int) -> SolveOptions:
    """Return the options for a solve. Making them anew would show in the time of a small one."""
    return SolveOptions(tol=float(tol or 0), within=float(within), most_scans=most_scans)


def may_have_small_support(count: int, d: int) -> bool:
    """Return whether it is worth trying pools that are sized by the support, and not by d."""
    return d >= LEAST_ADAPTIVE_DIMENSION and count >= ADAPTIVE_ROWS


def most_members_for(d: int) -> int:
    """Return the size from which a support does not count as small."""
    return max(d // 4, min(2 * d // 3, SMALL_SUPPORT))


def _in_high_dimensions(
    hulls: Clouds, centre: Floats, options: SolveOptions, threads: int, start: Support | None
) -> tuple[int, Proof]:
    """Take the rounds with the shortcuts for high dimensions, and return the outcome and proof.

    The first attempt expects a small support. If the support grows large, the rounds start again
    from a solve on the Gram matrix, or from the guesses of an interior-point method.
    """
    d = len(centre)
    attempt = None
    if start is None and may_have_small_support(max(map(len, hulls)), d):
        small = options._replace(small_support=True, most_members=most_members_for(d))
        outcome, attempt = _rounds(hulls, centre, small, threads, None)
        if outcome != SLOW:
            return outcome, attempt
        if len(attempt.rows) >= small.most_members:  # The attempt got past its probe.
            start = attempt.rows, attempt.shares
    if is_wide(sum(map(len, hulls)), d) and (start is None or attempt is not None):
        found = prove_wide(hulls, centre, options.tol, _solve_reduced)
        if isinstance(found, Proof):
            return APART, found
        start = found
    most_removed = int(REMOVED_AT_FIRST * d) if guess_saves_time(hulls) else NO_LIMIT
    outcome, proof = _rounds(
        hulls, centre, options._replace(most_removed=most_removed), threads, start
    )
    if attempt is not None:
        proof.passes = (proof.passes or 0) + (attempt.passes or 0)
    guesses = 0
    while outcome == SLOW:
        guess = guess_support(hulls, centre, proof.normal, proof.rows)
        guesses += 1
        may_guess_again = guess is not None and guesses < MAX_GUESSES
        most_removed = int(REMOVED_AFTER_GUESS * d) if may_guess_again else NO_LIMIT
        start = guess or (proof.rows, proof.shares)
        outcome, better = _rounds(
            hulls, centre, options._replace(most_removed=most_removed), threads, start
        )
        proof = _after(proof, better)
    return outcome, proof


def prove_rescaled(
    hulls: Clouds, centre: Floats, tol: float | None, threads: int, start: Support | None = None
) -> Proof:
    """Run `prove` for finite points of any magnitude, on a copy that is scaled into range."""
    moved, middle, exponent, shift = into_range(hulls, centre)
    if moved is hulls:  # Only the sample was out of range, or all the points are one.
        from polybench.fused.fallbacks.near_contact import prove_near_contact

        first_row = Measured.of(hulls[:1], centre, (np.zeros(1, np.int64), np.ones(1)))
        return prove_near_contact(hulls, centre, first_row.in_contact(None), tol)
    try:
        # At such magnitudes a tolerance is huge or unattainable, so ask for the exact answer.
        proof = prove(moved, middle, None, threads, start).enlarged(exponent, shift)
    except OutOfRangeError:
        proof = prove_rescaled(moved, middle, None, threads).enlarged(exponent, shift)
    if tol and not proof.gap <= tol:
        proof.status = "stalled"
    return proof


def into_range(hulls: Clouds, centre: Floats) -> tuple[Clouds, Floats, int, Floats]:
    """Shift and scale a problem whose squares would overflow or underflow.

    Returns the new hulls, the new centre, an exponent and the shift. Each new point is the old one
    minus the shift, divided by two to that exponent. A problem in range is returned as it is.
    """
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
    """Return the largest coordinate measured from the centre, capped to avoid an overflow."""
    ends = np.vstack([corners(hull) for hull in hulls])
    with np.errstate(over="ignore"):
        return min(float(np.abs(ends - centre).max()), 2.0**1023)


def _rounds(
    hulls: Clouds, centre: Floats, options: SolveOptions, threads: int, start: Support | None
) -> tuple[int, Proof]:
    """Run the usual path once, and return its outcome and its proof so far."""
    p = hulls[0]
    q = hulls[-1]
    sides = len(hulls)
    ell, d = p.shape
    count = ell + len(q) * (sides - 1)
    reals, integers = new_row(d, count if count <= d else d + sides)
    if start is not None:
        out = unpacked(reals, integers, d)
        rows, shares = _heaviest(start, len(out.rows), ell)
        out.rows[: len(rows)] = rows
        out.shares[: len(rows)] = shares
        options = options._replace(start_size=len(rows))
    if threads > 1 and max(p.size, q.size) >= 2 * THREAD_SHARE:
        work = new_workspace(ell, count - ell, d, sides, options)
        answer(work, HullProblem(p, q, sides, NO_BOXES, centre), options, threads, reals, integers)
        numbers: Any = [np.asarray(number).item() for number in numbers_of(reals, integers)]
    else:
        # Numba reads a plain tuple, which slicing gives, faster than a named one.
        numbers = answer_in_turn(p, q, sides, NO_BOXES, options[:], centre, reals, integers)
    outcome, scans, entered, products, size, distance, lower_bound, gap, offset = numbers
    if outcome == OUT_OF_RANGE:
        raise OutOfRangeError
    rows, shares, point_p, point_q, normal = one_answer(reals, integers, d, size)
    status: Status = "max_iter" if outcome == OUT_OF_SCANS else "ok"
    touching = False if lower_bound > 0 else _TOUCHING.get(outcome)
    # The fields go by position, since keywords would show in the time of a small solve.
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
    """Cut a start down to `most` rows. Each side's heaviest row comes first."""
    order = np.argsort(-start[1], kind="stable")
    rows = start[0][order]
    shares = start[1][order]
    leads = np.zeros(len(rows), bool)
    leads[np.unique(rows >= ell, return_index=True)[1]] = True
    order = np.argsort(~leads, kind="stable")[:most]
    return rows[order], shares[order]


def _solve_reduced(hulls: Clouds) -> Support:
    """Return the support of the nearest point to the origin, or of the nearest pair."""
    proof = _rounds(hulls, np.zeros(hulls[0].shape[1]), SolveOptions(), 1, None)[1]
    return proof.rows, proof.shares


def _after(earlier: Proof, proof: Proof) -> Proof:
    """Add the work of an earlier proof to the counts of `proof`, and return `proof`."""
    proof.outer_loops = (proof.outer_loops or 0) + (earlier.outer_loops or 0)
    proof.passes = (proof.passes or 0) + (earlier.passes or 0)
    proof.entered += earlier.entered
    return proof
