"""The meta-algorithm as a solver around a solver. It chooses the loop's driver."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from polybench.geometry.certificate import OffSimplexError, judge
from polybench.geometry.host import PRODUCTS
from polybench.geometry.jit import NO, allocating_kernel, kernel
from polybench.geometry.problem import (
    MAX_ITER,
    MAX_ITERATIONS,
    Floats,
    Hulls,
    Solution,
    Solver,
    Status,
    Weights,
    origin_hull,
)
from polybench.meta.bases import ThroughPython
from polybench.meta.exchange import CheckedRule, Rule
from polybench.meta.loop import OUT_OF_SHIFTS, SECOND_CORRECTION, SOLVED, Pair, Plan, run
from polybench.meta.settings import OnStall, Stopping, size_and_exchange
from polybench.meta.subpolytope import SCANNED, State, new_state
from polybench.solvers.mdm import CACHE_BYTES, Mdm
from polybench.solvers.mdm import new_room as new_mdm_room
from polybench.solvers.wolfe import Wolfe
from polybench.solvers.wolfe import new_room as new_wolfe_room

# The ending, the base solver's last status and its products, and `State.counts`.
Account = tuple[int, int, float, tuple[int, ...]]
# Gets the loop's state after each scan, each side's size, and the products so far.
Watcher = Callable[[State, tuple[int, int], float], None]


@dataclass(frozen=True)
class Accelerated:
    """`base` inside the robust meta-algorithm. A call's tolerance is η; `eps` defaults to it.

    `clocked` times the base solver and the scans, which slows a very small solve.
    """

    base: Solver
    eps: float | None = None
    warm: bool = False
    size: int | str | None = None
    exchange: int | str | None = None
    rule: Rule | None = None
    on_stall: OnStall = "tighten"
    stopping: Stopping = "absolute"
    max_shifts: int = MAX_ITERATIONS
    clocked: bool = False
    watcher: Watcher | None = None

    def __call__(self, hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        p, sides, base = hulls[0], len(hulls), self.base
        q = hulls[1] if sides == 2 else origin_hull(p.shape[1])
        eps = tol if self.eps is None else self.eps
        # Numba reads a plain tuple faster than a named one.
        plan = (
            *_sizes(self.size, self.exchange, *p.shape, len(q)),
            eps,
            tol,
            self.warm,
            self.stopping == "relative",
            self.on_stall == "tighten",
            self.max_shifts,
            self.clocked,
        )
        dense, through = (np.zeros(len(p)), np.zeros(len(q))), None
        compiled = self.rule is None and self.watcher is None
        try:
            if compiled and type(base) is Wolfe:
                account = _around_wolfe(p, q, plan, base.max_iter, *dense)
            elif compiled and type(base) is Mdm:
                account = _around_mdm(p, q, plan, base.max_iter, sides, *dense)
            else:
                through = ThroughPython(base, sides)
                account = self._interpret(through, (p, q), Plan(*plan), dense)
        except OffSimplexError as error:
            return Solution(dense[:sides], "inaccurate", f"in the base solver, {error}")

        ending, status, products, counts = account
        shifts, corrections, tightenings, iterations, scanned, in_solver, in_scans = counts
        final_eps = eps / 10**tightenings
        passes = (scanned + products) / (len(p) + len(q) * (sides - 1))
        solution = Solution(
            dense[:sides],
            "ok",
            None,
            shifts,
            iterations,
            corrections,
            tightenings,
            final_eps,
            passes,
        )
        if through and through.last and through.last.inner_iterations is None:
            solution.inner_iterations = None
        if self.clocked:
            solution.solver_seconds, solution.scan_seconds = in_solver / 1e9, in_scans / 1e9
        if ending != SOLVED:
            solution.status, solution.message = self._explain(ending, status, through, eps, shifts)
        elif tightenings:
            solution.message = f"ε was tightened to {final_eps:.3g}"
        return solution

    def _interpret(self, through: ThroughPython, hulls: Pair, plan: Plan, dense: Pair) -> Account:
        (p, q), d, watcher = hulls, hulls[0].shape[1], self.watcher
        state = new_state(len(p), len(q), d, max(plan.sizes))
        base: Any = through
        if type(self.base) is Wolfe:
            base = new_wolfe_room(*plan.sizes, d, self.base.max_iter, False)
        elif type(self.base) is Mdm:
            base = new_mdm_room(
                *plan.sizes, d, through.sides, CACHE_BYTES, self.base.max_iter, False
            )

        def products() -> float:
            return through.products if base is through else int(base.tally[PRODUCTS])

        def watch(state: State) -> None:
            if watcher is not None:
                watcher(state, plan.sizes, products() + state.counts[SCANNED])

        try:
            rule = self.rule and CheckedRule(self.rule)
            ending, status = run(base, rule, watch, hulls, plan, state)
        finally:
            _spread(state, plan.sizes, dense)
        return ending, status, products(), tuple(state.counts.tolist())

    def _explain(
        self, ending: int, last: int, through: ThroughPython | None, eps: float, shifts: int
    ) -> tuple[Status, str]:
        if ending == OUT_OF_SHIFTS:
            return "max_iter", f"stopped after {shifts} shifts"
        if ending == SECOND_CORRECTION:
            return "stalled", "a second correction in one iteration"
        # The base solver is to blame if its last answer misses even the first ε.
        if through and through.last:
            status, reason, _ = judge(through.parts, through.last, eps)
            if status != "ok":
                return status, f"the base solver failed on a subproblem ({reason})"
        elif self.rule is None and last == MAX_ITER:
            return "max_iter", "the base solver reached its limit of iterations on a subproblem"
        cause = "the distance stopped falling" if self.rule is None else "the rule made no progress"
        return "stalled", f"{cause}, even with a tighter ε"


@lru_cache(maxsize=64)
def _sizes(
    size: int | str | None, exchange: int | str | None, ell: int, d: int, m: int
) -> tuple[tuple[int, int], int]:
    """Each side's s, and q. A hull that is small beside the other stays whole and never shifts."""
    s, q = size_and_exchange(size, exchange, d)
    first, second = (n if n <= min(4 * (d + 1), max(ell, m) / 10) else min(n, s) for n in (ell, m))
    return (first, second), q


