"""Progress on stderr: a bar on a terminal, and a whole line now and then in a log.

No remaining time is shown, since one run may take a million times as long as the next.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

from tqdm import tqdm

from polybench.portable import is_watched
from polybench.quantities import show_seconds

LOG_SECONDS = 30.0


class _Bar(tqdm):  # type: ignore[type-arg]
    monitor_interval = 0  # The monitor's thread would outlive the call that made it.


class Progress:
    """Counts `things`, such as runs. The bar appears when the first one is done."""

    def __init__(self, things: str, say: Callable[[str], None], quiet: bool) -> None:
        self._things = things
        self._say = say
        self._has_bar = is_watched() and not quiet
        self._bar: Any = None
        self._done = 0
        self._began = self._logged = time.monotonic()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def advance(self, left: int, place: str = "") -> None:
        """Count one more thing as done, while `left` remain."""
        self._done += 1
        total = self._done + left
        if self._has_bar:
            if self._bar is None:
                layout = "{n} of {total} " + self._things + " |{bar}| {elapsed}{postfix}"
                self._bar = _Bar(
                    total=total, bar_format=layout, miniters=1, leave=False, file=sys.stderr
                )
            self._bar.total = total
            self._bar.set_postfix_str(place, refresh=False)
            self._bar.update()
        elif time.monotonic() - self._logged >= LOG_SECONDS:
            self._logged = time.monotonic()
            elapsed = show_seconds(self._logged - self._began)
            self._say(f"{self._done} of {total} {self._things} done after {elapsed}")
