"""Any solver that the package qpsolvers reaches, on a form that has no Gram matrix."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import qpsolvers
from scipy.sparse import csc_matrix

from polybench.errors import InputError
from polybench.geometry.certificate import certify
from polybench.geometry.problem import (
    Floats,
    Hulls,
    Solution,
    Weights,
    side_indicators,
    split_by_hull,
    stack_signed,
)
from polybench.solvers.packaged.backends import backend_named
from polybench.solvers.packaged.cone import cone_form, solve_as_cone
from polybench.solvers.packaged.forms import PlaneForm, dual_form, margin_form, separates


def solve(
    hulls: Hulls,
    tol: float,
    start: Weights | None = None,
    *,
    backend: str,
    form: str | None = None,
    **own_settings: Any,
) -> Solution:
    """Solve with a backend of qpsolvers, which receives `own_settings` as they are."""
    known = backend_named(backend)
    if "max_iter" in own_settings:
        own_settings[known.limit] = own_settings.pop("max_iter")
    if backend == "highs":
        _require_highs_options(own_settings)
    if backend == "clarabel":  # It does not read this variable, which holds a run's --threads.
        own_settings.setdefault("max_threads", int(os.environ.get("NUMBA_NUM_THREADS", 1)))
    tolerances = dict.fromkeys(known.tolerances, max(tol, known.least_tolerance))
    settings = tolerances | dict(known.settings) | own_settings
    solution = _solve_form(form or known.form, hulls, tol, backend, settings)

    # A solver that never received the tolerance has not made an error by missing it.
    received_tolerance = bool(tolerances.keys() - own_settings.keys())
    if received_tolerance or solution.status != "ok":
        return solution
    if certify(hulls, solution.weights).gap > tol:
        solution.status = "stalled"
        solution.message = _advice_on_tolerance(backend, tol)
    return solution


def _solve_form(
    form: str, hulls: Hulls, tol: float, backend: str, settings: Mapping[str, Any]
) -> Solution:
    def solve_plane(plane: PlaneForm) -> Solution:
        answer, solution = _call(_plane_problem(plane, backend), backend, settings)
        solution.weights = (_first(len(plane.bounds), answer.z),)
        return solution

    if form == "cone":
        return solve_as_cone(lambda *cone: solve_plane(cone_form(*cone)), hulls, tol)
    if form == "primal":
        answer, solution = _call(_primal_problem(hulls), backend, settings)
        solution.weights = split_by_hull(_first(sum(map(len, hulls)), answer.x), hulls)
        return solution
    solution = solve_plane(margin_form(hulls) if form == "margin" else dual_form(hulls))
    solution.weights = split_by_hull(solution.weights[0], hulls)
    if form == "margin" and not separates(hulls, solution):
        return _solve_form(backend_named(backend).form_if_inside, hulls, tol, backend, settings)
    return solution


def _call(
    problem: qpsolvers.Problem, backend: str, settings: Mapping[str, Any]
) -> tuple[qpsolvers.Solution, Solution]:
    """Run the backend. Return its answer, and a solution that has a status but no weights yet."""
    with warnings.catch_warnings(record=True, action="always") as complaints:
        answer = qpsolvers.solve_problem(problem, backend, **settings)
    if answer.found:
        return answer, Solution(())

    # Each package says why it stopped in its own words, and qpsolvers keeps them in one of these.
    reasons = [answer.extras.get("status"), getattr(answer.extras.get("info"), "status", None)]
    reasons += [complaint.message for complaint in reversed(complaints)]
    reason = next(filter(None, reasons), None)
    if "interrupted" in str(reason):  # OSQP and SCS catch Ctrl-C themselves.
        raise KeyboardInterrupt
    limit = settings.get(backend_named(backend).limit)
    # HiGHS gives no reason, and CVXOPT gives only its count of iterations.
    used_its_limit = limit is not None and answer.extras.get("iterations", reason or limit) == limit
    is_at_limit = used_its_limit or re.search("(?i)max.*iter", str(reason))
    message = f"{backend} ended with: {reason or 'no solution'}"
    return answer, Solution((), "max_iter" if is_at_limit else "stalled", message)


def _advice_on_tolerance(backend: str, tol: float) -> str:
    if names := backend_named(backend).tolerances:
        return f"{backend} stopped at the {' and '.join(names)} in its brackets, and not at ours"
    return (
        f"polybench does not know how to pass a tolerance to {backend}, which used its default; "
        f"set it by its own name in brackets, as in 'qpsolvers[backend={backend},NAME={tol:g}]'"
    )


def _first(count: int, values: Floats | None) -> Floats:
    """Return the first `count` values, or zeros if the backend gave none."""
    if values is None or len(values) < count:
        return np.zeros(count)
    return np.asarray(values[:count], float)


def _plane_problem(plane: PlaneForm, backend: str) -> qpsolvers.Problem:
    if backend in qpsolvers.dense_solvers:
        matrices = np.diag(plane.curvatures), -plane.constraints
    else:
        matrices = _sparse_diagonal(plane.curvatures), _sparse_columns(-plane.constraints)
    return qpsolvers.Problem(matrices[0], plane.costs, matrices[1], -plane.bounds)


def _primal_problem(hulls: Hulls) -> qpsolvers.Problem:
    """Minimise ½|y|² over the weights and y, where y is the weighted sum of the signed points."""
    rows = stack_signed(hulls)
    n, d = rows.shape
    equations = np.zeros((d + len(hulls), n + d), order="F")
    equations[:d, :n] = rows.T
    equations[:d, n:] = -np.eye(d)
    equations[d:, :n] = side_indicators(hulls)
    is_y = np.arange(n + d) >= n
    return qpsolvers.Problem(
        _sparse_diagonal(is_y.astype(float)),
        np.zeros(n + d),
        A=_sparse_columns(equations),
        b=(np.arange(len(equations)) >= d).astype(float),
        lb=np.where(is_y, -np.inf, 0.0),
    )


def _require_highs_options(names: Iterable[str]) -> None:
    """Refuse an unknown option, which HiGHS would ignore without a word."""
    from highspy import HighsOptions

    for name in names:
        if not hasattr(HighsOptions, name):
            raise InputError(f"HiGHS has no option {name}")


# SciPy's general constructors would take as long as the solve of a small subproblem.
def _sparse_columns(matrix: Floats) -> csc_matrix:
    n, width = matrix.shape
    rows = np.tile(np.arange(n, dtype=np.int32), width)
    starts = np.arange(0, n * width + 1, n, dtype=np.int32 if n * width < 2**31 else np.int64)
    sparse = csc_matrix((matrix.ravel("F"), rows, starts), shape=matrix.shape)
    sparse.eliminate_zeros()
    return sparse


def _sparse_diagonal(values: Floats) -> csc_matrix:
    places = np.arange(len(values) + 1, dtype=np.int32)
    return csc_matrix((values, places[:-1], places), shape=(len(values), len(values)))
