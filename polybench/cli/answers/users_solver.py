"""Import a user's function as the solver of `solve`, in this process and not in a worker."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from polybench.bench.usercode.files import locate
from polybench.bench.usercode.importing import Importer
from polybench.errors import CommandError, InputError


def users_solver(spec: str) -> Callable[..., Any]:
    """Import the function. What it prints goes to stderr, and an error in it names `spec`."""
    code = locate("solver", spec)
    with _guarded(lambda error: InputError(f"--solver: cannot import {spec}: {error}")):
        function = Importer(Path(tempfile.gettempdir())).load(code)
    return _guarded(lambda error: CommandError(f"{spec} failed: {error!r}"))(function)


@contextmanager
def _guarded(reported_as: Callable[[BaseException], Exception]) -> Iterator[None]:
    """Send the output of a block, or of a decorated function, to stderr, and convert its errors."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise reported_as(error) from None
