"""Build the solver that a run times, from the run's description."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

from polybench.bench.runs import Method
from polybench.geometry.problem import Hulls, Solution, Solver, Weights
from polybench.instances.families import generate
from polybench.meta.modes import MODES, SETTINGS, USERS_SCHEME
from polybench.parameters import Spec
from polybench.solvers.registry import SOLVERS

Function = Callable[..., Any]
# A loop calls this solver through Python, like a user's solver, so both use the same kernels.
STAND_IN = "nnls"
# Our code is compiled on this many points. `fused` needs enough points for a sample and a scan.
REHEARSAL_POINTS = 60
LIBRARY_REHEARSAL_POINTS = 5000


def build(
    method: Method, base: str | Solver, rule: Function | None, scheme: Function | None, sides: int
) -> Solver:
    """Return the method's solver, after its built-in parts have run on a small instance.

    `base` is a built-in solver's name with its parameters, or a user's solver.
    """
    spec = Spec.parse(base) if isinstance(base, str) else None
    # A user's scheme is not called here, but its base solver must be ready.
    mode = "alone" if scheme else method.mode
    if spec or mode != "alone":
        ours = method._replace(solver=str(spec or STAND_IN), mode=mode)
        rehearse(ours, rule is not None, sides)
    if spec is None:
        return _wrap(cast(Solver, base), method, rule, scheme)
    if SOLVERS[spec.name].is_library and method.mode == "alone":
        return _library(method.threads)
    return _wrap(SOLVERS[spec.name].load(**spec.values), method, rule, scheme)


def rehearse(method: Method, has_rule: bool, sides: int) -> None:
    """Solve a small instance with a built-in solver, so that its code is imported and compiled."""
    spec = Spec.parse(method.solver)
    entry = SOLVERS[spec.name]
    if entry.is_library and method.mode == "alone":
        solver: Any = _library(method.threads)
        solver(generate("cube", 3, (LIBRARY_REHEARSAL_POINTS,) * sides, 0, 0), 1e-4)
        return
    base = entry.load(**spec.values) if entry.backend is not None else entry.load()
    solver = _wrap(base, method._replace(eps=1e-4, size=None, exchange=None), None, None)
    if has_rule:  # The loop is then interpreted, and each step is compiled by itself.
        solver = replace(solver, watcher=lambda step: None)
    solver(generate("cube", 3, (REHEARSAL_POINTS,) * sides, 0, 0), 1e-4)


def _wrap(base: Solver, method: Method, rule: Function | None, scheme: Function | None) -> Solver:
    if scheme is not None:
        return USERS_SCHEME.wrap(base, function=scheme)
    mode = Spec.parse(method.mode)
    settings = {name: getattr(method, name) for name in ("eps", *SETTINGS)} | {"rule": rule}
    return MODES[mode.name].wrap(base, **settings, **mode.values)


def _library(threads: int) -> Solver:
    """Return `fused` as the public functions call it, so that its times include their checks."""
    from polybench.library.api import hull_distance, nearest_point

    def solve(hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        answer: Any
        if len(hulls) == 1:
            answer = nearest_point(hulls[0], tol=tol, threads=threads)
            weights: Weights = (answer.weights,)
        else:
            answer = hull_distance(hulls[0], hulls[1], tol=tol, threads=threads)
            weights = answer.weights_p, answer.weights_q
        steps, passes = answer._work
        loops = answer.outer_loops
        return Solution(weights, answer.status, None, loops, inner_iterations=steps, passes=passes)

    return solve
