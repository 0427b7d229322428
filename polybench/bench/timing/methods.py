"""Build the solver that a run times, from the run's description."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from polybench.bench.runs import Method, Run
from polybench.geometry.problem import Hulls, Solution, Solver, Weights
from polybench.instances.families import generate
from polybench.meta.modes import MODES, SETTINGS, USERS_SCHEME
from polybench.parameters import Spec, bare_name
from polybench.solvers.registry import PAPER_EPS, SOLVERS

Function = Callable[..., Any]
# A loop calls this solver through Python, like a user's solver, so both use the same kernels.
STAND_IN = "nnls"
# Our code is compiled on this many points. `fused` needs enough points for a sample and a scan.
REHEARSAL_POINTS = 60
LIBRARY_REHEARSAL_POINTS = 5000


def compiled_part(run: Run) -> Method:
    """Return the method that uses the same kernels as the run, and no other solver or scheme."""
    name = run.terms.built_in
    return run.method._replace(
        solver=name if name and SOLVERS[name].package == "numba" else STAND_IN,
        mode="alone" if run.terms.scheme else run.method.mode,
    )


def build(
    method: Method, base: str | Solver, rule: Function | None, scheme: Function | None
) -> Solver:
    """Return the method's solver. `base` is a built-in solver's text, or a user's solver."""
    if isinstance(base, str):
        spec = Spec.parse(base)
        if SOLVERS[spec.name].is_library and method.mode == "alone":
            return _library(method.threads)
        base = SOLVERS[spec.name].load(**spec.values)
    if scheme is not None:
        return USERS_SCHEME.wrap(base, function=scheme)
    mode = Spec.parse(method.mode)
    settings = {name: getattr(method, name) for name in ("eps", *SETTINGS)} | {"rule": rule}
    return MODES[mode.name].wrap(base, **settings, **mode.values)


def rehearse(method: Method, has_rule: bool, sides: int) -> tuple[Solver, Hulls]:
    """Solve a small instance with a built-in method, so that its code is imported and compiled.

    Return the solver and the instance. The solver has its default settings, which suit that size.
    """
    name = bare_name(method.solver)
    solver: Any = build(
        method._replace(eps=PAPER_EPS, size=None, exchange=None),
        name if SOLVERS[name].backend is None else method.solver,
        rule=None,
        scheme=None,
    )
    if has_rule:  # The loop is then interpreted, and each step is compiled by itself.
        solver = replace(solver, watcher=lambda step: None)
    is_library = SOLVERS[name].is_library and method.mode == "alone"
    sizes = (LIBRARY_REHEARSAL_POINTS if is_library else REHEARSAL_POINTS,) * sides
    hulls = generate("cube", 3, sizes, 0, 0)
    solver(hulls, PAPER_EPS)
    return solver, hulls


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
        return Solution(
            weights, answer.status, None, answer.outer_loops, inner_iterations=steps, passes=passes
        )

    return solve
