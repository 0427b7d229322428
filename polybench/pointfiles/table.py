"""Define what every reader returns: the columns of a table, and a way to load their values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polybench.errors import InputError
from polybench.geometry.problem import Floats, Points
from polybench.pointfiles.findings import Finding
from polybench.pointfiles.names import folded
from polybench.portable import printable, shell_word

SAMPLE_ROWS = 400
# In a table with more columns than this, only the first and the last are judged by their values.
WIDE = 2000

Kind = Literal["numbers", "boolean", "text", "index", "attribute", "empty"]
# Where the names come from. When two files are matched, only the names in a header must agree.
Naming = Literal["header", "comment", "format", "none"]
Texts = NDArray[np.object_]


@dataclass(slots=True, eq=False)
class Column:
    """What is known about a column from its first rows.

    `number` counts from 1. `values` are the first values. `integers` says that they are written
    without a decimal mark, and `distinct` that no two cells are equal. Unless the user chooses the
    columns, a `doubt` stops the reading and a `warning` is printed.
    """

    number: int
    name: str | None = None
    kind: Kind = "numbers"
    values: Floats = field(default_factory=lambda: np.empty(0))
    integers: bool = False
    distinct: bool = False
    doubt: Finding | None = None
    warning: Finding | None = None
    shares_name: bool = False

    @property
    def label(self) -> str:
        return self.name or str(self.number)

    @property
    def exclusion(self) -> str:
        """The option that leaves this column out, as the user would type it."""
        return f"--exclude {as_argument([self])}"

    @property
    def key(self) -> str:
        return folded(self.name)


class Fault(NamedTuple):
    """What is wrong with a row. Only a `gap` in the data is a reason to skip the row.

    `advice` has a clause of the message for each option that would help.
    """

    column: int | str
    cause: str
    gap: bool = True
    advice: Mapping[str, str] = {}


@dataclass
class Table:
    """A file's columns, whose values are loaded only after the columns have been chosen.

    `load` returns its first columns as numbers and its second columns as text. A bad cell loads as
    NaN. `place` says where a row stands in the file, and `fault` says what is wrong with a bad row.

    A `typed` table is an array, which its author saved as one block of numbers. If the kinds of the
    columns were judged from only the first rows, `sampled` is the number of those rows.
    """

    name: str
    columns: list[Column]
    naming: Naming
    load: Callable[[list[Column], list[Column]], tuple[Points, list[Texts]]]
    place: Callable[[int], str] = "row {}".format
    fault: Callable[[int, list[Column]], Fault | None] = lambda row, columns: None
    typed: bool = False
    sampled: int | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)

    def warn(self, message: str, *options: str) -> None:
        self.warnings.append(Finding(message, *options))


def array_table(
    name: str, array: Points, names: Sequence[str | None] = (), notes: Iterable[str] = ()
) -> Table:
    """Return the table of a matrix.

    If its format defines the columns, `names` has an entry for each, and no values are judged.
    """
    columns = [Column(k + 1, names[k] if names else None) for k in range(array.shape[1])]
    judged = columns if len(columns) <= WIDE else [columns[0], columns[-1]]
    for column in [] if names else judged:
        column.values = np.array(array[:SAMPLE_ROWS, column.number - 1], np.float64)

    def load(numbers: list[Column], texts: list[Column]) -> tuple[Points, list[Texts]]:
        points = array if numbers == columns else array[:, [c.number - 1 for c in numbers]]
        return points, [as_texts(array[:, column.number - 1].tolist()) for column in texts]

    return Table(name, columns, "format" if names else "none", load, typed=True, notes=[*notes])


def vertex_table(name: str, vertices: Floats, what: str) -> Table:
    """Return the table of a mesh, whose columns are x, y and perhaps z. `what` describes it."""
    return array_table(name, vertices, "xyz"[: vertices.shape[1]], [f"these are {what}"])


def as_texts(values: Iterable[Any]) -> Texts:
    return np.array([as_text(value) for value in values], object)


def as_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)


def listed(labels: Iterable[str | Column]) -> str:
    """Join labels or columns for a message, and leave out the middle of a long list."""
    every = list(labels)
    some = every if len(every) <= 12 else [*every[:8], "…", every[-1]]
    return printable(
        ", ".join((item if isinstance(item, str) else item.label)[:40] for item in some)
    )


def as_argument(columns: list[Column]) -> str:
    """Return the value of --columns or --exclude for these columns, quoted for a shell."""
    numbers = [column.number for column in columns]
    if len(numbers) > 1 and not columns[0].name and (np.diff(numbers) == 1).all():
        return f"{numbers[0]}..{numbers[-1]}"
    by_number = any(c.shares_name or "," in c.label or not c.label.isprintable() for c in columns)
    return shell_word(",".join(str(c.number) if by_number else c.label for c in columns))


def require_exact(name: str, integers: np.ndarray) -> None:
    """Refuse an array of integers if converting it to float64 would change a value."""
    if integers.dtype.kind in "iu" and integers.dtype.itemsize == 8:
        for value in integers[(integers > 2**53) | (integers < -(2**53))].tolist():
            if int(float(value)) != value:
                raise InputError(
                    f"{name} holds the integer {value}, which a float64 would round; subtract an "
                    "offset, or leave the column out"
                )
