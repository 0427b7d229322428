"""Declare the command `polybench solve`. Its work is done in `answers/`."""

from pathlib import Path
from typing import Any

import click

from polybench.cli.common import named_option, single, together
from polybench.errors import InputError
from polybench.meta.modes import MODES
from polybench.pointfiles.options import (
    EVERY_FILE_OPTION,
    ROLES,
    file_options_for,
    split_role,
)

_file_options = together(
    *(named_option(name, metavar, text) for name, (metavar, text) in EVERY_FILE_OPTION.items())
)


@click.command()
@click.argument("points")
@click.option(
    "--query",
    metavar="X,Y,...",
    multiple=True,
    help="Project this point instead of the origin. The option may be repeated.",
)
@single("--queries", metavar="FILE", help="Project every row of this file.")
@single(
    "--query-row",
    metavar="ROW",
    help="Project this row of POINTS onto the hull of the other rows. ROW is a label, or else a "
    "number from 0.",
)
@single(
    "--within",
    type=float,
    metavar="R",
    help="Count a query as inside if its distance from the hull is at most R.",
)
@single("--other", metavar="FILE", help="Find the distance to the hull of the points in this file.")
@single("--by", metavar="COLUMN", help="Find the distance between every two classes in COLUMN.")
@click.option("--vertices", is_flag=True, help="List the points that are vertices of the hull.")
@_file_options
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each answer.")
@single("--output", type=Path, metavar="FILE", help="Write the answers to a .csv or .parquet file.")
@single(
    "--plot",
    type=Path,
    metavar="FILE",
    help="Draw a problem with two or three coordinates in a .png, .svg or .pdf file.",
)
@single(
    "--solver",
    metavar="NAME",
    help="Use this solver: a name from `polybench list`, or file.py:function.  [fused]",
)
@single(
    "--mode",
    type=click.Choice(list(MODES)),
    metavar="NAME",
    help=f"Run the solver in this mode: {', '.join(MODES)}.  [alone]",
)
@single(
    "--tol",
    type=float,
    metavar="GAP",
    help="Stop when the gap, in squared units of the data, is at most GAP. By default the answer "
    "is exact.",
)
@single("--threads", type=int, metavar="N", help="Use N threads, or all cores if N is -1.  [1]")
def solve(**options: Any) -> int:
    """Find the nearest point of a hull, or the distance between two.

    POINTS is a file with one point in each row. It may be text such as CSV, a Parquet file, a
    workbook, a NumPy, MATLAB or cdd file, a mesh or a scan. FILE:NAME chooses a sheet or a
    variable, and - stands for standard input.

    The options from --lines to --skip-bad-rows apply to every file. To give one of them for a
    single file, put points-, queries- or other- in front of it, as in --queries-no-header.

    \b
    Example, which writes one row as the nearest mixture of the other rows:
      polybench solve states.csv --query-row California
    """
    reading = {name: options.pop(name.replace("-", "_")) for name in EVERY_FILE_OPTION}
    reading = {
        name: ",".join(value) if isinstance(value, tuple) else value
        for name, value in reading.items()
        if value not in (None, ())
    }
    roles = [role for role in ROLES if options[role] is not None]
    for name in reading:
        if (role := split_role(name)[0]) and role not in roles:
            raise InputError(f"--{name} needs --{role}")

    from polybench.cli.answers.request import answer

    return answer(file_options_for(roles, reading.get, options["by"]), **options)
