"""Open a user's file of points, whatever its format."""

import hashlib
import math
import re
import sys
from collections.abc import Callable
from contextlib import nullcontext
from io import BytesIO
from pathlib import Path

import numpy as np

from polybench.errors import InputError
from polybench.geometry.problem import Floats
from polybench.pointfiles.binary import read_npy, read_parquet
from polybench.pointfiles.cells import Dialect
from polybench.pointfiles.decoding import looks_like_text
from polybench.pointfiles.limits import MAX_TEXT_BYTES
from polybench.pointfiles.table import Reading, Table
from polybench.pointfiles.text import read_text

_READERS = {b"\x93NUM": read_npy, b"PAR1": read_parquet}
_AS_CSV = "save the points as CSV, one point in each row"
_ADVICE = {
    ".xlsx .xls .xlsm .ods .numbers": "is a spreadsheet; save the sheet as CSV",
    ".npz": "is an archive of arrays; save the one with the points with numpy.save",
    ".pkl .pickle .joblib .pt": "is a pickle, which is never opened; save it with numpy.save",
    ".gz .bz2 .xz .zst .zip .7z": "is compressed; unpack it, or pipe it in and name the file -",
    ".json .jsonl .geojson .xml .html .yaml .yml .toml .obj .ply .stl .off .pdf": (
        f"is not a table of points; {_AS_CSV}"
    ),
}


def read_files(
    paths: list[str], reading: Reading, say: Callable[[str], None], hashed: bool = False
) -> list[Table]:
    """The first file, and the others with their columns matched to it. `-` is standard input."""
    if paths.count("-") > 1:
        raise InputError("only one file can come from standard input")
    tables: list[Table] = []
    for path in paths:
        try:
            tables.append(_read(path, reading, tables[0] if tables else None, hashed))
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    for table in tables:
        say("; ".join([table.summary(), *table.notes]))
    return tables


def _read(path: str, reading: Reading, like: Table | None, hashed: bool) -> Table:
    name = "standard input" if path == "-" else path
    for suffixes, advice in _ADVICE.items():
        if Path(path).suffix.lower() in suffixes.split():
            Path(path).stat()
            raise InputError(f"{name} {advice}")
    on_disk = path != "-" and Path(path).is_file()
    with nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as file:
        head = file.read(4096)
        reader = _READERS.get(head[:4])
        if reader is None and not looks_like_text(head):
            raise InputError(f"{name} is not text, .npy or Parquet; {_AS_CSV}")
        if reader is None and re.match(rb'\s*(\[\s*[\[{]|\{\s*"|<[?!]|<html)', head):
            raise InputError(f"{name} is JSON or markup; {_AS_CSV}")
        source = Path(path) if on_disk else head + file.read(MAX_TEXT_BYTES)
    size = source.stat().st_size if isinstance(source, Path) else len(source)
    if size > MAX_TEXT_BYTES and not (reader and on_disk):
        raise InputError(f"{name} is over the limit of 4 GB; save it with numpy.save")
    table = (reader or read_text)(source, name, reading, like)
    if hashed:
        with source.open("rb") if isinstance(source, Path) else BytesIO(source) as whole:
            table.sha256 = hashlib.file_digest(whole, "sha256").hexdigest()
    return table


def parse_query(text: str, d: int) -> Floats:
    """`1,2,3`, `1 2 3`, or `1,5;2,5` with decimal commas."""
    inner = text.strip().strip("()[]").strip()
    cells = inner.split(";") if ";" in inner else re.split(r"\s*,\s*|\s+", inner)
    values = [Dialect(",", ".").number(cell.strip().replace(",", ".")) for cell in cells]
    for cell, value in zip(cells, values, strict=True):
        if value is None or not math.isfinite(value):
            raise InputError(f"--query: {cell!r} is not a finite number; write it like 1,2.5,3")
    if len(values) != d:
        raise InputError(f"--query has {len(values)} coordinates, but the points have {d}")
    return np.array(values, dtype=np.float64)
