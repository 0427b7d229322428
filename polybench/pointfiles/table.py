"""A file's columns, and which of them are coordinates."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from polybench.errors import InputError
from polybench.geometry.problem import Points


@dataclass(frozen=True)
class Reading:
    """What the user has said about the files. None leaves it to be worked out."""

    columns: str | None = None
    header: bool | None = None
    decimal: str | None = None


@dataclass
class Column:
    """`number` counts from 1. A `doubt` is raised unless `--columns` settles the matter."""

    number: int
    name: str | None = None
    kind: Literal["numbers", "text", "index", "empty"] = "numbers"
    doubt: str | None = None

    @property
    def label(self) -> str:
        return self.name or str(self.number)

    @property
    def key(self) -> str:
        return (self.name or "").casefold()


@dataclass
class Table:
    """`named` is False when the columns have no names, or only those of a comment."""

    name: str
    columns: list[Column]
    named: bool
    notes: list[str] = field(default_factory=list)
    chosen: list[Column] = field(default_factory=list)
    points: Points = field(init=False)
    sha256: str | None = None

    def choose(self, wanted: str | None, like: "Table | None") -> None:
        """Pick the coordinates, in the order of `like`, the file that this one goes with."""
        if like is not None and like.named and self.named and all(c.name for c in like.chosen):
            self.chosen = self._matching(like, extras_allowed=wanted is not None)
        elif wanted is not None and (like is None or len(self.columns) >= len(like.columns)):
            self.chosen = self._asked_for(wanted, like)
        else:
            self.chosen = self._numeric()
            if like is not None and _keys(like.chosen) == _keys(self.chosen) != set():
                self.chosen = [self._called(column.label) for column in like.chosen]
        if like is not None and len(self.chosen) != len(like.chosen):
            raise InputError(
                f"{self.name} has {len(self.chosen)} coordinates ({_list(self.chosen)}), "
                f"but {like.name} has {len(like.chosen)} ({_list(like.chosen)})"
            )

    def summary(self) -> str:
        points = f"{len(self.points):,} point{'s' * (len(self.points) != 1)}"
        columns = f"column{'s' * (len(self.chosen) != 1)} {_list(self.chosen)}"
        return f"{self.name}: read {points} from {columns}"

    def _numeric(self) -> list[Column]:
        for column in self.columns:
            if column.doubt:
                raise InputError(column.doubt)
        chosen = [column for column in self.columns if column.kind == "numbers"]
        if not chosen:
            raise InputError(f"{self.name} has no column of numbers")
        for kind in ("text", "index", "empty"):
            if left := [column for column in self.columns if column.kind == kind]:
                self.notes.append(
                    f"left out the {kind} column{'s' * (len(left) > 1)} {_list(left)}"
                )
        return chosen

    def _matching(self, like: "Table", extras_allowed: bool) -> list[Column]:
        chosen = [self._called(column.label, like) for column in like.chosen]
        taken = {column.number for column in chosen}
        if not extras_allowed and (extras := [c for c in self._numeric() if c.number not in taken]):
            raise InputError(
                f"{self.name} has the column {extras[0].label}, but {like.name} has only "
                f"{_list(like.chosen)}; choose with --columns"
            )
        return chosen

    def _asked_for(self, wanted: str, like: "Table | None") -> list[Column]:
        if like is not None and not self.named:
            return [self.columns[column.number - 1] for column in like.chosen]
        chosen = []
        for item in filter(None, map(str.strip, wanted.split(","))):
            span = re.fullmatch(r"(\d{1,9})(?:(?:\.\.|-)(\d{1,9}))?", item)
            if span is None or item in self._by_key:
                chosen.append(self._called(item))
            elif 1 <= int(span[1]) <= int(span[2] or span[1]) <= len(self.columns):
                chosen += self.columns[int(span[1]) - 1 : int(span[2] or span[1])]
            else:
                raise InputError(
                    f"--columns {item}: {self.name} has columns 1 to {len(self.columns)}"
                )
        if not chosen or len({column.number for column in chosen}) < len(chosen):
            raise InputError(f"--columns {wanted!r}: name each column once")
        return chosen

    @cached_property
    def _by_key(self) -> dict[str, list[Column]]:
        columns: dict[str, list[Column]] = {}
        for column in self.columns:
            columns.setdefault(column.key, []).append(column)
        return columns

    def _called(self, name: str, like: "Table | None" = None) -> Column:
        alike = self._by_key.get(name.casefold(), [])
        found = [column for column in alike if column.name == name] or alike
        if len(found) != 1:
            why = f" as {like.name} does" if like and not found else ""
            raise InputError(
                f"{self.name} has {len(found) or 'no'} columns named {name!r}{why}; "
                f"its columns are {_list(self.columns)}"
            )
        return found[0]


def _keys(columns: list[Column]) -> set[str]:
    """The columns' names if each has its own, else nothing."""
    keys = {column.key for column in columns} - {""}
    return keys if len(keys) == len(columns) else set()


def _list(columns: list[Column]) -> str:
    labels = [column.label[:40] for column in columns]
    return ", ".join(labels if len(labels) <= 12 else [*labels[:8], "…", labels[-1]])


def is_index_name(name: str | None) -> bool:
    """Whether this is what pandas calls an index that had no name."""
    return bool(re.fullmatch(r"Unnamed: 0(\.\d+)?|__index_level_\d+__", name or ""))


def is_identifier_name(name: str | None) -> bool:
    return bool(re.fullmatch(r"(?i)(.*[_ ])?id|index|idx|row|no\.?|nr\.?|#", name or ""))
