"""`polybench solve`"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from polybench.cli.common import C, named_option, single
from polybench.errors import InputError
from polybench.meta.modes import MODES
from polybench.pointfiles.options import (
    FILE_OPTIONS,
    ROLES,
    FileOptions,
    file_options_for,
    split_role,
)


def _file_options(command: C) -> C:
    """Add the options for reading files. Those for one file have no help of their own."""
    for prefix in (*(f"{role}-" for role in ROLES), ""):
        for name, (metavar, text) in reversed(FILE_OPTIONS.items()):
            command = named_option(prefix + name, metavar, "" if prefix else text)(command)
    return command


@click.command()
@click.argument("points")
@click.option(
    "--query",
    metavar="X,Y,...",
    multiple=True,
    help="A point to project; by default the origin. May be repeated.",
)
@single("--queries", metavar="FILE", help="Project every row of this file.")
@single("--other", metavar="FILE", help="Find the distance to this second hull.")
@single("--by", metavar="COLUMN", help="Find the distance between every two classes in COLUMN.")
@click.option("--vertices", is_flag=True, help="List the extreme points.")
@_file_options
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each answer.")
@single("--output", type=Path, metavar="FILE", help="Write the answers as .csv or .parquet.")
@single("--plot", type=Path, metavar="FILE", help="Draw a 2-D or 3-D problem: .png, .svg, .pdf.")
@single("--solver", metavar="NAME", help="A name, or file.py:function.  [fused]")
@single("--mode", type=click.Choice(list(MODES)), help="How the solver is used.  [alone]")
@single("--tol", type=float, help="The largest gap; by default the answer is exact.")
@single("--threads", type=int, help="Threads; -1 for all cores.  [1]")
def solve(**options: Any) -> int:
    """Find the nearest point of the hull of POINTS, or the distance between two hulls.

    POINTS has one point in each row: text such as CSV, Parquet, a workbook, a NumPy, MATLAB or cdd
    file, a mesh or a scan. FILE:NAME picks a sheet or a variable, and - is standard input.

    The options from --columns to --skip-bad-rows apply to every file. For one file alone, put
    points-, queries- or other- in front, as in --queries-no-header.
    """
    file_options = _take_file_options(options)

    from polybench.cli.answers.request import Request

    return Request(**options, file_options=file_options).answer()


def _take_file_options(options: dict[str, Any]) -> list[FileOptions]:
    given = {}
    for key in list(options):
        name = key.replace("_", "-")
        role, option = split_role(name)
        if option not in FILE_OPTIONS:
            continue
        value = options.pop(key)
        if isinstance(value, tuple):
            value = ",".join(value) if value else None
        given[name] = value
        if value is not None and role and options[role] is None:
            raise InputError(f"--{name} needs --{role}")
        if option == "decimal" and value not in (None, ".", ","):
            raise InputError(f"--{name} is . or a comma, not {value!r}")
    roles = [role for role in ROLES if options[role] is not None]
    return [replace(own, by=options["by"]) for own in file_options_for(roles, given.get)]
