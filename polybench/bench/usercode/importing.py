"""Import a user's code from its own checkout, as a copy that shares no module with another."""

import importlib
import importlib.util
import inspect
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import CodeType, ModuleType
from typing import Any, ClassVar

from polybench.bench.runs import UserCode
from polybench.bench.usercode.sources import Sources, is_installed
from polybench.errors import InputError, unknown
from polybench.parameters import Spec

Function = Callable[..., Any]
# Arguments that polybench passes itself.
_SUPPLIED = ("tol", "start", "report", "solve", "d", "ell")


class Importer:
    """One copy of a user's modules, with its own `sys.path`. One importer is active at a time.

    Where the files that were hashed are not here, it works on copies under `scratch`.
    """

    _active: ClassVar["Importer | None"] = None

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._folders: list[str] = []  # Searched before all that is installed.
        self._sources: dict[str, bytes] = {}
        self._mirror: Path | None = None
        self._placed: dict[tuple[str, ...], UserCode] = {}
        self._modules: dict[str, ModuleType] = {}
        self._path: list[str] | None = None
        self._outer_path: list[str] = []
        self._outer_modules: set[str] = set()

    def activate(self) -> None:
        if Importer._active is self:
            return
        if Importer._active is not None:
            Importer._active.deactivate()
        Importer._active = self
        self._outer_path = list(sys.path)
        self._outer_modules = set(sys.modules)
        sys.path[:] = self._path or sys.path
        sys.modules.update(self._modules)
        sys.meta_path.insert(0, self)

    def deactivate(self) -> None:
        Importer._active = None
        sys.meta_path.remove(self)
        self._path = list(sys.path)
        sys.path[:] = self._outer_path
        for name in self._users_modules():
            self._modules[name] = sys.modules.pop(name)

    def load(self, code: UserCode) -> Function:
        """The function, with its parameters set."""
        self.activate()
        if code.identity not in self._placed:
            self._placed[code.identity] = self._with_files_in_place(code)
        code = replace(self._placed[code.identity], function=code.function)
        self._sources |= code.sources
        self._search_first(code)
        if code.pickled is not None:
            return pickle.loads(code.pickled)
        for name, place in code.packages.items():  # Another plug-in may be of another checkout.
            if not is_installed(Path(place)):
                _require_loaded_from(name, Path(place))
        function = getattr(self._import(code), code.function.name, None)
        if not callable(function):
            raise InputError(f"it has no function named {code.function.name}")
        return _with_parameters(function, code.function)

    def survey(self, code: UserCode) -> tuple[Function, UserCode]:
        """Like `load`, and add to the code the files that it depends on, and its version.

        It slows all later imports, so it is for a process that times nothing.
        """
        ran: set[Path] = set()

        def note(event: str, arguments: tuple[Any, ...]) -> None:
            if event == "exec" and isinstance(arguments[0], CodeType):
                ran.add(Path(arguments[0].co_filename).absolute())
            elif event == "ctypes.dlopen" and isinstance(arguments[0], str):
                ran.add(Path(arguments[0]).absolute())

        sys.addaudithook(note)
        function = self.load(code)
        loaded = [_file_of(sys.modules[name]) for name in sys.modules.keys() - self._outer_modules]
        watched = ran | set(filter(None, loaded))
        sources = Sources(Path(code.home), watched)
        sources.add(watched)
        if code.entry is None:
            sources.add_module(code.module)
        self._require_no_namesake(code, sources.packages)
        folders = list(dict.fromkeys([*map(Path, code.folders), *sources.folders()]))
        return function, replace(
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
        """Python asks this first. It answers only for the user's own modules."""
        if name in sys.builtin_module_names:
            return None
        spec = self._in_checkout(name) if path is None else None
        if spec is None:
            spec = PathFinder.find_spec(name, path)
            if spec is None or spec.origin is None or is_installed(Path(spec.origin)):
                return None
        return self._from_source(spec)

    def _in_checkout(self, name: str) -> ModuleSpec | None:
        """A top-level module in our folders, or in those that the code has put before them."""
        ends = [sys.path.index(folder) + 1 for folder in self._folders if folder in sys.path]
        spec = PathFinder.find_spec(name, sys.path[: max(ends, default=0)])
        if spec is None or spec.origin is not None:
            return spec
        # A folder without __init__.py would lose to its twin on the path.
        folder = Path(next(iter(spec.submodule_search_locations or ())))
        rival = PathFinder.find_spec(name)
        places = [Path(place) for place in (rival and rival.submodule_search_locations) or ()]
        files = [file.name for file in folder.glob("*.py")]
        if any((place / file).is_file() for place in places for file in files):
            return _namespace(name, folder)
        return None

    def _from_source(self, spec: ModuleSpec) -> ModuleSpec:
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = _SourceLoader(spec.name, spec.loader.path, self._sources)
        return spec

    def _search_first(self, code: UserCode) -> None:
        sys.dont_write_bytecode = True  # Nothing is left in the user's folders.
        new = [folder for folder in code.folders if folder not in self._folders]
        self._folders += new
        sys.path[:0] = new
        if code.entry is not None and str(Path(code.entry).parent) not in sys.path:
            # As a last resort, a package's file may import its neighbours as a script would.
            sys.path.append(str(Path(code.entry).parent))

    def _import(self, code: UserCode) -> ModuleType:
        if code.entry is None:
            return importlib.import_module(code.module)
        home = Path(code.home)
        top, dot, rest = code.module.partition(".")
        while top in sys.stdlib_module_names or _home_of(top) not in (None, home):
            top = f"_user_{top}"
        if top not in sys.modules:
            self._run_top_module(top, home)
        return importlib.import_module(top + dot + rest)

    def _run_top_module(self, name: str, home: Path) -> None:
        file = home / "__init__.py" if home.is_dir() else home
        spec = importlib.util.spec_from_file_location(name, file)
        if spec is None or not file.is_file():
            spec = _namespace(name, home)
        module = importlib.util.module_from_spec(self._from_source(spec))
        sys.modules[name] = module
        if isinstance(spec.loader, _SourceLoader):
            try:
                spec.loader.exec_module(module)
            except BaseException:
                del sys.modules[name]
                raise

    def _require_no_namesake(self, code: UserCode, names: Iterable[str]) -> None:
        """Refuse a checkout's module that one of the worker's own would stand in for."""
        for name in self._outer_modules.intersection(names) - sys.stdlib_module_names:
            spec = PathFinder.find_spec(name, list(code.folders))
            if spec is None or spec.origin is None:
                continue
            # A solver that lies beside polybench's source still means the polybench that runs it.
            if name != "polybench" or _home(spec) == Path(code.home):
                _require_loaded_from(name, _home(spec))

    def _users_modules(self) -> list[str]:
        """List the modules that were loaded since the activation, and are not installed."""
        new = sys.modules.keys() - self._outer_modules
        tops = {name for name in new if (home := _home_of(name)) and not is_installed(home)}
        return [name for name in new if name.partition(".")[0] in tops]

    def _with_files_in_place(self, code: UserCode) -> UserCode:
        if all(_holds(Path(path), content) for path, content in code.sources.items()):
            return code
        mirror = self._mirror = self._mirror or Path(tempfile.mkdtemp(dir=self._scratch))

        def mirrored(path: str) -> str:
            # The client may be on another system than this worker.
            theirs = PurePosixPath(path) if path.startswith("/") else PureWindowsPath(path)
            return str(mirror.joinpath(*theirs.parts[1:]))

        for path, content in code.sources.items():
            copy = Path(mirrored(path))
            copy.parent.mkdir(parents=True, exist_ok=True)
            if not _holds(copy, content):
                copy.write_bytes(content)
        return replace(
            code,
            home=mirrored(code.home),
            entry=code.entry and mirrored(code.entry),
            folders=tuple(map(mirrored, code.folders)),
            sources={mirrored(path): content for path, content in code.sources.items()},
            packages={},
        )


class _SourceLoader(SourceFileLoader):
    """Runs the text that was hashed. Cached bytecode can hide an edit made within a second."""

    def __init__(self, name: str, path: str, sources: dict[str, bytes]) -> None:
        super().__init__(name, path)
        self._source = sources.get(path)

    def get_code(self, fullname: str) -> CodeType:
        source = self.get_data(self.path) if self._source is None else self._source
        return self.source_to_code(source, self.path)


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


def _file_of(module: object) -> Path | None:
    file = getattr(module, "__dict__", {}).get("__file__")
    if isinstance(file, str):
        return Path(file).absolute()
    return None


def _home_of(name: str) -> Path | None:
    """The folder of a loaded top-level package, or the file of such a module."""
    if "." in name:
        return None
    spec = getattr(sys.modules.get(name), "__dict__", {}).get("__spec__")
    if isinstance(spec, ModuleSpec):
        return _home(spec)
    return None


def _home(spec: ModuleSpec) -> Path | None:
    place = next(iter(spec.submodule_search_locations or ()), spec.has_location and spec.origin)
    return Path(place).absolute() if place else None


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() == content
    except OSError:
        return False


def _with_parameters(function: Function, spec: Spec) -> Function:
    if not spec.values:
        return function
    parameters = inspect.signature(function).parameters
    takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters.values())
    settable = [name for name in list(parameters)[1:] if name not in _SUPPLIED]
    for name in spec.values:
        if takes_any or name in settable:
            continue
        if not settable:
            raise InputError(f"it has no parameters, so it cannot take {name}")
        raise unknown("parameter", name, settable)
    return partial(function, **spec.values)
