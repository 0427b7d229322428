"""Choose a path by the problem's shape or by the progress that is seen, and give its proof."""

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
from polybench.fused.proof import Proof, Support, times_two_to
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
# A corral that has dropped these parts of d is far from the support: before a guess, and after one.
REMOVED_AT_FIRST = 1 / 16
REMOVED_AFTER_GUESS = 1 / 2
_TOUCHING = {APART: False, TOUCHING: True}

Clouds = tuple[Points, ...]
# Making a named tuple would show in the time of a small solve.
_options = lru_cache(typed=True)(SolveOptions)


def prove(
    hulls: Clouds,
    centre: Floats,
    tol: float | None = None,
    threads: int = 1,
    start: Support | None = None,
    most_scans: int = MAX_SCANS,
    within: float = 0.0,
) -> Proof:
    """The point of one hull nearest to `centre`, or the nearest pair of two hulls.

    The hulls are read-only and contiguous. For two, `centre` is any point of the second. Without
    `tol` the answer is exact up to rounding. Raises `OutOfRangeError`, which `prove_rescaled`
    avoids if the points are finite.
    """
    options = _options(tol=tol or 0.0, within=within, most_scans=most_scans)
    take_rounds = _rounds if len(centre) < LEAST_ADAPTIVE_DIMENSION else _in_high_dimensions
    outcome, proof = take_rounds(hulls, centre, options, threads, start)
    if outcome != DOUBTFUL or (within > 0 and proof.distance <= within):
        return proof
    from polybench.fused.fallbacks.near_contact import prove_near_contact

    return _after(proof, prove_near_contact(hulls, centre, proof, tol))


def may_have_small_support(count: int, d: int) -> bool:
    """Return whether it is worth trying pools that are sized by the support, and not by d."""
    return d >= LEAST_ADAPTIVE_DIMENSION and count >= ADAPTIVE_ROWS


def most_members_for(d: int) -> int:
    """Return the size from which a support does not count as small."""
    return max(d // 4, min(2 * d // 3, SMALL_SUPPORT))


def _in_high_dimensions(
    hulls: Clouds, centre: Floats, options: SolveOptions, threads: int, start: Support | None
) -> tuple[int, Proof]:
    """Take the rounds for a small support first, and then for any, with the shortcuts that suit."""
    d = len(centre)
    attempt = None
    if start is None and may_have_small_support(max(map(len, hulls)), d):
        small = options._replace(small_support=True, most_members=most_members_for(d))
        outcome, attempt = _rounds(hulls, centre, small, threads, None)
        if outcome != SLOW:
            return outcome, attempt
        if len(attempt.rows) >= small.most_members:  # It got past the first pool.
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
    """`prove` for finite points of any size, on a copy that is brought into range."""
    moved, middle, exponent, shift = into_range(hulls, centre)
    if moved is hulls:  # Only the sample was out of range, or all the points are one.
        from polybench.fused.fallbacks.exact_pool import ExactPool
        from polybench.fused.fallbacks.near_contact import prove_in_pairs

        return prove_in_pairs(ExactPool(hulls, centre, np.zeros(1, np.int64)), tol)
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
    hulls: Clouds, centre: Floats, options: SolveOptions, threads: int, start: Support | None
) -> tuple[int, Proof]:
    p = hulls[0]
    q = hulls[-1]
    sides = len(hulls)
    ell, d = p.shape
    count = ell + len(q) * (sides - 1)
    reals, integers = new_row(d, min(d + sides, count))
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
        # Numba reads a plain tuple faster than a named one.
        numbers = answer_in_turn(p, q, sides, NO_BOXES, tuple(options), centre, reals, integers)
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
    proof = _rounds(hulls, np.zeros(hulls[0].shape[1]), SolveOptions(), 1, None)[1]
    return proof.rows, proof.shares


def _after(earlier: Proof, proof: Proof) -> Proof:
    """The later proof, charged with the work of both."""
    proof.outer_loops = (proof.outer_loops or 0) + (earlier.outer_loops or 0)
    proof.passes = (proof.passes or 0) + (earlier.passes or 0)
    proof.entered += earlier.entered
    return proof
