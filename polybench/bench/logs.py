"""What a user's code prints, and its tracebacks, in files of bounded size."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from polybench.bench.runs import Run
from polybench.bench.workers.messages import Outcome
from polybench.fingerprint import digest

# A log that passes this keeps its later half.
MOST_BYTES = 2**20


class Logs:
    """One file in `out`/logs for each combination of a user's plug-ins."""

    def __init__(self, out: Path, say: Callable[[str], None]) -> None:
        self._folder = out / "logs"
        self._say = say
        self._named: set[Path] = set()

    def take(self, run: Run, outcome: Outcome) -> None:
        """Write the run's output to the log, and name that in the message of a failure."""
        record, output = outcome.record, outcome.output
        if not output:
            return
        name = " + ".join(plugin.name for plugin in run.plugins) or run.method.solver
        stem = re.sub(r"[^A-Za-z0-9]+", "-", name)[-40:].strip("-")
        path = self._folder / f"{stem}-{digest([name])[:4]}.log"
        instance = run.instance
        place = f"{instance.problem}, {instance.family}, {instance.shape}, trial {instance.trial}"
        entry = f"== {run.method}; {place}: {record['status']}\n{output.rstrip()}\n"
        with suppress(OSError):  # A log must not cost a measurement.
            _append(path, entry.encode(errors="replace"))
            if record["status"] != "ok":
                outcome.add_message(f"see logs/{path.name}")
            if path not in self._named:
                self._named.add(path)
                self._say(f"The output of {name} goes to {path}")


def _append(path: Path, text: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab") as file:
        file.write(text)
    if path.stat().st_size > MOST_BYTES:
        path.write_bytes(b"[earlier output was dropped]\n" + path.read_bytes()[-MOST_BYTES // 2 :])
