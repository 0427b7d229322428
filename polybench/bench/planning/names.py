"""How a method is written: `NAME=SOLVER[...]@NAME=MODE[...]`, of which SOLVER is enough."""

import os
import re
from collections.abc import Callable, Iterable, Mapping

from polybench.errors import InputError, unknown
from polybench.meta.modes import MODES
from polybench.parameters import PROGRAM, Allowed, Spec
from polybench.solvers.registry import SOLVERS, checked_parameters

# This takes the place of the file's name for a function that was given as a Python object.
OBJECT = "<function>"
NAME_RULE = "keep the signs = [ ] : / \\ @ , ' \" out of the name"
_ALIAS = re.compile(r"([^\s=\[\]:/\\@,'\"][^=\[\]:/\\@,'\"]*)=(.+)", re.DOTALL)
_BRACKETS = r"(?:\[.*\])?"
_NAMED = r"(?:[^=\[\]:/\\]+=\s*)?"
_SOLVER = re.compile(rf"{_NAMED}(?:[\w-]+|.+:\w+){_BRACKETS}|.*\b{PROGRAM}.+", re.DOTALL)
_MODE = re.compile(rf"(?:(?:[^=\[\]:/\\@'\"]+=\s*)?[\w-]+|[^'\"]+:\w+){_BRACKETS}", re.DOTALL)


def split_alias(text: str) -> tuple[str | None, str]:
    """Return the NAME in front of a plug-in, if it has one, and the rest."""
    found = _ALIAS.fullmatch(text)
    if found is None or _file_at_start(text):  # A file's own name may hold an equals sign.
        return None, text
    return found[1].strip(), found[2].strip()


def split_method(text: str) -> tuple[str, str | None]:
    """Split SOLVER@MODE. An @ inside a path, a command or brackets does not start a mode."""
    for at in re.finditer("@", text):
        solver = text[: at.start()].strip()
        mode = text[at.end() :].strip()
        closed = solver.count("[") == solver.count("]")
        in_path = at.start() < len(_file_at_start(text))
        if closed and not in_path and _SOLVER.fullmatch(solver) and _MODE.fullmatch(mode):
            return solver, mode
    return text, None


def _file_at_start(text: str) -> str:
    """Return the name of the file that stands before a function's name, if that file exists."""
    name = text.partition("[")[0].rpartition(":")[0]
    return name if os.path.isfile(name) else ""  # noqa: PTH113  Path.is_file raises on a long name.


def choice(kind: str, known: Iterable[str]) -> Callable[[str], str]:
    """Return a parser that accepts only the `known` words, in any case."""

    def parse(text: str) -> str:
        if text.lower() not in known:
            raise unknown(kind, text, known)
        return text.lower()

    return parse


def built_in(kind: str) -> Mapping[str, Allowed]:
    """Return the built-in solvers, modes, families or rules, with their parameters."""
    if kind == "solver":
        return {name: entry.parameters for name, entry in SOLVERS.items()}
    if kind == "mode":
        return {name: mode.parameters for name, mode in MODES.items()}
    if kind == "family":
        from polybench.instances.families import FAMILIES  # NumPy is too slow to import for --help.

        return {name: family.parameters for name, family in FAMILIES.items()}
    return {"steepest": {}}


def expanded(kind: str, text: str) -> list[str]:
    """Check a plug-in's text, and return one text for each combination of its parameters."""
    alias, text = split_alias(text)
    specs = [_checked(kind, spec) for spec in Spec.parse(text).each()]
    if alias is None:
        return list(map(str, specs))
    _require_free(kind, alias, specs[0].name)
    return [f"{alias}={spec}" for spec in specs]


def _require_free(kind: str, alias: str, target: str) -> None:
    """Refuse a name that a reader would take for another built-in."""
    is_built_in = target in built_in(kind)
    if is_built_in and kind not in ("solver", "mode"):
        raise InputError(
            f"NAME= is for your own {kind}; the built-in {kind} {target} keeps its name"
        )
    meant = alias.lower()
    if is_built_in and kind == "mode" and meant == "wrapped":  # Tables call `meta` that.
        meant = "meta"
    if meant in built_in(kind) and meant != target:
        raise InputError(f"{alias} is a built-in {kind}; choose another name")


def _checked(kind: str, spec: Spec) -> Spec:
    if spec.name.startswith(PROGRAM) and kind != "solver":
        raise InputError(f"only a solver can be a program, not a {kind}")
    if ":" in spec.name:  # A user's function. Its parameters are checked when it is imported.
        return spec
    if spec.name.endswith(".py"):
        example = {"solver": "solve", "mode": "scheme"}.get(kind, kind)
        raise InputError(f"name the function too, as in {spec.name}:{example}")
    if "=" in spec.name:
        raise InputError(f"cannot read {spec}: write NAME={kind.upper()}, and {NAME_RULE}")
    known = built_in(kind)
    spec = spec._replace(name=choice(kind, known)(spec.name))
    if kind == "solver":
        checked_parameters(spec)
    elif kind != "mode":  # A mode's brackets may hold options too, and `split_mode` checks them.
        spec.checked(known[spec.name])
    return spec
