"""Turn the keyword arguments of a Python call into the options of a command line."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from polybench.bench.planning.config import load_grids
from polybench.bench.planning.names import NAME_RULE, OBJECT, split_alias
from polybench.bench.planning.options import PLUGIN_OPTIONS
from polybench.bench.planning.settings import Settings
from polybench.bench.usercode.objects import name_of
from polybench.errors import InputError, unknown
from polybench.library.inputs import as_points
from polybench.library.labels import in_order, labels_of


class Keywords:
    """Converts the keywords of one call.

    `functions` collects the functions among them, by name. Arrays are saved in `scratch`.
    """

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.functions: dict[str, Callable[..., Any]] = {}

    def say(self, message: str) -> None:
        """Write a note, unless it is about `scratch`, which the user never sees."""
        if str(self.scratch) not in message:
            tqdm.write(message, file=sys.stderr)

    def grids(self, keywords: Mapping[str, Any], allowed: Iterable[str]) -> list[Settings]:
        """Return the grids. Without `out`, records go to `scratch`, whatever a config says."""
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
        """Return the name that stands for a function, and remember the function under it."""
        name = name_of(function)
        tokens = chain([name], (f"{name}_{number}" for number in count(2)))  # Closures share names.
        return next(
            token for token in tokens if self.functions.setdefault(token, function) is function
        )

    def method(self, value: Any) -> str:
        """Write a solver, or a pair of a solver and its mode, as on the command line."""
        if isinstance(value, tuple) and len(value) == 2:
            return "@".join(map(self.as_text, value))
        return self.as_text(value)

    def _saved_arrays(self, given: Mapping[str, Any]) -> dict[str, Path]:
        """Save the points that were given as arrays. Named columns are matched by their names."""
        paths = {}
        first_columns = labels_of(given.get("points")).columns
        meets_file = "queries" in given and any(
            map(_is_path, (given.get("points"), given["queries"]))
        )
        for role in ("points", "queries", "other"):
            if _is_path(given.get(role, "")):
                continue
            points, labels = as_points(role, given[role])
            points = in_order(role, points, labels.columns, first_columns)
            has_names = labels.columns is not None and labels.columns.inferred_type == "string"
            if has_names and meets_file:
                paths[role] = self.scratch / f"{role}.parquet"  # The reader matches the names.
                pd.DataFrame(points, columns=labels.columns).to_parquet(paths[role])
            else:
                paths[role] = self.scratch / f"{role}.npy"
                np.save(paths[role], points)
        return paths

    def _values(self, name: str, value: Any) -> list[Any]:
        if name not in PLUGIN_OPTIONS:
            return as_list(value)
        if isinstance(value, Mapping):
            return [self.as_text(plugin, str(alias)) for alias, plugin in value.items()]
        return list(map(self.as_text, as_list(value)))


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def as_list(value: Any) -> list[Any]:
    is_many = np.iterable(value) and not isinstance(value, str | bytes)
    return list(value) if is_many else [value]
