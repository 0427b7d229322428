"""The vertices of OBJ, OFF and STL files. trimesh gets bytes alone, so it opens no other file."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

import numpy as np
from trimesh.exchange.load import mesh_loaders

from polybench.errors import InputError
from polybench.geometry.problem import Floats
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.source import Source
from polybench.pointfiles.table import Table, vertex_table

logging.getLogger("trimesh").addHandler(logging.NullHandler())


def read_obj(source: Source, options: FileOptions) -> Table:
    """Given the faces too, trimesh would renumber the vertices and drop those of no face."""
    text = source.text().replace(b"\\\n", b" ")
    lines = re.findall(rb"(?m)^[ \t]*v[ \t]+([^#\n]*)", text)
    return _table(source, "obj", b"".join(b"v %s\n" % line for line in lines), len(lines))


def read_off(source: Source, options: FileOptions) -> Table:
    text = re.sub(rb"#.*", b"", source.text())
    with _parsing(source, "off"):
        counts = re.search(rb"OFF\s*(\d+)[^\n]*\n", text)
        assert counts, "it has no counts"
        faces = int(counts[0].partition(b"OFF")[2].split()[1])
        if len(re.findall(rb"(?m)^\s*\S", text[counts.end() :])) < int(counts[1]) + faces:
            raise ValueError("it has fewer lines than it states")
    # One face stands in for all, which are not needed and may be polygons of any size.
    vertices = [line for line in text[counts.end() :].splitlines() if line.strip()]
    lines = [b"OFF", counts[1] + b" 1 0", *vertices[: int(counts[1])], b"3 0 0 0"]
    return _table(source, "off", b"\n".join(lines), int(counts[1]))


def read_stl(source: Source, options: FileOptions) -> Table:
    data = source.data[:]
    triangles = int.from_bytes(data[80:84], "little")
    count, length = 3 * triangles, 84 + 50 * triangles
    if len(data) != length and b"\0\0" not in data:
        data = source.text()
        count = len(re.findall(rb"(?im)^\s*vertex\s", data))
    elif len(data) < length or len(data[length:].rstrip(b"\0")) >= 50:
        raise InputError(
            f"{source.name} is an STL file of the wrong length: its {triangles} triangles take "
            f"{length} bytes, and it has {len(data)}"
        )
    else:
        data = data[:length]  # What is left over could hold no triangle.
    corners = _vertices(source, "stl", data, count)
    firsts = np.sort(np.unique(corners, axis=0, return_index=True)[1])
    return vertex_table(source.name, corners[firsts], "the distinct corners of its triangles")


@contextmanager
def _parsing(source: Source, kind: str) -> Iterator[None]:
    with source.damaged_if_failing(f"{kind.upper()} file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def _vertices(source: Source, kind: str, data: bytes, count: int) -> Floats:
    if not count:
        raise InputError(f"{source.name} holds no points")
    with _parsing(source, kind):
        loaded = mesh_loaders[kind](BytesIO(data), skip_materials=True, fix_texture=False)
        parts = loaded["geometry"].values() if "geometry" in loaded else [loaded]
        vertices = np.concatenate([part["vertices"] for part in parts], dtype=np.float64)
        if vertices.shape != (count, 3):
            raise ValueError(f"it does not give x, y and z for each of its {count} vertices")
    return vertices


def _table(source: Source, kind: str, data: bytes, count: int) -> Table:
    vertices = _vertices(source, kind, data, count)
    return vertex_table(source.name, vertices, f"the vertices of this {kind.upper()} file")
