"""Keep what a user's code prints, and its tracebacks, in files of limited size."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from polybench.bench.runs import Run
from polybench.bench.workers.messages import Outcome
from polybench.fingerprint import digest

# A log that grows past this size keeps only its later half.
MOST_BYTES = 2**20


class Logs:
    """The folder `logs` in `out`, with one file for each combination of a user's plug-ins."""

    def __init__(self, out: Path, say: Callable[[str], None]) -> None:
        self._folder = out / "logs"
        self._say_once = cache(say)

    def take(self, run: Run, outcome: Outcome) -> None:
        """Append the run's output to its log. The message of a failed run then names that log."""
        if not outcome.output:
            return
        name = " + ".join(plugin.name for plugin in run.plugins) or run.method.solver
        path = self._folder / f"{plain_name(name)}-{digest([name])[:4]}.log"
        instance = run.instance
        place = f"{instance.problem}, {instance.family}, {instance.shape}, trial {instance.trial}"
        status = outcome.record["status"]
        with suppress(OSError):  # A log that cannot be written must not cost a measurement.
            _append(path, f"== {run.method}; {place}: {status}\n{outcome.output.rstrip()}\n")
            if status != "ok":
                outcome.add_message(f"see logs/{path.name}")
            self._say_once(f"The output of {name} goes to {path}")


def plain_name(text: str) -> str:
    """Return the end of a text in a form that any system allows in a file's name."""
    return re.sub(r"[^A-Za-z0-9]+", "-", text)[-40:].strip("-")


def _append(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab") as file:
        file.write(text.encode(errors="replace"))
    if path.stat().st_size > MOST_BYTES:
        path.write_bytes(b"[earlier output was dropped]\n" + path.read_bytes()[-MOST_BYTES // 2 :])
