"""Import a user's function as the solver of `solve`, in this process and not in a worker."""

import sys
import tempfile
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import wraps
from pathlib import Path
from typing import Any

from polybench.bench.usercode.files import locate
from polybench.bench.usercode.importing import Importer
from polybench.errors import CommandError, InputError


def users_solver(spec: str) -> Callable[..., Any]:
    """Import the function. What it prints goes to stderr, and an error in it names `spec`."""
    code = locate("solver", spec)
    try:
        with redirect_stdout(sys.stderr):
            function = Importer(Path(tempfile.gettempdir())).load(code)
    except (Exception, SystemExit) as error:
        raise InputError(f"--solver: cannot import {spec}: {error}") from None
    return _guarded(function, spec)


def _guarded(function: Callable[..., Any], spec: str) -> Callable[..., Any]:
    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            with redirect_stdout(sys.stderr):
                return function(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            raise CommandError(f"{spec} failed: {error!r}") from None

    return call
