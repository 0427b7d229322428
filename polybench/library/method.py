"""From a caller's choice of solver to a proof, at any scale and offset."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, TypedDict

import numpy as np

from polybench.errors import InputError, unknown
from polybench.geometry.caratheodory import thin
from polybench.geometry.certificate import certify, judge
from polybench.geometry.problem import Floats, Solver, onto_simplex
from polybench.library.inputs import require_finite
from polybench.meta.exchange import Rule, checked
from polybench.meta.loop import Accelerated
from polybench.meta.settings import MODES, ON_STALL, STOPPING, OnStall, Stopping
from polybench.solvers.fused import Proof, prove, sparse
from polybench.solvers.registry import SOLVERS, why_not
from polybench.solvers.sweep import Cloud, NotFiniteError, as_cloud
from polybench.solvers.user import UserSolver, on_copies

# What other solvers are asked for when no tolerance is given, on points scaled to unit size.
UNIT_TOL = 1e-10


class MetaOptions(TypedDict, total=False):
    eps: float
    size: int | str
    exchange: int | str
    rule: Rule
    on_stall: OnStall
    stopping: Stopping


class Method:
    """A checked choice of solver, mode and tolerance."""

    def __init__(
        self,
        problem: str,
        solver: str | Callable[..., Any],
        mode: str | None,
        tol: float | None,
        options: MetaOptions,
    ) -> None:
        self.tol = tol if tol is None else _positive("tol", tol)
        self.relative = options.get("stopping") == "relative"
        self.solver: Solver | None = None
        mode = ("meta" if options else "alone") if mode is None else mode
        if solver != "fused" or mode != "alone" or options:
            self.solver = _build(problem, solver, mode, options)
        if tol is None and ("eps" in options or self.relative):
            raise InputError("eps and the relative stopping rule need tol as well")

    def prove(self, clouds: dict[str, Cloud], centre: Floats, threads: int) -> Proof:
        """Solve for the named clouds, about the query or a point of the second cloud."""
        if self.solver is None:
            try:
                return prove(list(clouds.values()), centre, self.tol, threads)
            except NotFiniteError:
                pass  # Either bad input, or sizes that need scaling first.
        for name, cloud in clouds.items():
            if not cloud.finite:
                require_finite(name, cloud.points)
        scaled = self.tol is None or self.solver is None
        hulls, exponent = _centred(list(clouds.values()), centre, scaled)
        if self.solver is None:
            tol = None if self.tol is None else _times_two_to(self.tol, -2 * exponent)
            proof = prove([as_cloud(hull) for hull in hulls], 0 * centre, tol, threads)
        else:
            proof = self._prove_with(self.solver, hulls)
        return replace(
            proof,
            distance=_times_two_to(proof.distance, exponent),
            lower_bound=_times_two_to(proof.lower_bound, exponent),
            gap=_times_two_to(proof.gap, 2 * exponent),
        )

    def _prove_with(self, solver: Solver, hulls: tuple[Floats, ...]) -> Proof:
        tol = UNIT_TOL if self.tol is None else self.tol
        solution = solver(hulls, tol)
        status = judge(hulls, solution, tol, self.relative)[0]
        weights = tuple(map(thin, hulls, map(onto_simplex, solution.weights)))
        supports, shares = sparse(weights)
        if self.tol is None and status == "ok":  # The last digits come from the exact solver.
            clouds, origin = [as_cloud(hull) for hull in hulls], np.zeros(hulls[0].shape[1])
            exact = prove(clouds, origin, None, 1, (supports, shares))
            return replace(exact, outer_loops=solution.outer_loops)
        found = certify(hulls, weights)
        figures = found.distance, found.lower_bound, found.gap
        return Proof(supports, shares, found.normal, *figures, status, solution.outer_loops)


def count_threads(threads: int) -> int:
    if threads == 1:
        return 1
    if not isinstance(threads, Integral) or (threads < 1 and threads != -1):
        raise InputError(
            f"threads must be a positive integer, or -1 for all cores, not {threads!r}"
        )
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (cores or 1) if threads == -1 else int(threads)


def _build(problem: str, solver: str | Callable[..., Any], mode: str, meta: MetaOptions) -> Solver:
    if strangers := meta.keys() - MetaOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(strangers)!r}")
    for name, value, known in (
        ("mode", mode, MODES),
        ("on_stall", meta.get("on_stall", "tighten"), ON_STALL),
        ("stopping", meta.get("stopping", "absolute"), STOPPING),
    ):
        if value not in known:
            raise unknown(name, value, known)
    if callable(solver):
        user = UserSolver(solver)
        if reason := why_not("solver", *user.abilities(), problem, mode):
            raise InputError(reason)
        base = on_copies(user)
    elif entry := SOLVERS.get(solver):
        if reason := why_not(solver, entry.problems, entry.warm, problem, mode):
            raise InputError(reason)
        if missing := entry.missing():
            raise InputError(f"{solver} {missing}")
        base = entry.load()
    else:
        raise unknown("solver", solver, SOLVERS)
    if mode == "alone":
        if meta:
            raise InputError(f"{min(meta)} belongs to the modes meta and warm, not to alone")
        return base
    settings: dict[str, Any] = dict(meta)
    if "eps" in meta:
        settings["eps"] = _positive("eps", meta["eps"])
    if "rule" in meta:
        settings["rule"] = checked(meta["rule"])
    return Accelerated(base, warm=mode == "warm", **settings)


def _positive(name: str, value: Any) -> float:
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise InputError(f"{name} must be a positive number, not {value!r}")
    return float(value)


def _centred(clouds: list[Cloud], centre: Floats, scaled: bool) -> tuple[tuple[Floats, ...], int]:
    """Copies with `centre` at the origin, divided by two to the returned power."""
    try:
        with np.errstate(over="raise"):
            hulls = tuple(np.subtract(cloud.points, centre, order="C") for cloud in clouds)
        halved = 0
    except FloatingPointError:  # Halves of finite numbers have a finite difference.
        hulls = tuple(np.subtract(cloud.points / 2, centre / 2, order="C") for cloud in clouds)
        halved, scaled = 1, True
    if not scaled:
        return hulls, 0
    exponent = math.frexp(max(max(hull.max(), -hull.min()) for hull in hulls))[1]
    return tuple(np.ldexp(hull, -exponent, out=hull) for hull in hulls), exponent + halved


def _times_two_to(value: float, exponent: int) -> float:
    with np.errstate(over="ignore", under="ignore"):
        return float(np.ldexp(value, exponent))
