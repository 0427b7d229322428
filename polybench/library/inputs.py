"""Turn what callers pass into arrays, without a copy where the kernels can read it as it is."""

from numbers import Integral
from typing import Any

import numpy as np

from polybench.errors import InputError
from polybench.geometry.problem import Floats, Points, read_only
from polybench.library.labels import NO_LABELS, Labels, is_labelled, labels_of, matching_order

VALUES_AT_ONCE = 2**16
# Up to this size, a copy costs less than compiling the kernels for another type of array.
SMALL = 2**16
EXACT_INTEGERS = 2**53
_DOUBLE = np.dtype(np.float64)


def as_points(
    name: str, values: Any, like: tuple[Points, Labels] | None = None, allow_empty: bool = False
) -> tuple[Points, Labels]:
    """A contiguous, read-only matrix, with its columns in the order of `like`.

    Whether it is finite is left to the first scan.
    """
    if like is None and _is_plain_matrix(values):
        return read_only(values), NO_LABELS
    array, labels = _as_real(name, values)
    if array.ndim != 2 or not array.size:
        if array.ndim in (1, 2) and len(array) == 0:
            if not (allow_empty and like):
                raise InputError(f"{name} holds no points: its shape is {array.shape}")
            return np.empty((0, like[0].shape[1])), labels
        raise InputError(f"{name} must have one point in each row, but its shape is {array.shape}")
    if like is not None:
        if (order := matching_order(name, labels.columns, like[1].columns)) is not None:
            array = array[:, order]
        if array.shape[1] != (d := like[0].shape[1]):
            raise InputError(
                f"{name} has shape {array.shape}, but the other points have dimension {d}"
            )
    if not _is_plain_matrix(array):
        if array.size <= SMALL:
            array = np.array(array, np.float64, order="C")
        elif not (array.flags.forc and array.flags.aligned):
            array = np.array(array, order="C")
    return read_only(array), labels


def _is_plain_matrix(values: Any) -> bool:
    """Whether the kernels can read it as it is. Most callers pass one, so this is asked first."""
    if type(values) is not np.ndarray or values.dtype is not _DOUBLE:
        return False
    flags = values.flags
    return flags.c_contiguous and flags.aligned and values.ndim == 2 and values.size > 0


def as_query(values: Any, d: int, columns: Any) -> Floats:
    """A copy of z. Whether it is finite is left to the first scan."""
    array, labels = _as_real("z", values)
    if labels is not NO_LABELS and (order := matching_order("z", labels.columns, columns)):
        array = array[..., order]
    if array.shape == (d,):
        return array.astype(_DOUBLE)
    if array.size != d or array.shape not in ((), (1, d)):
        raise InputError(f"z has shape {array.shape}, but the points have dimension {d}")
    return np.array(array, dtype=np.float64).reshape(d)


def require_finite(name: str, points: Points) -> None:
    """`points` is a matrix, or one point."""
    step = max(1, VALUES_AT_ONCE * len(points) // max(points.size, 1))
    for start in range(0, len(points), step):
        finite = np.isfinite(points[start : start + step])
        if not finite.all():
            row, *column = np.argwhere(~finite)[0].tolist()
            what = "NaN" if np.isnan(points[start + row, *column]) else "infinity"
            place = f"in row {start + row}, column {column[0]}" if column else f"at position {row}"
            raise InputError(f"{name} holds {what} {place}")


def _as_real(name: str, values: Any) -> tuple[Points, Labels]:
    if type(values) is np.ndarray and values.dtype is _DOUBLE:
        return values, NO_LABELS
    if hasattr(values, "toarray"):
        raise InputError(f"{name} is a sparse matrix; pass {name}.toarray() if that fits in memory")
    if isinstance(values, list | tuple) and set(map(type, values)) - _PLAIN:
        if all(is_labelled(row) and row.ndim == 1 for row in values):
            return _stack_series(name, values)
        if any(is_labelled(row) and row.ndim == 1 for row in values):
            raise InputError(f"{name} mixes rows with and without labels; pass one kind")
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


_PLAIN = {list, tuple, float, int, np.ndarray}


def _stack_series(name: str, rows: Any) -> tuple[Points, Labels]:
    arrays = []
    for number, row in enumerate(rows):
        array = _as_real(name, row)[0]
        order = matching_order(f"{name}, row {number},", row.index, rows[0].index)
        arrays.append(array if order is None else array[order])
    names = np.fromiter((row.name for row in rows), object, len(rows))
    named = all(row.name is not None for row in rows)
    return _as_real(name, arrays)[0], Labels(names if named else None, rows[0].index)


def _may_hold_integers(values: Any, given: np.ndarray) -> bool:
    if is_labelled(values) and values.ndim == 2:
        return any(kind.kind != "f" for kind in values.dtypes)
    return given.dtype.kind != "f" or isinstance(values, list | tuple)


def _require_exact_integers(name: str, values: Any, array: Points) -> None:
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
    if isinstance(values, list | tuple):
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in values]
        for row, length in enumerate(lengths):
            if length != lengths[0]:
                return f"row {row} has length {length}, but row 0 has length {lengths[0]}"
    return None
