"""The built-in solvers by name. Nothing heavy is imported until one is loaded."""

from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from inspect import isfunction
from typing import TYPE_CHECKING, Any

from polybench.errors import InputError
from polybench.parameters import COUNT, OTHERS, SWITCH, Allowed, Spec, bare_name, one_of
from polybench.solvers.packaged.backends import FORMS, packages_of

if TYPE_CHECKING:
    from polybench.geometry.problem import Solver

PROBLEMS = ("nearest", "distance")
# The paper's ε for MDM and Wolfe. It leaves QP at its routine's default.
PAPER_EPS = 1e-4
QP_EPS = 1e-8
_LIMITED: Allowed = {"max_iter": COUNT}
_CACHED: Allowed = {**_LIMITED, "cache": SWITCH}


@dataclass(frozen=True)
class Entry:
    """The description of a built-in solver.

    `package` does the solver's work. If that package is optional, `extra` installs it.
    `gram_copies` is the least number of dense ℓ×ℓ matrices that the solver holds at once. `eps` is
    its tolerance in a benchmark that sets none.

    `is_library` marks the default solver of the public functions. That solver has an outer loop of
    its own, and is timed through those functions. A solver that goes through qpsolvers has a
    `backend`, which is empty if the user must name it in brackets.
    """

    module: str
    description: str
    package: str
    problems: tuple[str, ...] = PROBLEMS
    warm: bool = False
    extra: str | None = None
    gram_copies: int = 0
    eps: float = PAPER_EPS
    parameters: Allowed = field(default_factory=lambda: _LIMITED)
    is_library: bool = False
    backend: str | None = None
    backend_packages: tuple[str, ...] = ()

    @property
    def compiled(self) -> bool:
        """Whether the loops of the modes are compiled around this solver."""
        return self.package == "numba" and not self.is_library

    def load(self, **parameters: Any) -> "Solver":
        """Import the solver, and return it with these values of its parameters."""
        solve = import_module(f"polybench.solvers.{self.module}").solve
        if self.backend:
            parameters = {"backend": self.backend} | parameters
        if not parameters:
            return solve
        if isfunction(solve):
            return partial(solve, **parameters)
        return solve.with_values(**parameters)

    def packages(self, backend: str = "") -> list[str]:
        """List the packages that do its work. `backend` is the one in its brackets, if any."""
        if backend and find_spec(self.package):
            return [self.package, *packages_of(backend)]
        return [self.package, *self.backend_packages]

    def missing(self, backend: str = "") -> str | None:
        """Return advice on what to install, or None if the solver can run."""
        absent = [name for name in self.packages() if not find_spec(name)]
        if absent and self.extra:
            return f"needs `pip install {' '.join(absent)}`, part of the extra '{self.extra}'"
        if absent:  # It is required wherever it has a wheel.
            return f"needs `pip install {self.package}`"
        if backend and backend not in (found := import_module(self.package).available_solvers):
            packages = " ".join(packages_of(backend))
            advice = f"; try `pip install {packages}`" if packages else ""
            return f"finds no {backend}, only {', '.join(found)}{advice}"
        return None


def _through_qpsolvers(backend: str, description: str, *packages: str) -> Entry:
    parameters: dict[str, Any] = {
        "form": one_of(*FORMS),
        OTHERS: ("any setting of the solver", lambda value: True),
    }
    if not backend:
        parameters = {"backend": ("a name", lambda value: type(value) is str)} | parameters
    return Entry(
        "packaged.qpsolvers",
        description,
        "qpsolvers",
        extra="solvers",
        parameters=parameters,
        backend=backend,
        backend_packages=packages,
    )


SOLVERS = {
    "fused": Entry(
        "fused",
        "our own default: Wolfe's method on the worst violators",
        "numba",
        warm=True,
        parameters={},
        is_library=True,
    ),
    "wolfe": Entry(
        "wolfe",
        "Wolfe's method with an updated QR factorisation",
        "numba",
        warm=True,
        parameters={**_LIMITED, "insert": one_of("worst", "minnorm")},
    ),
    "mdm": Entry(
        "mdm",
        "the Mitchell-Demyanov-Malozemov method",
        "numba",
        ("nearest",),
        warm=True,
        parameters=_CACHED,
    ),
    "alt-mdm": Entry(
        "mdm",
        "MDM steps in each hull by turns",
        "numba",
        ("distance",),
        warm=True,
        parameters=_CACHED,
    ),
    "gilbert": Entry("gilbert", "Frank-Wolfe steps with a line search", "numba", warm=True),
    "away-fw": Entry("away_fw", "Frank-Wolfe with away steps", "numba", warm=True),
    "smo": Entry("smo", "pairwise steps, chosen to second order as in LIBSVM", "numba", warm=True),
    "apg": Entry("apg", "accelerated projected gradient, with restart", "numba", warm=True),
    "dual": Entry("dual", "Fujishige and Zhan's dual method", "numba", ("nearest",)),
    "qp": Entry(
        "packaged.qp", "PIQP on the paper's dense Gram matrix", "piqp", gram_copies=3, eps=QP_EPS
    ),
    "qp-sparse": Entry(
        "packaged.qp_sparse", "PIQP on a form that has no Gram matrix", "piqp", eps=QP_EPS
    ),
    "nnls": Entry("packaged.nnls", "SciPy's non-negative least squares", "scipy"),
    "daqp": Entry("packaged.daqp", "DAQP's dual active-set method", "daqp", extra="peers"),
    "quadprog": Entry(
        "packaged.quadprog",
        "quadprog's dual active-set method",
        "quadprog",
        extra="peers",
        parameters={},
    ),
    "osqp": _through_qpsolvers("osqp", "OSQP's alternating direction method", "osqp"),
    "clarabel": _through_qpsolvers("clarabel", "Clarabel's interior-point method", "clarabel"),
    "highs": _through_qpsolvers("highs", "HiGHS's active-set method", "highspy"),
    "scs": _through_qpsolvers("scs", "SCS's splitting method", "scs"),
    "qpsolvers": _through_qpsolvers("", "any other solver that the package qpsolvers finds"),
}
(LIBRARY_SOLVER,) = (name for name, entry in SOLVERS.items() if entry.is_library)
PAPER_SOLVERS = {"nearest": ("wolfe", "mdm", "qp"), "distance": ("wolfe", "alt-mdm", "qp")}


def checked_parameters(spec: Spec) -> dict[str, Any]:
    """Return the values in the brackets of a built-in solver, or refuse them."""
    entry = SOLVERS[spec.name]
    values = spec.checked(entry.parameters)
    if entry.backend == "" and "backend" not in values:
        raise InputError(f"{spec.name} needs a backend, as in '{spec.name}[backend=cvxopt]'")
    if entry.backend and "backend" in values:
        raise InputError(f"{spec.name} is its own backend; for another, name qpsolvers")
    return values


def why_not(
    name: str, problems: tuple[str, ...], warm: bool, problem: str, mode: str, needs_start: bool
) -> str | None:
    """Return the reason that a solver cannot take this problem in this mode, or None."""
    if problem not in problems:
        asked = SOLVERS.get(bare_name(name))
        twins = [
            other
            for other, entry in SOLVERS.items()
            if asked and entry.module == asked.module and problem in entry.problems
        ]
        advice = f"; use {twins[0]}" if twins else ""
        return f"{name} does not solve the {problem} problem{advice}"
    if needs_start and not warm:
        return f"{name} cannot start from given weights, so it has no {mode} mode"
    return None
