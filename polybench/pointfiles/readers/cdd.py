"""Read the vertices in a file of the programs cdd or lrs. The coordinates may be fractions."""

import re
from contextlib import suppress

import numpy as np

from polybench.errors import InputError
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.source import Source
from polybench.pointfiles.table import Table, array_table
from polybench.pointfiles.text.cells import Dialect

_MATRIX = re.compile(r"(?ms)^\s*begin\s+(\d+|\*+)\s+(\d+)\s+[a-z]+\b(.*?)^\s*end\b")


def read_cdd(source: Source, options: FileOptions) -> Table:
    name, text = source.name, source.text().decode()
    if len(matrices := list(_MATRIX.finditer(text))) != 1:
        cause = "several matrices; save one" if matrices else "no line with end, so it is cut short"
        raise InputError(f"{name} is a cdd file with {cause}")
    stated, width, body = matrices[0].groups()
    above = re.sub(r"(?m)^\*.*", "", text[: matrices[0].start()])
    if "V-representation" not in above and ("H-representation" in above or source.suffix != ".ext"):
        raise InputError(f"{name} is a cdd H-representation: it holds inequalities, not points")
    if re.search(r"(?m)^\s*linearity\s+[1-9]", above):
        raise InputError(f"{name} has a linearity, so its polyhedron is no hull of points")
    values = [_number(cell, name) for cell in re.sub(r"(?m)^\s*\*.*", "", body).split()]
    rows, spare = divmod(len(values), max(int(width), 1))
    if spare or int(width) < 2 or not rows or (stated.isdecimal() and rows != int(stated)):
        raise InputError(
            f"{name} states {stated} rows of {width} values, but has {len(values)} values"
        )
    matrix = np.reshape(values, (rows, -1))
    if (rays := np.flatnonzero(matrix[:, 0] <= 0)).size:
        raise InputError(f"{name}, row {rays[0]}: is a ray, so the polyhedron is no hull of points")
    note = "these are the vertices of a cdd file, without the leading 1"
    return array_table(name, matrix[:, 1:] / matrix[:, :1], [None] * (int(width) - 1), [note])


def _number(cell: str, name: str) -> float:
    top, slash, bottom = cell.partition("/")
    with suppress(ValueError, ArithmeticError):
        if (value := int(top) / int(bottom) if slash else Dialect(" ").number(cell)) is not None:
            return value
    raise InputError(f"{name}: {cell[:40]!r} is not a number")
