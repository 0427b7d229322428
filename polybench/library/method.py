"""Check a caller's choice of solver and mode, and get a proof from them at any scale."""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np

from polybench.errors import InputError, unknown
from polybench.fused.driver import Clouds, into_range, prove, prove_rescaled
from polybench.fused.proof import (
    Measured,
    Proof,
    Support,
    clearance,
    contact_distance,
    times_two_to,
)
from polybench.fused.scan import OutOfRangeError
from polybench.fused.tolerances import RESOLUTION, SAFE_MISS
from polybench.geometry.caratheodory import thin
from polybench.geometry.certificate import certify, judge
from polybench.geometry.problem import SIGNS, Floats, Hulls, Solution, Solver, Status, onto_simplex
from polybench.library.inputs import require_finite
from polybench.meta.modes import MODES, USERS_SCHEME, modes_with
from polybench.meta.paper.exchange import Rule
from polybench.meta.settings import ON_STALL, STOPPING, OnStall, Stopping
from polybench.meta.user import problems_of
from polybench.parameters import Spec
from polybench.portable import usable_cores
from polybench.solvers.calibration import calibrate
from polybench.solvers.fused import as_support
from polybench.solvers.registry import SOLVERS, checked_parameters, why_not
from polybench.solvers.user import UserSolver, on_copies

# If the caller gives no tolerance, other solvers get this one, and points scaled to unit size.
UNIT_TOL = 1e-10
# On points of unit size, a gap below this is lost in rounding.
LEAST_TOL = 1e-14
# With a tolerance, other solvers get the points unscaled if their size is between 2⁻³² and 2³².
ORDINARY = 32

# A solver or a mode: a name, or the caller's own function.
Plugin = str | Callable[..., Any]


class MetaOptions(TypedDict, total=False):
    """The keywords of the meta-algorithm, which `nearest_point` describes."""

    eps: float
    size: int | str
    exchange: int | str
    rule: Rule | Literal["steepest"]
    on_stall: OnStall
    stopping: Stopping


class Prover(NamedTuple):
    """A checked choice of solver, mode and tolerance. `solver` is None for `fused` alone."""

    tol: float | None = None
    solver: Solver | None = None
    eps: float | None = None
    relative: bool = False

    def prove(
        self, hulls: Clouds, centre: Floats, threads: int, start: Support | None = None
    ) -> Proof:
        """Solve one problem. `centre` is the query, or any point of the second hull.

        `fused` alone can begin from the weights in `start`.
        """
        if threads != 1:
            threads = count_threads(threads)
        if self.solver is None:
            try:
                return prove(hulls, centre, self.tol, threads, start)
            except OutOfRangeError:
                pass  # The input is not finite, or it needs scaling first.
        names = ("points", "z") if len(hulls) == 1 else ("p", "q")
        for name, values in zip(names, (*hulls, centre), strict=False):
            require_finite(name, values)
        if self.solver is None:
            return prove_rescaled(hulls, centre, self.tol, threads)
        moved, middle, exponent, shift = into_range(hulls, centre)
        return self._prove_with(self.solver, moved, middle, exponent).enlarged(exponent, shift)

    def _prove_with(self, solver: Solver, clouds: Clouds, centre: Floats, shrunk: int) -> Proof:
        """Run a solver other than `fused` alone, and check its answer.

        `clouds` are the caller's points divided by two to the power `shrunk`.
        """
        hulls = tuple(np.subtract(cloud, centre, order="C") for cloud in clouds)
        reach = max(max(hull.max(), -hull.min()) for hull in hulls)
        power = math.frexp(reach)[1]
        if self.tol is not None and abs(power) <= ORDINARY and not shrunk:
            power = 0
        hulls = tuple(np.ldexp(hull, -power, out=hull) for hull in hulls)
        solution, status = self._solve_scaled(solver, hulls, power + shrunk)
        weights = tuple(map(thin, hulls, map(onto_simplex, solution.weights)))
        support = as_support(weights)
        measured = Measured.of(clouds, centre, support)
        is_inside = measured.miss <= SAFE_MISS
        if self.tol is None and (status == "ok" or is_inside):
            # `fused` supplies the last digits.
            proof = EXACT.prove(clouds, centre, 1, support)
            return replace(proof, outer_loops=solution.outer_loops)

        certificate = certify(hulls, weights)
        if is_inside:
            proof = measured.in_contact(None, contact_distance(measured.distance, reach))
        else:
            proof = _apart(clouds, centre, reach, measured, certificate.normal)
        proof.outer_loops = solution.outer_loops
        if proof.distance or not proof.touching:
            proof.status = status
            proof.gap = times_two_to(certificate.gap, 2 * power)
        return proof

    def _solve_scaled(self, solver: Solver, hulls: Hulls, shrunk: int) -> tuple[Solution, Status]:
        """Run the solver on the caller's hulls divided by two to the power `shrunk`."""
        wanted = asked = UNIT_TOL
        if self.tol is not None:
            gap_degree = 1 if self.relative else 2
            wanted = asked = times_two_to(self.tol, -gap_degree * shrunk)
            if shrunk and not LEAST_TOL <= wanted <= 1:  # Too loose or too tight to pass on.
                asked = UNIT_TOL
            if shrunk and self.eps is not None:
                solver = replace(solver, eps=self.eps / self.tol * asked)  # type: ignore[type-var]
        solution = solver(hulls, asked)
        return solution, judge(hulls, solution, wanted, self.relative)[0]


