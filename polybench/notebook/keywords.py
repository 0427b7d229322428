"""From keyword arguments to options as the command line would have them."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from polybench.bench.planning.config import load_grids
from polybench.bench.planning.names import NAME_RULE, OBJECT, split_alias
from polybench.bench.planning.options import PLUGIN_OPTIONS
from polybench.bench.planning.settings import Settings
from polybench.bench.usercode.objects import name_of
from polybench.errors import InputError, unknown
from polybench.pointfiles.options import ROLES


class Keywords:
    """`functions` collects those that were given as objects. Arrays are saved in `scratch`."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.functions: dict[str, Callable[..., Any]] = {}

    def grids(self, keywords: Mapping[str, Any], allowed: Iterable[str]) -> list[Settings]:
        """Build the grids. Without `out`, records go to a scratch folder despite any config."""
        given = {name: value for name, value in keywords.items() if value is not None}
        config = given.pop("config", None)
        known = [name.replace("-", "_") for name in allowed]
        for keyword in given:
            if keyword not in known:
                raise unknown("option", keyword, [*known, "config"])
        given |= self._saved_arrays(given)
        values = {name: self._values(name, value) for name, value in given.items()}
        return load_grids(config and os.fspath(config), {"out": [self.scratch]} | values)

    def as_text(self, value: Any, alias: str | None = None) -> str:
        """Write a solver, mode, family or rule as the command line would have it."""
        if alias and split_alias(f"{alias}=any")[0] != alias.strip():
            raise InputError(f"cannot use {alias!r} as a name: {NAME_RULE}")
        if isinstance(value, str):
            return f"{alias}={value}" if alias else value
        if not callable(value):
            raise InputError(f"{repr(value)[:60]} is neither a name nor a function")
        return self.as_text(f"{OBJECT}:{self._token_of(value)}", alias)

    def _token_of(self, function: Callable[..., Any]) -> str:
        for token, known in self.functions.items():
            if known is function:
                return token
        token = name = name_of(function)
        number = 1
        while token in self.functions:  # Closures share their names.
            number += 1
            token = f"{name}_{number}"
        self.functions[token] = function
        return token

    def method(self, value: Any) -> str:
        """A solver, or a pair of a solver and its mode."""
        if isinstance(value, tuple) and len(value) == 2:
            return "@".join(map(self.as_text, value))
        return self.as_text(value)

    def _saved_arrays(self, given: Mapping[str, Any]) -> dict[str, Path]:
        """Save the points that were given as arrays. Frames are matched by column name."""
        from polybench.library.inputs import as_points

        paths = {}
        first = None
        for role in ROLES:
            if not isinstance(given.get(role, ""), str | os.PathLike):
                points = as_points(role, given[role], like=first)
                first = first or points
                paths[role] = self.scratch / f"{role}.npy"
                np.save(paths[role], points[0])
        return paths

    def _values(self, name: str, value: Any) -> list[Any]:
        if name in PLUGIN_OPTIONS and isinstance(value, Mapping):
            return [self.as_text(plugin, str(alias)) for alias, plugin in value.items()]
        if name in PLUGIN_OPTIONS:
            return list(map(self.as_text, as_list(value)))
        return as_list(value)


def as_list(value: Any) -> list[Any]:
    if isinstance(value, str | bytes) or (isinstance(value, np.ndarray) and value.ndim == 0):
        return [value]
    if isinstance(value, Iterable):
        return list(value)
    return [value]
