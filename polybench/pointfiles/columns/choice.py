"""Choose the columns of a table, in the same way for every format and for both files."""

from polybench.errors import InputError
from polybench.pointfiles.columns.lookup import Finder
from polybench.pointfiles.columns.roles import assign_roles, settle_doubts, warn_of_class_by_file
from polybench.pointfiles.findings import Finding
from polybench.pointfiles.names import is_heading, is_unnamed_index
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.table import Column, Table, listed
from polybench.pointfiles.text.cells import Dialect
from polybench.quantities import plural


class Choice:
    """The columns of a table that serve as `coordinates`, as `labels` and as `classes`.

    The coordinates of a second file are put in the order of the `first` file. `unmatched` holds the
    items of a shared --exclude that this file does not have.
    """

    def __init__(self, table: Table, options: FileOptions, first: "Choice | None") -> None:
        self.table, self.options, self.finder = table, options, Finder(table)
        assign_roles(table, bool(options.transpose))
        self.classes = None if options.by is None else self._class_column(options.by)
        self.unmatched: set[str] = set()
        self.excluded = self._excluded(first)
        self._barred = {*self.excluded, self.classes}
        if first is None or options.transpose or first.options.transpose:
            self.coordinates = self._asked() if options.columns is not None else self._evident()
        else:
            self._require_meant_header(first)
            self.coordinates = self._following(first)
            self._require_match(first)
        used = {*self.coordinates, *self._barred}
        self._spare = [column for column in table.columns if column not in used]
        # The labels come from the column that best tells the rows apart.
        self.labels = min(
            filter(_may_be_labels, self._spare),
            key=lambda c: (not c.distinct, c.kind != "text", not is_heading(c.name)),
            default=None,
        )

    def summary(self) -> list[str]:
        """Return phrases that say what became of the columns that are not coordinates."""
        notes, used = [], {*self.coordinates, self.labels, self.classes}
        if self.labels:
            what = "names of the coordinates" if self.options.transpose else "labels"
            notes.append(f"{what} from the {_kind(self.labels)}column {self.labels.label}")
        left = [column for column in self.table.columns if column not in used]
        for kind in dict.fromkeys(map(_kind, left)):
            alike = [column for column in left if _kind(column) == kind]
            notes.append(f"left out the {kind}{plural('column', len(alike))} {listed(alike)}")
        return notes

    def left_out_by_guess(self) -> list[Column]:
        """Return the columns that were left out only because their first rows hold no numbers."""
        if self.table.sampled is None or self.options.columns is not None:
            return []
        return [c for c in self._spare if c.kind == "empty" or (c.kind == "text" and not c.warning)]

    def _class_column(self, by: str) -> Column:
        if len(found := self.finder.select("by", by)) > 1:
            raise InputError(f"--by {by}: name one column")
        return found[0]

    def _excluded(self, first: "Choice | None") -> list[Column]:
        """Return the columns of this file that --exclude names."""
        options, finder, columns = self.options, self.finder, self.table.columns
        if options.exclude is None:
            return []
        if "exclude" in options.for_this_file or not options.prefix:
            return finder.select("exclude", options.exclude)
        items = finder.items(options.exclude)
        self.unmatched = {item for item in items if not finder.find(item)}
        if first is None or "exclude" in first.options.for_this_file:
            return [column for item in items for column in finder.find(item)]
        # A number means a column of the first file, which this file may lack or have elsewhere.
        names = [item for item in items if not finder.by_number(item)]
        found = [column for name in names for column in finder.find(name)]
        for column in first.excluded:
            if alike := finder.named(column.name):
                found += alike
            elif len(columns) == len(first.table.columns) and not self._has_names_of(first):
                found.append(columns[column.number - 1])
        return found

    def _asked(self) -> list[Column]:
        """Return the columns that --columns names, without the excluded ones."""
        asked = self.finder.select("columns", self.options.columns or "")
        return self._some([column for column in asked if column not in self._barred])

    def _evident(self, expected: int | None = None) -> list[Column]:
        """Return the columns of numbers, and raise the doubt about any column that has one.

        A doubt becomes a warning if the file has the `expected` number of coordinates only with
        that column.
        """
        columns = [column for column in self.table.columns if column not in self._barred]
        settle_doubts(self.table, columns)
        numbers = [column for column in columns if column.kind == "numbers"]
        for column in columns:
            if column.doubt and not (len(numbers) == expected and column.warning):
                raise column.doubt
        self.table.warnings += [column.warning for column in columns if column.warning]
        return self._some(numbers)

    def _some(self, columns: list[Column]) -> list[Column]:
        """Return the columns, or raise an error if there are none."""
        if not columns:
            raise InputError(f"{self.table.name} has no column of numbers left to read")
        return columns

    def _has_names_of(self, first: "Choice") -> bool:
        """Return whether each coordinate of the first file names exactly one column here."""
        return all(len(self.finder.named(column.name)) == 1 for column in first.coordinates)

    def _following(self, first: "Choice") -> list[Column]:
        """Return the columns of a second file that match the coordinates of the first file.

        Columns are matched by name where the names allow it, and otherwise by position.
        """
        wanted, columns = self.options.columns, self.table.columns
        if "columns" in self.options.for_this_file:
            asked = self._asked()
            deliberate = (
                self.finder.by_number(wanted or "") or "columns" in first.options.for_this_file
            )
            if deliberate or {c.key for c in asked} != {c.key for c in first.coordinates}:
                return asked
        if self._has_names_of(first):
            return self._by_name(first)
        if wanted is not None and "columns" in first.options.for_this_file:
            return self._asked()
        headed = self.table.naming == first.table.naming == "header"
        same = [c.key for c in columns] == [c.key for c in first.table.columns]
        if headed and not same and not (wanted and first.finder.by_number(wanted)):
            raise self._other_names(first)
        if wanted is not None and len(columns) >= len(first.table.columns):
            chosen = [columns[column.number - 1] for column in first.coordinates]
        else:
            chosen = self._evident(len(first.coordinates))
        places = {column.key: place for place, column in enumerate(first.coordinates) if column.key}
        if not same and any(places.get(c.key, place) != place for place, c in enumerate(chosen)):
            raise self._other_names(first)
        return chosen

    def _by_name(self, first: "Choice") -> list[Column]:
        """Return the columns named like the first file's coordinates. Refuse any spare numbers."""
        chosen = [self.finder.named(column.name)[0] for column in first.coordinates]
        if self.options.columns is None and first.options.columns is None:
            known = {*chosen, *self._barred}
            for column in self.table.columns:
                counts = column.kind == "numbers" or column.doubt
                if counts and column not in known and not first.finder.named(column.name):
                    raise Finding(
                        f"{self.table.name} has the column {column.label}, but {first.table.name} "
                        f"has only {listed(first.coordinates)}; pass {column.exclusion}",
                        "exclude",
                    )
        return [column for column in chosen if column not in self._barred]

    def _other_names(self, first: "Choice") -> InputError:
        """Return the error for a second file whose columns have other names than the first's."""
        lacking = next(c for c in first.coordinates if len(self.finder.named(c.name)) != 1)
        return InputError(
            f"{self.table.name} has {len(self.finder.named(lacking.name)) or 'no'} columns named "
            f"{lacking.label!r} as {first.table.name} does; its columns are "
            f"{listed(self.table.columns)}. List the columns to read from it, in order, with "
            f"--{self.options.prefix}columns. Or give their numbers in both files with --columns, "
            "or leave the column out with --exclude"
        )

    def _require_meant_header(self, first: "Choice") -> None:
        """Raise an error if a --header meant for one file would take the other's first point."""
        if (
            self._has_names_of(first)
            or "header" in self.options.for_this_file | first.options.for_this_file
        ):
            return
        for table, options in ((self.table, self.options), (first.table, first.options)):
            names = [(c.name or "").replace(",", ".") for c in table.columns if c.kind == "numbers"]
            are_numbers = None not in map(Dialect(",").number, names)
            if options.header and table.naming == "header" and are_numbers:
                raise InputError(
                    f"{table.name}: --header takes its first row, {listed(table.columns)}, "
                    f"for names, but the other file's differ; pass --{options.prefix}no-header if "
                    f"it is a point, or else --{options.prefix}header"
                )

    def _require_match(self, first: "Choice") -> None:
        """Raise an error unless both files have the same number of coordinates."""
        ours, theirs = self.coordinates, first.coordinates
        if len(ours) != len(theirs):
            raise Finding(
                f"{self.table.name} has {len(ours)} coordinates ({listed(ours)}), but "
                f"{first.table.name} has {len(theirs)} ({listed(theirs)}); choose with --columns, "
                "or pass --transpose if each column is a point",
                "columns",
                "transpose",
            )
        if self.options.columns is None:
            warn_of_class_by_file(theirs, ours, self.table)


def _may_be_labels(column: Column) -> bool:
    if column.kind == "numbers":
        return is_heading(column.name) and column.distinct
    anonymous = not column.name or is_unnamed_index(column.name)
    counts = len(column.values) and (column.values == range(len(column.values))).all()
    worded = column.kind == "text" and not (column.doubt or column.warning)
    return worded or (column.kind == "index" and not (anonymous and counts))


def _kind(column: Column) -> str:
    return "" if column.kind == "numbers" else f"{column.kind} "
