"""The usual path of `fused`: the meta-algorithm with large exchanges, around one warm corral.

Each round solves the problem on a pool of about √(dℓ) points, which is at first a sample. It then
scans all the points. Either the scan proves the answer, or its worst violators form the next pool.
The optimum of a sample of k points leaves about dℓ/k violators, so at this size the second pool
usually holds them all. That lemma is from K. L. Clarkson, "Las Vegas algorithms for linear and
integer programming when the dimension is small", Journal of the ACM 42 (1995).

These steps are normally compiled. They are interpreted when several threads share the scans.
"""

import numpy as np

from polybench.compiler.jit import ONE, ZERO, kernel, shared_steps
from polybench.compiler.lanes import whole_bands
from polybench.fused.conclusion import Progress, is_near
from polybench.fused.packing import (
    FINISHED,
    OUT_OF_RANGE,
    OUT_OF_SCANS,
    SCANS,
    SLOW,
    Packed,
)
from polybench.fused.pool import Pool, solve_pool
from polybench.fused.problem import HullProblem, SolveOptions, rows_of
from polybench.fused.scan import Search, scan
from polybench.fused.tolerances import RESOLUTION
from polybench.fused.working import (
    ENTRIES,
    GAVE_UP,
    REMOVED,
    CorralState,
    StoppingRule,
    WorkingSet,
    is_in_range,
    solve_working,
    working_size,
)
from polybench.fused.workspace import (
    LEAST_POOL,
    FusedWorkspace,
    keep_size,
    sample_size,
    whole_pool_limit,
)
from polybench.geometry.problem import Indices
from polybench.geometry.select import keep_lowest
from polybench.geometry.vectors import dot

# So many scans in a row that shorten the distance by no more than rounding end the rounds.
IDLE_SCANS = 3
# A pool is solved to this share of the tolerance, which leaves the rest for the points outside it.
# If any separating plane will do, the pool is solved to this share of the squared distance.
POOL_SHARE = 0.25
# After the first scan a pool holds violators, and this share of them sets the next ceiling.
LATER_CEILING = 0.25
# A quantile is estimated from a sample of scores, of which about so many should lie below it.
ENOUGH_BELOW = 24
# A probe has PROBE rows of each hull. If more than PROBE_MEMBERS of them are in its support, the
# final support is expected to be large.
PROBE = 64
PROBE_MEMBERS = 32
# Multiples of the golden ratio give offsets that follow no period in the data.
GOLDEN = 0.6180339887498949


@shared_steps
def take_rounds(
    work: FusedWorkspace, problem: HullProblem, options: SolveOptions, threads: int, out: Packed
) -> tuple[int, Progress]:
    """Solve a pool and scan by turns. Return how the rounds ended, and their last state."""
    counts = out.counts
    tally = work.found.tally
    size, count = _first_pool(work, problem, options, out)
    now = Progress(size, 0.0, (0.0, 0.0), (0.0, 0.0), 0.0, 0.0)
    least_distance = np.inf
    idle = ZERO
    while True:
        count = _pad(work.pool.rows, count)
        entries_before = tally[ENTRIES]
        size, reach, lift = _solve_rows(work, problem, options, count, counts[SCANS], now)
        if not is_in_range(reach):
            return OUT_OF_RANGE, now
        distance, levels = _direct(work, lift)
        now = Progress(size, distance, levels, now.lowests, reach, lift)
        noise = RESOLUTION * lift
        touching = is_near(options, now)
        if tally[GAVE_UP]:
            return SLOW, now
        if touching and options.finite:
            return FINISHED, now

        count, lowests = _scan_hulls(work, problem, options, threads, count, counts[SCANS], now)
        if np.isnan(lowests[0] + lowests[1]):
            return OUT_OF_RANGE, now
        counts[SCANS] += 1
        now = Progress(size, distance, levels, lowests, reach, lift)
        has_gained = distance < least_distance - noise / 16
        idle = ZERO if has_gained else idle + 1
        least_distance = min(least_distance, distance)
        is_stuck = (tally[ENTRIES] == entries_before and counts[SCANS] > 1) or idle == IDLE_SCANS
        if touching or is_stuck or _is_settled(options, now):
            return FINISHED, now
        if counts[SCANS] == options.most_scans:
            return OUT_OF_SCANS, now


