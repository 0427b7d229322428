"""A user's function as the solver of `solve`. It is imported here, and not in a worker."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import wraps
from pathlib import Path
from typing import Any

from polybench.bench.usercode.files import locate
from polybench.bench.usercode.importing import Importer
from polybench.errors import CommandError, InputError


@contextmanager
def users_solver(spec: str) -> Iterator[Callable[..., Any]]:
    """What it prints goes to stderr, and its failures are named."""
    code = locate("solver", spec)
    importer = Importer(Path(tempfile.gettempdir()))
    importer.activate()
    try:
        try:
            with redirect_stdout(sys.stderr):
                function = importer.load(code)
        except (Exception, SystemExit) as error:
            raise InputError(f"--solver: cannot import {spec}: {error}") from None
        yield _guarded(function, spec)
    finally:
        importer.deactivate()


def _guarded(function: Callable[..., Any], spec: str) -> Callable[..., Any]:
    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            with redirect_stdout(sys.stderr):
                return function(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            raise CommandError(f"{spec} failed: {error!r}") from None

    return call
