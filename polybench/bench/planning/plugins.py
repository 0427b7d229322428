"""Look up the solvers, modes, families and rules that a grid names, and what each can do."""

import os
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from polybench.bench.environment import package_version
from polybench.bench.planning.names import OBJECT, built_in, split_alias
from polybench.bench.runs import Program, Run, UserCode
from polybench.bench.usercode.checkouts import Side, sides_of
from polybench.bench.usercode.files import locate
from polybench.bench.usercode.programs import locate_program, program_version
from polybench.bench.versions import mode_version, solver_version, users_version
from polybench.bench.workers.messages import Inspect, Inspection, Loaded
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
class Plugin:
    """A solver, mode, family or rule. Only a user's plug-in has `code`.

    `name` is its name in the records. `parameters` holds the values in its brackets, as typed.
    """

    name: str
    version: str | None = None
    problems: tuple[str, ...] = PROBLEMS
    warm: bool = False
    eps: float = PAPER_EPS
    missing: str | None = None
    code: UserCode | Program | None = None
    parameters: Mapping[str, str] = field(default_factory=dict)
    packages: dict[str, str] = field(default_factory=dict)
    calibrated: bool = False

    @property
    def function(self) -> UserCode | None:
        return self.code if isinstance(self.code, UserCode) else None


class Catalogue:
    """Looks each plug-in up once. Parameters in another order name the same plug-in.

    `functions` holds the functions that were given as objects, by the names that stand for them.
    `package_version` gives the version of a package on the machines that will do the runs.
    """

    def __init__(self, functions: Mapping[str, Callable[..., Any]] | None = None) -> None:
        self.functions = functions or {}
        # The cache lasts for one command, since a notebook may upgrade a package between two calls.
        self.package_version: Callable[[str], str] = cache(package_version)
        self._plugins: dict[tuple[object, ...], Plugin] = {}
        self._inspections: dict[str | None, Inspection] = {}  # By the function's file.
        self._sides: dict[str | None, list[Side]] = defaultdict(list)  # By the function's file.
        # The function that was inspected last, and the worker that has imported it.
        self._inspected: tuple[UserCode, Supervisor] | None = None

    def get(self, kind: str, text: str) -> Plugin:
        alias, text = split_alias(text)
        spec = _with_plain_path(Spec.parse(text))
        key = kind, alias, spec.name, repr(sorted(spec.values.items()))
        if key not in self._plugins:
            plugin = self._users(kind, spec) if ":" in spec.name else self._built_in(kind, spec)
            if alias is not None:
                plugin = _renamed(plugin, alias)
            self._plugins[key] = replace(plugin, parameters=dict(spec.written))
        return self._plugins[key]

    def require_apart(self, run: Run, loaded: Loaded) -> None:
        """Refuse a run whose worker holds the wrong checkout's code after its calls."""
        functions = [code for code in run.terms.timed_code if isinstance(code, UserCode)]
        for code in functions:
            others = {path for other in functions if other is not code for path in other.sources}
            for side in self._sides[code.entry]:
                side.require_apart(loaded, others)

    def doubts(self) -> list[str]:
        """Return a sentence for each function whose records cannot be reused."""
        lines = [
            f"{plugin.name} is measured again each time, since {plugin.function.doubt}"
            for plugin in self._plugins.values()
            if plugin.function and plugin.function.doubt
        ]
        return list(dict.fromkeys(lines))

    def _built_in(self, kind: str, spec: Spec) -> Plugin:
        if kind == "mode":
            mode = MODES[spec.name]
            return Plugin(str(spec), mode_version(mode) if mode.scheme else None)
        if kind != "solver":
            return Plugin(str(spec))
        entry = SOLVERS[spec.name]
        backend = spec.values.get("backend", "")
        missing = entry.missing(backend)
        versions = {name: self.package_version(name) for name in entry.packages(backend)}
        return Plugin(
            name=str(spec),
            version=solver_version(spec.name, backend, self.package_version),
            problems=entry.problems,
            warm=entry.warm,
            eps=entry.eps,
            missing=missing and f"{spec.name} {missing}",
            packages={name: version for name, version in versions.items() if version},
            calibrated=entry.backend is not None,
        )

    def _users(self, kind: str, spec: Spec) -> Plugin:
        name = readable(str(spec))
        if spec.name.startswith(PROGRAM):
            program = locate_program(spec.name.removeprefix(PROGRAM))
            return Plugin(name, users_version(program_version(program), {}), code=program)
        module, _, token = spec.name.rpartition(":")
        if module == OBJECT and token in self.functions:
            from polybench.bench.usercode.objects import capture

            code = capture(kind, self.functions[token])
            if token not in built_in(kind):
                name = token
        else:
            code = locate(kind, str(spec))
        found = self._inspect(kind, name, code)
        code = found.code
        if code.entry not in self._inspections:
            self._pair_checkouts(found)
        version = code.version
        packages = {name: self.package_version(name) for name in code.distributions}
        if kind == "mode":
            version = digest([version, mode_version(USERS_SCHEME)])
        if kind != "family":
            version = users_version(version, packages)
        return Plugin(name, version, found.problems, found.warm, code=code, packages=packages)

    def _pair_checkouts(self, new: Inspection) -> None:
        """If an earlier file is this one in another checkout, require each to run its own code."""
        for old in self._inspections.values():
            for side, found in zip(sides_of(new.code, old.code) or (), (new, old), strict=False):
                side.require_apart(found.loaded)
                self._sides[found.code.entry].append(side)
        self._inspections[new.code.entry] = new

    def _inspect(self, kind: str, name: str, code: UserCode) -> Inspection:
        """Import the function in a worker, where it cannot harm this process, and describe it."""
        if self._inspected and self._inspected[0].identity == code.identity:
            surveyed, worker = self._inspected
            code = replace(surveyed, function=code.function)
        else:
            self.close()
            worker = Supervisor(1)
        self._inspected = code, worker
        outcome = worker.ask(Inspect(kind, code))
        reply = outcome.inspection
        if reply is None:
            raise InputError(f"--{kind}: cannot import {name}: {outcome.record['message']}")
        if not reply.problems:
            raise InputError(
                f"--{kind}: {name} must take {_SIGNATURES[kind]}; any further parameter needs a "
                "default, or a value in brackets"
            )
        self._inspected = reply.code, worker
        return reply

    def close(self) -> None:
        """End the worker that inspects functions. Another one starts if it is needed."""
        if self._inspected is not None:
            self._inspected[1].close()
            self._inspected = None


def _renamed(plugin: Plugin, alias: str) -> Plugin:
    """Give a plug-in an alias. The function's name and parameters then go into its version."""
    assert plugin.version is not None
    function = plugin.function.function if plugin.function else Spec("")
    version = digest([plugin.version, function.name])
    if function.written:
        version += "-" + digest([repr(sorted(function.values.items()))])[:6]
    return replace(plugin, name=readable(alias), version=version)


def _with_plain_path(spec: Spec) -> Spec:
    """Give a file one name, whether it was written as `./a.py`, `a.py` or its full path."""
    file, _, function = spec.name.rpartition(":")
    if spec.name.startswith(PROGRAM) or not file.endswith(".py"):
        return spec
    path = Path(os.path.normpath(Path(file).expanduser().absolute()))
    if not (path.exists() and path.samefile(Path(file).expanduser())):  # It has a link.
        return spec
    here = Path.cwd()
    plain = path.relative_to(here) if path.is_relative_to(here) else Path(os.path.normpath(file))
    return spec._replace(name=f"{plain.as_posix()}:{function}")
