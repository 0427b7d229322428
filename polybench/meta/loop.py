"""The paper's meta-algorithms as one loop over the sides that move.

The nearest point is the distance to a one-point hull, which never shifts. These steps are compiled
around a compiled base solver, and interpreted when the solver, a rule or a watcher is Python.
"""

from typing import Any, NamedTuple

from polybench.geometry.host import clock, spend
from polybench.geometry.jit import NO, ZERO, shared_steps
from polybench.geometry.problem import MAX_ITER, Floats
from polybench.meta.bases import solve_in
from polybench.meta.corrections import correct_side, remove_indices
from polybench.meta.exchange import steepest_descent
from polybench.meta.subpolytope import (
    CORRECTIONS,
    IN_SCANS,
    IN_SOLVER,
    ITERATIONS,
    SCANNED,
    SHIFTS,
    TIGHTENINGS,
    State,
    Trial,
    carry_weights,
    combine,
    copy_trial,
    gather,
    is_crowded,
    scan,
    square_distance,
    violates_relatively,
)

MAX_TIGHTENINGS = 12
# How the loop ends.
SOLVED, OUT_OF_SHIFTS, SECOND_CORRECTION, NO_DECAY = range(4)

Pair = tuple[Floats, Floats]


class Plan(NamedTuple):
    sizes: tuple[int, int]  # s, for each side.
    exchange: int  # q
    eps: float
    eta: float
    warm: bool
    relative: bool
    tightens: bool
    max_shifts: int
    clocked: bool


@shared_steps
def run(base: Any, rule: Any, watch: Any, hulls: Pair, plan: Plan, state: State) -> tuple[int, int]:
    """Leave the answer in `state.current`. Give the ending, and the base solver's last status."""
    current, shifted, counts = state.current, state.shifted, state.counts
    eps, corrected = plan.eps, False
    status = _solve(base, hulls, plan, state, current, eps, NO)  # Step 0
    while True:
        violating = _violating_sides(hulls, plan, state)  # Step 1
        if watch is not None:
            watch(state)
        if not violating:
            return SOLVED, status
        if counts[SHIFTS] >= plan.max_shifts:
            return OUT_OF_SHIFTS, status
        copy_trial(current, shifted)
        for side in range(2):
            if violating >> side & 1:
                _exchange(rule, hulls, plan, state, side)
        status = _solve(base, hulls, plan, state, shifted, eps, plan.warm)

        if square_distance(shifted.points) < square_distance(current.points):  # Step 2
            copy_trial(shifted, current)
            counts[SHIFTS] += 1
            corrected = False
        elif not corrected:  # Steps 3 and 4
            counts[CORRECTIONS] += 1
            corrected = True
            for side in range(2):
                if violating >> side & 1:
                    size = plan.sizes[side]
                    members, weights = current.members[side, :size], current.weights[side, :size]
                    correct_side(hulls[side], members, weights, current.points, side)
        elif not plan.tightens:
            return SECOND_CORRECTION, status
        elif counts[TIGHTENINGS] == MAX_TIGHTENINGS or status == MAX_ITER:
            return NO_DECAY, status
        else:  # Where the paper stops, solve the same subproblem more exactly.
            counts[TIGHTENINGS] += 1
            eps, corrected = eps / 10, False
            copy_trial(current, shifted)
            status = _solve(base, hulls, plan, state, shifted, eps, plan.warm)
            if square_distance(shifted.points) <= square_distance(current.points):
                copy_trial(shifted, current)


@shared_steps
def _solve(
    base: Any, hulls: Pair, plan: Plan, state: State, trial: Trial, eps: float, warm: bool
) -> int:
    """Solve the subproblem on the trial's members, for its weights and points."""
    ell, m = plan.sizes
    p, q = state.parts[:ell], state.parts[ell : ell + m]
    alpha, beta = trial.weights[0, :ell], trial.weights[1, :m]
    gather(hulls[0], trial.members[0], p)
    gather(hulls[1], trial.members[1], q)
    began = clock() if plan.clocked else 0
    status, iterations = solve_in(base, p, q, alpha, beta, warm, eps)
    if plan.clocked:
        state.counts[IN_SOLVER] += clock() - began
    state.counts[ITERATIONS] += iterations
    combine(p, alpha, trial.points[0])
    combine(q, beta, trial.points[1])
    return status


@shared_steps
def _violating_sides(hulls: Pair, plan: Plan, state: State) -> int:
    """Score every point, and set a bit for each hull that fails the stopping rule."""
    began, points, violating = clock() if plan.clocked else 0, state.current.points, 0
    for side in range(2):
        hull, scores = hulls[side], state.scores[side]
        if len(hull) > 1:
            state.worst[side] = worst = scan(hull, points, side, state.direction, scores)
            state.counts[SCANNED] += len(hull)
            spend(state.tally, ZERO, hull.size)
            if plan.relative:
                violating |= violates_relatively(hull, points[side], scores, plan.eta) << side
            elif not -scores[worst] <= plan.eta:
                violating |= 1 << side
    if plan.clocked:
        state.counts[IN_SCANS] += clock() - began
    return violating


@shared_steps
def _exchange(rule: Any, hulls: Pair, plan: Plan, state: State, side: int) -> None:
    """Shift one side of `state.shifted`."""
    hull, size, scores = hulls[side], plan.sizes[side], state.scores[side]
    members, weights = state.shifted.members[side, :size], state.shifted.weights[side, :size]
    if size == len(hull):
        return
    if is_crowded(weights, hull.shape[1], plan.exchange):
        remove_indices(hull, members, weights)
    if rule is None:
        worst, spare = state.worst[side], (state.spare_rows, state.spare_scores)
        steepest_descent(members, weights, scores, worst, plan.exchange, *spare)
    else:
        rule(hull, members, weights, scores, plan.exchange)
    if plan.warm:
        carry_weights(weights)
