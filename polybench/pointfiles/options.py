"""Define the options for reading files. Each can be given for all files, or for one file."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from polybench.errors import InputError
from polybench.pointfiles.findings import Finding

# The placeholder for each option's value, which is empty for a switch, and its help.
FILE_OPTIONS = {
    "lines": ("A..B", "Read only these lines of a text file, counted from 1."),
    "columns": (
        "LIST",
        "Read these columns as coordinates. Give names, numbers from 1, or ranges such as 2..5.",
    ),
    "exclude": ("LIST", "Leave out these columns, which are given as for --columns."),
    "header": ("", "Read the first row as names, or as a point."),
    "delimiter": ("CHAR", "Split the cells at this character. It may also be `tab` or `space`."),
    "decimal": (".|,", "Read this character as the decimal mark."),
    "transpose": ("", "Read one point from each column, instead of from each row."),
    "comments": ("", "Read a row whose label starts with # or % as a comment, or as a point."),
    "totals": ("", "Leave out the rows that hold totals or statistics, or read them as points."),
    "skip-bad-rows": ("", "Leave out the rows that lack a number in a chosen column."),
}
ROLES = ("points", "queries", "other")
# These options, and their forms for a single file. Those forms have no help of their own.
EVERY_FILE_OPTION = FILE_OPTIONS | {
    f"{role}-{name}": (metavar, "") for role in ROLES for name, (metavar, _) in FILE_OPTIONS.items()
}

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}


@dataclass(frozen=True)
class FileOptions:
    """The options for reading one file. An option that was not given is None.

    `for_this_file` names the options that were given for this file alone. If two files are read,
    `prefix` is what stands before such an option, as in `other-`. `by` names a column of classes.
    For a second file, `beside` holds the names of the first file's coordinates.
    """

    lines: range | None = None
    columns: str | None = None
    exclude: str | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    transpose: bool | None = None
    comments: bool | None = None
    totals: bool | None = None
    skip_bad_rows: bool | None = None
    by: str | None = None
    typed_numbers: bool = False  # A workbook's numbers have no marks for thousands.
    prefix: str = ""
    for_this_file: frozenset[str] = frozenset()
    beside: tuple[str | None, ...] = ()

    def addressed(self, error: InputError) -> str:
        """Return the message, and say how to give the option that it offers to this file alone."""
        if not (isinstance(error, Finding) and error.options and self.prefix):
            return str(error)
        return f"{error} (for this file alone, --{self.prefix}{error.options[0]})"


def file_options_for(
    roles: list[str], given: Callable[[str], Any], by: str | None = None
) -> list[FileOptions]:
    """Return the options for the file in each role, such as `points` or `other`.

    `given` returns the value of an option, such as `header` or `other-header`, or None.
    """
    file_options = []
    for role in roles:
        single = {name for name in FILE_OPTIONS if given(f"{role}-{name}") is not None}
        values = {
            name.replace("-", "_"): given(f"{role}-{name}" if name in single else name)
            for name in FILE_OPTIONS
        }
        if values["lines"] is not None:
            values["lines"] = parse_lines(values["lines"])
        if values["delimiter"] is not None:
            values["delimiter"] = parse_delimiter(values["delimiter"])
        if values["decimal"] not in (None, ".", ","):
            raise InputError(f"--decimal is . or a comma, not {values['decimal']!r}")
        prefix = f"{role}-" if len(roles) > 1 else ""
        file_options.append(
            FileOptions(**values, by=by, prefix=prefix, for_this_file=frozenset(single))
        )
    return file_options


def parse_lines(text: str) -> range:
    """Parse `A..B`. Without A the lines start at the first, and without B they go to the last."""
    ends = re.fullmatch(r"\s*(\d{0,15})\s*(?:\.\.|-)\s*(\d{0,15})\s*", text)
    lines = ends and range(int(ends[1] or 1), int(ends[2] or 10**15) + 1)
    if not lines or lines.start < 1:
        raise InputError(f"--lines is a range such as 2..26, counted from 1, not {text!r}")
    return lines


def parse_delimiter(text: str) -> str:
    """Return the character that --delimiter names. A space means any run of spaces and tabs."""
    found = _DELIMITERS.get(text.lower(), text)
    if not re.fullmatch(r"[\t -~]", found) or re.fullmatch(r'[\dA-Za-z.+"-]', found):
        raise InputError(
            f"--delimiter is tab, space, or one ASCII sign that no number holds, not {text!r}"
        )
    return found


def split_role(name: str) -> tuple[str, str]:
    """Split `other-header` into its role and its option. An option for all files has no role."""
    role, _, option = name.partition("-")
    return (role, option) if role in ROLES and option else ("", name)


def negated(switch: str) -> str:
    """Return the opposite of a switch, such as `other-no-header` for `other-header`."""
    role, option = split_role(switch)
    return f"{role}-no-{option}".removeprefix("-")
