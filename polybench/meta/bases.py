"""How a loop calls its base solver: by address if it is compiled, otherwise through Python."""

import inspect
from dataclasses import dataclass
from typing import Any

from polybench.compiler.jit import compiled_as
from polybench.geometry.problem import STATUSES, Floats, Hulls, Solution, Solver
from polybench.solvers.compiled.contract import Problem, call_solver, with_memory


@dataclass
class ThroughPython:
    """A base solver that is not compiled, with the counts that it reports.

    The last subproblem and its solution are kept, to explain a stall.
    """

    solver: Solver
    parts: Hulls = ()
    last: Solution | None = None
    products: float | None = 0.0  # None if it does not count them.

    def solve(self, problem: Problem) -> tuple[int, int]:
        sides = problem.sides
        targets = (problem.alpha, problem.beta)[:sides]
        self.parts = (problem.p.copy(), problem.q.copy())[:sides]
        start = tuple(weights.copy() for weights in targets) if problem.warm else None
        self.last = solution = self.solver(self.parts, float(problem.tol), start)
        for target, weights in zip(targets, solution.weights, strict=True):
            target[:] = weights
        if solution.passes is None or self.products is None:
            self.products = None
        else:
            self.products += solution.passes * sum(map(len, self.parts))
        return STATUSES.index(solution.status), solution.inner_iterations or 0


def ready_for(base: Any, p: Floats, q: Floats, sides: int) -> Any:
    """Return the base solver with enough memory for subproblems of these shapes."""
    if isinstance(base, ThroughPython):
        return base
    return with_memory(base, p, q, sides)


def solve_subproblem(base: Any, problem: Problem) -> tuple[int, int]:
    """Fill in the problem's weights, and return the status and the number of iterations."""
    if isinstance(base, ThroughPython):
        return base.solve(problem)
    return call_solver(base, problem)


# In a compiled loop, the base solver is always compiled too.
compiled_as(ready_for, allocates=True)(lambda *_: with_memory)
compiled_as(solve_subproblem)(lambda *_: inspect.unwrap(call_solver))
