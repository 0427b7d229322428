"""The solvers, modes, families and rules that a grid names, and what each can do."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from polybench.bench.planning.names import OBJECT, split_alias
from polybench.bench.planning.options import built_in, without_options
from polybench.bench.runs import Program, Record, UserCode
from polybench.bench.usercode.checkouts import require_apart
from polybench.bench.usercode.files import locate
from polybench.bench.usercode.programs import locate_program, program_version
from polybench.bench.versions import mode_version, solver_version, users_version
from polybench.bench.workers.supervisor import Supervisor
from polybench.errors import InputError
from polybench.fingerprint import digest
from polybench.meta.modes import MODES, USERS_SCHEME
from polybench.parameters import PROGRAM, Spec
from polybench.portable import readable
from polybench.solvers.registry import PAPER_EPS, PROBLEMS, SOLVERS

_SIGNATURES = {
    "solver": "(points, tol) or (p, q, tol)",
    "mode": "(points, tol, solve) or (p, q, tol, solve)",
    "family": "(rng, d, ell) or (rng, d, ell, m)",
    "rule": "one argument, the subpolytope",
}


@dataclass(frozen=True)
class Part:
    """`name` is what the records call it. Only a user's part has `code`.

    `parameters` are those in its brackets, as they were typed.
    """

    name: str
    version: str | None = None
    problems: tuple[str, ...] = PROBLEMS
    warm: bool = False
    eps: float = PAPER_EPS
    missing: str | None = None
    code: UserCode | Program | None = None
    parameters: Mapping[str, str] = field(default_factory=dict)

    @property
    def function(self) -> UserCode | None:
        if isinstance(self.code, UserCode):
            return self.code
        return None


class Catalogue:
    """A context that looks each part up once. Parameters in another order name the same part.

    `functions` are those that were given as objects, by the names that stand for them.
    """

    def __init__(self, functions: Mapping[str, Callable[..., Any]] | None = None) -> None:
        self.functions = functions or {}
        self._parts: dict[tuple[object, ...], Part] = {}
        # The function that was inspected last, and the worker that has imported it.
        self._inspected: tuple[UserCode, Supervisor] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._dismiss_worker()

    def get(self, kind: str, text: str) -> Part:
        alias, text = split_alias(text)
        spec = _with_plain_path(Spec.parse(text))
        key = kind, alias, spec.name, repr(sorted(spec.values.items()))
        if key not in self._parts:
            part = self._users(kind, spec) if ":" in spec.name else _built_in(kind, spec)
            if alias is not None:
                part = _renamed(part, alias)
            self._parts[key] = replace(part, parameters=dict(spec.written))
        return self._parts[key]

    def doubts(self) -> list[str]:
        """A line for each function whose records cannot be reused."""
        lines = [
            f"{part.name} is measured again each time, since {part.function.doubt}"
            for part in self._parts.values()
            if part.function and part.function.doubt
        ]
        return list(dict.fromkeys(lines))

    def _users(self, kind: str, spec: Spec) -> Part:
        name = readable(str(spec))
        if spec.name.startswith(PROGRAM):
            program = locate_program(spec.name.removeprefix(PROGRAM))
            return Part(name, users_version(program_version(program)), code=program)
        module, _, token = spec.name.rpartition(":")
        if module == OBJECT and token in self.functions:
            from polybench.bench.usercode.objects import capture

            code = capture(kind, self.functions[token])
            if token not in built_in(kind):
                name = token
        else:
            code = locate(kind, str(spec))
        found = self._inspect(kind, name, code)
        code = found["code"]
        for other in self._parts.values():
            if other.function:
                require_apart(code, other.function)
        version = code.version
        if kind == "mode":
            version = digest([version, mode_version(USERS_SCHEME)])
        if kind != "family":
            version = users_version(version)
        return Part(name, version, found["problems"], found["warm"], code=code)

    def _inspect(self, kind: str, name: str, code: UserCode) -> Record:
        """The function is imported in a worker, where it can do no harm to the run."""
        if self._inspected and self._inspected[0].identity == code.identity:
            surveyed, worker = self._inspected
            code = replace(surveyed, function=code.function)
        else:
            self._dismiss_worker()
            worker = Supervisor(1)
        self._inspected = code, worker
        reply = worker.ask("inspect", kind, code)
        if "status" in reply:
            raise InputError(f"--{kind}: cannot import {name}: {reply['message']}")
        if not reply["problems"]:
            raise InputError(
                f"--{kind}: {name} must take {_SIGNATURES[kind]}; any further parameter needs a "
                "default, or a value in brackets"
            )
        self._inspected = reply["code"], worker
        return reply

    def _dismiss_worker(self) -> None:
        if self._inspected is not None:
            self._inspected[1].close()
            self._inspected = None


def _renamed(part: Part, alias: str) -> Part:
    """Such a name tells neither the function nor its parameters, so the version must."""
    assert part.version is not None
    function = part.function.function if part.function else Spec("")
    version = digest([part.version, function.name])
    if function.written:
        version += "-" + digest([repr(sorted(function.values.items()))])[:6]
    return replace(part, name=readable(alias), version=version)


def _with_plain_path(spec: Spec) -> Spec:
    """One name for a file however it is reached: `./a.py`, `a.py` and its full path."""
    file, _, function = spec.name.rpartition(":")
    if spec.name.startswith(PROGRAM) or not file.endswith(".py"):
        return spec
    path = Path(os.path.normpath(Path(file).expanduser().absolute()))
    if not (path.exists() and path.samefile(Path(file).expanduser())):  # It passes a link.
        return spec
    if path.is_relative_to(Path.cwd()):
        plain = path.relative_to(Path.cwd())
    else:
        plain = Path(os.path.normpath(file))
    return spec._replace(name=f"{plain.as_posix()}:{function}")


def _built_in(kind: str, spec: Spec) -> Part:
    if kind == "mode":
        mode = MODES[spec.name]
        return Part(str(without_options(spec)), mode_version(mode) if mode.scheme else None)
    if kind != "solver":
        return Part(str(spec))
    entry = SOLVERS[spec.name]
    missing = entry.missing() and f"{spec.name} {entry.missing()}"
    version = solver_version(spec.name)
    return Part(str(spec), version, entry.problems, entry.warm, entry.eps, missing)
