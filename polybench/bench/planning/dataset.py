"""A user's points, and any queries, as the source of a grid's instances."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path

import numpy as np

from polybench.bench.planning.settings import Settings
from polybench.bench.runs import Instance, Record
from polybench.errors import InputError
from polybench.fingerprint import digest
from polybench.geometry.problem import Hulls
from polybench.library.inputs import require_finite
from polybench.pointfiles.files import parse_query, read_files
from polybench.pointfiles.options import FILE_OPTIONS, ROLES, file_options_for, split_role


@dataclass(frozen=True)
class Dataset:
    """The contents of a grid's files. `origin` holds the columns of a record that name the files.

    `arrays` holds the hulls, followed by the queries if there is a file of them. A single `--query`
    is already subtracted from the hull. `queries` counts the rows of that file.
    """

    arrays: Hulls
    queries: int | None
    data_hash: str
    origin: Record

    def cells(self, settings: Settings) -> Iterator[Instance]:
        """Yield the first trial of each size. Without `ell` and `m`, it has all the points."""
        counts = [len(hull) for hull in (self.arrays[:-1] if self.queries else self.arrays)]
        for name, count, role in zip(("ell", "m"), counts, ("points", "other"), strict=False):
            if name in settings and max(settings[name]) > count:
                file = self.origin[f"{role}_file"]
                raise InputError(f"--{name} {max(settings[name])}: {file} has only {count} points")
        two = len(counts) == 2
        d = self.arrays[0].shape[1]
        problem = "distance" if two else "nearest"
        ells = settings["ell"] if "ell" in settings else counts[:1]
        for ell, m in product(ells, (settings["m"] if two else None) or [None]):
            if two and m is None:
                m = min(ell, counts[1]) if "ell" in settings else counts[1]
            yield Instance(problem, "file", None, self.data_hash, d, ell, m, settings["seed"], 0)


def load_dataset(settings: Settings, say: Callable[[str], None]) -> Dataset | None:
    """Read the files that a grid names. Return None if its instances are generated."""
    _require_consistent(settings)
    roles = [role for role in ROLES if role in settings]
    if not roles:
        return None
    file_options = file_options_for(roles, settings.__getitem__)
    tables = read_files([settings[role] for role in roles], file_options, say, hashed=True)
    d = tables[0].points.shape[1]
    query = parse_query(settings["query"], d) if "query" in settings else np.zeros(d)
    origin: Record = {}
    arrays = {}
    for role, table in zip(roles, tables, strict=True):
        arrays[role] = np.subtract(table.points, query, dtype=np.float64, order="C")
        require_finite(table.name, arrays[role])
        origin |= {f"{role}_file": Path(table.name).name, f"{role}_hash": table.sha256}
    parts = [part for array in arrays.values() for part in (str(array.shape), array.data)]
    queries = None
    if "queries" in arrays:
        queries = len(arrays["queries"])
        _check_trials(settings, origin["queries_file"], queries, say)
        parts.append("queries")  # The same two files could also be two hulls.
    return Dataset(tuple(arrays.values()), queries, digest(parts), origin)


def _check_trials(settings: Settings, file: str, rows: int, say: Callable[[str], None]) -> None:
    """Refuse more trials than there are queries, and say so if the default leaves some unused."""
    trials = settings["trials"]
    if "trials" in settings and (trials or 0) > rows:
        raise InputError(f"--trials {trials}: each trial needs a query, and {file} has only {rows}")
    if "trials" not in settings and trials < rows:
        say(f"{file}: using the first {trials} of {rows} queries; --trials {rows} uses them all")


def _require_consistent(settings: Settings) -> None:
    for name in settings.written:
        role, option = split_role(name)
        needed = role or "points"
        if option in ("query", *ROLES, *FILE_OPTIONS) and needed not in settings:
            raise InputError(f"--{name} needs --{needed}")
    if "points" not in settings:
        return
    for name in ("d", "family"):
        if name in settings:
            raise InputError(f"--{name} is for generated instances; it cannot go with --points")
    for first, second in combinations(("query", "queries", "other"), 2):
        if first in settings and second in settings:
            raise InputError(f"give --{first} or --{second}, not both")
    implied = "distance" if "other" in settings else "nearest"
    if "problem" in settings and settings["problem"] != [implied]:
        raise InputError("with --points, --other FILE and --problem distance go together")
