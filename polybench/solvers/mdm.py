"""The Mitchell-Demyanov-Malozemov method, and ALT-MDM, which steps in each of two hulls by turns.

B. F. Mitchell, V. F. Dem'yanov and V. N. Malozemov, "Finding the point of a polyhedron closest to
the origin", SIAM Journal on Control 12 (1974). ALT-MDM is due to D. Kaown and J. Liu (2009); this
is our reading of it, from MDM and the stopping rule that Dolgopolik gives.

A block's δ is the highest score among its rows that have weight, minus its lowest score. A step
moves weight between those two rows, and the run ends when Σδ < tol. With `cache=false`, each step
is followed by a scan, as in the textbook. `compiled/iterate.py` defines blocks and scores.
"""

from polybench.compiler.arena import Arena
from polybench.compiler.host import spend
from polybench.compiler.jit import ZERO, inlined_kernel
from polybench.solvers.compiled.contract import CompiledSolver, KernelSettings, Problem
from polybench.solvers.compiled.iterate import (
    Iterate,
    extremes,
    lay_out_iterate,
    move_weight,
    refresh,
)
from polybench.solvers.compiled.stepping import CONVERGED, stepping


@inlined_kernel
def _lay_out(arena: Arena, settings: KernelSettings, problem: Problem) -> tuple[Iterate, int]:
    caches = settings.parameters[0] != 0
    return lay_out_iterate(arena, settings, problem, caches), ZERO


@inlined_kernel
def _refresh(iterate: Iterate, nothing: int, count: int, steps: int) -> None:
    refresh(iterate, count)


@inlined_kernel
def _step(iterate: Iterate, nothing: int, count: int, number: int, problem: Problem) -> int:
    delta, place, target = _choose(iterate, count, number - 1, problem)
    if not delta >= problem.tol:
        return CONVERGED
    n, d = iterate.rows.shape
    spend(iterate.tally, ZERO, 2 * n + d)
    return move_weight(iterate, count, place, target, number)


@inlined_kernel
def _choose(iterate: Iterate, count: int, steps: int, problem: Problem) -> tuple[float, int, int]:
    """Choose the two rows between which the next step moves weight.

    The blocks take turns. The result is the block's δ, the place in the support of its worst row,
    and its best row. If this δ alone would end the run, the δ of the other block is added to it.
    """
    delta = 0.0
    place = target = ZERO
    for turn in range(problem.sides):
        ends = extremes(iterate, count, (steps + turn) & (problem.sides - 1))
        delta += iterate.scores[iterate.support[ends.worst_place]] - iterate.scores[ends.best]
        if turn == 0:
            place = ends.worst_place
            target = ends.best
        if delta >= problem.tol:
            break
    return delta, place, target


solve = CompiledSolver(stepping(_lay_out, _refresh, _step), parameters={"cache": True})
