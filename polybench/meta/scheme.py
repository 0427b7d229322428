"""Schemes: solvers that call a base solver on subproblems. Every mode but `alone` is a scheme."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from polybench.compiler.host import PRODUCTS
from polybench.compiler.jit import allocating_kernel, named_after
from polybench.geometry.certificate import OffSimplexError, judge
from polybench.geometry.problem import (
    MAX_ITER,
    MAX_ITERATIONS,
    Floats,
    Hulls,
    Indices,
    Solution,
    Solver,
    Status,
    Weights,
    origin_hull,
)
from polybench.meta.bases import ThroughPython
from polybench.meta.paper.exchange import CheckedRule
from polybench.meta.settings import OnStall, Stopping
from polybench.meta.steps import (
    CORRECTIONS,
    COUNT_PLACES,
    IN_SCANS,
    IN_SOLVER,
    ITERATIONS,
    LOOPS,
    NOT_TIGHTENED,
    OUT_OF_LOOPS,
    SOLVED,
    TIGHTENINGS,
    Plan,
)
from polybench.solvers.compiled.contract import CompiledSolver, new_base


class Step(NamedTuple):
    """The state of a scheme after a scan. Each side has its members, and one weight for each."""

    loop: int
    members: tuple[Indices, ...]
    weights: Weights
    products: float | None
    corrections: int = 0
    tightenings: int = 0


@dataclass(frozen=True)
class Scheme(ABC):
    """A solver that is built around the solver `base`.

    The tolerance of a call is η. `eps` is the tolerance of the base solver, and defaults to η. If
    `clocked` is true, the base solver and the scans are timed, which slows a very small solve.
    `watcher` is called with each step.
    """

    base: Solver
    eps: float | None = None
    size: int | str | None = None
    exchange: int | str | None = None
    rule: Callable[..., Any] | None = None
    on_stall: OnStall = "tighten"
    stopping: Stopping = "absolute"
    max_loops: int = MAX_ITERATIONS
    clocked: bool = False
    watcher: Callable[[Step], None] | None = None

    @abstractmethod
    def __call__(self, hulls: Hulls, tol: float, start: Weights | None = None) -> Solution: ...


class Loop:
    """The loop of a scheme, both as Python and compiled.

    `steps(base, rule, watch, hulls, plan, counts, dense)` adds the weights of the answer to
    `dense`. It returns how the loop ended, and the last status of the base solver. After each scan
    it calls `watch(members, weights)` with the arrays of both sides, unless `watch` is None.
    """

    def __init__(self, steps: Callable[..., tuple[int, int]]) -> None:
        def compiled(
            settings: Any,
            p: Floats,
            q: Floats,
            fields: Any,
            counts: Indices,
            alpha: Floats,
            beta: Floats,
        ) -> tuple[int, int]:
            base = new_base(settings, counts)
            return steps(base, None, None, (p, q), Plan(*fields), counts, (alpha, beta))

        self.steps = steps
        self.compiled = allocating_kernel(named_after(steps, compiled))


class LoopScheme(Scheme):
    """A scheme whose `loop` is compiled if its base solver is, and otherwise runs in Python."""

    loop: ClassVar[Loop]
    warm: ClassVar[bool] = False
    # The messages for a stall: if ε may not be tightened, and if tightening it did not help.
    stall_causes: ClassVar[tuple[str, str]]

    @abstractmethod
    def counts(self, ell: int, m: int, d: int, sides: int) -> tuple[tuple[int, int], int]:
        """Return the `sizes` and the `exchange` of the plan, for hulls of these shapes."""

    def __call__(self, hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        p = hulls[0]
        sides = len(hulls)
        base = self.base
        q = hulls[1] if sides == 2 else origin_hull(p.shape[1])
        eps = tol if self.eps is None else self.eps
        # The fields of a `Plan`. Numba reads a plain tuple faster than a named one.
        fields = (
            *self.counts(len(p), len(q), p.shape[1], sides),
            sides,
            float(eps),
            float(tol),
            self.warm,
            self.stopping == "relative",
            self.on_stall == "tighten",
            self.max_loops,
            self.clocked,
        )
        dense = np.zeros(len(p)), np.zeros(len(q))
        counts = np.zeros(COUNT_PLACES, np.int64)
        through = None if isinstance(base, CompiledSolver) else ThroughPython(base)
        try:
            if isinstance(base, CompiledSolver) and self.rule is None and self.watcher is None:
                ending, status = self.loop.compiled(base.settings, p, q, fields, counts, *dense)
            else:
                ending, status = self._interpret(through, (p, q), Plan(*fields), counts, dense)
        except OffSimplexError as error:
            return Solution(dense[:sides], "inaccurate", f"in the base solver, {error}")

        found = counts.tolist()
        products = _all_products(found[PRODUCTS], through)
        points = len(p) + len(q) * (sides - 1)
        solution = Solution(
            dense[:sides],
            outer_loops=found[LOOPS],
            inner_iterations=found[ITERATIONS],
            corrections=found[CORRECTIONS],
            tightenings=found[TIGHTENINGS],
            final_eps=eps / 10 ** found[TIGHTENINGS],
            passes=None if products is None else products / points,
        )
        if through and through.last and through.last.inner_iterations is None:
            solution.inner_iterations = None
        if self.clocked:
            solution.solver_seconds = found[IN_SOLVER] / 1e9
            solution.scan_seconds = found[IN_SCANS] / 1e9
        if ending != SOLVED:
            solution.status, solution.message = self._explain(ending, status, through, eps)
        elif found[TIGHTENINGS]:
            solution.message = f"ε was tightened to {solution.final_eps:.3g}"
        return solution

    def _interpret(
        self,
        through: ThroughPython | None,
        hulls: Hulls,
        plan: Plan,
        counts: Indices,
        dense: Weights,
    ) -> tuple[int, int]:
        base: Any = through
        if isinstance(self.base, CompiledSolver):
            base = new_base(self.base.settings, counts)

        def watch(members: tuple[Indices, ...], weights: Weights) -> None:
            assert self.watcher is not None
            step = Step(
                loop=int(counts[LOOPS]),
                members=members[: plan.sides],
                weights=weights[: plan.sides],
                products=_all_products(int(counts[PRODUCTS]), through),
                corrections=int(counts[CORRECTIONS]),
                tightenings=int(counts[TIGHTENINGS]),
            )
            self.watcher(step)

        watching = watch if self.watcher else None
        rule = None if self.rule is None else CheckedRule(self.rule)
        return self.loop.steps(base, rule, watching, hulls, plan, counts, dense)

    def _explain(
        self, ending: int, last: int, through: ThroughPython | None, eps: float
    ) -> tuple[Status, str]:
        """Return the status and the message of a loop that ended without an answer."""
        if ending == OUT_OF_LOOPS:
            return "max_iter", f"stopped after {self.max_loops} loops"
        if ending == NOT_TIGHTENED:
            return "stalled", self.stall_causes[0]
        # The base solver is to blame if its last answer misses even the first ε.
        if through and through.last:
            status, reason, _ = judge(through.parts, through.last, eps)
            if status != "ok":
                return status, f"the base solver failed on a subproblem ({reason})"
        elif self.rule is None and last == MAX_ITER:
            return "max_iter", "the base solver reached its limit of iterations on a subproblem"
        cause = self.stall_causes[1] if self.rule is None else "the rule made no progress"
        return "stalled", f"{cause}, even with a tighter ε"


def _all_products(counted: int, through: ThroughPython | None) -> float | None:
    """Count all products, or return None if the base solver does not count its own."""
    if through is None:
        return counted
    if through.products is None:
        return None
    return counted + through.products
