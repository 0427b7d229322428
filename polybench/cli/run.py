"""`polybench run`"""

from collections.abc import Callable
from typing import Any

import click

from polybench.bench.options import OPTIONS
from polybench.cli.common import say, warn


def _with_options(command: Callable[..., int]) -> Callable[..., int]:
    for name, option in reversed(OPTIONS.items()):
        text = option.help + (f"  [{option.default}]" if option.default else "")
        if option.metavar:
            declare = click.option(f"--{name}", metavar=option.metavar, multiple=True, help=text)
        else:
            flag = "--header/--no-header" if name == "header" else f"--{name}"
            declare = click.option(flag, is_flag=True, default=None, help=text)
        command = declare(command)
    return command


@click.command()
@click.option("--config", metavar="FILE", help="A TOML file of these options; those here win.")
@_with_options
def run(config: str | None, **options: Any) -> int:
    """Run a grid of benchmarks, record each run, and print a summary.

    A LIST is comma-separated or repeated, and A..B is the 1-2-3-5 ladder from A to B. Running again
    does only what is missing.
    """
    from polybench.bench.config import load_grids

    written = {
        name.replace("_", "-"): [str(value)] if isinstance(value, bool) else list(value)
        for name, value in options.items()
        if value not in (None, ())
    }
    grids = load_grids(config, written)

    from polybench.bench.session import Session

    with Session(grids, say, warn) as session:
        if session.dry:
            click.echo(session.describe())
            return 0
        records = session.run()

    from polybench.analysis.records import prepare
    from polybench.analysis.tables import summary_text

    frame = prepare(records)
    click.echo(summary_text(frame))
    return int(frame["status"].isin(["error", "inaccurate"]).any())
