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

# The weights that are tried in turn, until some reproduce the other point.
AS_THEY_ARE, REFINED, WITHOUT_NEGLIGIBLE = range(3)


class Progress(NamedTuple):
    """The state after the last round. Scores are along each side's direction, from the centre."""

    size: int  # The corral's.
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
    measures = np.inf, 0.0, np.inf
    last_attempt = WITHOUT_NEGLIGIBLE if touching else AS_THEY_ARE
    for attempt in range(AS_THEY_ARE, last_attempt + 1):
        kept = out.counts[SIZE] = _take_support(
            work.corral, work.residual, standing.size, attempt, out
        )
        if not _has_both_sides(out.rows[:kept], len(problem.p), problem.sides):
            touching = True
            measures = np.inf, 0.0, np.inf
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
    """Fill in the figures that go with the answer's normal, and say what they prove.

    `measures` are what `measure` gave.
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
    """Hulls in contact have no plane between them."""
    for j in range(len(out.normal)):
        out.normal[j] = 0.0
    out.figures[LOWER_BOUND] = out.figures[GAP] = out.figures[OFFSET] = 0.0
    out.figures[DISTANCE] = distance


@kernel
def _take_support(corral: Corral, residual: Floats, size: int, attempt: int, out: Packed) -> int:
    """Copy out the corral's members with weight, and give their number.

    Refining corrects the corral's weights by the last measured residual, which makes the error
    small in each coordinate's own units.
    """
    if attempt == REFINED:
        for j in range(corral.d, len(residual)):
            residual[j] = 0.0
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
    """Whether the rows hold one of P and, with two sides, one of Q."""
    in_p = 0
    for row in rows:
        in_p += row < ell
    return in_p > 0 and (sides == 1 or in_p < len(rows))
