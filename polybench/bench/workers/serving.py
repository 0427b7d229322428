"""The main loop of a worker process: read a request, pass it to the worker, and send the reply."""

import faulthandler
import os
import pickle
import sys
import traceback
from pathlib import Path

from polybench.bench.workers.blame import users_place
from polybench.bench.workers.messages import Compiling, Outcome, failure
from polybench.bench.workers.output import END_OF_REQUEST
from polybench.bench.workers.worker import Worker
from polybench.compiler import switches
from polybench.errors import InputError
from polybench.portable import DUMP_SIGNAL, adopt_orphans


def serve(scratch: str) -> None:
    # The standard streams become a private channel. What a solver prints goes to stderr.
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    adopt_orphans()
    faulthandler.enable()
    if DUMP_SIGNAL is not None:
        faulthandler.register(DUMP_SIGNAL)

    def send(message: object) -> None:
        replies.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        replies.flush()

    switches.on_compiling = lambda: send(Compiling())
    worker = Worker(send, Path(scratch))
    while requests.peek(1):
        request = pickle.load(requests)
        try:
            outcome = worker.answer(request)
        except BaseException as error:  # Whatever a solver does costs only its own row.
            outcome = _failure(error)
        os.write(2, END_OF_REQUEST)
        send(outcome)
    worker.close()


def _failure(error: BaseException) -> Outcome:
    """Describe an exception in one line, and print its traceback for the log."""
    if isinstance(error, MemoryError):
        return failure("memory", f"an allocation failed: {error}".strip(": "))
    message = f"{type(error).__name__}: {error}"
    if isinstance(error, SystemExit):
        message = f"it called exit({error.code!r})"
    elif isinstance(error, InputError):
        message = str(error)
    frames = reversed(traceback.extract_tb(error.__traceback__))
    where = users_place((frame.filename, frame.lineno) for frame in frames)
    if where or not isinstance(error, InputError):
        traceback.print_exception(error, file=sys.__stderr__)
    return failure("error", " ".join(message.split())[:400] + where)
