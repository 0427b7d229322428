"""Turn a user's files into points: recognise the format, read the table, and choose the columns."""

import hashlib
import math
import re
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np

from polybench.errors import InputError
from polybench.geometry.problem import Floats, Indices, Points
from polybench.pointfiles.columns import screening
from polybench.pointfiles.columns.choice import Choice
from polybench.pointfiles.columns.totals import rows_of_totals
from polybench.pointfiles.findings import Finding
from polybench.pointfiles.formats import opening_text
from polybench.pointfiles.limits import require_points
from polybench.pointfiles.names import folded, is_series_axis
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.packing import unpack
from polybench.pointfiles.source import Source, open_source, split_part
from polybench.pointfiles.table import Column, Table, Texts, listed, require_exact
from polybench.pointfiles.text.blocks import with_advice_on_lines
from polybench.pointfiles.text.cells import Dialect
from polybench.quantities import counted, plural

# The module of each format's reader, such as `read_npy`. It is imported only when it is needed.
_READERS = {
    "text": "text.reader",
    "Parquet": "readers.parquet",
    "workbook": "readers.workbooks",
    "cdd": "readers.cdd",
    **dict.fromkeys(("npy", "npz", "MATLAB", "Octave"), "readers.arrays"),
    **dict.fromkeys(("OBJ", "OFF", "STL"), "readers.meshes"),
    "PLY": "readers.ply",
    "glTF": "readers.gltf",
    **dict.fromkeys(("PCD", "XYZ"), "readers.clouds"),
}


@dataclass
class PointSet:
    """The points that were read from one file.

    `names` has the name of each coordinate, or None where it has no name. `labels` and `classes`
    have an entry for each point.
    """

    name: str
    points: Points
    names: list[str | None]
    headings: list[str]  # The names, with the column's number where a name is missing.
    labels: Texts | None = None
    classes: Texts | None = None
    sha256: str | None = None
    # In a transposed table, this says where in the file a coordinate stands.
    place: Callable[[int], str] | None = None

    def coordinate(self, number: int) -> str:
        """Return the name of a coordinate, or else where it stands in the file."""
        if name := self.names[number]:
            return name
        return self.place(number) if self.place else f"column {self.headings[number]}"


def read_files(
    arguments: list[str],
    file_options: list[FileOptions],
    say: Callable[[str], None],
    hashed: bool = False,
) -> list[PointSet]:
    """Read the files, and match the columns of each later file to those of the first.

    The argument `-` is standard input. `say` is told what was read, and gets the warnings. With
    `hashed`, each result has the SHA-256 of its file.
    """
    if [split_part(argument)[0] for argument in arguments].count("-") > 1:
        raise InputError("only one file can come from standard input")
    sets: list[PointSet] = []
    choices: list[Choice] = []
    for argument, options in zip(arguments, file_options, strict=True):
        options = replace(options, beside=tuple(sets[0].names) if sets else ())
        try:
            source = open_source(argument)
            kind, choice, point_set = _read_file(source, options, choices[0] if sets else None)
            if sets and (options.transpose or file_options[0].transpose):
                _match_transposed(point_set, sets[0])
        except Finding as finding:
            raise InputError(options.addressed(finding)) from None
        except OSError as error:
            raise InputError(f"cannot read {argument}: {error.strerror or error}") from None
        if not sets and options.transpose is None and options.columns is None:
            is_series = bool(choice.labels and is_series_axis(choice.labels.name))
            screening.warn_of_shape(
                choice.table, point_set.points, is_series or kind in ("MATLAB", "Octave")
            )
        point_set.sha256 = hashlib.sha256(source.data).hexdigest() if hashed else None
        sets.append(point_set)
        choices.append(choice)
    sharing = [c for c in choices if c.options.exclude and "exclude" not in c.options.for_this_file]
    for item in set.intersection(*(c.unmatched for c in sharing)) if sharing else ():
        raise sharing[0].finder.missing("exclude", item)
    for point_set, choice in zip(sets, choices, strict=True):
        _report(point_set, choice, say)
    return sets


def _read_file(
    packed: Source, options: FileOptions, first: Choice | None
) -> tuple[str, Choice, PointSet]:
    """Return the file's format, the choice of its columns, and its points."""
    kind, source = unpack(packed)
    if options.lines and kind != "workbook":
        if opening_text(source) is None:
            raise InputError(
                f"{source.name} is not a text file, so --lines cannot apply to it"
                + "; give the lines for one file alone, as in --points-lines" * bool(options.prefix)
            )
        kind = "text"

    def read(options: FileOptions) -> tuple[str, Choice, PointSet]:
        choice = Choice(_read_table(kind, source, options), options, first)
        return kind, choice, _load(choice)

    try:
        return read(options)
    except InputError as error:
        if kind != "text":
            raise
        raise with_advice_on_lines(error, source, options, read) from None


def _read_table(kind: str, source: Source, options: FileOptions) -> Table:
    if kind not in _READERS:
        raise InputError(
            f"{source.name} is {kind}, which is not read; save the points as CSV, one point in "
            "each row"
        )
    if source.part is not None and kind not in ("workbook", "npz", "MATLAB", "Octave"):
        raise InputError(f"{source.name} has no sheets or variables, so none is {source.part!r}")
    read = getattr(import_module(f"polybench.pointfiles.{_READERS[kind]}"), f"read_{kind.lower()}")
    with nullcontext() if kind == "text" else source.damaged_if_failing(kind):
        return read(source, options)


