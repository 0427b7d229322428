"""Print and write answers as they come, and keep them when the user interrupts."""

import signal
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

import click
import pyarrow as pa

from polybench.cli.answers.rows import Row
from polybench.cli.common import say, writing

T = TypeVar("T")
SECONDS_BETWEEN_WRITES = 0.25
MOST_DRAWN = 3000


@dataclass
class Delivery(Generic[T]):
    """`gather` turns some pieces of work into rows, and `line` shows a row under its number.

    Afterwards, `first` holds the earliest rows for a picture.
    """

    gather: Callable[[list[T], int], list[Row] | pa.Table]
    line: Callable[[int, Row], str] | None
    output: Path | None
    coordinates: list[str]
    numbered: bool = True
    done: int = 0
    failed: int = 0
    first: list[Row] = field(default_factory=list)

    def deliver(self, pieces: Iterable[T], total: int, progress: Callable[[int], Any]) -> None:
        self._file = None
        self._pending = list[T]()
        self._progress = progress
        if self.output:
            from polybench.cli.answers.tables import TableFile

            self._file = TableFile(self.output, self.coordinates)
        keep = False
        last = 0.0
        try:
            for piece in pieces:
                self._pending.append(piece)
                if time.monotonic() - last > SECONDS_BETWEEN_WRITES:
                    self._flush()
                    last = time.monotonic()
            self._flush()
            keep = True
        except KeyboardInterrupt:
            self._flush()
            keep = True
            where = f" in {self.output}" if self.output and self.done else ""
            say(f"kept {self.done} of {total} answers{where}")
            raise
        finally:
            if self._file:
                with _interrupts_held(), writing(self._file.path):
                    self._file.close(keep)
        if self.output:
            say(f"wrote {self.output}")

    def _flush(self) -> None:
        if not self._pending:
            return
        with _interrupts_held():
            rows = self.gather(self._pending, self.done)
            start = self.done
            self._pending = []
            if self._file:
                table = pa.Table.from_pylist(rows) if isinstance(rows, list) else rows
                if self.numbered:
                    table = table.add_column(0, "query", pa.array(range(start, start + len(rows))))
                with writing(self._file.path):
                    self._file.write(table)
            self.done += len(rows)
            self.failed += sum(status != "ok" for status in _statuses(rows))
            if self.line:
                lines = (self.line(k, row) for k, row in enumerate(_listed(rows), start))
                click.echo("\n".join(lines))
        self.first += _listed(rows[: MOST_DRAWN - len(self.first)])
        self._progress(len(rows))


def _listed(rows: list[Row] | pa.Table) -> list[Row]:
    if isinstance(rows, list):
        return rows
    return rows.to_pylist()


def _statuses(rows: list[Row] | pa.Table) -> list[str]:
    if isinstance(rows, list):
        return [row["status"] for row in rows if "status" in row]
    return rows["status"].to_pylist()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Delay an interrupt, so that no row is cut in two. A second one is obeyed at once."""
    held: list[int] = []

    def hold(number: int, frame: object) -> None:
        if held:
            raise KeyboardInterrupt
        held.append(number)

    with handling_interrupts(hold):
        yield
    if held:
        raise KeyboardInterrupt


@contextmanager
def handling_interrupts(handler: Any) -> Iterator[None]:
    numbers = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)
