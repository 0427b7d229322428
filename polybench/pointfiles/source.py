"""Get the bytes of a file or of standard input, and the part of it that the user has named."""

import re
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from io import BytesIO
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa

from polybench.errors import InputError
from polybench.pointfiles.decoding import to_utf8
from polybench.pointfiles.limits import require_text
from polybench.portable import readable, shell_word

_LOCKED = re.compile(r"(?i)password|encrypt")


@dataclass
class Source:
    """The bytes of a file, and its `name` for messages.

    `part` is the NAME of FILE:NAME. `path` is set if `data` is a memory map of that file.
    """

    name: str
    data: bytes | mmap
    suffix: str = ""
    part: str | None = None
    path: Path | None = None

    def open(self) -> IO[bytes]:
        """Return a stream over the bytes, which copies nothing and need not be closed."""
        return pa.BufferReader(self.data)

    def text(self, lines: range | None = None) -> bytes:
        """Return the text as UTF-8. Any lines before `lines` are left blank to keep the numbers."""
        text = to_utf8(self.data[:], self.name)
        if lines is None:
            return text
        starts = np.append(0, np.flatnonzero(np.frombuffer(text[:-1], np.uint8) == ord("\n")) + 1)
        if lines.start > len(starts):
            raise InputError(
                f"--lines starts at {lines.start}, but {self.name} ends at line {len(starts)}"
            )
        stop = starts[lines[-1]] if lines[-1] < len(starts) else len(text)
        return b"\n" * (lines.start - 1) + text[starts[lines.start - 1] : stop]

    def pick(self, kind: str, parts: Mapping[str, str], likely: list[str]) -> str:
        """Return the sheet, variable or member that the user named, or else the only `likely` one.

        `parts` has a description of each part by its name. The chosen name is added to `name`.
        """
        wanted, self.part = self.part, None
        found = likely
        if wanted is not None:
            alike = [name for name in parts if name.casefold() == wanted.casefold()]
            found = [wanted] if wanted in parts else alike
        if len(found) == 1:
            self.name += f":{found[0]}"
            return found[0]
        listed = [f"{name} ({about})" if about else name for name, about in parts.items()]
        held = ", ".join(listed[:30]) + (", …" if len(listed) > 30 else "") or "nothing"
        if wanted is None and not likely:
            raise InputError(f"{self.name} has no {kind} of points; it holds {held}")
        cause = f"holds several {kind}s" if wanted is None else f"has no {kind} {wanted!r}"
        example = f"{self.name.replace('standard input', '-')}:{next(iter(likely), 'NAME')}"
        raise InputError(f"{self.name} {cause}; choose among {held}, as in {shell_word(example)}")

    @contextmanager
    def damaged_if_failing(self, kind: str) -> Iterator[None]:
        """Report any failure as damage to a file of this format, and hide the parser's warnings.

        The parsers of other projects raise errors of any type on a damaged file.
        """
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except (InputError, MemoryError, KeyboardInterrupt):
            raise
        except BaseException as error:  # A panic in Rust is no Exception.
            cause = " ".join(str(error).split())[:100] or type(error).__name__
            if isinstance(error, ImportError | NotImplementedError) or _LOCKED.search(cause):
                raise InputError(
                    f"{self.name} is a kind of {kind} file that is not read ({cause}); save it "
                    "again plainly, with no password"
                ) from None
            raise InputError(
                f"{self.name} is a damaged or cut short {kind} file: {cause}"
            ) from None


def split_part(argument: str) -> tuple[str, str | None]:
    """Split FILE:NAME into the file and the name, unless a file has that whole name."""
    file, colon, part = argument.rpartition(":")
    if colon and not Path(argument).exists() and (file == "-" or Path(file).is_file()):
        return file, part
    return argument, None


def open_source(argument: str) -> Source:
    """Map a regular file into memory, or read a pipe or standard input to its end."""
    file, part = split_part(argument)
    path = Path(file)
    name = "standard input" if file == "-" else readable(file)
    with nullcontext(sys.stdin.buffer) if file == "-" else path.open("rb") as stream:
        if file != "-" and path.is_file() and path.stat().st_size:
            mapped = mmap(stream.fileno(), 0, access=ACCESS_READ)
            return Source(name, mapped, path.suffix.lower(), part, path)
        whole = BytesIO()
        while block := stream.read(2**22):
            whole.write(block)
            require_text(name, whole.tell())
            if whole.tell() == 2**22 and not block.strip(b"\0"):
                break  # A device such as /dev/zero never ends.
    return Source(name, whole.getvalue(), path.suffix.lower(), part)
