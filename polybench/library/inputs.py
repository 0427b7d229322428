"""Turn what callers pass into arrays, without a copy where the kernels can read it as it is."""

import math
from numbers import Integral
from typing import Any

import numpy as np

from polybench.errors import InputError
from polybench.geometry.problem import Floats, Points, read_only
from polybench.library.labels import NO_LABELS, Labels, in_order, is_labelled, labels_of

# Up to this size, a copy costs less than compiling the kernels for another type of array.
SMALL = 2**16
# A float64 holds every integer up to this size exactly.
EXACT_INTEGERS = 2**53
_DOUBLE = np.dtype(np.float64)
# The items of a list that can have neither labels nor a mask.
_PLAIN = {list, tuple, float, int, np.ndarray}


def as_points(
    name: str, values: Any, like: tuple[Points, Labels] | None = None, allow_empty: bool = False
) -> tuple[Points, Labels]:
    """Return a contiguous, read-only matrix and its labels, with the columns ordered as in `like`.

    `name` is the argument's name, for messages. The first scan checks that the values are finite.
    """
    if like is None and _is_plain_matrix(values):
        return read_only(values), NO_LABELS
    array, labels = _as_real(name, values)
    is_empty = array.ndim in (1, 2) and len(array) == 0
    if is_empty and allow_empty and like:
        return np.empty((0, like[0].shape[1])), labels
    if array.ndim != 2 or not array.size:
        fault = "holds no points:" if is_empty else "must have one point in each row, but"
        raise InputError(f"{name} {fault} its shape is {array.shape}")
    if like is not None:
        array = in_order(name, array, labels.columns, like[1].columns)
        if array.shape[1] != (d := like[0].shape[1]):
            raise InputError(
                f"{name} has shape {array.shape}, but the other points have dimension {d}"
            )
    if array.size <= SMALL:
        array = np.asarray(array, np.float64, order="C")
    if not (array.flags.forc and array.flags.aligned):
        array = np.array(array, order="C")
    return read_only(array), labels


def _is_plain_matrix(values: Any) -> bool:
    """Return whether the values are a float64 matrix in C order, as most callers pass them."""
    if type(values) is not np.ndarray or values.dtype is not _DOUBLE:
        return False
    flags = values.flags
    return flags.c_contiguous and flags.aligned and values.ndim == 2 and values.size > 0


def as_query(values: Any, d: int, columns: Any) -> Floats:
    """Return a copy of the query z, in the order of `columns`. The first scan checks its values."""
    array, labels = _as_real("z", values)
    if labels is not NO_LABELS:
        array = in_order("z", array, labels.columns, columns)
    if array.shape == (d,):
        return array.astype(_DOUBLE)
    if array.size != d or array.shape not in ((1, d), ()):
        raise InputError(f"z has shape {array.shape}, but the points have dimension {d}")
    return array.astype(_DOUBLE).ravel()


def require_finite(name: str, points: Points) -> None:
    """Raise an error that names the first NaN or infinity in a matrix, or in one point."""
    values = points.ravel("K")
    # The sum of squares is the fastest test, but it also overflows for large finite values.
    if math.isfinite(np.vdot(values, values)) or (is_finite := np.isfinite(points)).all():
        return
    row, *column = np.unravel_index(is_finite.argmin(), points.shape)
    what = "NaN" if np.isnan(points[row, *column]) else "infinity"
    place = f"in row {row}, column {column[0]}" if column else f"at position {row}"
    raise InputError(f"{name} holds {what} {place}")


def _as_real(name: str, values: Any) -> tuple[Points, Labels]:
    """Return the values as float64 or float32 in any shape, with NaN where they are masked."""
    if type(values) is np.ndarray and values.dtype is _DOUBLE:
        return values, NO_LABELS
    if hasattr(values, "toarray"):
        raise InputError(f"{name} is a sparse matrix; pass {name}.toarray() if that fits in memory")
    if isinstance(values, list | tuple) and set(map(type, values)) - _PLAIN:
        if any(map(_is_series, values)):
            return _stack_series(name, values)
        if any(isinstance(row, np.ma.MaskedArray) for row in values):
            values = [_as_real(name, row)[0] for row in values]
    if isinstance(values, np.ndarray) and hasattr(values, "mask"):
        array = _as_real(name, values.filled(0))[0]  # type: ignore[attr-defined]
        return np.where(values.mask, np.nan, array), NO_LABELS
    try:
        given = array = np.asarray(values)
        if array.dtype.kind == "O" and is_labelled(values):
            array = values.to_numpy(dtype=np.float64, na_value=np.nan)
        if array.dtype.kind not in "fiubO":
            raise TypeError(f"its type is {array.dtype}")
        if array.dtype != np.float32:
            array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        cause = _ragged_row(values) or error
        raise InputError(f"{name} must be an array of real numbers: {cause}") from None
    if _may_hold_integers(values, given) and array.size:
        _require_exact_integers(name, values, array)
    return array, labels_of(values)


def _is_series(row: Any) -> bool:
    return is_labelled(row) and row.ndim == 1


def _stack_series(name: str, rows: Any) -> tuple[Points, Labels]:
    """Stack pandas Series as rows, each with its coordinates in the order of the first."""
    if not all(map(_is_series, rows)):
        raise InputError(f"{name} mixes rows with and without labels; pass one kind")
    arrays = [
        in_order(f"{name}, row {number},", _as_real(name, row)[0], row.index, rows[0].index)
        for number, row in enumerate(rows)
    ]
    names = np.fromiter((row.name for row in rows), object, len(rows))
    named = all(row.name is not None for row in rows)
    return _as_real(name, arrays)[0], Labels(names if named else None, rows[0].index)


def _may_hold_integers(values: Any, given: np.ndarray) -> bool:
    if is_labelled(values) and values.ndim == 2:
        return any(kind.kind != "f" for kind in values.dtypes)
    return given.dtype.kind != "f" or isinstance(values, list | tuple)


def _require_exact_integers(name: str, values: Any, array: Points) -> None:
    """Raise an error if converting `values` to `array` has rounded an integer."""
    if np.fmax.reduce(array, None) < EXACT_INTEGERS > -np.fmin.reduce(array, None):
        return
    large = np.abs(array) >= EXACT_INTEGERS
    objects = values.astype(object) if is_labelled(values) else values
    for given, rounded in zip(np.array(objects, object)[large], array[large].tolist(), strict=True):
        if isinstance(given, Integral) and int(given) != int(rounded):
            raise InputError(
                f"{name} holds the integer {given}, which a float64 would round; subtract an "
                "offset from all the points, or convert them to floats yourself"
            )


def _ragged_row(values: Any) -> str | None:
    """Describe the first row of a list whose length differs from the first row's, if any does."""
    if isinstance(values, list | tuple):
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in values]
        for row, length in enumerate(lengths):
            if length != lengths[0]:
                return f"row {row} has length {length}, but row 0 has length {lengths[0]}"
    return None
