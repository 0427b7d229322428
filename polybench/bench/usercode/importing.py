"""Import a user's code from its own checkout, exactly as it was when its version was computed."""

import importlib
import importlib.util
import inspect
import pickle
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import CodeType, ModuleType
from typing import Any

from polybench.bench.runs import UserCode
from polybench.bench.usercode.sources import Sources, file_of, is_installed
from polybench.errors import InputError, unknown
from polybench.parameters import Spec

Function = Callable[..., Any]
# polybench passes these arguments itself, so brackets cannot set them.
_SUPPLIED = ("tol", "start", "report", "solve", "d", "ell")


class Importer:
    """Finds the user's modules for the rest of this process's life. A process has at most one.

    If the files that were hashed are missing or have changed, it imports copies under `scratch`.
    """

    def __init__(self, scratch: Path) -> None:
        self._mirror = scratch / "sources"
        self._folders: list[str] = []  # These are searched before the installed packages.
        self._sources: dict[str, bytes] = {}
        self._by_path: dict[str, ModuleSpec] = {}  # The top-level modules that were named by path.
        self._earlier_modules = set(sys.modules)
        sys.meta_path.insert(0, self)
        sys.dont_write_bytecode = True  # Nothing is left in the user's folders.

    def load(self, code: UserCode) -> Function:
        """Import the function, and set the parameters from its brackets."""
        if not all(_holds(Path(path), content) for path, content in code.sources.items()):
            code = _copied_to(self._mirror, code)
        self._sources |= code.sources
        new_folders = [folder for folder in code.folders if folder not in self._folders]
        self._folders += new_folders
        sys.path[:0] = new_folders
        if code.pickled is not None:
            return pickle.loads(code.pickled)
        for name, place in code.packages.items():  # A solver and a rule may be of two checkouts.
            if not is_installed(Path(place)):
                _require_loaded_from(name, Path(place))
        function = getattr(self._import(code), code.function.name, None)
        if not callable(function):
            raise InputError(f"it has no function named {code.function.name}")
        return _with_parameters(function, code.function)

    def survey(self, code: UserCode) -> UserCode:
        """Import the function, and return its code with its source files and its version.

        This slows all later imports, so call it only in a process that times nothing.
        """
        ran: set[Path] = set()

        def note(event: str, arguments: tuple[Any, ...]) -> None:
            if event == "exec" and isinstance(arguments[0], CodeType):
                ran.add(Path(arguments[0].co_filename).absolute())
            elif event == "ctypes.dlopen" and isinstance(arguments[0], str):
                ran.add(Path(arguments[0]).absolute())

        sys.addaudithook(note)
        self.load(code)
        loaded = [file_of(sys.modules[name]) for name in sys.modules.keys() - self._earlier_modules]
        watched = ran | set(filter(None, loaded))
        sources = Sources(Path(code.home), watched)
        sources.add(watched)
        if code.entry is None:
            sources.add_module(code.module)
        self._require_no_namesake(code, sources.packages)
        folders = list(dict.fromkeys([*map(Path, code.folders), *sources.folders()]))
        return replace(
            code,
            folders=tuple(map(str, folders)),
            sources={str(path): content for path, content in sources.files.items()},
            packages={name: str(place) for name, place in sources.packages.items()},
            imports=tuple(sources.installed),
            version=sources.version(folders),
            doubt=sources.doubt,
        )

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: Any = None
    ) -> ModuleSpec | None:
        """Find a module of the user's. Python calls this before its own finders."""
        if name in sys.builtin_module_names:
            return None
        spec = (self._by_path.get(name) or self._in_checkout(name)) if path is None else None
        if spec is None:
            spec = PathFinder.find_spec(name, path)
            if spec is None or spec.origin is None or is_installed(Path(spec.origin)):
                return None
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = _SourceLoader(name, spec.loader.path, self._sources)
        return spec

    def _in_checkout(self, name: str) -> ModuleSpec | None:
        """Find a top-level module in the checkout, or in folders that the code put before it."""
        ends = [sys.path.index(folder) + 1 for folder in self._folders if folder in sys.path]
        spec = PathFinder.find_spec(name, sys.path[: max(ends, default=0)])
        if spec is None or spec.origin is not None:
            return spec
        # Python would prefer another copy of the package to a folder that lacks __init__.py.
        folder = Path(next(iter(spec.submodule_search_locations or ())))
        rival = PathFinder.find_spec(name)
        places = [Path(place) for place in (rival and rival.submodule_search_locations) or ()]
        if any((place / file.name).is_file() for place in places for file in folder.glob("*.py")):
            return _namespace(name, folder)
        return None

    def _import(self, code: UserCode) -> ModuleType:
        if code.entry is None:
            return importlib.import_module(code.module)
        # As a last resort, a package's file may import its neighbours as a script would.
        sys.path.append(str(Path(code.entry).parent))
        home = Path(code.home)
        top, dot, rest = code.module.partition(".")
        while top in sys.stdlib_module_names or _home_of(top) not in (None, home):
            top = f"_user_{top}"
        file = home / "__init__.py" if home.is_dir() else home
        spec = importlib.util.spec_from_file_location(top, file)
        self._by_path[top] = spec if spec and file.is_file() else _namespace(top, home)
        return importlib.import_module(top + dot + rest)

    def _require_no_namesake(self, code: UserCode, names: Iterable[str]) -> None:
        """Refuse a checkout's module if the worker has itself imported a module of that name."""
        for name in self._earlier_modules.intersection(names) - sys.stdlib_module_names:
            spec = PathFinder.find_spec(name, list(code.folders))
            # A solver that lies beside polybench's source still means the polybench that runs it.
            if spec and spec.origin and (name != "polybench" or _home(spec) == Path(code.home)):
                _require_loaded_from(name, _home(spec))