EXACT = Prover()


def prover_for(
    problem: str, solver: Plugin, mode: Plugin | None, tol: float | None, options: MetaOptions
) -> Prover:
    """Check the options of a public function. `problem` is "nearest" or "distance"."""
    if tol is not None:
        tol = positive("tol", tol)
    if solver == "fused" and mode in (None, "alone") and not options:
        return EXACT if tol is None else Prover(tol)
    if mode is None:
        mode = "meta" if options else "alone"
    built = _build(problem, solver, mode, options)
    relative = options.get("stopping") == "relative"
    if tol is None and ("eps" in options or relative):
        raise InputError("eps and the relative stopping rule need tol as well")
    return Prover(tol, built, options.get("eps"), relative)


def _apart(
    clouds: Clouds, centre: Floats, reach: float, measured: Measured, normal: Floats
) -> Proof:
    """Return the proof for weights that do not reproduce the other point.

    Such weights do not show that the hulls are apart. Only a plane with room for the rule for
    inside shows that, and without one the question stays open.
    """
    lowests = [
        float(((cloud - measured.point_q) @ (sign * normal)).min())
        for sign, cloud in zip(SIGNS, clouds, strict=False)
    ]
    proof = measured.apart(normal, lowests, None)
    if proof.lower_bound <= max(RESOLUTION * reach, clearance(normal, centre, reach)):
        proof.lower_bound = 0.0
        proof.touching = None
    return proof


def count_threads(threads: int) -> int:
    """Check the option `threads`, and return the number of threads that it asks for."""
    if not isinstance(threads, Integral) or (threads < 1 and threads != -1):
        raise InputError(
            f"threads must be a positive integer, or -1 for all cores, not {threads!r}"
        )
    return usable_cores() if threads == -1 else int(threads)


def positive(name: str, value: Any) -> float:
    """Check that an option is a positive, finite number, and return it as a float."""
    if not ((type(value) is float or isinstance(value, Real)) and 0 < float(value) < math.inf):
        raise InputError(f"{name} must be a positive number, not {value!r}")
    return float(value)


def _build(problem: str, solver: Plugin, mode: Plugin, meta: MetaOptions) -> Solver:
    """Return the solver wrapped in the mode, or raise an error if the options do not fit them."""
    if strangers := meta.keys() - MetaOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(strangers)!r}")
    if callable(mode):
        if meta:
            raise InputError(f"{min(meta)} belongs to the built-in modes, not to your scheme")
        if problem not in problems_of(mode):
            hulls = "points" if problem == "nearest" else "p, q"
            raise InputError(f"a scheme for this problem must take ({hulls}, tol, solve)")
        return on_copies(USERS_SCHEME.wrap(_base(problem, solver, "", False), function=mode))
    spec = Spec.parse(mode) if isinstance(mode, str) else Spec(mode)
    mode = spec.name
    for name, value, known in (
        ("mode", mode, MODES),
        ("on_stall", meta.get("on_stall", "tighten"), ON_STALL),
        ("stopping", meta.get("stopping", "absolute"), STOPPING),
    ):
        if value not in tuple(known):
            raise unknown(name, value, known)
    settings: dict[str, Any] = {**meta, **spec.checked(MODES[mode].parameters)}
    rule = settings.pop("rule", None)
    if callable(rule):
        settings["rule"] = rule
    elif rule is not None and not (isinstance(rule, str) and rule == "steepest"):
        raise InputError(f"rule must be a function or 'steepest', not {repr(rule)[:60]}")
    base = _base(problem, solver, mode, MODES[mode].needs_start)
    taken = (*MODES[mode].settings, "eps") if MODES[mode].scheme else ()
    if refused := meta.keys() - taken:
        raise InputError(f"{min(refused)} belongs to {modes_with(min(refused))}, not to {mode}")
    if "eps" in meta:
        settings["eps"] = positive("eps", meta["eps"])
    return MODES[mode].wrap(base, **settings)


def _base(problem: str, solver: Plugin, mode: str, needs_start: bool) -> Solver:
    """Return the solver that the mode will wrap, or raise an error if it cannot serve there."""
    if callable(solver):
        user = UserSolver(solver)
        if reason := why_not("solver", *user.abilities(), problem, mode, needs_start):
            raise InputError(reason)
        return on_copies(user)
    spec = Spec.parse(str(solver))
    if (entry := SOLVERS.get(spec.name)) is None:
        raise unknown("solver", solver, SOLVERS)
    if reason := why_not(spec.name, entry.problems, entry.warm, problem, mode, needs_start):
        raise InputError(reason)
    parameters = checked_parameters(spec)
    if missing := entry.missing(parameters.get("backend", "")):
        raise InputError(f"{spec.name} {missing}")
    solve = entry.load(**parameters)
    if entry.backend is not None and mode == "alone":
        return lambda hulls, tol, start=None: calibrate(solve, hulls, tol)
    return solve
