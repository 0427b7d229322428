"""What a user's code has brought into this process: files, and installed distributions."""

import sys
from collections.abc import Container, Iterable
from contextlib import suppress
from importlib import import_module, metadata
from pathlib import Path

import psutil

from polybench.errors import InputError


def loaded_files(outside: Container[str], scratch: Path) -> dict[str, str]:
    """Map each module to its file, without Python's own and the top-level packages in `outside`.

    Shared libraries are listed under their own paths. Copies in `scratch` are left out.
    """
    files = {}
    with suppress(AttributeError, OSError, psutil.Error):  # macOS does not list them.
        files = {region.path: region.path for region in psutil.Process().memory_maps()}
        files = {path: path for path in files if path.endswith((".so", ".dll")) or ".so." in path}
    for name, module in list(sys.modules.items()):
        top = name.partition(".")[0]
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and top not in outside and top not in sys.stdlib_module_names:
            files[name] = file
    return {name: file for name, file in files.items() if not file.startswith(str(scratch))}


def distributions_of(imports: Iterable[str], outside: Container[str]) -> dict[str, str]:
    """Return the version of each distribution behind the modules that are loaded or in `imports`.

    `imports` are those that the code names. They are imported here, since one inside a function
    may bring in further packages. The top-level packages in `outside` count only if they are named.
    """
    named = {"numpy"}
    for name in sorted(imports):
        named.add(name.partition(".")[0])
        with suppress(Exception, SystemExit):  # It may be optional, or end in a function's name.
            import_module(name)
    tops = {name.partition(".")[0] for name in sys.modules}
    tops = {top for top in tops if top in named or top not in outside}
    owners = metadata.packages_distributions() if tops - {"numpy"} else {}
    names = {"numpy"}.union(*(owners.get(top, ()) for top in tops - sys.stdlib_module_names))
    return {name: metadata.version(name) for name in sorted(filter(None, names))}


def require_versions(distributions: dict[str, str]) -> None:
    """Refuse to measure other packages than the record will name, as on a cluster."""
    for name, version in distributions.items():
        with suppress(metadata.PackageNotFoundError):
            if (found := metadata.version(name)) != version:
                raise InputError(f"it is recorded with {name} {version}, but here that is {found}")
