"""`polybench list`"""

from collections.abc import Mapping
from typing import Any

import click

from polybench.meta.modes import MODES
from polybench.solvers.registry import SOLVERS

_YOUR_OWN = """\
Give your own solver, mode, family or rule as file.py:function or module:function.
Give a solver in another language as 'exec:COMMAND'.
Parameters go in brackets, and each may have a list of values: 'cube[thickness=0.01,0.1]'."""


@click.command("list")
def list_all() -> None:
    """Show the solvers, modes, families and rules.

    The parameters of each are in brackets. If a solver's package is missing, the list says how to
    install it.

    \b
    Example:
      polybench list
    """
    from polybench.bench.planning.config import shipped_configs
    from polybench.instances.families import FAMILIES
    from polybench.reports.tables.layout import as_text
    from polybench.reports.tables.model import Table

    solvers = [
        {
            "name": f"  {name}",
            "problems": ", ".join(entry.problems),
            "start": "can start warm" if entry.warm else "",
            "text": _described(entry)
            + (f"\nnot installed: {need}" if (need := entry.missing()) else ""),
        }
        for name, entry in SOLVERS.items()
    ]
    rule = {
        "name": "  steepest",
        "text": "the lightest members leave, and the worst violators enter",
    }
    lists = {
        "Solvers": solvers,
        "Modes": _rows(MODES),
        "Families": _rows(FAMILIES),
        "Rules": [rule],
    }
    for title, rows in lists.items():
        click.echo(as_text(Table(rows, title, left=rows[0], headed=False)) + "\n")
    click.echo(f"{_YOUR_OWN}\nThe built-in configs are {', '.join(shipped_configs())}.")


def _rows(entries: Mapping[str, Any]) -> list[dict[str, str]]:
    return [{"name": f"  {name}", "text": _described(entry)} for name, entry in entries.items()]


def _described(entry: Any) -> str:
    """Return the description of a solver, mode or family, with its parameters in brackets."""
    return entry.description + (f" [{', '.join(entry.parameters)}]" if entry.parameters else "")
