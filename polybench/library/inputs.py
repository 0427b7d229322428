"""Turn what callers pass into arrays, without a copy where the kernels can read it as it is."""

from typing import Any

import numpy as np

from polybench.errors import InputError
from polybench.geometry.problem import Floats, Points

ROWS_AT_ONCE = 2**14


def as_points(name: str, values: Any, d: int | None = None, allow_empty: bool = False) -> Points:
    """A contiguous float32 or float64 matrix. Whether it is finite is left to the first scan."""
    array = _as_real(name, values)
    if array.size == 0 and array.ndim in (1, 2) and len(array) == 0:
        if allow_empty:
            return np.empty((0, d or 1))
        raise InputError(f"{name} holds no points: its shape is {array.shape}")
    if array.ndim != 2 or array.shape[1] == 0:
        raise InputError(f"{name} must have one point in each row, but its shape is {array.shape}")
    if d is not None and array.shape[1] != d:
        raise InputError(f"{name} has shape {array.shape}, but the other points have dimension {d}")
    flags = array.flags
    return array if flags.forc and flags.aligned else np.array(array, order="C")


def as_query(values: Any, d: int) -> Floats:
    if values is None:
        return np.zeros(d)
    array = _as_real("z", values)
    if array.size != d or array.shape not in ((), (d,), (1, d)):
        raise InputError(f"z has shape {array.shape}, but the points have dimension {d}")
    query = np.array(array, dtype=np.float64).reshape(d)
    if not np.isfinite(query).all():
        place = int(np.isfinite(query).argmin())
        raise InputError(f"z holds {_describe(query[place])} at position {place}")
    return query


def in_column_order(values: Any, first: Any) -> Any:
    """A DataFrame or Series with the labels of the DataFrame `first`, put in the same order."""
    wanted = getattr(first, "columns", None)
    if wanted is None or not hasattr(values, "iloc"):
        return values
    labels, wanted = list(values.axes[-1]), list(wanted)
    same = len(set(labels)) == len(labels) == len(wanted) and set(labels) == set(wanted)
    return values[wanted] if same and labels != wanted else values


def require_finite(name: str, points: Points) -> None:
    for start in range(0, len(points), ROWS_AT_ONCE):
        finite = np.isfinite(points[start : start + ROWS_AT_ONCE])
        if not finite.all():
            row, column = np.argwhere(~finite)[0] + (start, 0)
            what = _describe(points[row, column])
            raise InputError(f"{name} holds {what} in row {row}, column {column}")


def _describe(value: float) -> str:
    return "NaN" if np.isnan(value) else "infinity"


def _as_real(name: str, values: Any) -> Points:
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O" and hasattr(values, "iloc"):
            array = values.to_numpy(dtype=np.float64, na_value=np.nan)
        if array.dtype.kind not in "fiubO":
            raise TypeError(f"its type is {array.dtype}")
        return array if array.dtype == np.float32 else array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        cause = _ragged_row(values) or error
        raise InputError(f"{name} must be an array of real numbers: {cause}") from None


def _ragged_row(values: Any) -> str | None:
    if isinstance(values, list | tuple):
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in values]
        for row, length in enumerate(lengths):
            if length != lengths[0]:
                return f"row {row} has length {length}, but row 0 has length {lengths[0]}"
    return None
