"""The loop that is shared by the methods whose steps update the scores instead of scanning."""

from collections.abc import Callable
from typing import Any

from polybench.compiler.arena import Arena
from polybench.compiler.jit import ZERO, inlined_kernel, named_after
from polybench.solvers.compiled.contract import EntryPoint, KernelSettings, Problem, entry_point
from polybench.solvers.compiled.iterate import Iterate, begin, finish, report

# A step returns this value instead of the support's size if the scores already meet the tolerance.
CONVERGED = -1


def stepping(
    lay_out: Callable[[Arena, KernelSettings, Problem], tuple[Iterate, Any]],
    refresh: Callable[[Iterate, Any, int, int], None],
    step: Callable[[Iterate, Any, int, int, Problem], int],
) -> EntryPoint:
    """Build a solver from three kernels.

    `lay_out` returns the iterate and any `extra` state of the method. `refresh(iterate, extra,
    count, steps)` computes all scores from the weights. `step(iterate, extra, count, number,
    problem)` takes one step and returns the new `count`, which is the size of the support.
    """

    def solve(
        arrays: tuple[Iterate, Any], settings: KernelSettings, problem: Problem
    ) -> tuple[int, int]:
        iterate, extra = arrays
        count = begin(iterate, problem)
        steps = ZERO
        refresh(iterate, extra, count, steps)
        is_fresh = True
        if settings.traced:
            report(iterate)
        while steps < settings.max_iter:
            new_count = step(iterate, extra, count, steps + 1, problem)
            if new_count != CONVERGED:
                count = new_count
                steps += 1
                is_fresh = False
                if settings.traced:
                    report(iterate)
            elif is_fresh:
                break
            else:  # Updated scores drift, so only fresh ones may end the run.
                refresh(iterate, extra, count, steps)
                is_fresh = True
        return finish(iterate, settings, problem, steps)

    return entry_point(lay_out, inlined_kernel(named_after(step, solve)))
