"""The versions in a record. Each changes with the code that can change the record, and no other."""

import os
from functools import cache

from polybench.bench.environment import package_version
from polybench.fingerprint import code_fingerprint, digest, module_fingerprint
from polybench.meta.modes import Mode
from polybench.solvers.registry import SOLVERS

# These workers' modules decide what is inside the timer, and how its readings become a time.
_TIMING = ("stopwatch", "measure", "methods")
_USERS_TIMING = (*_TIMING, "stateful", "program", "program_clock")
# Set in the environment, these make Numba's kernels slower.
_SLOWING = ("NUMBA_BOUNDSCHECK", "NUMBA_OPT", "NUMBA_DEBUGINFO")
# The public functions import these for other solvers' sake.
_FOR_OTHER_SOLVERS = ("polybench.meta", "polybench.solvers.registry", "polybench.solvers.user")


@cache
def solver_version(name: str) -> str:
    """Of a built-in solver: its source, and the packages that do its work."""
    entry = SOLVERS[name]
    parts = [code_fingerprint(f"polybench.solvers.{entry.module}")]
    if entry.is_library:
        parts.append(code_fingerprint("polybench.library.api", leaving_out=_FOR_OTHER_SOLVERS))
    parts += [package_version(entry.package), package_version("numpy")]
    return _with_timing(parts, _TIMING)


def users_version(code_version: str) -> str:
    """Of a user's code that runs inside the timer."""
    return _with_timing([code_version], _USERS_TIMING)


def mode_version(mode: Mode) -> str:
    return code_fingerprint(mode.module)


def _with_timing(parts: list[str], modules: tuple[str, ...]) -> str:
    timing = [module_fingerprint(f"polybench.bench.workers.{name}") for name in modules]
    settings = [f"{name}={os.environ[name]}" for name in _SLOWING if os.environ.get(name)]
    return digest([*parts, *timing, *settings])
