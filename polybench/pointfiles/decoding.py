"""Text as editors and spreadsheets save it: any BOM, UTF-16, a Windows code page, any line ends."""

import codecs
import json
import re

from polybench.errors import InputError


def to_utf8(raw: bytes, name: str) -> bytes:
    """The text in UTF-8, with no byte order mark and with plain line feeds."""
    if encoding := _wide_encoding(raw):
        try:
            raw = raw.decode(encoding).encode()
        except UnicodeDecodeError:
            raise InputError(f"{name} is cut short or is not text; save it as UTF-8") from None
    elif not raw.isascii():
        raw = raw.removeprefix(codecs.BOM_UTF8)
        try:
            raw.decode()
        except UnicodeDecodeError:
            raw = raw.decode("cp1252", errors="replace").encode()
    if b"\r" in raw:
        raw = raw.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Old Windows tools end a file with Ctrl-Z.
    return raw.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def opening_text(head: bytes) -> str | None:
    """The start of a file, which may end within a character. None if it is not text."""
    encoding = _wide_encoding(head)
    text = head.decode(encoding or "utf-8", errors="replace").removeprefix("\ufeff")
    binary = re.search(r"[\x00-\x08\x0e-\x19]", text)
    return None if binary else text.replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(raw: bytes) -> str | None:
    encoding = json.detect_encoding(raw[:4])
    if encoding in ("utf-16", "utf-32"):  # By their marks.
        return encoding
    even, odd = raw[:400:2], raw[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and 0 not in letters:
            return encoding
    return None
