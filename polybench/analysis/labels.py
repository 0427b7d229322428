"""Label the records, so that runs with different settings are never pooled.

A `scene` is a set of runs that may share a figure. They have one problem, source of points, ε,
machine and number of threads. `scenes.py` names the scenes. Within a scene, a `method` is one
version of a solver (its `tool`) that is used in one way (its `variant`). `method_names.py` names
the methods. The setting that is drawn along the axis goes into the column `x`, and not into a name.
"""

from collections.abc import Sequence

import pandas as pd
import pyarrow as pa

from polybench.analysis.method_names import with_method_names
from polybench.analysis.parameters import (
    PARTS,
    columns_for,
    parameter_columns,
    positions,
    short_names,
    with_parameter_columns,
    without,
)
from polybench.analysis.scenes import with_scene_names
from polybench.analysis.summary import fixed_by
from polybench.parameters import bare_name
from polybench.records.schema import SCHEMA, Record

SYMBOLS = {"ell": "ℓ", "d": "d", "exchange": "q", "eps": "ε", "eta": "η", "size": "s"}


def symbol(axis: str) -> str:
    return SYMBOLS.get(axis, axis)


def labelled(runs: pd.DataFrame, axis: str = "ell") -> pd.DataFrame:
    """Add the names of the scenes and methods, for an axis that is in SYMBOLS or is a parameter.

    Columns such as `solver_name` hold each part's name without the parameter on the axis, and
    `x_text` holds the value of that parameter as it was typed.
    """
    runs = runs.assign(**{f"{part}_name": runs[part] for part in PARTS}, x_text=None)
    wrapped = runs[runs["mode"] != "alone"]
    if axis == "eta" and len(wrapped) and (wrapped["eta"] == wrapped["eps"]).all():
        axis = "eps"  # The runs alone have no η, but they do have a place along ε.
    runs = runs.assign(x=runs[axis]) if axis in SYMBOLS else _along_parameter(runs, axis)
    return with_method_names(with_scene_names(runs, axis), axis)


def method_names(records: Sequence[Record]) -> pd.DataFrame:
    """Name methods that all belong in one figure, as the tables would name them.

    Each record needs the columns of an instance and of a method, and may have `parameters` and the
    user's names. The result has a row for each record, with `tool`, `variant` and `method`.
    """
    runs = with_parameter_columns(pa.Table.from_pylist(list(records), SCHEMA).to_pandas())
    names = {f"{part}_name": runs[part] for part in PARTS}
    runs = runs.assign(**names, scene="", calibrated=runs["calibrated"].eq(True))
    return with_method_names(runs, "ell")[["tool", "variant", "method"]]


def varied_axes(runs: pd.DataFrame) -> list[str]:
    """Choose the axes to draw: ℓ if it varies, and the setting that takes the most values."""
    parameters = short_names(parameter_columns(runs), set(SYMBOLS))
    names = {part: runs[part].map(bare_name, na_action="ignore") for part in PARTS}
    series = ["problem", "family", "data_hash", "machine", "solver", "solver_version", "mode"]
    distinct = runs.assign(**names).drop_duplicates([*series, *SYMBOLS, *parameters])
    counts = {}
    for column in [*SYMBOLS, *parameters]:
        values = distinct.groupby(series + fixed_by(column), dropna=False)[column].nunique()
        counts[parameters.get(column, column)] = values.max()
    most = max(counts, key=counts.__getitem__)
    return ["ell", most] if counts["ell"] > 1 and most != "ell" else [most]


def _along_parameter(runs: pd.DataFrame, axis: str) -> pd.DataFrame:
    """Move a parameter out of the parts' names, and into the columns `x` and `x_text`."""
    for column in columns_for(axis, runs):
        part, _, key = column.partition(".")
        shorter = {name: without(name, key) for name in runs[part].dropna().unique()}
        runs[f"{part}_name"] = runs[part].map(shorter).where(runs[column].notna(), runs[part])
        runs["x_text"] = runs[column].where(runs[column].notna(), runs["x_text"])
        # A run that leaves the parameter at its default must not join the line of the others.
        on_line = runs.loc[runs[column].notna(), f"{part}_name"]
        is_default = runs[column].isna() & runs[part].isin(on_line)
        runs.loc[is_default, f"{part}_name"] += f" (default {key})"
    return runs.assign(x=positions(runs["x_text"]))
