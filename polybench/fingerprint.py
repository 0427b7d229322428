"""Hashes of source code. They show whether a record or a compiled kernel is out of date."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from polybench.startup import PACKAGE, is_as_imported


def digest(parts: Iterable[str | bytes | memoryview]) -> str:
    """Return a hash of the parts, as twelve hexadecimal digits."""
    whole = hashlib.sha256()
    for part in parts:
        raw = part.encode(errors="surrogatepass") if isinstance(part, str) else part
        whole.update(hashlib.sha256(raw).digest())
    return whole.hexdigest()[:12]


def code_fingerprint(module: str, leaving_out: tuple[str, ...] = ()) -> str:
    """Hash the code of `module` and of all polybench modules that it imports, directly or not.

    Comments, docstrings, formatting and the order of imports do not count. Imports of the modules
    and folders in `leaving_out` are not followed.
    """
    return digest(map(module_fingerprint, reached_from(module, leaving_out)))


def text_fingerprint(module: str) -> str | None:
    """Hash the exact text of `module` and of all polybench modules that it imports.

    This is several times quicker than `code_fingerprint`. The result is None if a file has changed
    since the package was imported, because the code in memory may then be either version.
    """
    modules = reached_from(module)
    fingerprint = digest(map(_source, modules))
    return fingerprint if all(is_as_imported(_path_of(name)) for name in modules) else None


@cache
def module_fingerprint(module: str) -> str:
    """Hash the code of one module, without its comments and without the modules it imports."""
    return digest([meaning(ast.parse(_source(module)), sort_imports=True)])


def reached_from(module: str, leaving_out: tuple[str, ...] = ()) -> list[str]:
    """List `module` and the polybench modules that it imports, directly or not."""
    barred = tuple(f"{name}." for name in leaving_out)
    reached = [module]
    for importer in reached:
        fresh = _imported_by(importer).difference(reached)
        reached += [name for name in fresh if not f"{name}.".startswith(barred)]
    return sorted(reached)


def imported_names(tree: ast.AST) -> Iterator[tuple[int, str]]:
    """Yield the number of leading dots and the dotted name of each import in a syntax tree.

    For `from a import b` the name is `a.b`, since `b` may be a module too.
    """
    if isinstance(tree, ast.Import):
        for alias in tree.names:
            yield 0, alias.name
    elif isinstance(tree, ast.ImportFrom):
        for alias in tree.names:
            yield tree.level, ".".join(filter(None, (tree.module, alias.name.strip("*"))))
    else:  # An import is a statement, so expressions need no visit.
        for field in ("body", "orelse", "finalbody", "handlers", "cases"):
            for child in getattr(tree, field, ()):
                yield from imported_names(child)


def meaning(node: object, sort_imports: bool = False) -> str:
    """Write a syntax tree as text, without its docstrings and line numbers."""
    if isinstance(node, ast.Constant):
        return repr(node.value)
    if isinstance(node, ast.AST):
        # Empty fields are left out, since each Python version adds some.
        fields = [
            f"{name}={meaning(child, sort_imports)}"
            for name, child in ast.iter_fields(node)
            if child is not None and child != []
        ]
        return f"{type(node).__name__}({','.join(fields)})"
    if not isinstance(node, list):
        return repr(node)
    imports = []
    others = []
    for child in filter(_acts, node):
        if sort_imports and isinstance(child, ast.Import | ast.ImportFrom):
            origin = getattr(child, "level", None), getattr(child, "module", None)
            imports += [f"{origin}{meaning(alias)}" for alias in child.names]
        else:
            others.append(meaning(child, sort_imports))
    return f"[{','.join(sorted(imports) + others)}]"


def _acts(node: object) -> bool:
    """Return False for a docstring, and for a `pass` or `...` that may stand in its place."""
    bare_value = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return not (bare_value or isinstance(node, ast.Pass))


@cache
def _path_of(module: str) -> Path:
    """Return the file that a polybench module of this name would have."""
    stem = PACKAGE.parent.joinpath(*module.split("."))
    return stem / "__init__.py" if (stem / "__init__.py").is_file() else stem.with_suffix(".py")


@cache
def _source(module: str) -> str:
    return _path_of(module).read_text(encoding="utf-8")


@cache
def _imported_by(module: str) -> set[str]:
    """Return the polybench modules that a module imports itself."""
    package = ".".join(_path_of(module).parent.relative_to(PACKAGE.parent).parts)
    imports = imported_names(ast.parse(_source(module)))
    names = [resolve_name("." * dots + name, package) for dots, name in imports]
    return {
        name if _path_of(name).is_file() else name.rpartition(".")[0]
        for name in names
        if name.partition(".")[0] == "polybench"
    }
