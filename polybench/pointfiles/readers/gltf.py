"""Read the vertices of a glTF 2.0 scene as it is first shown: morphed, skinned and placed.

trimesh is not used, because it drops some kinds of primitive, ignores morphs and skins, and rounds
transforms.
"""

import base64
import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from polybench.errors import InputError
from polybench.geometry.problem import Floats
from polybench.pointfiles.limits import require_unpacked
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.source import Source
from polybench.pointfiles.table import Table, vertex_table

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
# These extensions compress or multiply the vertices.
_NOT_READ = ("draco", "meshopt", "instancing")
Json = dict[str, Any]


def read_gltf(source: Source, options: FileOptions) -> Table:
    if source.data[:4] == b"glTF":  # The binary form has a chunk of JSON, and then one of data.
        end = 20 + int.from_bytes(source.data[12:16], "little")
        tree = json.loads(source.data[20:end].rstrip(b"\0"))
        binary = source.data[end + 8 :]
    else:
        tree = json.loads(source.text().rstrip(b"\0"))
        binary = b""
    _require_readable(source.name, tree)
    parts = [np.empty((0, 3))]
    size = 0
    for part in _Scene(source, tree, binary).vertices():
        require_unpacked(source.name, size := size + part.nbytes, len(source.data))
        parts.append(part)
    return vertex_table(source.name, np.concatenate(parts), "the vertices of its scene")


def _require_readable(name: str, tree: Json) -> None:
    if isinstance(tree.get("buffers"), dict):
        raise InputError(f"{name} is glTF 1.0, which is not read; export it as glTF 2.0")
    on_nodes = [name for node in tree.get("nodes", []) for name in node.get("extensions", {})]
    for extension in (*tree.get("extensionsRequired", []), *on_nodes):
        if any(word in extension for word in _NOT_READ):
            raise InputError(
                f"{name} uses {extension}, which is not read; export it without that extension"
            )
    if any(
        not buffer.get("uri", "data:").startswith("data:") for buffer in tree.get("buffers", [])
    ):
        raise InputError(f"{name} keeps its points in another file; save it as .glb")


