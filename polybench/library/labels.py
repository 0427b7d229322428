"""The labels of pandas objects, without importing pandas."""

from typing import Any, NamedTuple

from polybench.errors import InputError


class Labels(NamedTuple):
    """Each is a sequence that an array of positions can index, or None."""

    rows: Any = None
    columns: Any = None

    def of_rows(self, rows: Any) -> list[Any] | None:
        if self.rows is None:
            return None
        return self.rows[rows].tolist()


NO_LABELS = Labels()


def is_labelled(values: Any) -> bool:
    return hasattr(values, "iloc")


def labels_of(values: Any) -> Labels:
    if is_labelled(values):
        return Labels(values.index if values.ndim == 2 else None, values.axes[-1])
    return getattr(values, "_labels", NO_LABELS)


def name_of(query: Any) -> Any:
    if not hasattr(query, "iloc"):
        return None
    if query.ndim == 1:
        return query.name
    return query.index.tolist()[0]


def matching_order(name: str, labels: Any, wanted: Any) -> list[int] | None:
    """Find each of `wanted` among `labels`, or return None if they go by position.

    They do if either has no labels of its own, or if the two have none in common.
    """
    if labels is None or wanted is None or list(labels) == list(wanted):
        return None
    for spelling in (lambda label: label, lambda label: str(label).strip().casefold()):
        given = list(map(spelling, labels))
        theirs = list(map(spelling, wanted))
        places = {label: place for place, label in enumerate(given)}
        if len(places) == len(given) == len(theirs) and places.keys() == set(theirs):
            return [places[label] for label in theirs]
    if any(list(axis) == list(range(len(axis))) for axis in (labels, wanted)):
        return None
    if places.keys().isdisjoint(theirs):
        return None
    raise InputError(
        f"{name} has the labels {_some(labels, theirs)}, but the other points have "
        f"{_some(wanted, given)}; rename them, or pass arrays to match by position"
    )


def _some(labels: Any, shared: list[str]) -> str:
    """A few labels, those without a partner first."""
    known = set(shared)
    ranked = sorted(labels, key=lambda label: str(label).strip().casefold() in known)
    return ", ".join(map(repr, ranked[:6])) + (", …" if len(ranked) > 6 else "")
