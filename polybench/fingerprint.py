"""Hashes of the package's own source, so that nothing made by older code passes as current."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_IMPORT = re.compile(r"^ *from (polybench\.[\w.]+) import", re.MULTILINE)


def digest(parts: Iterable[str | bytes | memoryview]) -> str:
    """Twelve hex digits that change when any part does."""
    whole = hashlib.sha256()
    for part in parts:
        whole.update(
            hashlib.sha256(
                part.encode(errors="surrogatepass") if isinstance(part, str) else part
            ).digest()
        )
    return whole.hexdigest()[:12]


@cache
def _source(module: str) -> str:
    path = Path(__file__).parent.parent.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8")


@cache
def code_fingerprint(module: str) -> str:
    """A hash of `module` and of every module of this package that it imports, however deep."""
    reached, pending = set(), [module]
    while pending:
        name = pending.pop()
        if name not in reached:
            reached.add(name)
            pending += _IMPORT.findall(_source(name))
    return digest(_source(name) for name in sorted(reached))
