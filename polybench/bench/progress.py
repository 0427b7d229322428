"""Progress on stderr: a bar on a terminal, and a whole line now and then in a log.

It gives no time left, since one run may take a million times as long as the next.
"""

import sys
import time
from collections.abc import Callable
from typing import Any, Self

from tqdm import tqdm

from polybench.portable import is_watched
from polybench.quantities import show_seconds

LOG_SECONDS = 30.0


class _Bar(tqdm):  # type: ignore[type-arg]
    monitor_interval = 0  # Its thread would outlive the call that made it.


class Progress:
    """A context that counts `things`, such as runs."""

    def __init__(self, things: str, say: Callable[[str], None], quiet: bool) -> None:
        self._things = things
        self._say = say
        self._has_bar = is_watched() and not quiet
        self._bar: Any = None
        self._done = 0
        self._began = self._logged = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def advance(self, left: int, place: str = "") -> None:
        """Count one more as done, with so many `left`."""
        self._done += 1
        total = self._done + left
        now = time.monotonic()
        if self._has_bar:
            if self._bar is None:
                layout = "{n} of {total} " + self._things + " |{bar}| {elapsed}{postfix}"
                self._bar = _Bar(
                    total=total, bar_format=layout, miniters=1, leave=False, file=sys.stderr
                )
            self._bar.total = total
            self._bar.set_postfix_str(place, refresh=False)
            self._bar.update()
        elif now - self._logged >= LOG_SECONDS:
            self._logged = now
            elapsed = show_seconds(now - self._began)
            self._say(f"{self._done} of {total} {self._things} done after {elapsed}")
