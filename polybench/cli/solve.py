"""`polybench solve`"""

from pathlib import Path
from typing import Any

import click

from polybench.meta.settings import MODES


@click.command()
@click.argument("points")
@click.option("--query", metavar="X,Y,...", help="The point to project; by default the origin.")
@click.option("--queries", metavar="FILE", help="Project every row of this file.")
@click.option("--other", metavar="FILE", help="Find the distance to this second hull.")
@click.option("--columns", metavar="LIST", help="Columns to read: names, or numbers from 1.")
@click.option("--header/--no-header", default=None, help="Whether the first row holds names.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each answer.")
@click.option("--output", type=Path, metavar="FILE", help="Write the answers as .csv or .parquet.")
@click.option(
    "--plot", type=Path, metavar="FILE", help="Draw a 2-D or 3-D problem: .png, .svg, .pdf."
)
@click.option(
    "--solver", default="fused", metavar="NAME", help="A name, or file.py:function.  [fused]"
)
@click.option("--mode", type=click.Choice(list(MODES)), help="How the solver is used.  [alone]")
@click.option("--tol", type=float, help="The largest gap; by default the answer is exact.")
@click.option("--threads", type=int, default=1, help="Threads; -1 for all cores.  [1]")
def solve(**options: Any) -> int:
    """Find the nearest point of the hull of POINTS, or the distance between two hulls.

    POINTS is a CSV, TSV, whitespace-separated, .npy or Parquet file with one point in each row, or
    - for standard input.
    """
    from polybench.cli.solving import Request

    return Request(**options).answer()