class _Scene:
    """The nodes and the data of a glTF file. The terms are those of the glTF specification."""

    def __init__(self, source: Source, tree: Json, binary: bytes) -> None:
        self.source, self.tree = source, tree
        meshes = tree.get("meshes", [])
        # If the file only lists meshes, each is read as it is.
        self.nodes = tree.get("nodes") or [{"mesh": k} for k in range(len(meshes))]
        self.buffers = [
            base64.b64decode(buffer["uri"].partition(",")[2]) if "uri" in buffer else binary
            for buffer in tree.get("buffers", [])
        ]
        used = (
            {part["attributes"].get("POSITION") for part in mesh["primitives"]} for mesh in meshes
        )
        # An accessor that several meshes share holds more than the vertices of each.
        self.sharing = Counter(accessor for accessors in used for accessor in accessors)

    def vertices(self) -> Iterator[Floats]:
        """Yield the vertices of each primitive that is shown, in the coordinates of the scene."""
        children = {child for node in self.nodes for child in node.get("children", [])}
        roots = shown = [k for k in range(len(self.nodes)) if k not in children]
        if self.tree.get("scenes"):
            shown = self.tree["scenes"][self.tree.get("scene", 0)].get("nodes", [])
        placed = dict(self._placed(roots))
        for number, matrix in self._placed(shown):
            node = self.nodes[number]
            mesh = self.tree["meshes"][node["mesh"]] if "mesh" in node else {"primitives": []}
            for primitive in (p for p in mesh["primitives"] if "POSITION" in p["attributes"]):
                points = self._morphed(primitive, node.get("weights", mesh.get("weights", [])))
                if "skin" in node and "JOINTS_0" in primitive["attributes"]:
                    points = self._skinned(points, primitive["attributes"], node, placed)
                else:
                    points = points @ matrix[:3, :3].T + matrix[:3, 3]
                yield points[self._rows(primitive)]

    def _placed(self, roots: list[int]) -> Iterator[tuple[int, Floats]]:
        """Yield the number of each node under the roots, with its transform into the scene."""
        pending, seen = [(number, np.eye(4)) for number in reversed(roots)], set()
        while pending:
            number, parent = pending.pop()
            if number in seen:
                raise ValueError(f"its node {number} has two parents")
            seen.add(number)
            yield number, (matrix := parent @ _transform(self.nodes[number]))
            pending += [
                (child, matrix) for child in reversed(self.nodes[number].get("children", []))
            ]

    def _rows(self, primitive: Json) -> slice | np.ndarray:
        """Return the rows of the primitive's accessor that are its own vertices."""
        if "indices" in primitive and self.sharing[primitive["attributes"]["POSITION"]] > 1:
            return np.unique(self._values(primitive["indices"]).astype(np.int64))
        return slice(None)

    def _morphed(self, primitive: Json, weights: list[float]) -> Floats:
        points = self._values(primitive["attributes"]["POSITION"])
        for weight, target in zip(weights, primitive.get("targets", []), strict=False):
            if weight and "POSITION" in target:
                points += weight * self._values(target["POSITION"])
        return points

    def _skinned(
        self, points: Floats, attributes: Json, node: Json, placed: dict[int, Floats]
    ) -> Floats:
        """Return the points as their joints move them. The transform of their node is not used."""
        skin = self.tree["skins"][node["skin"]]
        joints = np.array([placed[number] for number in skin["joints"]])
        if "inverseBindMatrices" in skin:
            inverses = self._values(skin["inverseBindMatrices"])[: len(joints)]
            joints = joints @ inverses.reshape(-1, 4, 4).transpose(0, 2, 1)
        moved = np.zeros_like(points)
        for name in filter(lambda name: name.startswith("JOINTS_"), attributes):
            numbers = self._values(attributes[name]).astype(np.int64)
            weights = self._values(attributes[name.replace("JOINTS", "WEIGHTS")])
            for joint, weight in zip(joints[numbers.T], weights.T, strict=True):
                image = np.einsum("kij,kj->ki", joint[:, :3, :3], points) + joint[:, :3, 3]
                moved += weight[:, None] * image
        return moved

    def _values(self, number: int) -> Floats:
        """Return the rows of an accessor in a new array."""
        accessor = self.tree["accessors"][number]
        shape = accessor["count"], _WIDTHS[accessor["type"]]
        require_unpacked(self.source.name, 8 * shape[0] * shape[1], len(self.source.data))
        kind, values = np.dtype(_COMPONENTS[accessor["componentType"]]), np.zeros(shape)
        if "bufferView" in accessor:
            values[:] = self._stored(accessor, kind, shape)
        if sparse := accessor.get("sparse"):
            index_kind = np.dtype(_COMPONENTS[sparse["indices"]["componentType"]])
            rows = self._stored(sparse["indices"], index_kind, (sparse["count"], 1))[:, 0]
            values[rows] = self._stored(sparse["values"], kind, (sparse["count"], shape[1]))
        if accessor.get("normalized"):
            values = np.maximum(values / np.iinfo(kind).max, -1.0)
        return values

    def _stored(self, place: Json, kind: np.dtype, shape: tuple[int, int]) -> np.ndarray:
        """Return a view of the values that an accessor, or its sparse part, refers to."""
        view = self.tree["bufferViews"][place["bufferView"]]
        start = view.get("byteOffset", 0)
        data = memoryview(self.buffers[view["buffer"]])[start : start + view["byteLength"]]
        strides = view.get("byteStride") or shape[1] * kind.itemsize, kind.itemsize
        return np.ndarray(shape, kind, data, place.get("byteOffset", 0), strides)


def _transform(node: Json) -> Floats:
    """Return a node's 4 × 4 matrix, which scales, then rotates, and then translates."""
    if "matrix" in node:
        return np.array(node["matrix"], np.float64).reshape(4, 4).T
    matrix = np.eye(4)
    if "rotation" in node:
        from scipy.spatial.transform import Rotation

        matrix[:3, :3] = Rotation.from_quat(node["rotation"]).as_matrix()
    matrix[:3, :3] *= node.get("scale", 1.0)
    matrix[:3, 3] = node.get("translation", 0.0)
    return matrix
