"""List the files and the installed packages that a user's code has loaded into this process."""

import sys
from collections.abc import Container, Iterable
from contextlib import suppress
from importlib import import_module, metadata
from pathlib import Path

import psutil

from polybench.bench.usercode.sources import file_of
from polybench.errors import InputError


def loaded_files(outside: Container[str], scratch: Path) -> dict[str, str]:
    """Map each module to its file, without Python's own and the top-level packages in `outside`.

    Shared libraries are listed under their own paths. Copies in `scratch` are left out.
    """
    files = {}
    with suppress(AttributeError, OSError, psutil.Error):  # macOS does not list them.
        mapped = [region.path for region in psutil.Process().memory_maps()]
        files = {path: path for path in mapped if path.endswith((".so", ".dll")) or ".so." in path}
    for name, module in list(sys.modules.items()):
        top = name.partition(".")[0]
        if top not in outside and top not in sys.stdlib_module_names and (file := file_of(module)):
            files[name] = str(file)
    return {name: file for name, file in files.items() if not file.startswith(str(scratch))}


def distributions_of(imports: Iterable[str], outside: Container[str]) -> dict[str, str]:
    """Return the version of each distribution behind the modules that are loaded or in `imports`.

    `imports` lists the modules that the code names. They are imported here, because an import
    inside a function may load further packages. A package in `outside` counts only if it is named.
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
    """Refuse to measure with other versions of the packages than the record will name."""
    for name, version in distributions.items():
        with suppress(metadata.PackageNotFoundError):
            if (found := metadata.version(name)) != version:
                raise InputError(
                    f"the run was planned with {name} {version}, but its worker has {found}; "
                    "install one version everywhere, and run the command again"
                )
