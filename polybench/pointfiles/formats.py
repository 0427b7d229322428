"""Recognise a file's format by its content.

A format that has no reader is named too, so that the error can say what the file is.
"""

import re

from polybench.errors import InputError
from polybench.pointfiles.decoding import decode
from polybench.pointfiles.source import Source

HEAD_BYTES = 2**14
# The first bytes of each format. The names that start with an article have no reader.
_SIGNATURES = {
    "npy": rb"\x93NUMPY",
    "Parquet": rb"PAR1[\x00-\x1f]",
    "MATLAB": rb"MATLAB 5\.0 MAT",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh\d1AY",
    "xz": rb"\xfd7zXZ",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "glTF": rb"glTF\x02\x00",
    "PLY": rb"(\xef\xbb\xbf)?\s*(?i:ply)\s+((comment|obj_info)[^\r\n]*\s+)*format\s",
    "PCD": rb"(\xef\xbb\xbf)?\s*((#|VERSION )[^\r\n]*[\r\n]\s*)*"
    rb"FIELDS [^\r\n]*[\r\n]\s*SIZE ",
    "a pickle (it could run code)": rb"\x80[\x02-\x05]|\(lp\d|\(dp\d|c(numpy|copy_reg)[.\w]*\n",
    "a MATLAB 7.3 file (saved without -v7)": rb"MATLAB 7\.3",
    "a binary file of Octave (saved without -v7)": rb"Octave-1-[LB]",
    "an HDF5 or NetCDF file": rb"\x89HDF|CDF[\x01\x02\x05]",
    "an Arrow or Feather file": rb"ARROW1\x00|FEA1\x00",
    "a LAS or E57 scan": rb"(?s)LASF.{0,30}\x00|ASTM-E57",
    "an SQLite database": rb"SQLite format 3",
    "an R data file": rb"RD[XA][23]\n|X\n\x00\x00\x00",
    "a file of glTF 1.0 (not 2.0)": rb"glTF\x01\x00",
    "a shapefile": rb"\x00\x00\x27\x0a",
    "a PDF document": rb"%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*",
    "a tar, 7z or RAR archive": rb"(?s).{257}ustar[\x00 ]|7z\xbc\xaf|Rar!\x1a",
}

_REMARKS = r"\A\s*(?:[#%][^\n]*\n\s*)*"
_OBJ_LINE = r"(?:mtllib|usemtl|[ogs]|v[tn])\b[^\n]*\n\s*|#[^\n]*\n\s*"
# What the opening of each text format holds. Only the first six have a reader.
_TEXTS = {
    "STL": r"(?i)\A\s*solid\b[^\n]*\n\s*(facet|endsolid)",
    "OFF": _REMARKS + r"(ST)?C?N?OFF(\s|\d)+(#[^\n]*\s+)*\d",
    "OBJ": rf"\A\s*(?:{_OBJ_LINE})*v([ \t]+[-+.\d]\S*){{3,7}}[ \t]*(#[^\n]*)?"
    rf"(\s*\Z|\s*\n\s*(?:{_OBJ_LINE}|[vflp]\s))",
    "cdd": r"(?m)^[ \t]*begin\s+(\d+|\*+)\s+\d+\s+(real|rational|integer)\b",
    "Octave": r"(?m)^# name: .*\n# type: ",
    "glTF": r'(?s)\A\s*\{.*"(accessors|bufferViews|asset)"\s*:',
    "JSON": r'\A\s*(\[\s*[\[{]|\{\s*")',
    "XML or HTML": r"(?i)\A\s*(<[?!]|<(html|svg|kml|gpx|VTKFile|COLLADA|table)\b)",
    "in the sparse LIBSVM format": _REMARKS
    + r"([-+.,\de]+([ \t]+(qid|0|[1-9]\d*):[-+.\de]+)*[ \t]*(#.*)?\n)*"
    r"[-+.,\de]+(([ \t]+(qid|\d+):[-+.\de]+){2,}|[ \t]+\d:[-+]?\d+\.\d+)(\s|\Z)",
    "a Matrix Market file": r"\A\s*%%?MatrixMarket",
    "an ARFF file": r"(?i)" + _REMARKS + "@relation",
    "a VTK file": r"\A\s*# vtk DataFile",
    "a Gmsh, Medit or Abaqus mesh": _REMARKS
    + r"(\$MeshFormat|MeshVersionFormatted|\*(?i:heading))",
    "an OFF file in other than three dimensions": _REMARKS + r"(ST)?C?N?(4n?|n)OFF\s",
    "a VRML, STEP or DXF drawing": r"\A\s*(#VRML|ISO-10303|0\s+SECTION\s)",
    "a PDB, MOL or CIF structure": r"(?m)^(ATOM  |HETATM)[ \d]{5} .{18}[-\d. ]{24}"
    r"|\A(.*\n){3}[ \d]{5}\d[ \d]* V[23]000 *$|^loop_\s*\n\s*_",
    "a LAMMPS dump": r"\A\s*ITEM: ",
    "a TSPLIB instance": r"(?m)^(NODE_COORD|EDGE_WEIGHT)_SECTION",
    "a PORTA file": r"(?m)^(CONV|CONE|INEQUALITIES)_SECTION",
    "an ASCII raster": r"(?i)\A\s*ncols\s+\d+\s+nrows",
    "well-known text": r"(?i)\A\s*(MULTI)?(POINT|POLYGON|LINESTRING)( Z)? ?\(",
    "YAML": r"\A(---\n)?(\w+:\n)? *- (\[|- |\w+: )",
}
# What Git LFS, git-annex and DVC leave in place of a large file.
_POINTER = r"\Aversion https?://\S+\s+(.*\n)*oid \w+:|\A(\.\./)*[./\w]*annex/objects/|\Aouts:\s+- "
_ELEMENTS = (
    "H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se "
    "Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb "
    "Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm"
)


