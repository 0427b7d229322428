"""Unpack compressed files and zip archives, within the limits on size."""

import bz2
import gzip
import lzma
from io import BytesIO
from pathlib import PurePosixPath
from typing import Any
from zipfile import ZipFile

import pyarrow as pa

from polybench.errors import InputError
from polybench.pointfiles.formats import recognise
from polybench.pointfiles.limits import require_unpacked
from polybench.pointfiles.source import Source

MOST_LAYERS = 3
_OPENERS: dict[str, Any] = {
    "gzip": gzip.open,
    "bz2": bz2.open,
    "xz": lzma.open,
    "zstd": lambda file: pa.CompressedInputStream(file, "zstd"),
}
# Formats that are zip archives and have no reader, by a member that each one has.
_ARCHIVES_WITHOUT_READER = {
    "data.pkl": "a PyTorch pickle",
    "3dmodel.model": "a 3MF model",
    "document.xml": "a Word document",
    "Document.iwa": "an Apple Numbers document",
}


def unpack(source: Source) -> tuple[str, Source]:
    """Return the format and the content of a file, after removing any layers of packing."""
    for _ in range(MOST_LAYERS):
        kind = recognise(source)
        if kind != "zip" and kind not in _OPENERS:
            return kind, source
        with source.damaged_if_failing(kind):
            inner = _open_archive(source) if kind == "zip" else _decompress(source, kind)
        if isinstance(inner, str):
            return inner, source
        source = inner
    raise InputError(f"{source.name} is packed more than twice; unpack it yourself")


def _decompress(source: Source, kind: str) -> Source:
    data = _read_within_limit(_OPENERS[kind](source.open()), source)
    suffix = PurePosixPath(source.name).with_suffix("").suffix.lower()
    return Source(source.name, data, suffix, source.part)


def _open_archive(source: Source) -> Source | str:
    """Return the wanted member of a zip archive, or the name of a format that is built on zip."""
    archive = ZipFile(source.open())
    names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    for name in names:
        if what := _ARCHIVES_WITHOUT_READER.get(PurePosixPath(name).name):
            return what
    kind = archive.read("mimetype")[:100] if "mimetype" in names else b"spreadsheet"
    if "content.xml" in names and b"spreadsheet" not in kind:
        return "an OpenDocument file with no sheets"
    if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(names):
        require_unpacked(source.name, sum(e.file_size for e in archive.filelist), len(source.data))
        if damaged := archive.testzip():  # This also holds each member to its stated size.
            raise ValueError(f"{damaged} fails its checksum")
        return "workbook"
    if names and all(name.endswith(".npy") for name in names):
        return "npz"
    names = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    member = archive.getinfo(source.pick("file", dict.fromkeys(names, ""), names))
    require_unpacked(source.name, member.file_size, len(source.data))
    data = _read_within_limit(archive.open(member), source)
    return Source(source.name, data, PurePosixPath(member.filename).suffix.lower())


def _read_within_limit(stream: Any, source: Source) -> bytes:
    whole = BytesIO()
    while block := stream.read(2**22):
        whole.write(block)
        require_unpacked(source.name, whole.tell(), len(source.data))
    return whole.getvalue()