def _load(choice: Choice) -> PointSet:
    """Load the chosen columns, leave out the rows that the user allows, and check the values."""
    table, columns = choice.table, choice.coordinates
    guessed = choice.left_out_by_guess()
    worded = list(dict.fromkeys(filter(None, [choice.labels, choice.classes, *guessed])))
    points, loaded = table.load(columns, worded)
    texts: dict[Column | None, Texts] = dict(zip(worded, loaded, strict=True))
    for column in guessed:
        screening.check_past_the_sample(table, column, texts[column])
    if late := [column for column in guessed if column.kind == "numbers"]:
        columns[:] = sorted(columns + late, key=lambda column: column.number)
        points = table.load(columns, [])[0]
    require_exact(table.name, points)
    rows: Indices | range = range(len(points))
    if left_out := _rows_to_leave_out(choice, points, texts.get(choice.labels or choice.classes)):
        rows = np.delete(rows, left_out)
        points = points[rows]
        texts = {column: cells[rows] for column, cells in texts.items()}
    require_points(table.name, len(points))
    screening.warn_of_missing_marks(table, points, columns, rows)
    labels, classes = texts.get(choice.labels), texts.get(choice.classes)
    if choice.classes and (blank := np.flatnonzero(classes == "")).size:
        place = f"{table.name}, {table.place(rows[blank[0]])}, column {choice.classes.label}"
        raise InputError(f"{place}: the class is missing")
    headings = [column.label for column in columns]
    if not choice.options.transpose:
        return PointSet(table.name, points, [c.name for c in columns], headings, labels, classes)
    names = [None] * len(points) if labels is None else labels.tolist()
    labels = np.array(headings, object) if table.naming in ("header", "comment") else None
    headings = [name or str(number) for number, name in enumerate(names, start=1)]
    return PointSet(
        table.name, points.T, names, headings, labels, place=lambda k: table.place(int(rows[k]))
    )


def _rows_to_leave_out(choice: Choice, points: Points, labels: Texts | None) -> list[int]:
    """Return the totals and bad rows that the user's options leave out. Refuse other bad rows."""
    table, columns = choice.table, choice.coordinates
    gaps = np.zeros((0, len(columns)), bool)
    if len(points) and not np.isfinite([points.min(), points.max()]).all():
        gaps = ~np.isfinite(points)
        # The label of a total may stand in a column of numbers. In the first row of a table
        # without a header, such a word is more likely a header that was not recognised.
        if labels is None and (table.naming == "header" or gaps[-1].any()):
            labels = table.load(columns, [columns[gaps.any(axis=0).argmax()]])[1][0]
        points = points[:, ~gaps.any(axis=0)]
    bad = set(np.flatnonzero(gaps.any(axis=1)).tolist())
    totals = rows_of_totals(table, points, labels, choice.options, bad)
    skipped = sorted(bad.difference(totals))
    if skipped and not choice.options.skip_bad_rows:
        gaps[totals] = False
        raise screening.bad_rows_error(table, gaps, columns)
    for what, rows in (("the totals", totals), (counted(len(skipped), "bad row"), skipped)):
        if rows:
            places = listed(map(table.place, rows[:12])) + ", …" * (len(rows) > 12)
            table.notes.append(f"left out {what} in {places}")
    return totals + skipped


def _match_transposed(second: PointSet, first: PointSet) -> None:
    """Put the coordinates of `second` in the order of `first`, where a file is transposed."""
    keys, wanted = (list(map(folded, s.names)) for s in (second, first))
    named = all(keys) and all(wanted) and keys != wanted
    if named and len(set(keys)) == len(keys) == len(wanted) and set(keys) == set(wanted):
        places = {key: place for place, key in enumerate(keys)}
        second.points = second.points[:, [places[key] for key in wanted]]
    elif len(keys) != len(wanted) or (named and set(keys) & set(wanted)):
        raise Finding(
            f"{second.name} has {len(keys)} coordinates ({listed(second.headings)}), but "
            f"{first.name} has {len(wanted)} ({listed(first.headings)}); check --transpose",
            "transpose",
        )


def _report(point_set: PointSet, choice: Choice, say: Callable[[str], None]) -> None:
    """Say what was read from one file, and give at most ten of its warnings."""
    columns = choice.coordinates
    read = f"{point_set.name}: read {counted(len(point_set.points), 'point')}"
    read += ", one from each of the" if choice.options.transpose and columns[1:] else " from"
    read += f" {plural('column', len(columns))} {listed(columns)}"
    say("; ".join([read, *choice.summary(), *dict.fromkeys(choice.table.notes)]))
    warnings = dict.fromkeys(map(choice.options.addressed, choice.table.warnings))
    for warning in list(warnings)[:10]:
        say(f"warning: {warning}")


def parse_query(text: str, d: int) -> Floats:
    """Parse a point written as `1,2,3`, as `1 2 3`, or with decimal commas as `1,5;2,5`."""
    inner = text.strip().strip("()[]").strip()
    cells = inner.split(";") if ";" in inner else re.split(r"\s*,\s*|\s+", inner)
    values = [Dialect(",").number(cell.strip().replace(",", ".")) for cell in cells]
    for cell, value in zip(cells, values, strict=True):
        if value is None or not math.isfinite(value):
            raise InputError(f"--query: {cell!r} is not a finite number; write it like 1,2.5,3")
    if len(values) != d:
        raise InputError(f"--query has {len(values)} coordinates, but the points have {d}")
    return np.array(values, dtype=np.float64)
