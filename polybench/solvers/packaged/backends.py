"""The solvers that the package qpsolvers reaches, and the names of their settings."""

from collections.abc import Mapping
from typing import Any, NamedTuple

MOST_STEPS = 10**6
# The problem is always feasible and bounded, so a test that says otherwise should never pass.
NEVER = 1e-15


class Backend(NamedTuple):
    """Each of its `tolerances` is set to ε. `settings` are fixed, unless brackets set them."""

    package: str
    tolerances: tuple[str, ...] = ()
    settings: Mapping[str, Any] = {}
    limit: str = "max_iter"  # Its name for the limit on iterations.
    is_primal: bool = False  # Whether it solves for the weights, and not for the plane.


# Our gap is absolute, so relative tolerances are off. Low limits on iterations are lifted.
BACKENDS = {
    "osqp": Backend(
        "osqp",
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
    "clarabel": Backend("clarabel", ("tol_gap_abs", "tol_feas"), {"tol_gap_rel": 0.0}),
    "highs": Backend(
        "highspy",
        ("primal_feasibility_tolerance", "dual_feasibility_tolerance"),
        limit="qp_iteration_limit",
        is_primal=True,  # On the dual problem its multipliers are often wrong, and it can cycle.
    ),
    "scs": Backend(
        "scs",
        ("eps_abs",),
        {"eps_rel": 0.0, "max_iters": MOST_STEPS, "eps_infeas": NEVER},
        limit="max_iters",
    ),
    "cvxopt": Backend("cvxopt", ("abstol", "feastol"), {"reltol": 0.0}, limit="maxiters"),
    "proxqp": Backend(
        "proxsuite",
        ("eps_abs", "eps_duality_gap_abs"),
        {"eps_rel": 0.0, "check_duality_gap": True, "eps_duality_gap_rel": 0.0},
    ),
    "piqp": Backend("piqp", ("eps_abs", "eps_duality_gap_abs")),
    "gurobi": Backend("gurobipy"),
}


def backend_named(name: str) -> Backend:
    """Return what is known of a backend. Any other keeps its own default tolerances."""
    return BACKENDS.get(name, Backend(name))
