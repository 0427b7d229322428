"""Sequential minimal optimisation, with the second-order choice of pair that LIBSVM makes.

R.-E. Fan, P.-H. Chen and C.-J. Lin, "Working set selection using second order information for
training support vector machines", Journal of Machine Learning Research 6 (2005). Weight moves to a
block's row of least score, as in MDM, but from the row whose step would gain the most.
"""

from polybench.compiler.arena import Arena, reals
from polybench.compiler.host import spend
from polybench.compiler.jit import YES, ZERO, inlined_kernel
from polybench.geometry.problem import Floats
from polybench.geometry.scan import square_distances
from polybench.solvers.compiled.contract import CompiledSolver, KernelSettings, Problem
from polybench.solvers.compiled.iterate import (
    Iterate,
    extremes_of_both,
    lay_out_iterate,
    move_weight,
    refresh,
    slot_of,
)
from polybench.solvers.compiled.stepping import CONVERGED, stepping

# A squared distance from products is noise below this share of the rows' squared lengths: a few
# roundings of 2⁻⁵³ each.
CANCELLATION = 1e-15


@inlined_kernel
def _lay_out(arena: Arena, settings: KernelSettings, problem: Problem) -> tuple[Iterate, Floats]:
    """Reserve the iterate, and an array for the squared lengths of the rows."""
    iterate = lay_out_iterate(arena, settings, problem, YES)
    return iterate, reals(arena, len(iterate.rows))


@inlined_kernel
def _refresh(iterate: Iterate, squares: Floats, count: int, steps: int) -> None:
    if steps == 0:
        square_distances(iterate.rows, iterate.origin, squares)
        spend(iterate.tally, len(squares), iterate.rows.size)
    refresh(iterate, count)


@inlined_kernel
def _step(iterate: Iterate, squares: Floats, count: int, number: int, problem: Problem) -> int:
    first, last = extremes_of_both(iterate, count)
    if not max(first.gap, last.gap) > problem.tol:
        return CONVERGED
    gain, place = _best_source(iterate, count, squares, first.best, number)
    target = first.best
    if problem.sides == 2:
        other_gain, other_place = _best_source(iterate, count, squares, last.best, number)
        if other_gain > gain:
            place = other_place
            target = last.best
    n, d = iterate.rows.shape
    spend(iterate.tally, ZERO, 2 * n + d)
    return move_weight(iterate, count, place, target, number)


@inlined_kernel
def _best_source(
    iterate: Iterate, count: int, squares: Floats, target: int, step: int
) -> tuple[float, int]:
    """Find the row in the block of `target` that gains most by giving weight to `target`.

    Return the gain, and the place of that row in the support.
    """
    # The stamp is older than those of the step itself, whose two columns must both stay.
    products = iterate.columns[slot_of(iterate, target, 2 * step - 1)]
    most = -1.0
    chosen = ZERO
    for place in range(count):
        row = iterate.support[place]
        if (row < iterate.ell) == (target < iterate.ell):
            lengths = squares[row] + squares[target]
            fall = iterate.scores[row] - iterate.scores[target]
            gain = fall * fall / max(lengths - 2 * products[row], CANCELLATION * lengths)
            if gain > most:
                most = gain
                chosen = place
    return most, chosen


solve = CompiledSolver(stepping(_lay_out, _refresh, _step))
