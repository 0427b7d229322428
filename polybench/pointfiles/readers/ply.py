"""Read the vertices of a PLY file. Its other elements serve only to check the file's length.

trimesh is not used, because it refuses valid files: those with faces of mixed sizes, with no z, or
with comments that are not UTF-8.
"""

import re
from dataclasses import dataclass, field
from io import BytesIO
from typing import Literal, NamedTuple

import numpy as np

from polybench.errors import InputError
from polybench.pointfiles.limits import require_points
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.source import Source
from polybench.pointfiles.table import Table, vertex_table

_OLD_TYPES = {
    "char": "i1",
    "uchar": "u1",
    "short": "i2",
    "ushort": "u2",
    "int": "i4",
    "uint": "u4",
    "float": "f4",
    "double": "f8",
}
# Binary rows are taken in blocks, so that lists whose length changes often cost little.
BLOCK_ROWS = 512
Columns = dict[str, np.ndarray]


class Property(NamedTuple):
    """A value in each row of an element. For a list, `length` is the type of its count."""

    name: str
    kind: np.dtype
    length: np.dtype | None


@dataclass
class Element:
    name: str
    count: int
    properties: list[Property] = field(default_factory=list)


def read_ply(source: Source, options: FileOptions) -> Table:
    end = re.search(rb"[\r\n]end_header[ \t]*(\r\n|\n|\r)", source.data)
    assert end, "its header has no end"
    form, elements = _header(source.data[: end.start()].decode("latin-1"))
    vertices = [element for element in elements if element.name == "vertex" and element.count]
    require_points(source.name, len(vertices))
    read = _text_columns if form == "ascii" else _binary_columns
    columns = read(source.data[end.end() :], elements, vertices[0])
    if not columns.keys() >= {"x", "y"}:
        raise InputError(f"{source.name} has no x and y; its vertices have {', '.join(columns)}")
    points = np.stack([columns[a] for a in "xyz" if a in columns], axis=1, dtype=np.float64)
    return vertex_table(source.name, points, "the vertices of this PLY file")


def _header(text: str) -> tuple[str, list[Element]]:
    """Return the file's form, such as `ascii`, and its elements."""
    form, elements = "", list[Element]()
    for keyword, *words in filter(None, map(str.split, re.split(r"[\r\n]", text.lower()))):
        if keyword == "format":
            form = words[0]
        elif keyword == "element":
            elements.append(Element(words[0], int(words[1])))
        elif keyword == "property":
            order: Literal["<", ">"] = ">" if form == "binary_big_endian" else "<"
            names = (_OLD_TYPES.get(word, word) for word in words[:-1] if word != "list")
            *length, kind = (np.dtype(name).newbyteorder(order) for name in names)
            elements[-1].properties.append(Property(words[-1], kind, next(iter(length), None)))
    return form, [element for element in elements if element.properties]


def _text_columns(data: bytes, elements: list[Element], vertex: Element) -> Columns:
    """Return the vertices' properties with every written digit, whatever their stated type."""
    lines = [line for line in data.rstrip(b"\0\x1a").splitlines() if line.strip()]
    if len(lines) != (stated := sum(element.count for element in elements)):
        raise ValueError(f"it has {len(lines)} lines of data, and its header states {stated}")
    first = sum(element.count for element in elements[: elements.index(vertex)])
    lines = lines[first : first + vertex.count]
    if any(item.length is not None for item in vertex.properties):
        lines = [_without_lists(line.split(), vertex) for line in lines]
    names = [item.name for item in vertex.properties if item.length is None]
    values = np.loadtxt(BytesIO(b"\n".join(lines)), ndmin=2, usecols=range(len(names)))
    return dict(zip(names, values.T, strict=True))


def _without_lists(words: list[bytes], element: Element) -> bytes:
    """Return a line of text without the values of its list properties."""
    kept, at = [], 0
    for item in element.properties:
        if item.length is None:
            kept.append(words[at])
        at += 1 if item.length is None else 1 + int(words[at])
    return b" ".join(kept)


def _binary_columns(data: bytes, elements: list[Element], vertex: Element) -> Columns:
    columns, start = {}, 0
    for element in elements:
        parts, left = [], element.count
        while left:
            parts.append(_like_rows(data, start, element, min(left, BLOCK_ROWS)))
            start, left = start + parts[-1].nbytes, left - len(parts[-1])
        if element is vertex:
            scalars = [(k, item) for k, item in enumerate(vertex.properties) if item.length is None]
            columns = {
                item.name: np.concatenate([p[f"f{k}"] for p in parts]) for k, item in scalars
            }
    if data[start:].strip(b"\0\x1a\r\n "):
        raise ValueError(f"it has {len(data) - start} bytes more than its header states")
    return columns


def _like_rows(data: bytes, start: int, element: Element, most: int) -> np.ndarray:
    """Return up to `most` rows from the offset `start`, while their lists keep their lengths."""
    fields, lengths, at = list[tuple[str, np.dtype]](), {}, start
    for k, item in enumerate(element.properties):
        kind = item.kind
        if item.length is not None:
            lengths[f"n{k}"] = int(np.frombuffer(data, item.length, 1, at)[0])
            fields.append((f"n{k}", item.length))
            kind, at = np.dtype((kind, (lengths[f"n{k}"],))), at + item.length.itemsize
        fields.append((f"f{k}", kind))
        at += kind.itemsize
    rows = np.frombuffer(
        data, fields, max(1, min(most, (len(data) - start) // (at - start))), start
    )
    for name, length in lengths.items():
        if (differing := np.flatnonzero(rows[name] != length)).size:
            rows = rows[: differing[0]]
    return rows
