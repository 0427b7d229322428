"""`polybench list`"""

import click

from polybench.meta.settings import MODES
from polybench.solvers.registry import SOLVERS


@click.command("list")
def list_all() -> None:
    """Show the solvers, modes and families, and what a missing solver needs."""
    from polybench.instances.families import FAMILIES

    click.echo("Solvers")
    for name, entry in SOLVERS.items():
        modes = ", ".join(mode for mode in MODES if entry.warm or mode != "warm")
        click.echo(f"  {name:<12}{', '.join(entry.problems):<19}{modes:<19}{entry.description}")
        if missing := entry.missing():
            click.echo(f"{'':<14}not installed: {missing}")
    click.echo("  Your own: file.py:function or module:function\n\nModes")
    for name, description in MODES.items():
        click.echo(f"  {name:<12}{description}")
    click.echo("\nFamilies")
    for name, family in FAMILIES.items():
        click.echo(f"  {name:<12}{family.description}")
