"""Find a user's function that is named as `file.py:function` or `module:function`."""

import importlib.util
from contextlib import suppress
from importlib.machinery import PathFinder
from pathlib import Path

from polybench.bench.runs import UserCode
from polybench.bench.usercode.sources import parsed
from polybench.errors import InputError
from polybench.fingerprint import imported_names
from polybench.parameters import Spec

# A folder that holds one of these is the top of a checkout.
_PROJECT_FILES = (".git", "pyproject.toml", "setup.py")


def locate(kind: str, text: str) -> UserCode:
    """Find a function without running any of its code. The result has no sources or version."""
    spec = Spec.parse(text)
    target, _, name = spec.name.rpartition(":")
    function = spec._replace(name=name)
    if not (target and name.isidentifier()):
        raise InputError(f"--{kind}: write {text!r} as file.py:function or module:function")
    if target == "__main__":
        raise InputError(
            f"--{kind}: __main__ is polybench itself here; name your script, as in "
            f"script.py:{name}, or pass the function to polybench.run"
        )
    if target.endswith(".py") or not all(part.isidentifier() for part in target.split(".")):
        path = Path(target).expanduser().absolute()
        if path.suffix != ".py" or not path.is_file():
            raise InputError(f"--{kind}: there is no Python file {target}")
        return _in_file(path, function)
    top = target.partition(".")[0]
    found = PathFinder.find_spec(top, [str(Path.cwd())])
    with suppress(ValueError):  # A module that was made in memory has no spec.
        found = found or importlib.util.find_spec(top)
    if found is None:
        raise InputError(f"--{kind}: cannot import {text}: there is no module named {top}")
    home = Path(next(iter(found.submodule_search_locations or []), found.origin or ""))
    return UserCode(target, function, str(home), None, (str(home.parent),))


def _in_file(path: Path, function: Spec) -> UserCode:
    if ".." in path.parts:
        path = path.parent.resolve() / path.name
    home = _top_package(path)
    module = path.relative_to(home.parent).with_suffix("").parts
    if path.name == "__init__.py":
        module = module[:-1]
    # A dot in the name of a file or a folder would split the module's name.
    dotted = ".".join(part.replace(".", "_") for part in module)
    return UserCode(dotted, function, str(home), str(path), _import_folders(home))


def _top_package(path: Path) -> Path:
    """Return the folder of the file's top-level package, or the file if it is in no package."""
    # A relative import with n dots shows that the file lies at least n folders deep in a package.
    depth = max((dots for dots, _ in imported_names(parsed(path))), default=0)
    for level, folder in enumerate(path.parents, start=1):
        if (folder / "__init__.py").is_file():
            depth = max(depth, level)
        elif level > depth + 1 or _is_project(folder):  # One folder may lack its __init__.py.
            break
    if depth:
        return path.parents[min(depth, len(path.parents) - 1) - 1]
    return path


def _import_folders(home: Path) -> tuple[str, ...]:
    """List the folders from the code's own up to the top of its checkout, each with its `src`.

    If no file marks the top of the checkout, the outermost folder below the current one is taken.
    """
    ancestors = list(home.parents)
    tops = [place for place, folder in enumerate(ancestors) if _is_project(folder)]
    if tops:
        checkout = ancestors[: tops[0] + 1]
    else:
        checkout = [folder for folder in ancestors if Path.cwd() in folder.parents] or ancestors[:1]
    folders = [inner for folder in checkout for inner in (folder, folder / "src") if inner.is_dir()]
    return tuple(dict.fromkeys(map(str, folders)))


def _is_project(folder: Path) -> bool:
    return any((folder / name).exists() for name in _PROJECT_FILES)