class _SourceLoader(SourceFileLoader):
    """Runs the text that was hashed. Cached bytecode could hide an edit made within a second."""

    def __init__(self, name: str, path: str, sources: dict[str, bytes]) -> None:
        super().__init__(name, path)
        self._source = sources.get(path)

    def get_code(self, fullname: str) -> CodeType:
        source = self.get_data(self.path) if self._source is None else self._source
        return self.source_to_code(source, self.path)


def _copied_to(mirror: Path, code: UserCode) -> UserCode:
    """Write the code's files under `mirror`, and return the code with its new paths."""

    def mirrored(path: str) -> str:
        # The client may run another operating system than this worker.
        theirs = PurePosixPath(path) if path.startswith("/") else PureWindowsPath(path)
        return str(mirror.joinpath(*theirs.parts[1:]))

    sources = {mirrored(path): content for path, content in code.sources.items()}
    for path, content in sources.items():
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        if not _holds(Path(path), content):  # A library that is loaded must not be rewritten.
            Path(path).write_bytes(content)
    return replace(
        code,
        home=mirrored(code.home),
        entry=code.entry and mirrored(code.entry),
        folders=tuple(map(mirrored, code.folders)),
        sources=sources,
        packages={},
    )


def _require_loaded_from(name: str, wanted: Path | None) -> None:
    loaded = _home_of(name)
    if loaded and wanted and loaded.resolve() != wanted.resolve():
        raise InputError(
            f"it imports {name} from {wanted}, but its worker already holds the one from {loaded}"
        )


def _namespace(name: str, folder: Path) -> ModuleSpec:
    """Make a namespace package in which `folder` comes before its other portions."""
    spec = ModuleSpec(name, None, is_package=True)
    installed = PathFinder.find_spec(name)
    portions = (installed and not installed.origin and installed.submodule_search_locations) or ()
    spec.submodule_search_locations = list(dict.fromkeys([str(folder), *portions]))
    return spec


def _home_of(name: str) -> Path | None:
    """Return the folder of a package that is loaded, or the file of a module that is loaded."""
    spec = getattr(sys.modules.get(name), "__dict__", {}).get("__spec__")
    return _home(spec) if isinstance(spec, ModuleSpec) else None


def _home(spec: ModuleSpec) -> Path | None:
    place = next(iter(spec.submodule_search_locations or ()), spec.has_location and spec.origin)
    return Path(place).absolute() if place else None


def _holds(path: Path, content: bytes) -> bool:
    with suppress(OSError):
        return path.read_bytes() == content
    return False


def _with_parameters(function: Function, spec: Spec) -> Function:
    if not spec.values:
        return function
    parameters = inspect.signature(function).parameters
    takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters.values())
    settable = [name for name in list(parameters)[1:] if name not in _SUPPLIED]
    strangers = [name for name in spec.values if name not in settable]
    if takes_any or not strangers:
        return partial(function, **spec.values)
    if not settable:
        raise InputError(f"it has no parameters, so it cannot take {strangers[0]}")
    raise unknown("parameter", strangers[0], settable)
