"""Solve the problem on a working set, from which rows enter the corral.

The lifted points lie in panels: `panels[i // BAND, :, i % BAND]` is point i. So all their scores
come from one stream of whole bands, whatever d is.
"""

from typing import Any, NamedTuple

import numpy as np

from polybench.compiler.host import TALLY_PLACES, spend
from polybench.compiler.jit import ZERO, inlined_kernel, kernel
from polybench.compiler.lanes import (
    BAND,
    LANES,
    larger,
    load,
    load_band,
    muladd,
    splat,
    splat_band,
    store,
    transposed,
    unpack,
    whole_bands,
)
from polybench.fused.problem import HullProblem, copy_row
from polybench.fused.tolerances import LEAST_REACH, MOST_REACH, RESOLUTION
from polybench.geometry.corral import Corral, advance, insert, settle, sharpen
from polybench.geometry.problem import Floats, Indices, Points
from polybench.geometry.scan import lies_in_rows
from polybench.geometry.select import argmin
from polybench.geometry.vectors import dot

# The corral is factorised anew when the points outgrow its lift by this factor.
LIFT_RANGE = 16
# Further places in the tally: the points that entered the corral, those that left it in this pool,
# and a flag that the corral was too slow.
ENTRIES, REMOVED, GAVE_UP, FUSED_PLACES = range(TALLY_PLACES, TALLY_PLACES + 4)
# Until a plane separates the hulls they may still touch, which a corral finds quickly. So until
# then it may drop this many times as many members.
UNPARTED_ALLOWANCE = 4
# A working set has WORKING rows for each member of the corral, and LEAST_WORKING more.
WORKING = 3
LEAST_WORKING = 32


class WorkingSet(NamedTuple):
    """The rows of a working set, with their lifted points and scores. The rows fill whole bands."""

    panels: Floats
    rows: Indices
    scores: Floats


class CorralState(NamedTuple):
    """The corral's size, and the scale of the rows that it has seen."""

    size: int
    reach: float  # The largest coordinate seen, from the centre.
    lift: float


class StoppingRule(NamedTuple):
    """When to leave a set of rows before it is solved to full resolution."""

    gap: float
    relative_gap: float  # A gap of this fraction of the squared distance is accepted too.
    within: float  # At this distance or less, any gap is accepted.
    most_removed: int
    most_members: int


@inlined_kernel
def working_size(members: int) -> int:
    """Return the number of rows in a working set for a corral of this size."""
    return whole_bands(int(WORKING * members) + LEAST_WORKING)


@inlined_kernel
def is_in_range(reach: float) -> bool:
    """Return whether coordinates up to this size can be squared. NaN is not in range."""
    return reach == 0 or LEAST_REACH <= reach < MOST_REACH


@kernel
def load_rows(
    working: WorkingSet, problem: HullProblem, corral: Corral, state: CorralState, tally: Indices
) -> CorralState:
    """Copy the set's points into its panels, and rebuild the corral if they outgrow its lift.

    The caller must check that the returned reach is in range.
    """
    reach_p = gather(problem.p, ZERO, problem.centre, 1.0, working)
    reach_q = 0.0
    if problem.sides == 2:
        reach_q = gather(problem.q, len(problem.p), problem.centre, -1.0, working)
    reach = np.maximum(state.reach, np.maximum(reach_p, reach_q))  # Unlike `max`, this keeps NaN.
    if not is_in_range(reach):
        return CorralState(state.size, reach, state.lift)
    size = state.size
    lift = state.lift
    if not 0 < reach <= LIFT_RANGE * lift:
        lift = max(reach, LEAST_REACH)
        size = _factorise(corral, size, problem, lift, tally)
    _lift_rows(working, problem, lift)
    return CorralState(size, reach, lift)


