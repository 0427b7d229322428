"""`polybench solve`"""

from pathlib import Path
from typing import Any

import click

from polybench.cli.common import C, named_option, single
from polybench.errors import InputError
from polybench.meta.modes import MODES
from polybench.pointfiles.options import (
    EVERY_FILE_OPTION,
    ROLES,
    file_options_for,
    split_role,
)


def _file_options(command: C) -> C:
    """Add the options for reading files."""
    for name, (metavar, text) in reversed(EVERY_FILE_OPTION.items()):
        command = named_option(name, metavar, text)(command)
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
