"""The end of the usual path: measure the corral's answer on the caller's points, and judge it."""

from typing import NamedTuple

import numpy as np

from polybench.compiler.jit import ZERO, inlined_kernel, kernel
from polybench.fused.packing import (
    APART,
    DISTANCE,
    DOUBTFUL,
    FINISHED,
    GAP,
    LOWER_BOUND,
    OFFSET,
    SIZE,
    TOUCHING,
    UNDECIDED,
    Packed,
)
from polybench.fused.problem import HullProblem, SolveOptions
from polybench.fused.proof import clearance, contact_distance, is_exact, measure
from polybench.fused.tolerances import OUTLYING, RESOLUTION, SAFE_MISS, SHARP
from polybench.fused.workspace import FusedWorkspace
from polybench.geometry.corral import Corral, back_substitute
from polybench.geometry.problem import Floats, Indices
from polybench.geometry.vectors import dot, dot_rows

# These versions of the weights are tried in turn, until one of them meets the rule for inside.
AS_THEY_ARE, REFINED, WITHOUT_NEGLIGIBLE = range(3)


class Progress(NamedTuple):
    """The state after the last round. Each side's scores are along its own direction."""

    size: int  # The number of members in the corral.
    distance: float
    levels: tuple[float, float]  # The score of each side's point.
    lowests: tuple[float, float]  # The least score on each side.
    reach: float  # The largest coordinate seen, from the centre.
    lift: float


@inlined_kernel
def is_near(options: SolveOptions, now: Progress) -> bool:
    """Return whether the distance is lost in rounding, or as small as the caller asks."""
    return not now.distance > max(RESOLUTION * now.lift, options.within)


@kernel
def conclude(
    work: FusedWorkspace,
    problem: HullProblem,
    options: SolveOptions,
    standing: Progress,
    ending: int,
    out: Packed,
) -> int:
    """Fill in the answer and return its outcome. `ending` says how the rounds ended."""
    touching = is_near(options, standing)
    last_attempt = WITHOUT_NEGLIGIBLE if touching else AS_THEY_ARE
    for attempt in range(AS_THEY_ARE, last_attempt + 1):
        kept = out.counts[SIZE] = _take_support(
            work.corral, work.residual, standing.size, attempt, out
        )
        measures = np.inf, 0.0, np.inf
        if not _has_both_sides(out.rows[:kept], len(problem.p), problem.sides):
            touching = True
            break
        support = out.rows[:kept], out.shares[:kept]
        vectors = out.point_p, out.point_q, work.residual[: len(problem.centre)]
        measures = measure(
            problem.p, problem.q, problem.sides, problem.centre, support, vectors, work.scratch
        )
        if measures[2] <= SAFE_MISS:
            break
    if touching:
        distance, _, miss = measures
        if miss <= SAFE_MISS and ending == FINISHED:
            _set_contact(out, contact_distance(distance, standing.reach))
            return TOUCHING
        _set_contact(out, distance)
        out.figures[GAP] = np.inf  # No plane was measured.
        return DOUBTFUL
    for j in range(len(out.normal)):
        out.normal[j] = work.directions[0, j]
    outcome = judge(problem.centre, options, standing, measures, out)
    return outcome if ending == FINISHED else ending


@kernel
def judge(
    centre: Floats,
    options: SolveOptions,
    standing: Progress,
    measures: tuple[float, float, float],
    out: Packed,
) -> int:
    """Fill in the figures that belong to the answer's normal, and return the outcome they prove.

    `measures` is the result of `measure`. The outcome is APART only if the lowest scores show that
    the plane has its clearance from every point.
    """
    level_p, level_q = standing.levels
    lowest_p, lowest_q = standing.lowests
    attained, extent, miss = measures
    reach = standing.reach
    bound = min(lowest_p + lowest_q, attained)
    gap = standing.distance * max(0.0, level_p - lowest_p, level_q - lowest_q)
    exact = is_exact(attained, max(bound, 0.0), min(reach, OUTLYING * extent))
    within_tol = options.tol > 0 and gap <= options.tol
    if miss <= SAFE_MISS and (exact or within_tol or options.separation):
        _set_contact(out, contact_distance(attained, reach))
        return TOUCHING
    separated = bound > clearance(out.normal, centre, reach)
    figures = out.figures
    figures[DISTANCE] = attained
    figures[LOWER_BOUND] = bound if separated else 0.0
    figures[GAP] = gap
    figures[OFFSET] = dot(out.normal, centre, len(centre)) + (lowest_p - lowest_q) / 2
    if within_tol:
        return APART if separated else UNDECIDED
    proved = options.separation or (exact and bound >= SHARP * attained)
    return APART if separated and proved else DOUBTFUL


@kernel
def _set_contact(out: Packed, distance: float) -> None:
    """Fill in the figures for an answer that has no separating plane."""
    out.normal.fill(0.0)
    out.figures[LOWER_BOUND] = out.figures[GAP] = out.figures[OFFSET] = 0.0
    out.figures[DISTANCE] = distance


@kernel
def _take_support(corral: Corral, residual: Floats, size: int, attempt: int, out: Packed) -> int:
    """Copy the corral's members that have weight to `out`, and return their number.

    The attempt REFINED first corrects the weights by the last measured residual, which makes the
    error small in each coordinate's own units.
    """
    if attempt == REFINED:
        residual[corral.d :] = 0.0
        dot_rows(corral.basis, size, residual, corral.trial)
        back_substitute(corral.triangle, size, corral.trial)
        for k in range(size):
            corral.weights[k] -= corral.trial[k]
    least = RESOLUTION if attempt == WITHOUT_NEGLIGIBLE else 0.0
    kept = ZERO
    for k in range(size):
        out.rows[kept] = corral.members[k]
        out.shares[kept] = corral.weights[k]
        if corral.weights[k] > least:
            kept += 1
    return kept


@kernel
def _has_both_sides(rows: Indices, ell: int, sides: int) -> bool:
    """Return whether the rows include one of P and, with two sides, one of Q."""
    in_p = 0
    for row in rows:
        in_p += row < ell
    return in_p > 0 and (sides == 1 or in_p < len(rows))
