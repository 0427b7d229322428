"""Find the source files that a user's code depends on, and hash them into a version."""

import ast
import importlib.util
import os
import re
import secrets
import sys
import sysconfig
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from polybench.fingerprint import digest, imported_names, meaning
from polybench.startup import PACKAGE

# Code that uses one of these can load a file that no import statement names.
LOADERS = frozenset(
    (
        *("__import__", "import_module", "exec", "run_path", "run_module", "addsitedir"),
        *("spec_from_file_location", "SourceFileLoader", "load_source"),
    )
)
_INSTALLED = (
    *(f"{sysconfig.get_path(name)}{os.sep}" for name in ("stdlib", "platstdlib")),
    f"{PACKAGE}{os.sep}",
)
_LIBRARY = re.compile(r"(?:lib)?(.+?)\.(?:so(?:\.\d+)*|dylib|dll)")
_LOADS_LIBRARIES = re.compile(rb"ctypes|cffi")


def is_installed(path: Path) -> bool:
    """Return whether a file belongs to Python, to polybench or to an installed package."""
    in_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_packages or str(path).startswith(_INSTALLED)


def file_of(module: object) -> Path | None:
    """Return a module's file, without triggering a module that loads itself lazily."""
    file = getattr(module, "__dict__", {}).get("__file__")
    return Path(file).absolute() if isinstance(file, str) else None


class Sources:
    """Collects files by following imports, including the imports inside functions.

    Installed files are not followed, unless they lie in `home`, the function's own package.
    The files in `watched` were imported under an audit hook, so what they loaded then is known.
    """

    def __init__(self, home: Path | None = None, watched: Container[Path] = ()) -> None:
        self.home = home
        self.watched = watched
        self.files: dict[Path, bytes] = {}
        self.packages: dict[str, Path] = {}  # The location of each top-level module.
        self.installed: set[str] = set()  # The imports that lead to installed packages.
        self.doubt: str | None = None  # The reason why the list of files may be incomplete.

    def is_users(self, path: Path) -> bool:
        return not is_installed(path) or (self.home is not None and path.is_relative_to(self.home))

    def add(self, paths: Iterable[Path]) -> None:
        pending = list(paths)
        while pending:
            path = pending.pop()
            if path not in self.files and self.is_users(path) and path.is_file():
                self.files[path] = path.read_bytes()
                if path.suffix == ".py":
                    pending += self._needed_by(path)

    def add_module(self, name: str) -> None:
        self.add(self._files_of(name))

    def folders(self) -> list[Path]:
        """List the folders from which the user's top-level modules are imported."""
        homes = filter(self.is_users, self.packages.values())
        return list(dict.fromkeys(home.parent for home in homes))

    def version(self, folders: Iterable[Path]) -> str:
        """Hash the sources, ignoring their location, comments and formatting.

        If there may be further files, return a random version, which no record has.
        """
        if self.doubt:
            return secrets.token_hex(6)
        roots = list(folders)
        parts = []
        for path, content in self.files.items():
            root = next(filter(path.is_relative_to, roots), path.parent)
            parts.append(digest([path.relative_to(root).as_posix(), _essence(path, content)]))
        return digest(sorted(parts))

    def _needed_by(self, path: Path) -> Iterator[Path]:
        tree = parsed(path)
        for dots, name in imported_names(tree):
            if not dots:
                yield from self._files_of(name)
            elif dots <= len(path.parents):
                yield from _files_below(path.parents[dots - 1], name)
        yield from _libraries_of(path, self.files[path])
        if loader := _unseen_loader(tree, path in self.watched):
            self.doubt = f"{path.name} can load code through {loader}"

    def _files_of(self, module: str) -> Iterator[Path]:
        """Yield the files that run when `module` is imported."""
        top, _, rest = module.partition(".")
        spec = getattr(sys.modules.get(top), "__spec__", None)
        with suppress(ImportError, ValueError):
            spec = spec or importlib.util.find_spec(top)
        if spec is None:
            return
        places = [*(spec.submodule_search_locations or ()), spec.origin or ""]
        if top not in sys.stdlib_module_names and any(map(is_installed, map(Path, places))):
            self.installed.add(module)
        for folder in map(Path, spec.submodule_search_locations or ()):
            self.packages.setdefault(top, folder.absolute())
            yield from _files_below(folder.absolute(), rest)
        if spec.has_location and spec.origin:
            self.packages.setdefault(top, Path(spec.origin).absolute())
            yield Path(spec.origin).absolute()


def _files_below(package: Path, module: str) -> Iterator[Path]:
    """Yield the files that may run when a module of this package is imported."""
    yield package / "__init__.py"
    for part in filter(None, module.split(".")):
        yield package / f"{part}.py"
        yield from package.glob(f"{part}.*so")
        yield from package.glob(f"{part}.*pyd")
        package /= part
        yield package / "__init__.py"


def _libraries_of(path: Path, source: bytes) -> Iterator[Path]:
    """Yield the compiled libraries beside a file, and those in subfolders that the file names."""
    if not _LOADS_LIBRARIES.search(source):
        return
    for pattern in ("*", "*/*", "*/*/*"):
        for candidate in path.parent.glob(pattern):
            library = _LIBRARY.fullmatch(candidate.name)
            if library and (pattern == "*" or os.fsencode(library[1]) in source):
                yield candidate


def _unseen_loader(tree: ast.AST, was_watched: bool) -> str | None:
    """Name a function through which the file may load code that the audit hook has not seen."""
    if any(isinstance(node, ast.Name) and node.id == "exec" for node in ast.walk(tree)):
        return "exec"  # The code that exec runs has no file name, so the hook cannot trace it.
    unseen = [tree]
    if was_watched:
        unseen = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef | ast.Lambda)]
    for node in (inner for part in unseen for inner in ast.walk(part)):
        name = getattr(node, "attr", None) or getattr(node, "id", None)
        if name in LOADERS:
            return name
        if isinstance(node, ast.Attribute) and ast.unparse(node) == "sys.path":
            return "sys.path"
    return None


def parsed(path: Path) -> ast.Module:
    """Return a file's syntax tree. It is empty after an error, which the import will report."""
    with suppress(OSError, SyntaxError, ValueError, RecursionError):
        return ast.parse(path.read_bytes())
    return ast.Module([], [])


def _essence(path: Path, content: bytes) -> str | bytes:
    """Return the part of a file that counts in a version. The order of its imports does count."""
    if path.suffix == ".py":
        with suppress(SyntaxError, ValueError, RecursionError):
            return meaning(ast.parse(content))
    return content
