"""Read and match the labels of pandas objects, without importing pandas."""

from typing import Any, NamedTuple

from polybench.errors import InputError
from polybench.geometry.problem import Points


class Labels(NamedTuple):
    """The labels of the rows and columns. Each is None, or an array or pandas Index."""

    rows: Any = None
    columns: Any = None

    def of_rows(self, rows: Any) -> list[Any] | None:
        return None if self.rows is None else self.rows[rows].tolist()


NO_LABELS = Labels()


def is_labelled(values: Any) -> bool:
    return hasattr(values, "iloc")


def labels_of(values: Any) -> Labels:
    """Return the labels of a DataFrame, a Series or a `Hull`. Other values have NO_LABELS."""
    if is_labelled(values):
        return Labels(values.index if values.ndim == 2 else None, values.axes[-1])
    return getattr(values, "_labels", NO_LABELS)


def name_of(query: Any) -> Any:
    """Return the name of a Series, the label of a DataFrame's only row, or None."""
    if not hasattr(query, "iloc"):
        return None
    return query.name if query.ndim == 1 else query.index.tolist()[0]


def in_order(name: str, array: Points, labels: Any, wanted: Any) -> Points:
    """Return the array, whose columns have `labels`, with its columns in the order of `wanted`.

    Labels are compared as they are, and then without case and surrounding spaces. The columns stay
    in their places if either side has no labels of its own, or if the two have none in common.
    """
    if labels is None or wanted is None or list(labels) == list(wanted):
        return array
    for spelling in (lambda label: label, lambda label: str(label).strip().casefold()):
        given = list(map(spelling, labels))
        theirs = list(map(spelling, wanted))
        places = {label: place for place, label in enumerate(given)}
        if len(places) == len(given) == len(theirs) and places.keys() == set(theirs):
            return array[..., [places[label] for label in theirs]]
    is_numbered = any(list(axis) == list(range(len(axis))) for axis in (labels, wanted))
    if is_numbered or places.keys().isdisjoint(theirs):
        return array
    raise InputError(
        f"{name} has the labels {_some(labels, theirs)}, but the other points have "
        f"{_some(wanted, given)}; rename them, or pass arrays to match by position"
    )


def _some(labels: Any, shared: list[str]) -> str:
    """List a few labels for a message, starting with those that are not among `shared`."""
    known = set(shared)
    ranked = sorted(labels, key=lambda label: str(label).strip().casefold() in known)
    return ", ".join(map(repr, ranked[:6])) + (", …" if len(ranked) > 6 else "")
