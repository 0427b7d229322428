"""The Frank-Wolfe method with away steps, which can take a row's weight back to zero.

S. Lacoste-Julien and M. Jaggi, "On the global linear convergence of Frank-Wolfe optimization
variants", NeurIPS (2015); this is our reading of it. With two hulls, a step works on the block
whose scores spread the most.
"""

from polybench.compiler.jit import NO, inlined_kernel
from polybench.solvers.compiled.contract import CompiledSolver, Problem
from polybench.solvers.compiled.iterate import Iterate, extremes_of_both, square_apart
from polybench.solvers.compiled.stepping import CONVERGED, stepping
from polybench.solvers.compiled.vertex_steps import (
    Blocks,
    lay_out_blocks,
    move_towards,
    refresh_blocks,
)


@inlined_kernel
def _step(iterate: Iterate, blocks: Blocks, count: int, number: int, problem: Problem) -> int:
    """Move towards the best row or away from the worst, whichever descends more steeply."""
    first, last = extremes_of_both(iterate, count)
    if not max(first.gap, last.gap) > problem.tol:
        return CONVERGED
    ends = first if first.gap + first.excess >= last.gap + last.excess else last
    point = blocks.points[0 if ends.best < iterate.ell else 1]
    worst = iterate.support[ends.worst_place]
    weight = iterate.weights[worst]
    if ends.gap >= ends.excess or weight >= 1:
        length = min(1.0, ends.gap / square_apart(iterate.rows[ends.best], point))
        return move_towards(iterate, blocks, count, ends.best, length, NO, number)
    length = ends.excess / square_apart(iterate.rows[worst], point)
    longest = weight / (1 - weight)  # It uses up the row's weight.
    drops = length >= longest
    return move_towards(iterate, blocks, count, worst, -min(length, longest), drops, number)


solve = CompiledSolver(stepping(lay_out_blocks, refresh_blocks, _step))