@allocating_kernel
def _around_wolfe(
    p: Floats, q: Floats, fields: Any, max_iter: int, alpha: Floats, beta: Floats
) -> Account:
    plan = Plan(*fields)
    room = new_wolfe_room(plan.sizes[0], plan.sizes[1], p.shape[1], max_iter, NO)
    return _compiled(room, (p, q), plan, (alpha, beta))


@allocating_kernel
def _around_mdm(
    p: Floats, q: Floats, fields: Any, max_iter: int, sides: int, alpha: Floats, beta: Floats
) -> Account:
    plan = Plan(*fields)
    ell, m = plan.sizes
    room = new_mdm_room(ell, m, p.shape[1], sides, CACHE_BYTES, max_iter, NO)
    return _compiled(room, (p, q), plan, (alpha, beta))


@allocating_kernel
def _compiled(room: Any, hulls: Pair, plan: Plan, dense: Pair) -> Account:
    p, q = hulls
    state = new_state(len(p), len(q), p.shape[1], max(plan.sizes[0], plan.sizes[1]))
    ending, status = run(room, None, None, hulls, plan, state)
    _spread(state, plan.sizes, dense)
    c = state.counts
    return ending, status, room.tally[PRODUCTS], (c[0], c[1], c[2], c[3], c[4], c[5], c[6])


@kernel
def _spread(state: State, sizes: tuple[int, int], dense: Pair) -> None:
    for side in range(2):
        for place in range(sizes[side]):
            dense[side][state.current.members[side, place]] = state.current.weights[side, place]
