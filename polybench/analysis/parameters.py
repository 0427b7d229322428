"""The parameters of a run's solver, mode, family and rule, as columns.

These four are called the run's parts. Each parameter in a part's brackets gets a column such as
`solver.step`, which holds the text that was typed.
"""

import json
import re
from contextlib import suppress

import pandas as pd

from polybench.analysis.varying import joined, varies
from polybench.errors import InputError
from polybench.parameters import Spec, value_of

# Each part, with its column of versions.
PARTS = {
    "solver": "solver_version",
    "mode": "meta_version",
    "family": "family_version",
    "rule": "rule_version",
}
# The columns for what was typed as s and q, such as 5d. The records have columns for their numbers.
TYPED_COUNTS = {"size": "size_typed", "exchange": "exchange_typed"}


def with_parameter_columns(runs: pd.DataFrame) -> pd.DataFrame:
    """Add a column for each parameter, and tell apart the parts that share a name."""
    keys = [*PARTS, "parameters", "exchange"]
    kinds = runs[keys].drop_duplicates()
    found = pd.DataFrame(list(map(_typed, kinds.to_dict("records"))), kinds.index, dtype=object)
    found = found.reindex(columns=sorted({*found.columns, *TYPED_COUNTS.values()}))
    runs = runs.merge(kinds.join(found.astype(object)), on=keys, how="left")
    for part, version in PARTS.items():
        runs[part] = _told_apart(runs, part)
        # The text after a dash stands for the parameters, and not for a version of the code.
        runs[version] = runs[version].astype("string").str.partition("-")[0].astype(object)
    return runs


def parameter_columns(runs: pd.DataFrame) -> list[str]:
    return [name for name in runs.columns if name.partition(".")[0] in PARTS and "." in name]


def columns_for(axis: str, runs: pd.DataFrame) -> list[str]:
    """List the columns that an axis such as `step` or `solver.step` stands for."""
    return [name for name in parameter_columns(runs) if axis in (name, name.partition(".")[2])]


def short_names(columns: list[str], taken: set[str]) -> dict[str, str]:
    """Map each column to its parameter's name, or to itself if that name is taken or ambiguous."""
    keys = [name.partition(".")[2] for name in columns]
    return {
        name: name if key in taken or keys.count(key) > 1 else key
        for name, key in zip(columns, keys, strict=True)
    }


def without(name: str, key: str) -> str:
    """Remove one parameter from the brackets of a part's name."""
    spec = _parsed(name)
    return str(spec._replace(written=tuple(item for item in spec.written if item[0] != key)))


def positions(texts: pd.Series) -> pd.Series:
    """Place values on an axis: by their value if all are numbers, and otherwise by their rank."""
    in_order = sorted(texts.dropna().unique(), key=natural_order)
    places = map(value_of, in_order) if are_numbers(texts) else range(len(in_order))
    return texts.map(dict(zip(in_order, places, strict=True))).astype(float)


def are_numbers(texts: pd.Series) -> bool:
    values = map(value_of, texts.dropna().unique())
    return all(type(value) in (int, float) and abs(value) < 1e300 for value in values)


def in_natural_order(names: pd.Series) -> pd.Categorical:
    return pd.Categorical(names, sorted(names.unique(), key=natural_order))


def natural_order(text: str) -> list[str | float]:
    """Return a key for sorting that puts K=2 before K=16, and 1e-3 before 0.1."""
    pieces = re.split(r"((?:(?<==)-)?\d+(?:\.\d+)?(?:e[-+]?\d{1,3}(?![\da-f]))?)", text)
    return [float(piece) if place % 2 else piece for place, piece in enumerate(pieces)]


def _typed(run: dict[str, object]) -> dict[str, str]:
    """Return a run's parameters by column. Before schema 4, only the parts' names held them."""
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
    """Return the part's names, with the parameters that vary under one name in brackets.

    Only a name that the user chose can hide several values of a parameter.
    """
    settings = [
        f"{column.partition('.')[2]}=" + runs[column][varies(runs, column, [part])].dropna()
        for column in parameter_columns(runs)
        if column.startswith(f"{part}.")
    ]
    if not any(map(len, settings)):
        return runs[part]
    inner = joined(",", *(setting.reindex(runs.index) for setting in settings))
    return runs[part].mask(inner != "", runs[part] + "[" + inner + "]")


def _parsed(name: str) -> Spec:
    try:
        return Spec.parse(name)
    except InputError:  # The name only looks as if it had parameters.
        return Spec(name)
