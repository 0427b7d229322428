"""Pickle and version a user's function that was given as an object, as from a notebook."""

import dis
import functools
import inspect
import io
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from polybench.bench.runs import UserCode
from polybench.bench.usercode.sources import LOADERS, Sources, file_of, is_installed
from polybench.errors import InputError
from polybench.fingerprint import digest
from polybench.parameters import Spec

_CACHED = type(functools.cache(print))


def name_of(function: Callable[..., Any]) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    return re.sub(r"\W", "", getattr(function, "__name__", type(function).__name__))


def capture(kind: str, function: Callable[..., Any]) -> UserCode:
    """Return the function in a form that any worker can load.

    The user's modules travel with the values that they hold in memory. If those values cannot be
    pickled, the worker imports the modules from their files instead.
    """
    with ExitStack() as stack, suppress(Exception):
        for name in _users_modules() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        return _captured(function)
    try:
        return _captured(function)
    except Exception as error:
        raise InputError(
            f"{kind}: {name_of(function)} cannot be sent to a worker process ({error}); create the "
            "objects that it uses inside the function, or put the function in a file"
        ) from None


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles one value. `met` lists the functions, classes, modules and other objects in it."""

    def __init__(self, value: Any) -> None:
        self.file = io.BytesIO()
        self.met: list[Any] = []
        super().__init__(self.file)
        self.dump(value)

    def reducer_override(self, value: Any) -> Any:
        self.met.append(value)
        # A function under `functools.cache` would be pickled by a name that a worker cannot find.
        if isinstance(value, _CACHED) and value.__module__ == "__main__":
            return _with_cache, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


class _StablePickler(_Pickler):
    """Writes a pickle for hashing, without line numbers and without what varies by process."""

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:  # A pickle would tell equal strings from identical ones.
            return value.encode(errors="surrogatepass")
        if type(value) in (set, frozenset):
            return type(value), sorted(value, key=repr)
        return None

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            placeless = value.replace(co_filename="", co_firstlineno=1, co_linetable=b"")
            return self.dispatch_table[CodeType](placeless)
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            # Numba's own pickle holds a random id.
            return tuple, (), (value.py_func, getattr(value, "targetoptions", None))
        match super().reducer_override(value):
            case make, (*arguments, _random_id, _), (members, _), *_ if isinstance(value, type):
                return make, tuple(arguments), members | {"__firstlineno__": 1, "__doc__": None}
            case reduced:
                return reduced


def _with_cache(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _users_modules() -> set[str]:
    files = {name: file_of(module) for name, module in list(sys.modules.items())}
    return {name for name, file in files.items() if file and not is_installed(file)} - {"__main__"}


def _captured(function: Callable[..., Any]) -> UserCode:
    pickler = _Pickler(function)
    sources = _sources_of(pickler.met)
    folders = [*sources.folders(), Path.cwd()]
    version = digest([_StablePickler(function).file.getbuffer(), sources.version(folders)])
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
        pickled=pickler.file.getvalue(),
        listing="\n\n".join(dict.fromkeys(_texts_outside(sources, pickler.met))),
    )


def _sources_of(met: list[Any]) -> Sources:
    """Find the files that define the objects in a pickle, and those that its functions import."""
    sources = Sources()
    for name in set(map(_module_name, met)) & (sys.modules.keys() - {"__main__"}):
        sources.add_module(name)
        sources.add(filter(None, [file_of(sys.modules[name])]))
    for code in met:
        if isinstance(code, CodeType) and not is_installed(Path(code.co_filename)):
            for name in _absolute_imports(code):
                sources.add_module(name)
            if loaders := LOADERS.intersection(code.co_names):
                sources.doubt = f"{code.co_name} can load code through {min(loaders)}"
            elif {"sys", "path"} <= set(code.co_names):
                sources.doubt = f"{code.co_name} can load code through sys.path"
    return sources


def _module_name(value: Any) -> str:
    if isinstance(value, FunctionType):  # A wrapper may have copied another's `__module__`.
        return str(value.__globals__.get("__name__"))
    return str(getattr(value, "__name__" if isinstance(value, ModuleType) else "__module__", ""))


def _absolute_imports(code: CodeType) -> Iterator[str]:
    """Yield the dotted names that the code imports. Relative imports are found through its file."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    # The number of dots and the names after `import` are loaded just before the import itself.
    for dots, taken, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME" and not dots.argval:
            yield from [f"{step.argval}.{name}" for name in taken.argval or ()] or [step.argval]


def _texts_outside(sources: Sources, met: list[Any]) -> Iterator[str]:
    """Yield the text of the functions that a notebook or a script defined, where it is known."""
    for function in filter(inspect.isfunction, met):
        file = Path(function.__code__.co_filename).absolute()
        if sources.is_users(file) and file not in sources.files:
            with suppress(OSError, TypeError):
                yield inspect.getsource(function.__code__)
