"""The `polybench` command. Subcommands import what they need only when they run."""

import codecs
import io
import os
import signal
import sys
from functools import cache, partial
from typing import NoReturn

import click

from polybench import __version__
from polybench.cli.common import say
from polybench.cli.compare import compare
from polybench.cli.export import export
from polybench.cli.listing import list_all
from polybench.cli.plot import plot
from polybench.cli.report import report
from polybench.cli.run import reproduce, run
from polybench.cli.solve import solve
from polybench.cli.trace import trace
from polybench.cli.versus import versus
from polybench.compiler import switches
from polybench.errors import CommandError, InputError
from polybench.portable import spell_out


@click.group(
    commands=[run, versus, reproduce, plot, report, compare, trace, export, solve, list_all],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="polybench")
def cli() -> None:
    """Find the nearest point of a convex hull, or the distance between two hulls, and benchmark the
    solvers for these problems.

    To answer a question about your own points, start with `polybench solve --help`. To measure
    solvers, start with `polybench run --help`.
    """


def main() -> NoReturn:
    """Run the command. Report a failure in one line, with the exit status for its kind."""
    codecs.register_error("spell_out", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")  # Not every console can show ℓ.
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Save the records, as for Ctrl-C.
    switches.on_compiling = cache(partial(say, switches.COMPILING))  # It is said once.
    try:
        # On Windows, Click would take the brackets of scan[1].csv for a pattern.
        sys.exit(cli(prog_name="polybench", standalone_mode=False, windows_expand_args=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message(), err=True)
        sys.exit(2)
    except click.ClickException as error:
        _fail(error.format_message(), 2)
    except InputError as error:
        _fail(str(error), 2)
    except CommandError as error:
        _fail(str(error), 1)
    except MemoryError:
        _fail("out of memory", 1)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # It may be stdout that failed.
        _fail(f"{error.filename or 'output'}: {error.strerror or error}", 1)
    except (click.Abort, KeyboardInterrupt):
        click.echo("interrupted", err=True)
        sys.exit(130)


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"error: {' '.join(message.splitlines())}", err=True)
    sys.exit(status)