@kernel
def gather(points: Points, first: int, centre: Floats, sign: float, working: WorkingSet) -> float:
    """Copy the set's rows that belong to one hull into the panels, as sign·(point - centre).

    The hull's rows are numbered from `first`. Returns their largest coordinate, or NaN if a
    coordinate is not finite, since zero times such a value is NaN.
    """
    rows = working.rows
    # A row's last lanes reach into the next rows, so the last rows of all are read singly.
    rows_in_lanes = len(points) - (LANES - 1) // len(centre) - 1 if lies_in_rows(points) else 0
    reaches = splat(0.0)
    for quad in range(len(rows) // LANES):
        place = LANES * quad
        four = (
            rows[place] - first,
            rows[place + 1] - first,
            rows[place + 2] - first,
            rows[place + 3] - first,
        )
        if min(four) >= 0 and max(four) < rows_in_lanes:
            reaches = _gather_four(points, four, centre, sign, working, place, reaches)
            continue
        for k in range(LANES):
            if 0 <= four[k] < len(points):
                panel, slot = _panel_and_slot(place + k)
                for j in range(len(centre)):
                    value = points[np.uint64(four[k]), j] - centre[j]
                    working.panels[panel, j, slot] = sign * value
                    reaches = larger(reaches, splat(value)) + splat(0.0 * value)
    w, x, y, z = unpack(reaches)
    return max(w, x, y, z) + 0.0 * (w + x + y + z)


@inlined_kernel
def _gather_four(
    points: Points,
    four: tuple[int, int, int, int],
    centre: Floats,
    sign: float,
    working: WorkingSet,
    place: int,
    reaches: Any,
) -> Any:
    """Copy four rows into the panels, and return `reaches` raised to their magnitudes."""
    d = len(centre)
    panel = place // BAND
    slot = place % BAND
    reach = total = splat(0.0)
    for step in range((d + LANES - 1) // LANES):
        j = LANES * step
        columns = transposed(
            load(points, (four[0], j)),
            load(points, (four[1], j)),
            load(points, (four[2], j)),
            load(points, (four[3], j)),
        )
        for k in range(LANES):
            if j + k < d:
                column = (columns[k] - splat(centre[np.uint64(j + k)])) * splat(sign)
                store(working.panels, (panel, j + k, slot), column)
                reach = larger(reach, column)
                total = total + column
    zero_or_nan = total * splat(0.0)
    return larger(reaches, reach) + zero_or_nan


@inlined_kernel
def _panel_and_slot(place: int) -> tuple[np.uint64, np.uint64]:
    return np.uint64(place) // np.uint64(BAND), np.uint64(place) % np.uint64(BAND)


@inlined_kernel
def _lift_rows(working: WorkingSet, problem: HullProblem, lift: float) -> None:
    """Set each point's added coordinates: `lift` for its side, and zero for the other."""
    for side in range(problem.sides):
        for panel in range(len(working.rows) // BAND):
            for slot in range(BAND):
                is_of_side = (working.rows[BAND * panel + slot] >= len(problem.p)) == side
                working.panels[panel, len(problem.centre) + side, slot] = (
                    lift if is_of_side else 0.0
                )


@kernel
def _factorise(
    corral: Corral, count: int, problem: HullProblem, lift: float, tally: Indices
) -> int:
    """Rebuild the corral from its first `count` members and weights, and return its size."""
    size = ZERO
    for place in range(count):
        member = corral.members[place]
        point = corral.basis[size]
        copy_row(problem, member, point)
        point[corral.d :] = 0.0
        point[corral.d + (member >= len(problem.p))] = lift
        size = insert(corral, size, member, corral.weights[place])
        spend(tally, ZERO, 4 * size * corral.d)
    return settle(corral, size, lift)


@inlined_kernel
def allowed_violation(stopping: StoppingRule, square: float, lift: float) -> float:
    """Return the gap that is accepted at this squared distance. It is infinite in contact."""
    resolution = RESOLUTION * lift
    if not square > max(resolution, stopping.within) ** 2:
        return np.inf
    return max(stopping.gap, stopping.relative_gap * square, resolution * np.sqrt(square))


@inlined_kernel
def _is_slow(stopping: StoppingRule, removed: int, size: int, d: int, is_parted: bool) -> bool:
    """Return whether the corral is full, or is large and still far from the final support."""
    counted = removed if is_parted else removed // UNPARTED_ALLOWANCE
    return size >= stopping.most_members or (counted > stopping.most_removed and 2 * size > d)


@inlined_kernel
def patience(d: int) -> int:
    """Return how many rows may enter without a gain. Near the end, rounding hides the gains."""
    return 2 * d + 10


@kernel
def improve(
    corral: Corral,
    state: CorralState,
    working: WorkingSet,
    stopping: StoppingRule,
    spent_at: float,
    tally: Indices,
) -> tuple[CorralState, bool]:
    """Let the worst violators enter. Return the new state, and whether to go on afterwards.

    It stops when the stopping rule is met, or when the worst violation has fallen to the fraction
    `spent_at` of its first value. The distance never rises.
    """
    size = state.size
    least_square = np.inf
    floor = 0.0
    entered = idle = ZERO
    while idle < patience(corral.d):
        place = _score(working, corral.normal, tally)
        violation = -working.scores[place]
        if entered == 0:
            floor = spent_at * violation
        square = dot(corral.normal, corral.normal, corral.d)
        if not violation > max(floor, allowed_violation(stopping, square, state.lift)):
            break
        if _is_slow(stopping, tally[REMOVED], size, corral.d, violation < square):
            tally[GAVE_UP] = 1
            break
        idle = ZERO if square < least_square else idle + 1
        least_square = min(least_square, square)
        _stage(corral, size, working, place)
        new_size, stayed = advance(corral, size, working.rows[place], state.lift)
        tally[REMOVED] += size + stayed - new_size
        size = new_size
        if not stayed:
            break
        entered += 1
    tally[ENTRIES] += entered
    return CorralState(size, state.reach, state.lift), entered > 0 and not tally[GAVE_UP]


@kernel
def solve_working(
    corral: Corral,
    state: CorralState,
    working: WorkingSet,
    problem: HullProblem,
    stopping: StoppingRule,
    tally: Indices,
) -> CorralState:
    """Load the set, and improve the corral until even its sharpened normal shows no violator."""
    state = load_rows(working, problem, corral, state, tally)
    if not is_in_range(state.reach):
        return state
    least_square = np.inf
    while True:
        sharpen(corral, state.size)
        state, goes_on = improve(corral, state, working, stopping, 0.0, tally)
        square = dot(corral.normal, corral.normal, corral.d)
        if not (goes_on and square < least_square):
            return state
        least_square = square


@inlined_kernel
def _stage(corral: Corral, size: int, working: WorkingSet, place: int) -> None:
    """Copy a point of the set to the place from which it enters the corral."""
    point = corral.basis[size]
    panel, slot = _panel_and_slot(place)
    store(point, len(point) - LANES, splat(0.0))
    for j in range(working.panels.shape[1]):
        point[j] = working.panels[panel, j, slot]


@kernel
def _score(working: WorkingSet, normal: Floats, tally: Indices) -> int:
    """Score the points along `normal`, and return the place of the least score."""
    panels = working.panels
    count = len(working.rows)
    for panel in range(count // BAND):
        sums = splat_band(0.0)
        for j in range(panels.shape[1]):
            sums = muladd(load_band(panels, (panel, j, 0)), splat_band(normal[j]), sums)
        store(working.scores, BAND * panel, sums)
    spend(tally, count, 2 * count * panels.shape[1])
    return argmin(working.scores)
