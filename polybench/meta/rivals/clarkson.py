"""Clarkson's scheme: solve on a random sample and the rows kept so far, and keep few violators.

K. L. Clarkson, "Las Vegas algorithms for linear and integer programming when the dimension is
small", Journal of the ACM 42 (1995). An answer rests on at most D = d + 1 rows, or d + 2 of two
hulls. A sample has n = √(Dℓ) rows, and violators are few if they number at most 2Dℓ/n, which is 2n.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polybench.compiler.jit import allocating_steps, kernel
from polybench.geometry.problem import Floats, Indices
from polybench.geometry.select import choose_lowest, new_shortlist
from polybench.meta.rivals.working_sets import (
    STALL_CAUSES,
    UNFINISHED,
    WorkingSets,
    include,
    new_sets,
    solve_round,
)
from polybench.meta.scheme import Loop, LoopScheme
from polybench.meta.steps import Pair, Plan, sides_in

# Around an exact solver, at least half of all samples leave few violators. After this many in a row
# that do not, the worst violators are kept anyway, so that the loop ends around any solver.
MOST_FAILURES = 8
# Knuth's multiplier and increment for a 64-bit linear congruential generator.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)

State = NDArray[np.uint64]


@allocating_steps
def sample_until_solved(
    base: Any, rule: Any, watch: Any, hulls: Pair, plan: Plan, counts: Indices, dense: Pair
) -> tuple[int, int]:
    """Run Clarkson's scheme as a `Loop`. A working set lists its kept rows, then its sample."""
    sets = new_sets(hulls, counts)
    shortlist = new_shortlist(2 * max(plan.sizes) + 1)
    taken = np.zeros(len(hulls[0]), np.bool_), np.zeros(len(hulls[1]), np.bool_)
    kept = np.zeros(2, np.int64)
    failures = 0
    state = np.zeros(1, np.uint64)
    for side in range(2):
        _seed(state, hulls[side])
        _add_sample(sets, side, plan.sizes[side], taken[side], state)
    while True:
        ending, status, violating = solve_round(base, watch, hulls, plan, sets, dense)
        if ending != UNFINISHED:
            return ending, status
        failures += 1
        for side in sides_in(violating):
            few = 2 * plan.sizes[side]
            found = choose_lowest(sets.scans.scores[side], few + 1, -plan.eta, shortlist)
            _drop_sample(sets, side, kept[side], taken[side])
            if found <= few or failures >= MOST_FAILURES:
                _keep(sets, side, shortlist.rows[:found], taken[side])
                kept[side] = sets.sizes[side]
                failures = 0
            _add_sample(sets, side, plan.sizes[side], taken[side], state)


@kernel
def _seed(state: State, hull: Floats) -> None:
    """Seed the generator from the first row, so that an instance always gets the same samples."""
    for value in hull[0]:
        state[0] = (state[0] ^ np.float64(value).view(np.uint64)) * _MULTIPLIER + _INCREMENT


@kernel
def _add_sample(
    sets: WorkingSets, side: int, size: int, taken: NDArray[np.bool_], state: State
) -> None:
    """Add `size` random rows that are not `taken`, and mark them. If fewer remain, add all."""
    wanted = min(sets.sizes[side] + size, len(taken))
    while sets.sizes[side] < wanted:
        state[0] = state[0] * _MULTIPLIER + _INCREMENT
        row = int((state[0] >> np.uint64(11)) * 2.0**-53 * len(taken))  # The high bits are random.
        if not taken[row]:
            taken[row] = True
            include(sets, side, row)


@kernel
def _drop_sample(sets: WorkingSets, side: int, kept: int, taken: NDArray[np.bool_]) -> None:
    for row in sets.members[side][kept : sets.sizes[side]]:
        taken[row] = False
    sets.sizes[side] = kept


@kernel
def _keep(sets: WorkingSets, side: int, rows: Indices, taken: NDArray[np.bool_]) -> None:
    for row in rows:
        taken[row] = True
        include(sets, side, row)


class Clarkson(LoopScheme):
    loop = Loop(sample_until_solved)
    stall_causes = STALL_CAUSES

    def counts(self, ell: int, m: int, d: int, sides: int) -> tuple[tuple[int, int], int]:
        first, second = (min(n, math.ceil(math.sqrt((d + sides) * n))) for n in (ell, m))
        return (first, second), 0
