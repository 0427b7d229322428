"""Gilbert's method: Frank and Wolfe's, with an exact line search.

E. G. Gilbert, "An iterative procedure for computing the minimum of a quadratic form on a convex
set", SIAM Journal on Control 4 (1966); this is our reading of it. Each step moves every block
towards its row of least score. A weight almost never returns to zero, so the gap falls only as
1 / steps where the answer lies on a face.
"""

from polybench.compiler.jit import NO, inlined_kernel, vector_kernel
from polybench.solvers.compiled.contract import CompiledSolver, Problem
from polybench.solvers.compiled.iterate import Iterate, extremes_of_both
from polybench.solvers.compiled.stepping import CONVERGED, stepping
from polybench.solvers.compiled.vertex_steps import (
    Blocks,
    lay_out_blocks,
    move_towards,
    refresh_blocks,
)


@inlined_kernel
def _step(iterate: Iterate, blocks: Blocks, count: int, number: int, problem: Problem) -> int:
    first, last = extremes_of_both(iterate, count)
    if not max(first.gap, last.gap) > problem.tol:
        return CONVERGED
    descent = first.gap + last.gap if problem.sides == 2 else first.gap
    length = min(1.0, descent / _square_to_vertex(iterate, first.best, last.best))
    count = move_towards(iterate, blocks, count, first.best, length, NO, number)
    if problem.sides == 2:
        count = move_towards(iterate, blocks, count, last.best, length, NO, number)
    return count


@vector_kernel
def _square_to_vertex(iterate: Iterate, first: int, last: int) -> float:
    """Return the squared distance from the residual to the vertex that a step moves towards.

    That vertex is the sum of the rows `first` and `last`, or the single row if the two are equal.
    """
    rows = iterate.rows
    with_last = 0.0 if first == last else 1.0
    total = 0.0
    for j in range(len(iterate.residual)):
        total += (rows[first, j] + with_last * rows[last, j] - iterate.residual[j]) ** 2
    return total


solve = CompiledSolver(stepping(lay_out_blocks, refresh_blocks, _step))
