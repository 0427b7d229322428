"""Recognise a file's format by its content, and refuse by name those that have no reader."""

import re

from polybench.errors import InputError
from polybench.pointfiles.decoding import decode
from polybench.pointfiles.source import Source

HEAD_BYTES = 2**14
AS_CSV = "save the points as CSV, one point in each row"
_SIGNATURES = {
    "npy": rb"\x93NUMPY",
    "parquet": rb"PAR1[\x00-\x1f]",
    "mat": rb"MATLAB 5\.0 MAT",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh\d1AY",
    "xz": rb"\xfd7zXZ",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "glb": rb"glTF[\x01\x02]\x00",
    "ply": rb"(\xef\xbb\xbf)?\s*(?i:ply)\s+((comment|obj_info)[^\r\n]*\s+)*format\s",
    "pcd": rb"(\xef\xbb\xbf)?\s*(#[^\n]*\n\s*)*(VERSION [^\n]*\n\s*)?FIELDS [^\n]*\n\s*SIZE ",
}
_BINARY_WITHOUT_READER = {
    "a pickle, which is never opened": rb"\x80[\x02-\x05]|\(lp\d|\(dp\d|c(numpy|copy_reg)[.\w]*\n",
    "a MATLAB 7.3 file (the option -v7 saves one that is read)": rb"MATLAB 7\.3",
    "a binary file of Octave (the option -v7 saves one that is read)": rb"Octave-1-[LB]",
    "an HDF5 or NetCDF file": rb"\x89HDF|CDF[\x01\x02\x05]",
    "an Arrow or Feather file": rb"ARROW1\x00|FEA1\x00",
    "a LAS or E57 scan": rb"LASF.{0,30}\x00|ASTM-E57",
    "an SQLite database": rb"SQLite format 3",
    "an R data file": rb"RD[XA][23]\n|X\n\x00\x00\x00",
    "a shapefile": rb"\x00\x00\x27\x0a",
    "a PDF document": rb"%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*",
    "a tar, 7z or RAR archive": rb".{257}ustar[\x00 ]|7z\xbc\xaf|Rar!\x1a",
}

_REMARKS = r"\A\s*(?:[#%][^\n]*\n\s*)*"
_OBJ_LINE = r"(?:mtllib|usemtl|[ogs]|v[tn])\b[^\n]*\n\s*|#[^\n]*\n\s*"
_TEXTS = {
    "stl": r"(?i)\A\s*solid\b[^\n]*\n\s*(facet|endsolid)",
    "off": _REMARKS + r"(ST)?C?N?OFF(\s|\d)+(#[^\n]*\s+)*\d",
    "obj": rf"\A\s*(?:{_OBJ_LINE})*v([ \t]+[-+.\d]\S*){{3,7}}[ \t]*(#[^\n]*)?"
    rf"(\s*\Z|\s*\n\s*(?:{_OBJ_LINE}|[vflp]\s))",
    "cdd": r"(?m)^[ \t]*begin\s+(\d+|\*+)\s+\d+\s+(real|rational|integer)\b",
    "octave": r"(?m)^# name: .*\n# type: ",
    "gltf": r'(?s)\A\s*\{.*"(accessors|bufferViews|asset)"\s*:',
}
_TEXT_WITHOUT_READER = {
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
    """The name of a reader or of a kind of packing."""
    head = source.data[:HEAD_BYTES]
    spare = len(source.data) - 84 - 50 * int.from_bytes(head[80:84], "little")
    if spare == 0 and b"\0" in head:
        return "stl"  # Its first 80 bytes are free text.
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head):
            return kind
    for what, signature in _BINARY_WITHOUT_READER.items():
        if re.match(signature, head, re.DOTALL):
            raise InputError(f"{source.name} is {what}; {AS_CSV}")
    opening = decode(head)
    if opening is None or re.search(rb"[\x00-\x08\x0e-\x19]", opening):
        if 0 < spare < 50 and any(head[80:84]):
            return "stl"
        if source.suffix in (".mat", ".stl"):  # MATLAB 4 has no signature, nor has a cut STL.
            return source.suffix[1:]
        raise InputError(f"{source.name} is binary, in no format that is read; {AS_CSV}")
    text = opening.decode()
    if re.search(_POINTER, text):
        raise InputError(
            f"{source.name} is a pointer that Git LFS or a similar tool left in place of the data; "
            "fetch the data first, for example with git lfs pull"
        )
    for kind, pattern in _TEXTS.items():
        if re.search(pattern, text):
            return kind
    for what, pattern in _TEXT_WITHOUT_READER.items():
        if re.search(pattern, text):
            raise InputError(f"{source.name} is {what}, which is not read; {AS_CSV}")
    if source.suffix == ".obj" and re.search(rb"(?m)^v[ \t]", source.data):
        return "obj"
    return "molecule" if _is_molecule(text, source.suffix) else "text"


def _is_molecule(text: str, suffix: str) -> bool:
    """A count, a line of free text, and then atoms."""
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
