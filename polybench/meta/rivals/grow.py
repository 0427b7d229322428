"""Column generation: the q worst violators join the working set, and no row ever leaves it.

G. B. Dantzig and P. Wolfe, "Decomposition principle for linear programs", Operations Research 8
(1960). As in the paper's scheme, the first d + 1 rows start.
"""

from typing import Any

from polybench.compiler.jit import allocating_steps
from polybench.geometry.problem import Indices
from polybench.geometry.select import choose_lowest, new_shortlist
from polybench.meta.rivals.working_sets import (
    STALL_CAUSES,
    UNFINISHED,
    include,
    new_sets,
    solve_round,
)
from polybench.meta.scheme import Loop, LoopScheme
from polybench.meta.settings import count_points
from polybench.meta.steps import Pair, Plan, sides_in


@allocating_steps
def grow_until_solved(
    base: Any, rule: Any, watch: Any, hulls: Pair, plan: Plan, counts: Indices, dense: Pair
) -> tuple[int, int]:
    """Run column generation as a `Loop`."""
    sets = new_sets(hulls, counts)
    shortlist = new_shortlist(plan.exchange)
    for side in range(2):
        for row in range(plan.sizes[side]):
            include(sets, side, row)
    while True:
        ending, status, violating = solve_round(base, watch, hulls, plan, sets, dense)
        if ending != UNFINISHED:
            return ending, status
        for side in sides_in(violating):
            found = choose_lowest(sets.scans.scores[side], plan.exchange, -plan.eta, shortlist)
            for place in range(found):
                include(sets, side, shortlist.rows[place])


class Grow(LoopScheme):
    loop = Loop(grow_until_solved)
    stall_causes = STALL_CAUSES

    def counts(self, ell: int, m: int, d: int, sides: int) -> tuple[tuple[int, int], int]:
        exchange = min(count_points(self.exchange or "d", d), max(ell, m))
        return (min(ell, d + 1), min(m, d + 1)), exchange
