"""Control what Ctrl-C and SIGTERM do while `solve` computes or writes."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Delay an interrupt until the block ends, so that no row is cut in two.

    A second interrupt is obeyed at once.
    """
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
    """Let `handler` take Ctrl-C and SIGTERM within the block, unless they are being ignored."""
    with ExitStack() as restore:
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) != signal.SIG_IGN:
                restore.callback(signal.signal, number, signal.signal(number, handler))
        yield
