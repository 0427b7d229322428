"""The parameters of a run's parts, as columns.

A part is a solver, mode, family or rule. Each parameter in its brackets gets a column such as
`solver.step`, with the text that was typed.
"""

import json
import re
from contextlib import suppress

import pandas as pd

from polybench.errors import InputError
from polybench.parameters import Spec, value_of

# Each part, with its column of versions.
PARTS = {
    "solver": "solver_version",
    "mode": "meta_version",
    "family": "family_version",
    "rule": "rule_version",
}
# What was typed for s and q, such as 5d. These are settings, with columns of their own for numbers.
TYPED_COUNTS = {"size": "size_typed", "exchange": "exchange_typed"}


def with_parameter_columns(runs: pd.DataFrame) -> pd.DataFrame:
    """Add the columns. A name that hides several values of a parameter gets them in brackets."""
    keys = [*PARTS, "parameters", "exchange"]
    kinds = runs[keys].drop_duplicates()
    found = pd.DataFrame(list(map(_typed, kinds.to_dict("records"))), kinds.index, dtype=object)
    found = found.reindex(columns=sorted({*found.columns, *TYPED_COUNTS.values()}))
    runs = runs.merge(kinds.join(found.astype(object)), on=keys, how="left")
    for part, version in PARTS.items():
        runs[part] = _told_apart(runs, part)
        # After a dash, a version only tells apart the parameters of one name.
        runs[version] = runs[version].astype("string").str.partition("-")[0].astype(object)
    return runs


def parameter_columns(runs: pd.DataFrame) -> list[str]:
    return [name for name in runs.columns if name.partition(".")[0] in PARTS and "." in name]


def columns_for(axis: str, runs: pd.DataFrame) -> list[str]:
    """List the columns that an axis such as `step` or `solver.step` stands for."""
    columns = parameter_columns(runs)
    return [name for name in columns if axis in (name, name.partition(".")[2])]


def short_names(columns: list[str], taken: set[str]) -> dict[str, str]:
    """Each column by its parameter's name alone, unless something else has that name."""
    keys = [name.partition(".")[2] for name in columns]
    return {
        name: name if key in taken or keys.count(key) > 1 else key
        for name, key in zip(columns, keys, strict=True)
    }


def without(name: str, key: str) -> str:
    """A part's name, less one of its parameters."""
    spec = _parsed(name)
    return str(spec._replace(written=tuple(item for item in spec.written if item[0] != key)))


def positions(texts: pd.Series) -> pd.Series:
    """Where each value lies on an axis: at itself if all are numbers, and else by its rank."""
    values = {text: value_of(text) for text in texts.dropna().unique()}
    if not are_numbers(texts):
        values = {text: place for place, text in enumerate(sorted(values, key=natural_order))}
    return texts.map(values).astype(float)


def are_numbers(texts: pd.Series) -> bool:
    values = map(value_of, texts.dropna().unique())
    return all(type(value) in (int, float) and abs(value) < 1e300 for value in values)


def natural_order(text: str) -> list[str | float]:
    """A key that puts K=2 before K=16, and 1e-3 before 0.1."""
    pieces = re.split(r"((?:(?<==)-)?\d+(?:\.\d+)?(?:e[-+]?\d{1,3}(?![\da-f]))?)", text)
    return [float(piece) if place % 2 else piece for place, piece in enumerate(pieces)]


def _typed(run: dict[str, object]) -> dict[str, str]:
    """Records before schema 4 have their parameters only in their parts' names."""
    stored = {}
    with suppress(TypeError, ValueError):
        stored = json.loads(str(run["parameters"]))
    columns = {}
    for part in PARTS:
        name = run[part]
        in_name = dict(_parsed(name).written) if isinstance(name, str) else {}
        for key, text in (in_name | stored.get(part, {})).items():
            is_count = part == "mode" and key in TYPED_COUNTS and pd.notna(run["exchange"])
            columns[TYPED_COUNTS[key] if is_count else f"{part}.{key}"] = text
    return columns


def _told_apart(runs: pd.DataFrame, part: str) -> pd.Series:
    """The part's names. One that the user chose says nothing of its parameters, so add them."""
    columns = [name for name in parameter_columns(runs) if name.startswith(f"{part}.")]
    names = runs[part].copy()
    for name, group in runs.groupby(part) if columns else ():
        varied = [column for column in columns if group[column].nunique(dropna=False) > 1]
        if not varied:
            continue
        for texts, alike in group.groupby(varied, dropna=False):
            typed = zip((column.partition(".")[2] for column in varied), texts, strict=True)
            written = tuple((key, text) for key, text in typed if isinstance(text, str))
            names[alike.index] = str(Spec(name, written))
    return names


def _parsed(name: str) -> Spec:
    try:
        return Spec.parse(name)
    except InputError:  # A name that only looks as if it had parameters.
        return Spec(name)