@kernel
def _is_settled(options: SolveOptions, now: Progress) -> bool:
    """Return whether the last scan found no violation that matters to the caller."""
    noise = RESOLUTION * now.lift
    violation = max(now.levels[0] - now.lowests[0], now.levels[1] - now.lowests[1])
    if violation <= 2 * noise or violation * now.distance <= options.tol / 2:
        return True
    return options.separation and now.lowests[0] + now.lowests[1] > noise


@kernel
def _first_pool(
    work: FusedWorkspace, problem: HullProblem, options: SolveOptions, out: Packed
) -> tuple[int, int]:
    """List the first pool, and return the sizes of the starting support and of the pool.

    The pool holds the starting support, and then one row from each of some equal stretches of each
    hull.
    """
    rows = work.pool.rows
    corral = work.corral
    warm = options.start_size
    size = warm or problem.sides
    for k in range(size):
        rows[k] = corral.members[k] = out.rows[k] if warm else k * len(problem.p)
        corral.weights[k] = out.shares[k] if warm else 1.0
    count = size
    for side in range(problem.sides):
        first, n = rows_of(problem, side)
        sample = min(n, PROBE) if options.small_support else sample_size(n, corral.d, corral.d)
        stretch = n / sample
        for k in range(sample):
            offset = k * GOLDEN - np.floor(k * GOLDEN)
            rows[count + k] = first + min(int((k + offset) * stretch), n - 1)
        count += sample
    return size, count


@kernel
def _expected_support(options: SolveOptions, d: int, size: int) -> int:
    """Return the size of support that the pools are made for, when the corral has this size."""
    return size if options.small_support else d


@kernel
def _pad(rows: Indices, count: int) -> int:
    """Repeat the last row until the list fills whole bands, and return the new count."""
    for place in range(count, whole_bands(count)):
        rows[place] = rows[count - 1]
    return whole_bands(count)


@kernel
def _solve_rows(
    work: FusedWorkspace,
    problem: HullProblem,
    options: SolveOptions,
    count: int,
    scans: int,
    now: Progress,
) -> CorralState:
    """Solve the problem on the pool's first `count` rows, after so many `scans`."""
    corral = work.corral
    tally = work.found.tally
    tally[REMOVED] = 0
    state = CorralState(now.size, now.reach, now.lift)
    is_probe = options.small_support and scans == 0
    most_members = options.most_members
    if is_probe:
        most_members = min(most_members, PROBE_MEMBERS * problem.sides)
    stopping = StoppingRule(
        gap=POOL_SHARE * options.tol,
        relative_gap=POOL_SHARE if options.separation else 0.0,
        within=options.within,
        most_removed=options.most_removed,
        most_members=most_members,
    )
    rows = work.pool.rows[:count]
    scores = work.pool.scores[:count]
    room = work.working
    if is_probe or count <= whole_pool_limit(
        corral.d, _expected_support(options, corral.d, now.size)
    ):
        return solve_working(
            corral, state, WorkingSet(room.panels, rows, scores), problem, stopping, tally
        )

    if scans == 0:  # A few rows often show that the hulls touch.
        length = working_size(corral.d + problem.sides)
        few = WorkingSet(room.panels, room.rows[:length], room.scores[:length])
        _list_a_few(rows, now.size, few.rows)
        until_separated = StoppingRule(
            gap=stopping.gap,
            relative_gap=1.0,
            within=stopping.within,
            most_removed=stopping.most_removed,
            most_members=most_members,
        )
        state = solve_working(corral, state, few, problem, until_separated, tally)
        if not is_in_range(state.reach):
            return state
    pool = Pool(rows, scores, work.pool.sketch, work.pool.normal, work.pool.anchors)
    return solve_pool(corral, state, pool, room, problem, stopping, tally)


@kernel
def _list_a_few(rows: Indices, members: int, few: Indices) -> None:
    """Fill `few` with the first `members` rows, and then with evenly spaced other rows."""
    stride = (len(rows) - members) / (len(few) - members)
    for place in range(len(few)):
        spread_out = members + int((place - members) * stride)
        few[place] = rows[place if place < members else spread_out]


