"""Read a matrix from a NumPy, MATLAB or Octave file, without unpickling anything."""

import math
import re
from typing import IO, Any
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy

from polybench.errors import InputError
from polybench.pointfiles.limits import MAX_LINE_BYTES, require_columns, require_unpacked
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.source import Source
from polybench.pointfiles.table import Table, array_table

_HOW = "save a matrix of real numbers, one point in each row"
_NUMERIC_CLASSES = re.compile(r"double|single|u?int\d+|logical|sparse")


def read_npy(source: Source, options: FileOptions) -> Table:
    file = source.open()
    shape, by_columns, dtype = _header(file)
    _require_no_objects(source.name, dtype)
    array = np.frombuffer(source.data, dtype, math.prod(shape), file.tell())
    end = file.tell() + array.nbytes
    if source.data[end : end + 6] == npy.MAGIC_PREFIX:
        raise InputError(f"{source.name} holds several arrays; save them with numpy.savez")
    return _table(source, array.reshape(shape, order="F" if by_columns else "C"), options)


def read_npz(source: Source, options: FileOptions) -> Table:
    archive = ZipFile(source.open())
    headers = {name[:-4]: _header(archive.open(name)) for name in archive.namelist()}
    if headers.keys() >= {"format", "shape", "data"}:
        raise InputError(f"{source.name} is a sparse matrix of SciPy; save it with .toarray()")
    about = {name: _about(shape, dtype.name) for name, (shape, _, dtype) in headers.items()}
    likely = [n for n, (shape, _, dtype) in headers.items() if shape and dtype.kind not in "US"]
    name = source.pick("array", about, likely)
    shape, _, dtype = headers[name]
    _require_no_objects(source.name, dtype)
    require_unpacked(source.name, math.prod(shape) * dtype.itemsize, len(source.data))
    array = npy.read_array(
        archive.open(f"{name}.npy"), allow_pickle=False, max_header_size=MAX_LINE_BYTES
    )
    return _table(source, array, options)


def read_matlab(source: Source, options: FileOptions) -> Table:
    from scipy.io import loadmat, whosmat

    held = {name: (shape, kind) for name, shape, kind in whosmat(source.open()) if name[:2] != "__"}
    numeric = [name for name, (_, kind) in held.items() if _NUMERIC_CLASSES.fullmatch(kind)]
    likely = [name for name in numeric if math.prod(held[name][0]) > 1]
    name = source.pick("variable", {n: _about(*kind) for n, kind in held.items()}, likely)
    if name not in numeric:
        raise InputError(f"{source.name} is of the class {held[name][1]}; {_HOW}")
    require_unpacked(source.name, 8 * math.prod(held[name][0]), len(source.data))
    array = loadmat(source.open(), variable_names=[name])[name]
    if hasattr(array, "toarray"):
        if array.format != "coo":  # That format checks its indices when it is made.
            array.check_format()
        array = array.toarray()
    return _table(source, array, options)


def read_octave(source: Source, options: FileOptions) -> Table:
    """Read a matrix from Octave's text format, in which comments separate the variables."""
    pieces = re.split(r"(?m)^# name: (.*)\n# type: (.*)\n", source.text().decode())[1:]
    kinds = dict(zip(pieces[::3], pieces[1::3], strict=True))
    bodies = dict(zip(pieces[::3], pieces[2::3], strict=True))
    likely = [name for name, kind in kinds.items() if not re.search("scalar|string", kind)]
    name = source.pick("variable", kinds, likely)
    stated = re.match(r"(?s)# rows: (\d+)\n# columns: (\d+)\n(.*)", bodies[name])
    if not (stated and re.fullmatch(r"(float |bool )?matrix", kinds[name])):
        raise InputError(f"{source.name} is no plain matrix; {_HOW}, or save it with -v7")
    values = np.array(stated[3].replace("NA", "nan").split(), np.float64)
    return _table(source, values.reshape(int(stated[1]), int(stated[2])), options)


def _header(file: IO[bytes]) -> Any:
    """Read the header of a .npy file, and return the shape, the memory order and the type."""
    version = npy.read_magic(file)[0]
    read = npy.read_array_header_1_0 if version == 1 else npy.read_array_header_2_0
    shape, by_columns, dtype = read(file, max_header_size=MAX_LINE_BYTES)
    if version == 3 and dtype.names:  # It differs from version 2 only in that names are UTF-8.
        dtype.names = tuple(name.encode("latin-1").decode() for name in dtype.names)
    return shape, by_columns, dtype


def _about(shape: tuple[int, ...], kind: str) -> str:
    return f"{'×'.join(map(str, shape))} {kind}".strip()


def _require_no_objects(name: str, dtype: np.dtype) -> None:
    if dtype.hasobject:
        raise InputError(f"{name} holds Python objects, which are never unpickled; {_HOW}")


def _table(source: Source, array: np.ndarray, options: FileOptions) -> Table:
    """Return the table of an array, or raise an error if it is not a matrix of real numbers."""
    if array.dtype.names and array.ndim == 1:
        from polybench.pointfiles.readers.parquet import structured_table

        return structured_table(source, array)
    d = len(options.beside)
    if d and array.shape in ((d,), (d, 1), (1, d)):  # It is one query, as a row or a column.
        array = array.reshape((d, 1) if options.transpose else (1, d))
    if array.dtype.kind not in "fiub" or array.ndim != 2 or array.size == 0:
        several = ", which is several matrices" if array.ndim > 2 else ""
        raise InputError(
            f"{source.name} holds {array.dtype} in the shape {array.shape}{several}; {_HOW}"
        )
    require_columns(source.name, array.shape[1])
    return array_table(source.name, array)
