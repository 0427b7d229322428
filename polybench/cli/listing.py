"""`polybench list`"""

from collections.abc import Iterable

import click

from polybench.meta.modes import MODES
from polybench.solvers.registry import SOLVERS


@click.command("list")
def list_all() -> None:
    """Show the solvers, modes, families and rules, and what a missing solver needs."""
    from polybench.bench.planning.config import shipped_configs
    from polybench.instances.families import FAMILIES

    click.echo("Solvers")
    for name, entry in SOLVERS.items():
        start = "can start warm" if entry.warm else ""
        description = entry.description + _in_brackets(entry.parameters)
        click.echo(f"  {name:<12}{', '.join(entry.problems):<19}{start:<16}{description}")
        if missing := entry.missing():
            click.echo(f"{'':<14}not installed: {missing}")
    click.echo("\nModes")
    for name, mode in MODES.items():
        click.echo(f"  {name:<12}{mode.description}{_in_brackets(mode.parameters)}")
    click.echo("\nFamilies")
    for name, family in FAMILIES.items():
        click.echo(f"  {name:<12}{family.description}{_in_brackets(family.parameters)}")
    click.echo(
        f"\nRules\n  {'steepest':<12}the lightest members leave, and the worst violators enter"
    )
    click.echo("\nYour own solver, mode, family or rule: file.py:function or module:function")
    click.echo("A solver in another language: 'exec:COMMAND'")
    click.echo("Parameters and their lists go in brackets: 'cube[thickness=0.01,0.1]'")
    click.echo(f"Configs: {', '.join(shipped_configs())}")


def _in_brackets(parameters: Iterable[str]) -> str:
    if parameters:
        return f" [{', '.join(parameters)}]"
    return ""
