"""Turn the bytes of a text file into UTF-8, however an editor or a spreadsheet saved them."""

import codecs

from polybench.errors import InputError

_ENCODINGS = ("utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_REPLACEMENT = "\N{REPLACEMENT CHARACTER}".encode()


def decode(raw: bytes) -> bytes | None:
    """Return the text as UTF-8 with plain line feeds, or None if the bytes are not text.

    A byte that the encoding does not define becomes the replacement character.
    """
    # Old Windows tools end a file with Ctrl-Z.
    raw = raw.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if not raw.isascii() or b"\0" in raw:
        import chardet  # It takes a tenth of a second to load, and ASCII is UTF-8 already.

        encoding = chardet.detect(raw, include_encodings=_ENCODINGS, max_bytes=len(raw))["encoding"]
        if encoding is None:
            return None
        raw = raw.decode(encoding, "replace").encode()
    return raw.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def to_utf8(raw: bytes, name: str) -> bytes:
    """Decode the whole file `name`, and refuse it if it is not text or ends within a character."""
    text = decode(raw)
    if text is None or (text.endswith(_REPLACEMENT) and not raw.endswith(_REPLACEMENT)):
        raise InputError(f"{name} is cut short or is not text; save it as UTF-8")
    return text
