"""Compute the versions in a record. Each covers exactly the code that can change the record."""

import os
from collections.abc import Callable, Mapping
from functools import cache

from polybench.bench.environment import package_version
from polybench.fingerprint import code_fingerprint, digest, module_fingerprint
from polybench.meta.modes import Mode
from polybench.solvers.registry import SOLVERS

# These modules decide what is inside the timer, and how its readings become a time.
_TIMING = ("stopwatch", "measure", "methods")
_USERS_TIMING = (*_TIMING, "users", "decoys", "program", "program_clock")
# These environment variables make Numba's kernels slower.
_SLOWING = ("NUMBA_BOUNDSCHECK", "NUMBA_OPT", "NUMBA_DEBUGINFO")
# These modules affect only the first use of a kernel, and never a timed call.
_FIRST_USE_ONLY = tuple(f"polybench.compiler.{name}" for name in ("cache", "dispatch", "switches"))
# The public functions import these modules only to run solvers other than `fused`.
_FOR_OTHER_SOLVERS = ("polybench.meta", "polybench.solvers.registry", "polybench.solvers.user")


@cache
def solver_version(
    name: str, backend: str = "", version_of: Callable[[str], str] | None = None
) -> str:
    """Hash the source of a built-in solver, and the versions of the packages that do its work.

    `version_of` gives a package's version where the solver runs, if that is not this machine.
    """
    entry = SOLVERS[name]
    parts = [code_fingerprint(f"polybench.solvers.{entry.module}", _FIRST_USE_ONLY)]
    if entry.is_library:
        parts.append(
            code_fingerprint("polybench.library.api", _FIRST_USE_ONLY + _FOR_OTHER_SOLVERS)
        )
    parts += map(version_of or package_version, [*entry.packages(backend), "numpy"])
    return _with_timing(parts, _TIMING)


def users_version(code_version: str, distributions: Mapping[str, str]) -> str:
    """Hash a user's code that runs inside the timer, with the installed packages that it uses."""
    return _with_timing([code_version, *map(str, distributions.items())], _USERS_TIMING)


def mode_version(mode: Mode) -> str:
    return code_fingerprint(mode.module, _FIRST_USE_ONLY)


def _with_timing(parts: list[str], modules: tuple[str, ...]) -> str:
    timing = [module_fingerprint(f"polybench.bench.timing.{name}") for name in modules]
    settings = [f"{name}={os.environ[name]}" for name in _SLOWING if os.environ.get(name)]
    return digest([*parts, *timing, *settings])
