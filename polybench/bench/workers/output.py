"""What a worker prints during one request, kept within bounds."""

import os
import threading
from typing import IO

# A worker prints this after each request, since its output and its reply travel apart.
END_OF_REQUEST = b"\0end of request\0"
# Of one request's output, this much of the start is kept and as much of the end.
KEPT_BYTES = 2**13


class Output:
    """Drains `stream` in a thread, so that no amount of printing can block the worker."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._lock = threading.Lock()
        self._ended = threading.Event()
        self._start = b""
        self._end = b""
        self.size = 0
        self._closed = False
        threading.Thread(target=self._read, args=(stream,), daemon=True).start()

    def take(self) -> str:
        """All since the last call. It waits for the request's end, or for the worker's."""
        self._ended.wait(1)
        with self._lock:
            dropped = self.size - len(self._start) - len(self._end)
            gap = f"\n[{dropped:,} bytes dropped]\n".encode() if dropped else b""
            text = self._start + gap + self._end
            self._start = b""
            self._end = b""
            self.size = 0
            if not self._closed:
                self._ended.clear()
        return text.replace(END_OF_REQUEST, b"").decode(errors="replace")

    def _read(self, stream: IO[bytes]) -> None:
        with stream:
            while chunk := os.read(stream.fileno(), 2**16):
                with self._lock:
                    room = KEPT_BYTES - len(self._start)
                    self._start += chunk[:room]
                    self._end = (self._end + chunk[room:])[-KEPT_BYTES:]
                    self.size += len(chunk)
                    if END_OF_REQUEST in chunk:  # A pipe never splits so short a write.
                        self._ended.set()
        with self._lock:
            self._closed = True
            self._ended.set()
