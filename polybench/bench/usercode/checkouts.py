"""Two checkouts of one project are compared only if each side runs its own code.

A side may not run a file of the other's checkout, nor an outside copy of a module that its own
checkout holds. The rule is checked on what a worker has really loaded.
"""

import filecmp
import os
from collections.abc import Container, Mapping
from functools import cached_property
from pathlib import Path

from polybench.bench.runs import UserCode
from polybench.bench.usercode.sources import is_installed
from polybench.errors import InputError

# These are the endings of extension modules, and of the sources from which they are built.
_NATIVE = frozenset((".so", ".pyd", ".c", ".cc", ".cpp", ".cxx", ".pyx", ".f", ".f90"))


class Side:
    """One side of a comparison: the file `entry` in `checkout`. The rival checkout is `other`."""

    def __init__(self, entry: str, checkout: Path, other: Path) -> None:
        self.entry = entry
        self.checkout = checkout
        self.other = other
        self._checked: set[tuple[str, str]] = set()

    def require_apart(self, loaded: Mapping[str, str], exempt: Container[str] = ()) -> None:
        """Refuse a side that has loaded foreign code. Files in `exempt` are other plug-ins'."""
        for name, file in sorted(loaded.items() - self._checked):
            path = Path(file).resolve()
            if file in exempt or _lies_in(path, self.checkout, self.other):
                continue
            if _lies_in(path, self.other, self.checkout):
                raise self._refusal(f"{path}, which belongs to the other checkout")
            if copy := self._copy_of(name, path, loaded):
                raise self._refusal(f"{name} from {path}, though its checkout holds {copy}")
            self._checked.add((name, file))

    def _refusal(self, what: str) -> InputError:
        return InputError(
            f"{self.entry} runs {what}; build each checkout in place, and in that file put the "
            "folders of its modules at the front of sys.path"
        )

    def _copy_of(self, name: str, path: Path, loaded: Mapping[str, str]) -> Path | None:
        """Find what this checkout has in place of a module that was loaded from outside."""
        parts = name.split(".") + ["__init__"] * (path.stem == "__init__")
        is_native = path.suffix in _NATIVE
        package = Path(loaded.get(name.rpartition(".")[0], path)).resolve()
        if is_native and _lies_in(package, self.checkout, self.other):
            return package.parent
        copy = self._modules.get((*parts, is_native))
        if copy is None or copy.samefile(path):
            return None
        twin = self.other / copy.relative_to(self.checkout)
        # A script that is equal in both checkouts may just share its name with an installed module.
        if len(parts) == 1 and is_installed(path) and twin.is_file() and filecmp.cmp(copy, twin):
            return None
        return copy

    @cached_property
    def _modules(self) -> dict[tuple[object, ...], Path]:
        """Index the checkout's files by each possible module name, and by being native code."""
        modules = {}
        packages = set()
        for top, folders, files in os.walk(self.checkout):
            folder = Path(top)
            if "__init__.py" in files:
                packages.add(folder)
            folders[:] = [
                name
                for name in folders
                if name[0] != "." and _lies_in(folder / name, self.checkout, self.other)
            ]
            roots = [root for root in (folder, *folder.parents) if root not in packages]
            for path in map(folder.joinpath, files):
                if (path.suffix == ".py" or path.suffix in _NATIVE) and path.is_file():
                    for root in roots:
                        name = *folder.relative_to(root).parts, path.name.partition(".")[0]
                        modules[*name, path.suffix in _NATIVE] = path
        return modules


def sides_of(first: UserCode, second: UserCode) -> tuple[Side, Side] | None:
    """Return the two sides, if the functions are in two files of the same name.

    The checkouts are taken to be the innermost folders whose names differ.
    """
    if first.entry is None or second.entry is None:
        return None
    one = Path(first.entry).resolve()
    other = Path(second.entry).resolve()
    if one == other or one.name != other.name:
        return None
    while one.name == other.name:
        one = one.parent
        other = other.parent
    return Side(first.entry, one, other), Side(second.entry, other, one)


def _lies_in(path: Path, checkout: Path, other: Path) -> bool:
    """Return whether a file is the checkout's own, and not a nested checkout's or a venv's."""
    in_nested_checkout = other.is_relative_to(checkout) and path.is_relative_to(other)
    return path.is_relative_to(checkout) and not in_nested_checkout and not is_installed(path)
