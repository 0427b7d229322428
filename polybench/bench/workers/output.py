"""Collect what a worker prints during one request, up to a bound."""

import os
import threading
from typing import IO

# A worker prints this after each request, since its output and its reply use different pipes.
END_OF_REQUEST = b"\0end of request\0"
# This many bytes are kept from the start of a request's output, and as many from the end.
KEPT_BYTES = 2**13


class Output:
    """Drains `stream` in a thread, so that no amount of printing can block the worker."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._lock = threading.Lock()
        self._ended = threading.Event()
        self._kept = bytearray()
        self.size = 0
        threading.Thread(target=self._read, args=(stream,), daemon=True).start()

    def take(self) -> str:
        """Wait for the end of the request or of the worker, and return the new output."""
        self._ended.wait(1)
        with self._lock:
            if dropped := self.size - len(self._kept):
                self._kept[KEPT_BYTES:KEPT_BYTES] = f"\n[{dropped:,} bytes dropped]\n".encode()
            text = self._kept.replace(END_OF_REQUEST, b"").decode(errors="replace")
            self._kept.clear()
            self.size = 0
            self._ended.clear()
        return text

    def _read(self, stream: IO[bytes]) -> None:
        with stream:
            while chunk := os.read(stream.fileno(), 2**16):
                with self._lock:
                    self._kept += chunk
                    del self._kept[KEPT_BYTES:-KEPT_BYTES]
                    self.size += len(chunk)
                    if END_OF_REQUEST in chunk:  # A pipe never splits so short a write.
                        self._ended.set()
        self._ended.set()
