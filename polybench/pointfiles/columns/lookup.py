"""Find the columns that a user's list of names, numbers from 1, and ranges refers to."""

import re

from polybench.errors import InputError
from polybench.pointfiles.findings import Finding
from polybench.pointfiles.names import folded
from polybench.pointfiles.table import Column, Table, listed

_SPAN = re.compile(r"(\d{1,9})(?:(?:\.\.|-)(\d{1,9}))?")


class Finder:
    """Looks up the columns of one table.

    A name wins over a number. The case of a name matters only if two names differ in case alone.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self._by_key: dict[str, list[Column]] = {}
        for column in table.columns if table.naming != "none" else ():
            if column.key:
                self._by_key.setdefault(column.key, []).append(column)

    def named(self, name: str | None) -> list[Column]:
        alike = self._by_key.get(folded(name), [])
        return [column for column in alike if column.name == name] or alike

    def items(self, wanted: str) -> list[str]:
        """Split a list at its commas, unless the whole text is the name of a column."""
        parts = [wanted] if self.named(wanted) else wanted.split(",")
        return [part.strip() for part in parts if part.strip()]

    def by_number(self, wanted: str) -> bool:
        """Return whether every item of the list is a number or a range of numbers."""
        return all(_SPAN.fullmatch(item) and not self.named(item) for item in self.items(wanted))

    def find(self, item: str) -> list[Column]:
        """Return the columns that one item refers to, which may be none."""
        if found := self.named(item):
            return found
        columns, span = self.table.columns, _SPAN.fullmatch(item)
        ends = [self.named(end) for end in (span.groups() if span else item.split(".."))]
        if len(ends) == 2 and len(ends[0]) == len(ends[1]) == 1:  # Such as 1988..1990.
            return columns[ends[0][0].number - 1 : ends[1][0].number]
        if span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= len(columns):
            return columns[int(span[1]) - 1 : int(span[2] or span[1])]
        return []

    def select(self, option: str, wanted: str) -> list[Column]:
        """Return the columns in the list that `option` was given, or raise an error."""
        chosen = []
        for item in self.items(wanted):
            if not (found := self.find(item)) or len(self.named(item)) > 1:
                raise self.missing(option, item)
            chosen += found
        if not chosen or len(set(chosen)) < len(chosen):
            raise InputError(f"--{option} {wanted!r}: name each column once")
        return chosen

    def missing(self, option: str, item: str) -> Finding:
        """Return the error for an item that refers to no column, or to several."""
        name, columns = self.table.name, self.table.columns
        offered = [] if option == "by" else [option]
        if _SPAN.fullmatch(item) and not self.named(item):
            return Finding(f"--{option} {item}: {name} has columns 1 to {len(columns)}", *offered)
        return Finding(
            f"--{option}: {name} has {len(self.named(item)) or 'no'} columns named {item!r}; "
            f"its columns are {listed(columns)}",
            *offered,
        )
