"""The built-in solvers by name. Nothing heavy is imported until one is loaded."""

from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from inspect import isfunction
from typing import TYPE_CHECKING, Any

from polybench.parameters import COUNT, SWITCH, Allowed, bare_name, one_of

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
    """`package` does the solver's work; `extra` installs it if it is optional.

    `gram_copies` is the least number of dense ℓ×ℓ matrices that the solver holds at once.
    `eps` is its tolerance in a benchmark that sets none. The solver that `is_library` is the public
    functions' default: it has an outer loop of its own, and is timed through those functions.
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

    @property
    def compiled(self) -> bool:
        """Whether the modes' loops are compiled around it."""
        return self.package == "numba" and not self.is_library

    def load(self, **parameters: Any) -> "Solver":
        solve = import_module(f"polybench.solvers.{self.module}").solve
        if not parameters:
            return solve
        if isfunction(solve):
            return partial(solve, **parameters)
        return solve.with_values(**parameters)

    def missing(self) -> str | None:
        """What to install, if anything."""
        if find_spec(self.package):
            return None
        advice = f"needs `pip install {self.package}`"
        if self.extra is None:  # It is required wherever it has a wheel.
            return advice
        return f"{advice}, part of the optional extra '{self.extra}'"


SOLVERS = {
    "fused": Entry(
        "fused",
        "large exchanges around one warm Wolfe corral",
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
        "packaged.qp_sparse", "PIQP on the dual, with no Gram matrix", "piqp", eps=QP_EPS
    ),
    "nnls": Entry("packaged.nnls", "SciPy's non-negative least squares", "scipy"),
    "daqp": Entry("packaged.daqp", "DAQP on the dual problem", "daqp", extra="peers"),
    "quadprog": Entry(
        "packaged.quadprog",
        "quadprog on the dual problem",
        "quadprog",
        extra="peers",
        parameters={},
    ),
}
(LIBRARY_SOLVER,) = (name for name, entry in SOLVERS.items() if entry.is_library)
PAPER_SOLVERS = {"nearest": ("wolfe", "mdm", "qp"), "distance": ("wolfe", "alt-mdm", "qp")}


def why_not(
    name: str, problems: tuple[str, ...], warm: bool, problem: str, mode: str, needs_start: bool
) -> str | None:
    """The reason that a solver cannot take this problem in this mode, if there is one."""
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
