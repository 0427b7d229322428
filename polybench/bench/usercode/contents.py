"""All that a Python value does, as parts to hash, which are the same in every process.

A pickle will not do: it holds the file and line of each function, and sets in any order.
"""

import dis
import functools
import importlib.util
import inspect
import sys
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from polybench.bench.usercode.sources import LOADERS, Sources, is_installed
from polybench.fingerprint import digest

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))
# What a class holds that describes it, or that copying it adds.
_INCIDENTAL = (
    *("__dict__", "__doc__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl"),
)


class Contents:
    """`modules` are the user's own that were met, and `sources` the files behind them."""

    def __init__(self) -> None:
        self.modules: dict[str, ModuleType] = {}
        self.sources = Sources()
        self._fileless: list[FunctionType] = []
        self._open: list[int] = []
        self._seen: dict[int, tuple[str, Any]] = {}

    def of(self, value: Any) -> Iterator[str | bytes]:
        yield type(value).__name__
        if type(value) in _PLAIN:
            yield value if isinstance(value, bytes) else repr(value)
        elif id(value) in self._open:
            yield f"the value {len(self._open) - self._open.index(id(value))} levels up"
        else:
            if id(value) not in self._seen:
                self._open.append(id(value))
                # The value is kept, so that no other can get its id.
                self._seen[id(value)] = digest(self._inside(value)), value
                self._open.pop()
            yield self._seen[id(value)][0]

    def listing(self) -> str:
        """The text of the functions that a notebook or a script defined, as far as it is known."""
        texts = []
        for function in self._fileless:
            with suppress(OSError, TypeError):
                texts.append(inspect.getsource(function.__code__))
        return "\n\n".join(dict.fromkeys(texts))

    def _inside(self, value: Any) -> Iterator[str | bytes]:
        if type(value) is np.ndarray and not value.dtype.hasobject:
            yield f"{value.dtype}{value.shape}"
            yield value.tobytes()
        elif isinstance(value, set | frozenset):
            yield from sorted(digest(self.of(member)) for member in value)
        else:
            for part in self._parts(value):
                yield from self.of(part)

    def _parts(self, value: Any) -> Iterable[Any]:
        if type(value) in (list, tuple):
            return value
        if type(value) is dict:
            return list(value.items())
        if isinstance(value, CodeType):
            return _code_parts(value)
        if isinstance(value, ModuleType):
            return value.__name__, self._is_users(value.__name__) or _release(value.__name__)
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, type):
            return self._class_parts(value)
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if isinstance(value, functools.cached_property):
            return (value.func,)
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return value.py_func, getattr(value, "targetoptions", None)
        return self._reduced(value)

    def _function_parts(self, function: FunctionType) -> Iterator[Any]:
        # A wrapper may have taken on another's name and module, but its code and globals are true.
        module = str(function.__globals__.get("__name__"))
        name = function.__code__.co_qualname
        if not self._is_users(module) and "<locals>" not in name:
            yield module, name, _release(module)
            return
        if module not in self.modules and self._is_users(module):
            self._fileless.append(function)
        yield function.__code__, function.__defaults__, function.__kwdefaults__, vars(function)
        codes = _nested_codes(function.__code__)
        if self._is_users(module):
            self._follow_imports(codes, function)
        values = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # The cell is still empty.
                values.append(cell.cell_contents)
        for global_name in sorted(_globals_read(codes) & function.__globals__.keys()):
            values += [global_name, function.__globals__[global_name]]
        yield values
        attributes = {name for code in codes for name in code.co_names}
        yield _module_settings([*values, *(function.__defaults__ or ())], attributes)

    def _follow_imports(self, codes: list[CodeType], function: FunctionType) -> None:
        """Add the files that the function imports when it runs."""
        for code in codes:
            loaders = LOADERS.intersection(code.co_names)
            if {"sys", "path"} <= set(code.co_names):
                loaders |= {"sys.path"}
            if loaders:
                self.sources.doubt = f"{code.co_name} can load code through {min(loaders)}"
            for name in _imports(code):
                with suppress(ImportError):
                    package = function.__globals__.get("__package__")
                    self.sources.add_module(importlib.util.resolve_name(name, package))

    def _class_parts(self, kind: Any) -> Iterable[Any]:
        module = str(kind.__module__)
        if not self._is_users(module) and "<locals>" not in kind.__qualname__:
            return module, kind.__qualname__, _release(module)
        members = {name: member for name, member in vars(kind).items() if name not in _INCIDENTAL}
        return kind.__bases__, members

    def _reduced(self, value: Any) -> list[Any]:
        """What pickling would store of it."""
        try:
            reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:
            self.sources.doubt = f"the state of its {type(value).__name__} cannot be read"
            return []
        if not isinstance(reduced, str):
            return [list(part) if isinstance(part, Iterator) else part for part in reduced]
        # It goes by its name, which says nothing of what it wraps or where that was written.
        module = getattr(value, "__module__", None) or "builtins"
        return [reduced, self._is_users(module), getattr(value, "__wrapped__", None)]

    def _is_users(self, name: str) -> bool:
        if name == "__main__" or name not in sys.modules:
            return True
        if not _is_users_module(sys.modules[name]):
            return False
        if name not in self.modules:
            self.modules[name] = sys.modules[name]
            self.sources.add_module(name)
            self.sources.add([Path(str(sys.modules[name].__file__)).absolute()])
        return True


