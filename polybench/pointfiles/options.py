"""What the user has said about a file. Each option can be given for all files, or for one."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from polybench.errors import InputError
from polybench.pointfiles.findings import Finding

# Each option's metavar, which is empty for a switch, and its help.
FILE_OPTIONS = {
    "lines": ("A..B", "Read only these lines of a text file, counted from 1."),
    "columns": ("LIST", "The columns to read: names, numbers from 1, or ranges."),
    "exclude": ("LIST", "The columns to leave out."),
    "header": ("", "Whether the first row holds names."),
    "delimiter": ("CHAR", "The column separator: a character, tab or space."),
    "decimal": (".|,", "The decimal mark."),
    "transpose": ("", "Read one point from each column."),
    "comments": ("", "Whether a row whose label starts with # or % is a comment."),
    "totals": ("", "Whether to leave out rows of totals."),
    "skip-bad-rows": ("", "Leave out rows that lack a number in a chosen column."),
}
ROLES = ("points", "queries", "other")
# The same with each one's forms for a single file, which have no help of their own.
EVERY_FILE_OPTION = FILE_OPTIONS | {
    f"{role}-{name}": (metavar, "") for role in ROLES for name, (metavar, _) in FILE_OPTIONS.items()
}

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}


@dataclass(frozen=True)
class FileOptions:
    """One file's options, None where unset. `for_this_file` names those given to it alone.

    `prefix` makes an option's name that of this file, in a problem with two. `by` names a column
    of classes. A second file is read `beside` the names of the first one's coordinates.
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
    typed_numbers: bool = False  # They come from a workbook, and so hold no marks for thousands.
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
    """`given` looks an option up by its name, such as `header` or `other-header`."""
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
    """A space stands for any run of spaces and tabs."""
    found = _DELIMITERS.get(text.lower(), text)
    if not re.fullmatch(r"[\t -~]", found) or re.fullmatch(r'[\dA-Za-z.+"-]', found):
        raise InputError(
            f"--delimiter is tab, space, or one ASCII sign that no number holds, not {text!r}"
        )
    return found


def split_role(name: str) -> tuple[str, str]:
    """`other-header` as its role and its option. An option for all files has an empty role."""
    role, _, option = name.partition("-")
    if role in ROLES and option:
        return role, option
    return "", name


def negated(switch: str) -> str:
    role, option = split_role(switch)
    return f"{role}-no-{option}".removeprefix("-")
