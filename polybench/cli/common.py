"""What the commands share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from polybench.errors import CommandError


def say(message: str) -> None:
    """A line for stderr, which leaves a progress bar whole."""
    from tqdm import tqdm

    tqdm.write(message, file=sys.stderr)


def warn(message: str) -> None:
    say(f"warning: {message}")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CommandError(
            f"cannot write {error.filename or path}: {error.strerror or error}"
        ) from None


folder_argument = click.argument("folder", metavar="[DIR]", type=Path, default="results")
