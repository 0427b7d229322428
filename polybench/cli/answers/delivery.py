"""Print and write answers as they come, and keep them when the user interrupts."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

import click
from tqdm import tqdm

from polybench.cli.answers.interrupts import interrupts_held
from polybench.cli.answers.rows import Batch, Row, rows_of
from polybench.cli.common import say

if TYPE_CHECKING:
    from polybench.cli.answers.tables import TableFile

T = TypeVar("T")
# Turns some answers into text. Its second argument is the number of the first answer.
Show = Callable[[list[Row], int], str]
SECONDS_BETWEEN_WRITES = 0.25
MOST_DRAWN = 3000


@dataclass
class Delivery:
    """The destination of the answers. `first` keeps the earliest ones for a picture."""

    file: "TableFile | None" = None
    done: int = 0
    first: list[Row] = field(default_factory=list)

    def deliver(self, batches: Iterable[Batch], total: int, show: Show | None) -> None:
        """Write each batch to the file, and print it if `show` is given."""
        # A bar would run into printed answers. With None, it hides unless stderr is a terminal.
        hidden = total == 1 or (show is not None and sys.stdout.isatty()) or None
        try:
            with (
                tqdm(total=total, unit="answer", disable=hidden, leave=False) as bar,
                self.file or nullcontext(),
            ):
                for batch in batches:
                    self._pass_on(batch, show)
                    bar.update(len(batch))
        except KeyboardInterrupt:
            where = f" in {self.file.path}" if self.file and self.done else ""
            say(f"kept {self.done} of {total} answers{where}")
            raise
        if self.file:
            say(f"wrote {self.file.path}")

    def _pass_on(self, batch: Batch, show: Show | None) -> None:
        with interrupts_held():
            if self.file:
                self.file.write(batch, self.done)
            if show:
                click.echo(show(rows_of(batch), self.done))
            self.done += len(batch)
        self.first += rows_of(batch[: MOST_DRAWN - len(self.first)])


def in_groups(pieces: Iterable[T]) -> Iterator[list[T]]:
    """Group the pieces of work that are finished between two writes.

    On an interrupt, the pieces that are finished are yielded before the interrupt is raised.
    """
    group: list[T] = []
    last = 0.0
    try:
        for piece in pieces:
            group.append(piece)
            if time.monotonic() - last > SECONDS_BETWEEN_WRITES:
                yield group
                group = []
                last = time.monotonic()
    except KeyboardInterrupt:
        yield from filter(None, [group])
        raise
    yield from filter(None, [group])
