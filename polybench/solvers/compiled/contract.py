"""The interface of a compiled solver, both for Python and for the compiled loops of the modes.

A compiled solver is two kernels. `lay_out(arena, settings, problem)` reserves its arrays in the
arena, without reading or writing them. `solve(arrays, settings, problem)` leaves the weights in
`problem.alpha` and `problem.beta`, and returns its status and its number of iterations.
`entry_point` joins the two, so that `solve` never runs in an arena that is too small. Callers reach
the entry point by its address, so adding a solver does not recompile the loops.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from polybench.compiler.arena import USED, Arena, is_overdrawn, new_arena
from polybench.compiler.host import PRODUCTS, new_tally
from polybench.compiler.jit import (
    NO,
    ZERO,
    allocating_kernel,
    allocating_steps,
    inlined_kernel,
    kernel,
    named_after,
)
from polybench.compiler.pointers import KernelType
from polybench.geometry.problem import (
    MAX_ITER,
    MAX_ITERATIONS,
    STALLED,
    STATUSES,
    Floats,
    Hulls,
    Indices,
    Solution,
    Weights,
    origin_hull,
)

# All solvers share one signature, so each has this many places for parameters.
PARAMETER_PLACES = 4
_ONLY_MEASURED = -1, 0


class Problem(NamedTuple):
    """The input of a compiled solver, with the arrays that receive its weights.

    If there is one hull, `sides` is 1 and `q` holds only the origin. If `warm` is true, `alpha` and
    `beta` hold the starting weights.
    """

    p: Floats
    q: Floats
    alpha: Floats
    beta: Floats
    sides: int
    warm: bool
    tol: float


class KernelSettings(NamedTuple):
    """The settings of a compiled solver. `tally` counts its work.

    `parameters` holds the values of the solver's own parameters, in the order in which it lists
    them.
    """

    max_iter: int
    traced: bool
    parameters: tuple[float, ...]
    tally: Indices


class Base(NamedTuple):
    """A compiled solver with its settings and its memory."""

    address: int
    settings: KernelSettings
    arena: Arena


_ROWS = np.empty((1, 1))
_REALS = np.empty(1)
_INTEGERS = np.empty(1, np.int64)
_SOLVERS = KernelType(
    Base(
        0, KernelSettings(0, False, (0.0,) * PARAMETER_PLACES, _INTEGERS), Arena(_REALS, _INTEGERS)
    ),
    Problem(_ROWS, _ROWS, _REALS, _REALS, 1, False, 0.0),
)
_call = _SOLVERS.call
_address_of = cache(_SOLVERS.address_of)

EntryPoint = Callable[[Base, Problem], tuple[int, int]]


def entry_point(
    lay_out: Callable[[Arena, KernelSettings, Problem], Any],
    solve: Callable[[Any, KernelSettings, Problem], tuple[int, int]],
) -> EntryPoint:
    """Join a solver's two kernels. In an arena that is too small, the result only measures."""

    def lay_out_and_solve(base: Base, problem: Problem) -> tuple[int, int]:
        arrays = lay_out(base.arena, base.settings, problem)
        if is_overdrawn(base.arena):
            return _ONLY_MEASURED
        return solve(arrays, base.settings, problem)

    return kernel(named_after(solve, lay_out_and_solve))


@dataclass(frozen=True)
class CompiledSolver:
    """A compiled entry point, with the interface of a `Solver`.

    `unit` is the word for its iterations in messages. A `traced` solver reports each iteration. If
    `counts_loops` is true, its iterations are also recorded as outer loops.

    `parameters` holds the values of its own parameters. A value that is a word reaches the kernel
    as its index in `choices`.
    """

    entry: EntryPoint
    unit: str = "steps"
    parameters: Mapping[str, float | str] = field(default_factory=dict)
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    counts_loops: bool = False
    max_iter: int = MAX_ITERATIONS
    traced: bool = False

    def with_values(self, max_iter: int = MAX_ITERATIONS, **values: float | str) -> Self:
        return replace(self, max_iter=max_iter, parameters={**self.parameters, **values})

    @cached_property
    def settings(self) -> tuple[Any, ...]:
        """Return the argument of `new_base`. It is a plain tuple, which Numba reads fastest."""
        numbers = [0.0] * PARAMETER_PLACES
        for place, (name, value) in enumerate(self.parameters.items()):
            numbers[place] = float(
                self.choices[name].index(value) if isinstance(value, str) else value
            )
        return _address_of(self.entry), self.max_iter, self.traced, *numbers

    def __call__(self, hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        p = hulls[0]
        sides = len(hulls)
        q = hulls[1] if sides == 2 else origin_hull(p.shape[1])
        alpha = np.empty(len(p)) if start is None else start[0].copy()
        beta = np.ones(len(q)) if start is None or sides == 1 else start[1].copy()
        warm = start is not None
        status, steps, products = _alone(self.settings, p, q, alpha, beta, sides, warm, float(tol))
        solution = Solution((alpha, beta)[:sides], STATUSES[status], inner_iterations=steps)
        solution.passes = products / (len(p) + len(q) * (sides - 1))
        if self.counts_loops:
            solution.outer_loops = steps
        if status == MAX_ITER:
            solution.message = f"stopped after {steps} {self.unit}"
        elif status == STALLED:
            solution.message = "rounding stopped the progress"
        return solution


@allocating_steps
def new_base(settings: Any, tally: Indices) -> Base:
    """Return a solver that has no memory yet, and that counts its products in `tally`."""
    address, max_iter, traced = settings[:3]
    return Base(address, KernelSettings(max_iter, traced, settings[3:], tally), new_arena(ZERO))


@allocating_steps
def with_memory(base: Base, p: Floats, q: Floats, sides: int) -> Base:
    """Return the solver with a new arena that is large enough for hulls of these shapes."""
    empty = Base(base.address, base.settings, new_arena(ZERO))
    no_weights = np.empty(0)
    call_solver(empty, Problem(p, q, no_weights, no_weights, sides, NO, 0.0))
    return Base(base.address, base.settings, new_arena(empty.arena.marks[USED]))


@inlined_kernel
def call_solver(base: Base, problem: Problem) -> tuple[int, int]:
    """Fill in the problem's weights, and return the status and the number of iterations."""
    base.arena.marks[USED] = 0
    return _call(base.address, base, problem)


@allocating_kernel
def _alone(
    settings: Any,
    p: Floats,
    q: Floats,
    alpha: Floats,
    beta: Floats,
    sides: int,
    warm: bool,
    tol: float,
) -> tuple[int, int, int]:
    """Solve in a new arena. Return the status and the counts of iterations and products."""
    problem = Problem(p, q, alpha, beta, sides, warm, tol)
    base = with_memory(new_base(settings, new_tally(ZERO)), p, q, sides)
    status, steps = call_solver(base, problem)
    return status, steps, base.settings.tally[PRODUCTS]
