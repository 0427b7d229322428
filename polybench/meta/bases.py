"""The base solver as the loop calls it: a compiled solver's room, or any solver through Python."""

from dataclasses import dataclass
from typing import Any

from polybench.geometry.jit import compiled_as
from polybench.geometry.problem import STATUSES, Floats, Hulls, Solution, Solver
from polybench.solvers.mdm import Room as MdmRoom
from polybench.solvers.mdm import solve_in as solve_by_mdm
from polybench.solvers.wolfe import Room as WolfeRoom
from polybench.solvers.wolfe import solve_in as solve_by_wolfe


@dataclass
class ThroughPython:
    """Keeps the last subproblem, to explain a stall, and the counts that the solver gives."""

    solver: Solver
    sides: int
    parts: Hulls = ()
    last: Solution | None = None
    products: float = 0.0

    def solve_in(
        self, p: Floats, q: Floats, alpha: Floats, beta: Floats, warm: bool, tol: float
    ) -> tuple[int, int]:
        self.parts = (p.copy(), q.copy())[: self.sides]
        start = (alpha.copy(), beta.copy())[: self.sides] if warm else None
        self.last = solution = self.solver(self.parts, tol, start)
        for target, weights in zip((alpha, beta), solution.weights, strict=False):
            target[:] = weights
        self.products += (solution.passes or 0) * sum(map(len, self.parts))
        return STATUSES.index(solution.status), solution.inner_iterations or 0


_SOLVE_IN: dict[type, Any] = {
    WolfeRoom: solve_by_wolfe,
    MdmRoom: solve_by_mdm,
    ThroughPython: ThroughPython.solve_in,
}


def solve_in(base: Any, *subproblem: Any) -> tuple[int, int]:
    """Take (p, q, alpha, beta, warm, tol), fill in the weights, and give status and iterations."""
    return _SOLVE_IN[type(base)](base, *subproblem)


@compiled_as(solve_in)
def _solve_in_room(base: Any, *subproblem: Any) -> Any:
    solve = _SOLVE_IN[base.instance_class]
    return lambda base, *subproblem: solve(base, *subproblem)
