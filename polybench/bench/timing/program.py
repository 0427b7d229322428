"""A solver in another language: one long-lived process that is asked for each solve.

It gets the line `solve ELL M D TOL PATH`, where the file holds the rows as little-endian doubles,
and replies with the line `answer SECONDS W1 W2 …`. Its other output goes to the log.
"""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

import numpy as np

from polybench.bench.runs import Program
from polybench.bench.timing.program_clock import ProgramClock
from polybench.bench.usercode.programs import file_hash
from polybench.geometry.problem import Floats, Hulls, Solution, Weights
from polybench.portable import describe_exit, plain_path
from polybench.quantities import show_bytes
from polybench.solvers.user import BadSolverError

# It is an error to print more bytes than this in one solve, apart from the answer.
MOST_CHATTER = 2**26
# No weight needs this many characters, even when it is written without an exponent.
WEIGHT_BYTES = 400
_NUMBER = re.compile(rb"[-+]?(\.?\d|inf$|nan$)", re.IGNORECASE)


class ProgramSolver:
    """Calls a program as a solver. `reported` is the time that it gave for its last solve."""

    def __init__(self, program: Program, scratch: Path) -> None:
        self.program = program
        self.file = scratch / "points.bin"
        # A cluster's worker may lack the folder.
        self._folder = Path(program.folder) if Path(program.folder).is_dir() else Path.cwd()
        self.file.touch()
        self._path = plain_path(self.file, self._folder)
        self.process: subprocess.Popen[bytes] | None = None
        self.clock = ProgramClock()
        self.reported = 0.0

    def __call__(self, hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        ell, d = hulls[0].shape
        count = sum(map(len, hulls))
        with self.file.open("wb") as file:
            for hull in hulls:
                file.write(np.ascontiguousarray(hull, "<f8").data)
        request = os.fsencode(f"solve {ell} {count - ell} {d} {tol!r} {self._path}\n")
        try:
            asked = time.perf_counter()
            words = self._ask(request, count)
            waited = time.perf_counter() - asked
            self.reported, weights = _parsed(words, count)
            self.clock.note(self.reported, waited, (count, d))
        except BadSolverError:
            self.close()  # The program's state is unknown, so the next solve starts it again.
            raise
        return Solution((weights[:ell], weights[ell:])[: len(hulls)])

    def start(self) -> subprocess.Popen[bytes]:
        if self.process is not None:
            return self.process
        for name, known in self.program.files.items():
            if name and file_hash(str(self._folder / name)) != known:
                raise BadSolverError(f"{name} is missing here, or has changed since the start")
        command, *arguments = self.program.words
        if Path(command).name == command:  # Windows would look beside our own Python first.
            command = shutil.which(command) or command
        try:
            self.process = subprocess.Popen(
                [command, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                cwd=self._folder,
            )
        except OSError as error:
            raise BadSolverError(f"the program cannot start: {error.strerror}") from None
        return self.process

    def close(self, grace: float = 0.0) -> None:
        """Close the program's input, and kill the program if it outlasts `grace` seconds."""
        process = self.process
        if process is None:
            return
        self.process = None
        with suppress(OSError, subprocess.TimeoutExpired):
            cast(IO[bytes], process.stdin).close()
            process.wait(grace)
        process.kill()
        process.wait()
        cast(IO[bytes], process.stdout).close()

    def _ask(self, request: bytes, count: int) -> list[bytes]:
        """Send a request, and return the words of the reply that follow `answer`."""
        process = self.start()
        with suppress(OSError):  # If the program has ended, that is noticed below.
            os.write(cast(IO[bytes], process.stdin).fileno(), request)
        longest = WEIGHT_BYTES * (count + 2)
        chatter = 0
        starts_line = True
        while text := cast(IO[bytes], process.stdout).readline(longest):
            if starts_line and _is_answer(text, count):
                if len(text) == longest:
                    raise BadSolverError("the program flooded its output: its answer has no end")
                return text.split()[1:]
            sys.stderr.buffer.write(text)
            starts_line = text.endswith(b"\n")
            chatter += len(text)
            if chatter > MOST_CHATTER:
                raise BadSolverError(
                    f"the program flooded its output: {show_bytes(chatter)} with no answer"
                )
        ending = "closed its output"
        with suppress(subprocess.TimeoutExpired):
            ending = describe_exit(process.wait(1))
        raise BadSolverError(f"the program {ending} before it answered")


def _is_answer(line: bytes, count: int) -> bool:
    """Return whether a line is an answer, even a garbled one. "answer is near" is not one."""
    if not line.startswith((b"answer ", b"answer\t")):
        return False
    _, *words = line.split(maxsplit=2)
    if words and _NUMBER.match(words[0]):
        return True
    rest = line.split()[2:]
    return len(rest) == count and all(map(_NUMBER.match, rest))


def _parsed(words: list[bytes], count: int) -> tuple[float, Floats]:
    """Return the seconds and the weights of an answer."""
    try:
        numbers = np.array(list(map(float, words)))
    except ValueError as error:
        text = str(error).partition(": b")[2][:40]
        raise BadSolverError(f"the program's answer holds the text {text}, not a number") from None
    weights = numbers[1:]
    if len(weights) != count:
        raise BadSolverError(
            f"the program answered with {len(weights)} weights after its seconds, not {count}"
        )
    if not np.isfinite(weights).all():
        raise BadSolverError("the program answered with NaN or infinite weights")
    return float(numbers[0]), weights