@kernel
def _direct(work: FusedWorkspace, lift: float) -> tuple[float, tuple[float, float]]:
    """Set each side's unit direction. Return the distance, and each side's level."""
    d = work.corral.d
    normal = work.corral.normal
    distance = np.sqrt(dot(normal, normal, d))
    unit = 1 / distance if distance > 0 else 0.0
    for j in range(d):
        work.directions[0, j] = normal[j] * unit
        work.directions[1, j] = -normal[j] * unit
    level_p = -normal[d] * unit * lift
    level_q = -normal[d + 1] * unit * lift if work.corral.sides == 2 else 0.0
    return distance, (level_p, level_q)


@shared_steps
def _scan_hulls(
    work: FusedWorkspace,
    problem: HullProblem,
    options: SolveOptions,
    threads: int,
    count: int,
    scans: int,
    now: Progress,
) -> tuple[int, tuple[float, float]]:
    """List the next pool, which holds the corral's members and each hull's lowest rows.

    Returns the pool's size, and a lower bound on each side's scores. A bound is NaN if the hull has
    a value that is not finite.
    """
    rows = work.pool.rows
    found = work.found
    d = len(problem.centre)
    # Both plans read the last pool, which the first scan's rows overwrite.
    ceiling_p, keep_p = _plan_scan(work, problem, options, ZERO, count, scans, now)
    ceiling_q, keep_q = _plan_scan(work, problem, options, ONE, count, scans, now)
    count = _append(rows, ZERO, work.corral.members, now.size, ZERO)
    search = Search(problem.centre, work.directions[0, :d], now.levels[0], ceiling_p, keep_p)
    kept, lowest_p = scan(
        threads, problem.p, problem.boxes, search, work.score_caches[0], now.lift, found
    )
    count = _append(rows, count, found.rows, kept, ZERO)
    lowest_q = 0.0
    if problem.sides == 2:
        search = Search(problem.centre, work.directions[1, :d], now.levels[1], ceiling_q, keep_q)
        score_cache = work.score_caches[1]
        kept, lowest_q = scan(
            threads, problem.q, problem.boxes, search, score_cache, now.lift, found
        )
        count = _append(rows, count, found.rows, kept, len(problem.p))
    return count, (lowest_p, lowest_q)


@kernel
def _append(target: Indices, count: int, source: Indices, more: int, first: int) -> int:
    """Append `more` rows of `source`, each raised by `first`. Return the new count."""
    for k in range(more):
        target[count + k] = first + source[k]
    return count + more


@kernel
def _plan_scan(
    work: FusedWorkspace,
    problem: HullProblem,
    options: SolveOptions,
    side: int,
    count: int,
    scans: int,
    now: Progress,
) -> tuple[float, int]:
    """Return the ceiling for the next scan of a hull, and the number of rows to keep.

    The pool's scores tell which ceiling keeps that many rows, in whatever order the rows lie. If
    the distance is already small enough, no row is wanted, and the scan only checks that all values
    are finite.
    """
    pool = work.pool
    spare = work.found
    d = work.corral.d
    first, n = rows_of(problem, side)
    if is_near(options, now):
        return -np.inf, min(n, LEAST_POOL)
    expected = _expected_support(options, d, now.size)
    if n == 0 or sample_size(n, d, expected) == n:
        return np.inf, n
    keep = keep_size(n, d, expected, now.size, options.small_support)
    if options.small_support and scans == 0:  # A probe is too small to tell a ceiling.
        return np.inf, keep
    share = keep / n if scans == 0 else LATER_CEILING
    stride = max(1, int(share * count / (problem.sides * ENOUGH_BELOW)))
    taken = ZERO
    for place in range(now.size, count, stride):  # The members score zero, and tell nothing.
        spare.scores[taken] = pool.scores[place]
        taken += first <= pool.rows[place] < first + n
    if taken == 0:
        return np.inf, keep
    highest = keep_lowest(spare.scores, spare.rows, taken, int(share * (taken - 1)) + 1)
    return now.levels[side] + max(highest, 0.0) / now.distance, keep
