"""The solvers that the package qpsolvers reaches, and the form and settings that each one gets.

`benchmarks/formulations.py` compares these choices with the ones that were rejected.
"""

import re
from collections.abc import Mapping
from importlib.metadata import requires
from typing import Any, NamedTuple

FORMS = ("dual", "margin", "cone", "primal")
MOST_STEPS = 10**6
# The dual form is always feasible and bounded, so a test that says otherwise should never pass.
NEVER = 1e-15


class Backend(NamedTuple):
    """What we know of one solver. Brackets override the `form` and any of the settings."""

    tolerances: tuple[str, ...] = ()  # Each of these settings receives our tolerance.
    settings: Mapping[str, Any] = {}
    limit: str = "max_iter"  # The name of its limit on iterations.
    form: str = "dual"
    form_if_inside: str = "dual"  # It replaces the margin form where that has no solution.
    least_tolerance: float = 0.0


_CVXOPT = Backend(("abstol", "feastol"), {"reltol": 0.0}, limit="maxiters")
# Our gap is absolute, so relative tolerances are off. Low limits on iterations are raised.
BACKENDS = {
    "osqp": Backend(
        ("eps_abs",),
        {
            "eps_rel": 0.0,
            "max_iter": MOST_STEPS,
            "eps_prim_inf": NEVER,
            "eps_dual_inf": NEVER,
            "adaptive_rho_interval": 1000,  # At its default, the step size can swing for ever.
            "raise_error": False,
        },
    ),
    "clarabel": Backend(
        ("tol_gap_abs", "tol_feas"),
        {"tol_gap_rel": 0.0, "iterative_refinement_enable": False},
        form="margin",
    ),
    "highs": Backend(
        ("primal_feasibility_tolerance", "dual_feasibility_tolerance"),
        {"qp_regularization_value": 0.0},  # The default of 1e-7 moves the answer by more than 1e-8.
        limit="qp_iteration_limit",
        form="margin",
        form_if_inside="primal",  # On the dual form its multipliers are wrong, and it can cycle.
        least_tolerance=1e-10,  # HiGHS ignores a lower value, and keeps its default of 1e-7.
    ),
    "scs": Backend(
        ("eps_abs",),
        {
            "eps_rel": 0.0,
            "max_iters": MOST_STEPS,
            "eps_infeas": NEVER,
            "linear_solver": "cpu_dense",
            "acceleration_lookback": 0,
            "normalize": False,
            "scale": 1.0,
        },
        limit="max_iters",
    ),
    "cvxopt": _CVXOPT,
    "kvxopt": _CVXOPT,
    "proxqp": Backend(
        ("eps_abs", "eps_duality_gap_abs"),
        {"eps_rel": 0.0, "check_duality_gap": True, "eps_duality_gap_rel": 0.0},
        form="margin",  # It sometimes calls the dual form infeasible.
    ),
    "piqp": Backend(
        ("eps_abs", "eps_duality_gap_abs"),
        {"eps_rel": 0.0, "eps_duality_gap_rel": 0.0},
        form="margin",
    ),
    "qpalm": Backend(("eps_abs",), {"eps_rel": 0.0, "eps_prim_inf": NEVER, "eps_dual_inf": NEVER}),
    # Only the cone form has the positive definite objective that these solvers need.
    "daqp": Backend(("primal_tol",), limit="iter_limit", form="cone"),
    "ecos": Backend(("abstol", "feastol", "reltol"), limit="max_iters", form="cone"),
    "quadprog": Backend(form="cone"),
    "pyqpmad": Backend(form="cone"),
}


def backend_named(name: str) -> Backend:
    """Return what is known of a backend. An unknown one keeps its own default tolerances."""
    return BACKENDS.get(name, Backend())


def packages_of(backend: str) -> list[str]:
    """List the packages that provide a backend, as the metadata of qpsolvers names them."""
    extra = re.escape(backend.partition("_")[0])
    pattern = rf"""(?m)^([\w.-]+).*extra == ["']{extra}["']"""
    return re.findall(pattern, "\n".join(requires("qpsolvers") or []))
