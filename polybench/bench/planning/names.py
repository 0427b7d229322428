"""How a method is written: `NAME=SOLVER[...]@MODE[...]`, where all but SOLVER may be left out."""

import os
import re

from polybench.parameters import PROGRAM

# Stands for the module of a function that was given as an object.
OBJECT = "<function>"
_ALIAS = re.compile(r"([^\s=\[\]:/\\@,'\"][^=\[\]:/\\@,'\"]*)=(.+)", re.DOTALL)
_BRACKETS = r"(?:\[.*\])?"
_SOLVER = re.compile(rf"(?:[^=\[\]:/\\]+=)?(?:[\w-]+|.+:\w+){_BRACKETS}|.*\b{PROGRAM}.+", re.DOTALL)
_MODE = re.compile(rf"(?:[\w-]+|[^'\"]+:\w+){_BRACKETS}", re.DOTALL)


def split_alias(text: str) -> tuple[str | None, str]:
    """The NAME in front of a part, if it has one, and the part."""
    found = _ALIAS.fullmatch(text)
    if found is None or _file_at_start(text):  # A file's own name may hold an equals sign.
        return None, text
    return found[1].strip(), found[2].strip()


def split_method(text: str) -> tuple[str, str | None]:
    """The solver, and the mode if one follows. An @ in a path, a command or brackets is theirs."""
    for at in re.finditer("@", text):
        solver = text[: at.start()].strip()
        mode = text[at.end() :].strip()
        closed = solver.count("[") == solver.count("]")
        in_path = at.start() < len(_file_at_start(text))
        if closed and not in_path and _SOLVER.fullmatch(solver) and _MODE.fullmatch(mode):
            return solver, mode
    return text, None


def _file_at_start(text: str) -> str:
    """The file that stands before a function's name, if it exists."""
    name = text.partition("[")[0].rpartition(":")[0]
    return name if os.path.isfile(name) else ""  # noqa: PTH113  Path's raises on a long name.