def _is_users_module(value: object) -> bool:
    file = vars(value).get("__file__") if isinstance(value, ModuleType) else None
    return file is not None and not is_installed(Path(file))


def _release(module: str) -> str:
    """Return another package's version. Ours is left out, since our solvers have their own."""
    top = module.partition(".")[0]
    if top == "polybench":
        return ""
    return str(vars(sys.modules.get(top, sys)).get("__version__"))


def _module_settings(values: list[Any], attributes: set[str]) -> list[Any]:
    """Collect attributes of the user's modules, which may have changed since their import."""
    modules = list(filter(_is_users_module, values))
    settings = []
    for module in modules:
        for name in sorted(attributes & vars(module).keys()):
            setting = vars(module)[name]
            settings.append((name, setting))
            if _is_users_module(setting) and setting not in modules:
                modules.append(setting)
    return settings


def _nested_codes(code: CodeType) -> list[CodeType]:
    codes = [code]
    for outer in codes:
        codes += [constant for constant in outer.co_consts if isinstance(constant, CodeType)]
    return codes


def _globals_read(codes: list[CodeType]) -> set[str]:
    steps = (step for code in codes for step in dis.get_instructions(code))
    return {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}


def _imports(code: CodeType) -> Iterator[str]:
    """The dotted names in the code's import statements."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for dots, taken, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":  # Its two arguments are loaded just before it.
            for name in taken.argval or [""]:
                yield "." * dots.argval + ".".join(filter(None, (step.argval, name)))


def _code_parts(code: CodeType) -> list[Any]:
    """The instructions, without what a docstring or the breaking of lines changes in them."""
    steps = [step for step in dis.Bytecode(code) if step.opname not in ("NOP", "EXTENDED_ARG")]
    offsets = [step.offset for step in steps]
    parts: list[Any] = [code.co_argcount, code.co_kwonlyargcount, code.co_varnames]
    for step in steps:
        if step.opcode in dis.hasconst:
            parts.append((step.opname, code.co_consts[step.arg or 0]))
        elif step.opcode in dis.hasjrel:
            parts.append((step.opname, bisect_left(offsets, step.argval)))
        else:
            parts.append((step.opname, step.arg, step.argrepr))
    for handler in dis.Bytecode(code).exception_entries:  # type: ignore[attr-defined]
        ends = handler.start, handler.end, handler.target
        parts.append([bisect_left(offsets, offset) for offset in ends])
    return parts
