"""Read point clouds that have a header of their own: PCD scans, and the XYZ files of chemistry."""

import re
import struct
from itertools import accumulate

import numpy as np

from polybench.errors import InputError
from polybench.geometry.problem import Points
from polybench.pointfiles.limits import require_points, require_unpacked
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.source import Source
from polybench.pointfiles.table import Column, Table, Texts, array_table
from polybench.pointfiles.text.cells import Dialect


def read_pcd(source: Source, options: FileOptions) -> Table:
    end = re.search(rb"[\r\n]DATA +(\w+)[ \t]*(\r*\n|\r)", source.data)
    assert end, "it has no DATA line"
    lines = source.data[: end.start()].decode("utf-8-sig", "replace").splitlines()
    header = {words[0]: words[1:] for words in map(str.split, lines) if words}
    fields = header["FIELDS"]
    count = int(header["POINTS"][0])
    repeats = list(map(int, header.get("COUNT", ["1"] * len(fields))))
    require_points(source.name, count)
    if end[1] == b"ascii":
        values = np.loadtxt(source.data[end.end() :].splitlines(), ndmin=2)
        if values.shape != (count, sum(repeats)):
            raise ValueError(f"it does not have {count} rows of {sum(repeats)} values")
        columns = [values[:, sum(repeats[:k])] for k in range(len(fields))]
    else:
        types = zip(header["TYPE"], header["SIZE"], repeats, strict=True)
        kinds = [np.dtype((f"<{t.lower()}{size}", (n,))) for t, size, n in types]
        read = {b"binary": _records, b"binary_compressed": _compressed_fields}[end[1]]
        columns = [field[:, 0] for field in read(source, end.end(), kinds, count)]
    places = [fields.index(axis) for axis in "xyz" if axis in fields]
    values = np.stack(columns, axis=1, dtype=np.float64)
    unmeasured = np.isnan(values[:, places]).all(axis=1) & bool(places)
    table = array_table(source.name, values[~unmeasured], fields)
    for column in table.columns:
        column.kind = "numbers" if column.number - 1 in places else "attribute"
    if unmeasured.any():
        table.notes.append(
            f"left out {unmeasured.sum():,} pixels with no point; they have no row numbers"
        )
    return table


def _records(source: Source, start: int, kinds: list[np.dtype], count: int) -> list[np.ndarray]:
    """Return the fields of a binary PCD file, which stores one point after another."""
    records = np.frombuffer(source.data, [("", kind) for kind in kinds], count, start)
    return [records[name] for name in records.dtype.names or ()]


def _compressed_fields(
    source: Source, start: int, kinds: list[np.dtype], count: int
) -> list[np.ndarray]:
    """Return the fields of a compressed PCD file.

    The data start with their packed and unpacked lengths. They hold all the values of one field,
    and then all the values of the next.
    """
    packed, size = struct.unpack_from("<II", source.data, start)
    require_unpacked(source.name, size, len(source.data))
    starts = [0, *accumulate(count * kind.itemsize for kind in kinds)]
    data = _without_lzf(source.data[start + 8 : start + 8 + packed], size)
    if not len(data) == size == starts[-1]:
        raise ValueError(f"it unpacks to {len(data)} bytes, and its points take {starts[-1]}")
    return [np.frombuffer(data, kind, count, at) for kind, at in zip(kinds, starts, strict=False)]


def _without_lzf(packed: bytes, most: int) -> bytearray:
    """Unpack Marc Lehmann's LZF format, and stop once the result is longer than `most`.

    Each control byte starts either literal bytes or a copy of earlier bytes.
    """
    data, at = bytearray(), 0
    while at < len(packed) and len(data) <= most:
        control, at = packed[at], at + 1
        if control < 32:
            data += packed[at : at + control + 1]
            at += control + 1
            continue
        length = 2 + (control >> 5)
        if length == 9:
            length, at = length + packed[at], at + 1
        back, at = ((control & 31) << 8) + packed[at] + 1, at + 1
        if back > len(data):
            raise ValueError("its packed data refer to bytes before their start")
        start = len(data) - back
        earlier = data[start : start + length]  # A copy may overlap its own result.
        data += earlier if back >= length else (earlier * (length // back + 1))[:length]
    return data


def read_xyz(source: Source, options: FileOptions) -> Table:
    """Read a molecule: a count, a line of free text, and each atom's symbol, x, y and z."""
    count, remark, *lines = source.text().decode().rstrip().split("\n")
    name, dialect = source.name, Dialect(" ", options.decimal or ".")
    atoms, rest = [line.split() for line in lines[: int(count)]], lines[int(count) :]
    if after := next((line for line in rest if line.strip()), None):
        cause = "holds several frames; save one" if after.strip().isdecimal() else "has more atoms"
        raise InputError(
            f"{name}, line {len(atoms) + 3}: past its {len(atoms)} atoms, the XYZ file {cause}"
        )
    if len(atoms) < int(count):
        raise InputError(f"{name}, line 1: states {int(count)} atoms, but {len(atoms)} follow")
    stated = re.search(r"(?i)Properties=(\S*)", remark)
    if stated and not re.match(r'(?i)"?\w+:[SI]:1:pos:R:3', stated[1]):
        raise InputError(f"{name}, line 2: the positions must come right after the symbols")
    width = min(map(len, atoms))
    if width < 4:
        line = 3 + list(map(len, atoms)).index(width)
        raise InputError(f"{name}, line {line}, column {width + 1}: a value is missing")
    columns = [Column(1, "element", "text"), *(Column(k + 2, axis) for k, axis in enumerate("xyz"))]
    columns += [Column(number + 1, None, "attribute") for number in range(4, width)]

    def load(numbers: list[Column], texts: list[Column]) -> tuple[Points, list[Texts]]:
        values = [[dialect.number(atom[c.number - 1]) for c in numbers] for atom in atoms]
        words = [np.array([atom[c.number - 1] for atom in atoms], object) for c in texts]
        return np.array(values, np.float64), words

    notes = ["these are the atoms of an XYZ file"]
    return Table(name, columns, "format", load, lambda k: f"line {k + 3}", typed=True, notes=notes)
