"""Two checkouts of one project must not share a module that each has a copy of."""

from collections.abc import Iterator
from pathlib import Path

from polybench.bench.runs import UserCode
from polybench.bench.usercode.sources import is_installed
from polybench.errors import InputError


def require_apart(first: UserCode, second: UserCode) -> None:
    """Refuse two files of one name if either imports from elsewhere what its checkout holds."""
    if first.entry is None or second.entry is None or first.entry == second.entry:
        return
    one = Path(first.entry)
    other = Path(second.entry)
    if one.name != other.name:
        return
    while one.name == other.name:
        one = one.parent
        other = other.parent
    _require_own_copies(first, one, other)
    _require_own_copies(second, other, one)


def _require_own_copies(code: UserCode, checkout: Path, other: Path) -> None:
    def is_inside(path: Path) -> bool:
        in_nested_checkout = other.is_relative_to(checkout) and path.is_relative_to(other)
        return path.is_relative_to(checkout) and not in_nested_checkout and not is_installed(path)

    for name, place in code.packages.items():
        if is_inside(Path(place)):
            continue
        for copy in filter(is_inside, _copies(name, checkout, is_installed(Path(place)))):
            raise InputError(
                f"{code.entry} imports {name} from {place}, though its checkout holds {copy}; put "
                f"{copy.parent} at the front of sys.path in that file"
            )


def _copies(name: str, checkout: Path, only_packages: bool) -> Iterator[Path]:
    """What may be a top-level module of this name. A namesake of an installed one seldom is."""
    for depth in ("", "*/", "*/*/"):
        for marker in checkout.glob(f"{depth}{name}/__init__.py"):
            if not (marker.parent.parent / "__init__.py").exists():
                yield marker.parent
        if not only_packages:
            yield from checkout.glob(f"{depth}{name}.py")