def recognise(source: Source) -> str:
    """Return the name of the file's format, which is "text" for a plain table."""
    head = source.data[:HEAD_BYTES]
    # A binary STL file has 80 bytes of free text, a count, and 50 bytes for each triangle.
    spare = len(source.data) - 84 - 50 * int.from_bytes(head[80:84], "little")
    if spare == 0 and b"\0" in head:
        return "STL"
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head):
            return kind
    if (opening := opening_text(source)) is not None:
        return _text_format(source, opening)
    if 0 < spare < 50 and any(head[80:84]):
        return "STL"
    # MATLAB 4 has no signature, nor has an STL file that is cut short.
    return {".mat": "MATLAB", ".stl": "STL"}.get(
        source.suffix, "a binary file of an unknown format"
    )


def opening_text(source: Source) -> str | None:
    """Return the start of the file, or None if it is not text."""
    opening = decode(source.data[:HEAD_BYTES])
    return (
        None
        if opening is None or re.search(rb"[\x00-\x08\x0e-\x19]", opening)
        else opening.decode()
    )


def _text_format(source: Source, opening: str) -> str:
    if re.search(_POINTER, opening):
        raise InputError(
            f"{source.name} is a pointer that Git LFS or a similar tool left in place of the data; "
            "fetch the data first, for example with git lfs pull"
        )
    for kind, pattern in _TEXTS.items():
        if re.search(pattern, opening):
            return kind
    if source.suffix == ".obj" and re.search(rb"(?m)^v[ \t]", source.data):
        return "OBJ"
    return "XYZ" if _is_molecule(opening, source.suffix) else "text"


def _is_molecule(text: str, suffix: str) -> bool:
    """Return whether the text is chemistry's XYZ: a count, a line of free text, and atoms."""
    count, remark, *lines = [*text.split("\n"), ""]
    if not re.fullmatch(r"\s*[1-9]\d{0,9}\s*", count):
        return False
    atoms = [line.split() for line in lines[: min(int(count), 20)] if line.strip()]
    if not atoms or any(len(atom) < 4 for atom in atoms):
        return False
    like_an_atom = re.fullmatch(r"\s*\S+(\s+[-+.\d][-+.,\deEdD]*){3}(\s.*)?", remark)
    if like_an_atom and sum(bool(line.strip()) for line in lines) != int(count):
        return False  # The points start at once.
    symbols = {atom[0].capitalize() for atom in atoms}
    if suffix == ".xyz":  # Atoms may have any label, or their atomic numbers.
        return all(re.fullmatch(r"[A-Z]\w*|[1-9]\d?", symbol) for symbol in symbols)
    return symbols <= set(_ELEMENTS.split())
