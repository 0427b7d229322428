"""Read the vertices of OBJ, OFF and STL files.

trimesh is given only bytes, so it cannot open another file that a mesh refers to.
"""

import logging
import re
from io import BytesIO

import numpy as np
from trimesh.exchange.load import mesh_loaders

from polybench.errors import InputError
from polybench.geometry.problem import Floats
from polybench.pointfiles.limits import require_points
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.source import Source
from polybench.pointfiles.table import Table, vertex_table

logging.getLogger("trimesh").addHandler(logging.NullHandler())


def read_obj(source: Source, options: FileOptions) -> Table:
    """Read the vertex lines alone, because trimesh would drop the vertices that no face uses."""
    text = source.text().replace(b"\\\n", b" ")
    lines = re.findall(rb"(?m)^[ \t]*v[ \t]+([^#\n]*)", text)
    vertices = _vertices(source, "obj", b"".join(b"v %s\n" % line for line in lines), len(lines))
    return vertex_table(source.name, vertices, "the vertices of this OBJ file")


def read_off(source: Source, options: FileOptions) -> Table:
    text = re.sub(rb"#.*", b"", source.text())
    counts = re.search(rb"OFF\s*(\d+)[^\S\n]+(\d+)[^\n]*\n", text)
    assert counts, "it has no counts"
    count, faces = map(int, counts.groups())
    lines = [line for line in text[counts.end() :].splitlines() if line.strip()]
    if len(lines) < count + faces:
        raise ValueError("it has fewer lines than it states")
    # One face stands in for the file's own, which are not needed and may be polygons of any size.
    data = b"\n".join([b"OFF", b"%d 1 0" % count, *lines[:count], b"3 0 0 0"])
    vertices = _vertices(source, "off", data, count)
    return vertex_table(source.name, vertices, "the vertices of this OFF file")


def read_stl(source: Source, options: FileOptions) -> Table:
    data = source.data[:]
    triangles = int.from_bytes(data[80:84], "little")
    length = 84 + 50 * triangles
    if len(data) != length and b"\0\0" not in data:
        text = source.text()
        corners = _vertices(source, "stl", text, len(re.findall(rb"(?im)^\s*vertex\s", text)))
    elif len(data) < length or len(data[length:].rstrip(b"\0")) >= 50:
        raise InputError(
            f"{source.name} is an STL file of the wrong length: its {triangles} triangles take "
            f"{length} bytes, and it has {len(data)}"
        )
    else:  # The bytes that are left over could hold no triangle.
        corners = _vertices(source, "stl", data[:length], 3 * triangles)
    firsts = np.sort(np.unique(corners, axis=0, return_index=True)[1])
    return vertex_table(source.name, corners[firsts], "the distinct corners of its triangles")


def _vertices(source: Source, kind: str, data: bytes, count: int) -> Floats:
    """Parse `data` with trimesh, and check that it gives all `count` vertices."""
    require_points(source.name, count)
    loaded = mesh_loaders[kind](BytesIO(data), skip_materials=True, fix_texture=False)
    parts = loaded["geometry"].values() if "geometry" in loaded else [loaded]
    vertices = np.concatenate([part["vertices"] for part in parts], dtype=np.float64)
    if vertices.shape != (count, 3):
        raise ValueError(f"it does not give x, y and z for each of its {count} vertices")
    return vertices
