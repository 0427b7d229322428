"""A user's points as the source of a grid's instances."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from polybench.bench.planning.settings import Settings
from polybench.bench.runs import Instance, Record
from polybench.errors import InputError
from polybench.fingerprint import digest
from polybench.geometry.problem import Hulls
from polybench.library.inputs import require_finite
from polybench.pointfiles.files import parse_query, read_files
from polybench.pointfiles.options import FILE_OPTIONS, file_options_for, split_role


@dataclass(frozen=True)
class Dataset:
    """`hulls` have the query subtracted. `origin` holds the columns that name the files."""

    hulls: Hulls
    data_hash: str
    origin: Record

    def cells(self, settings: Settings) -> Iterator[Instance]:
        """The first trial of each size: all the points, unless `ell` or `m` asks for fewer."""
        counts = [len(hull) for hull in self.hulls]
        for name, count, role in zip(("ell", "m"), counts, ("points", "other"), strict=False):
            if name in settings and max(settings[name]) > count:
                file = self.origin[f"{role}_file"]
                raise InputError(f"--{name} {max(settings[name])}: {file} has only {count} points")
        two = len(counts) == 2
        d = self.hulls[0].shape[1]
        problem = "distance" if two else "nearest"
        ells = settings["ell"] if "ell" in settings else counts[:1]
        for ell, m in product(ells, (settings["m"] if two else None) or [None]):
            if two and m is None:
                m = min(ell, counts[1]) if "ell" in settings else counts[1]
            yield Instance(problem, "file", None, self.data_hash, d, ell, m, settings["seed"], 0)


def load_dataset(settings: Settings, say: Callable[[str], None]) -> Dataset | None:
    _require_consistent(settings)
    if "points" not in settings:
        return None
    roles = [role for role in ("points", "other") if role in settings]
    file_options = file_options_for(roles, settings.__getitem__)
    tables = read_files([settings[role] for role in roles], file_options, say, hashed=True)
    origin: Record = {}
    d = tables[0].points.shape[1]
    query = parse_query(settings["query"], d) if "query" in settings else np.zeros(d)
    hulls = tuple(np.subtract(table.points, query, dtype=np.float64, order="C") for table in tables)
    for role, table, hull in zip(roles, tables, hulls, strict=True):
        require_finite(table.name, hull)
        origin |= {f"{role}_file": Path(table.name).name, f"{role}_hash": table.sha256}
    parts = (part for hull in hulls for part in (str(hull.shape), hull.data))
    return Dataset(hulls, digest(parts), origin)


def _require_consistent(settings: Settings) -> None:
    for name in settings.written:
        role, option = split_role(name)
        needed = role or "points"
        if option in ("query", "other", *FILE_OPTIONS) and needed not in settings:
            raise InputError(f"--{name} needs --{needed}")
    if "points" not in settings:
        return
    for name in ("d", "family"):
        if name in settings:
            raise InputError(f"--{name} is for generated instances; it cannot go with --points")
    if "query" in settings and "other" in settings:
        raise InputError("give --query or --other, not both")
    implied = "distance" if "other" in settings else "nearest"
    if "problem" in settings and settings["problem"] != [implied]:
        raise InputError("with --points, --other FILE and --problem distance go together")
