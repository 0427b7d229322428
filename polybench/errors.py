"""Failures that the command line reports in one line, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad usage or input: exit status 2."""


class CommandError(RuntimeError):
    """The input was fine, but the work could not be done: exit status 1."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among `known`, with the closest match as advice."""
    choices = list(known)
    close = get_close_matches(str(name), choices, n=1)
    guess = f" (did you mean {close[0]}?)" if close else ""
    return InputError(f"unknown {kind} {name!r}{guess}; choose from {', '.join(choices)}")
