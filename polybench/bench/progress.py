"""A progress bar whose estimate leaves out what happens only once."""

import sys
from collections.abc import Callable
from typing import Any, Self

from tqdm import tqdm

from polybench.bench.runs import Key, Record, Run
from polybench.compiler.switches import COMPILING

# Seconds between updates where the bar is redrawn, and in a log file, where each adds a line.
LIVE = 0.2
LOGGED = 30.0


def update_interval() -> float:
    if sys.stderr.isatty() or "ipykernel" in sys.modules:
        return LIVE
    return LOGGED


class _Bar(tqdm):  # type: ignore[type-arg]
    monitor_interval = 0  # Its thread would outlive the call that made it.
    once_seconds = 0.0

    @property
    def format_dict(self) -> Any:
        """Rounds are alike, so the mean rate so far predicts better than the latest."""
        fields = super().format_dict
        recurring = fields["elapsed"] - self.once_seconds
        if self.n and recurring > 0:
            fields["rate"] = self.n / recurring
        return fields


class Progress:
    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._left: set[Key] = set()
        self._has_explained = False
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def note_compiling(self) -> None:
        if not self._has_explained:
            self._has_explained = True
            self._say(COMPILING)

    def expect(self, runs: list[Run]) -> None:
        self._left |= {run.key for run in runs}
        if self._bar is None:
            self._bar = _Bar(total=len(runs), unit="run", mininterval=update_interval(), miniters=1)
        self._bar.total = self._bar.n + len(self._left)

    def advance(self, run: Run, record: Record) -> None:
        """Takes from the record its `once_seconds`: starting workers, and compiling."""
        once = record.pop("once_seconds", 0.0)
        if record["status"] == "timeout":  # The ledger skips the like of it from now on.
            once += record["time_limit"] or 0.0
        self._bar.once_seconds += once / record["jobs"]
        if run.key in self._left:
            self._left.remove(run.key)
            instance = run.instance
            place = f"round {instance.trial + 1}, d={instance.d} ℓ={instance.ell}"
            self._bar.set_postfix_str(place, refresh=False)
            self._bar.update()
