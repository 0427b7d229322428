"""A user's function that was given as an object: from a notebook, a script or a closure."""

import functools
import io
import re
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from polybench.bench.runs import UserCode
from polybench.bench.usercode.contents import Contents
from polybench.errors import InputError
from polybench.fingerprint import digest
from polybench.parameters import Spec

_CACHED = type(functools.cache(print))


def name_of(function: Callable[..., Any]) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    return re.sub(r"\W", "", getattr(function, "__name__", type(function).__name__))


def capture(kind: str, function: Callable[..., Any]) -> UserCode:
    """The function in a form that any worker can load."""
    contents = Contents()
    described = digest(contents.of(function))
    sources = contents.sources
    folders = [*sources.folders(), Path.cwd()]
    version = digest([described, sources.version(folders)])
    return UserCode(
        module=version,
        function=Spec(name_of(function)),
        home=str(Path.cwd()),
        entry=None,
        folders=tuple(dict.fromkeys(map(str, folders))),
        sources={str(path): content for path, content in sources.files.items()},
        imports=tuple(sources.installed),
        version=version,
        doubt=sources.doubt,
        pickled=_pickled(kind, function, contents.modules.values()),
        listing=contents.listing(),
    )


def _pickled(kind: str, function: Callable[..., Any], modules: Iterable[ModuleType]) -> bytes:
    """Pickle a function with the user's modules by value or, failing that, by name."""
    with ExitStack() as stack, suppress(Exception):
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return _dumps(function)
    try:
        return _dumps(function)
    except Exception as error:
        raise InputError(
            f"{kind}: {name_of(function)} cannot be sent to a worker process ({error}); make what "
            "it uses inside the function, or put it in a file"
        ) from None


def _dumps(value: Any) -> bytes:
    file = io.BytesIO()
    _Pickler(file).dump(value)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        """A function under `functools.cache` would go by its name, which a worker cannot find."""
        if isinstance(value, _CACHED) and value.__module__ == "__main__":
            return _with_cache, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _with_cache(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
