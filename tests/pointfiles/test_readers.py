"""The less common corners of each format, in files written by hand from its specification."""

import gzip
import json
import struct

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse
from support.files import gltf, saved

from polybench.errors import InputError
from polybench.pointfiles import limits
from polybench.pointfiles.readers import sheet_xml, workbooks

POINTS = [[1.5, 2, 3], [4, 0.5, 6]]
ROWS = "1.5 2 3\n4 0.5 6\n"
OCTAVE = (
    "# Created by Octave 7.3.0\n# name: n\n# type: scalar\n2\n\n\n"
    f"# name: X\n# type: matrix\n# rows: 2\n# columns: 3\n{ROWS}\n\n"
)
PLY = "ply\nformat ascii 1.0\n{}end_header\n{}"
XYZ = "property float x\nproperty float y\nproperty float z\n"
PCD = "FIELDS {}\nSIZE 4 4 4\nTYPE F F F\nCOUNT {}\nWIDTH 2\nHEIGHT 1\nPOINTS {}\nDATA {}\n"
CDD = "V-representation\n{}begin\n{}\nend\n"


def parquet(**columns):
    return saved(lambda file: pq.write_table(pa.table(columns), file))


def sheet(*rows, hidden=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if hidden:
        book.create_sheet("spare").append(hidden)
        book["spare"].sheet_state = "hidden"
    return saved(book.save)


READABLE = {
    "octave": OCTAVE,
    "ply with a list among the coordinates": PLY.format(
        "element vertex 2\nproperty float x\nproperty list uchar int k\nproperty float y\n"
        "property float z\n",
        "1.5 2 7 7 2 3\n4 0 0.5 6\n",
    ),
    "ply with an element before the vertices": PLY.format(
        f"element camera 1\nproperty float k\nelement vertex 2\n{XYZ}", "9\n" + ROWS
    ),
    "pcd with a field of two values": PCD.format("k x y z", "2 1 1 1", 2, "ascii")
    + "9 9 1.5 2 3\n9 9 4 0.5 6\n",
    "pcd with an unmeasured pixel": PCD.format("x y z", "1 1 1", 3, "ascii")
    + "nan nan nan\n"
    + ROWS,
    "pcd with carriage returns": (PCD.format("x y z", "1 1 1", 2, "ascii") + ROWS).replace(
        "\n", "\r"
    ),
    "cdd with an unknown count": CDD.format("", "***** 4 real\n1 1.5 2 3\n* note\n2 8 1 12"),
    "molecule with charges": "2\nwater\nO 1.5 2 3 -0.8\nH 4 0.5 6 0.4\n",
    "off with a comment": f"OFF\n# by hand\n2 1 0\n{ROWS}4 0 1 0 1\n",
    "obj with a continued line": "v 1.5 2 3 # first\nv 4 0.5 \\\n6\nf 1 2 2\n",
    "npz with a title": saved(np.savez, title="mine", count=2, X=POINTS),
    "parquet with codes as text": parquet(code=["7", "9"], x=[1.5, 4], y=[2, 0.5], z=[3, 6]),
    "sheet beside a hidden one": sheet(*POINTS, hidden=[7, 8]),
    "sheet with decimal commas as text": sheet(["1,5", 2, 3], [4, 0.5, 6]),
    "gzip twice": gzip.compress(gzip.compress(ROWS.encode())),
}
REFUSED = [
    (OCTAVE.replace("type: matrix", "type: complex matrix"), "no plain matrix"),
    (OCTAVE.replace("rows: 2", "rows: 3"), "damaged or cut short Octave file"),
    (PLY.format(f"element vertex 0\n{XYZ}", ""), "holds no points"),
    (PLY.format(f"element vertex 3\n{XYZ}", ROWS), "2 lines of data, and its header states 3"),
    (PLY.format("element vertex 1\nproperty float x\n", "1\n"), "no x and y; .* have x"),
    (PCD.format("x y z", "1 1 1", 0, "ascii"), "holds no points"),
    (PCD.format("x y z", "1 1 1", 3, "ascii") + ROWS, "does not have 3 rows of 3 values"),
    (PCD.format("x y z", "1 1 1", 2, "ascii") + "1 nan 3\n4 5 6\n", "row 0, column y"),
    (CDD.format("linearity 1 1\n", "1 3 real\n1 2 3"), "has a linearity"),
    (CDD.format("", "2 3 real\n1 2 3"), "states 2 rows of 3 values, but has 3"),
    (CDD.format("", "1 3 real\n1 2 3 4"), "but has 4 values"),
    (CDD.format("", "1 3 rational\n1 2/0 3"), "'2/0' is not a number"),
    (CDD.format("", "1 3 real\n1 2 3") * 2, "several matrices"),
    ("3\n\nO 1.5 2 3\nH 4 0.5 6\n", "states 3 atoms, but 2 follow"),
    ("1\n\nO 1.5 2 3\nH 4 0.5 6\n", "line 4: past its 1 atoms, the XYZ file has more atoms"),
    ("21\n\n" + "O 1.5 2 3\n" * 20 + "H 1 2\n", "line 23, column 4: a value is missing"),
    (f"OFF\n2 2 0\n{ROWS}3 0 1 0\n", "fewer lines than it states"),
    (saved(scipy.sparse.save_npz, scipy.sparse.csr_array(POINTS)), "sparse matrix of SciPy"),
    (saved(scipy.io.savemat, {"note": "mine", "n": 4}), "no variable of points; it holds note"),
    (saved(np.save, np.ones((2, 2), complex)), "holds complex128"),
    (saved(np.save, [[1, 2**53 + 1]]), "9007199254740993, which a float64 would round"),
    (parquet(x=[1, -(2**53) - 1], y=[0.5, 1]), "column x holds the integer"),
    (parquet(x=pa.array([], pa.float64())), "holds no points"),
    (parquet(x=[1.5, 2], y=["1.5", "2"]), "column y: holds string, not plain numbers"),
    (parquet(x=[1.5, 2], y=[[1.0], [2.0]]), "column y: holds list"),
    (parquet(x=[1.5, 2], y=[True, False]), "column y: holds true and false"),
    (sheet(["a", "b", "c"], [1.5, "=A2*2", 3], [2.5, "=A3*2", 1]), "that in B2 have no stored"),
    (sheet(), "holds no points"),
    (gzip.compress(gzip.compress(gzip.compress(ROWS.encode()))), "packed more than twice"),
]


@pytest.mark.parametrize("name", READABLE)
def test_less_common_files(read, capsys, name):
    assert read(READABLE[name]) == POINTS
    # Octave's users tend to keep a point in each column.
    assert ("warning" in capsys.readouterr().out) == (name == "octave")


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[own for _, own in REFUSED])
def test_a_refusal_names_what_is_wrong_with_the_file(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("shape", [(3,), (3, 1), (1, 3)])
def test_one_query_may_be_a_row_or_a_column(read, shape):
    assert read(ROWS, saved(np.save, np.reshape([7, 8, 9], shape))) == [[7, 8, 9]]


def test_only_some_formats_have_parts(read):
    with pytest.raises(InputError, match="has no sheets or variables, so none is 'X'"):
        read(ROWS, part=":X")
    assert read(OCTAVE, part=":x") == POINTS


def test_lzf_copies_may_be_long_and_overlap_their_own_result(read):
    one, two = struct.pack("<f", 1), struct.pack("<f", 2)
    # Four literal bytes, 28 copied from 4 back; four more, and 12 copied from 4 back.
    packed = b"\x03" + one + b"\xe0\x13\x03" + b"\x03" + two + b"\xe0\x03\x03"
    header = PCD.format("x y z", "1 1 1", 4, "binary_compressed").encode()
    assert read(header + struct.pack("<II", len(packed), 48) + packed) == [[1, 1, 2]] * 4
    with pytest.raises(InputError, match="unpacks to 36 bytes, and its points take 48"):
        read(header + struct.pack("<II", len(packed) - 3, 48) + packed[:-3])


def test_gltf_accessors_may_be_sparse_normalised_or_shared(read):
    corners = np.int16([[32767, 0, -32768], [0, 32767, 0], [0, 0, 32767]])
    arrays = [corners, np.uint8([[1, 2, 2]]), np.int16([[-32767, 0, 0]])]
    meshes = [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}]
    tree = json.loads(gltf(arrays, meshes=meshes))
    tree["accessors"][0]["normalized"] = True
    assert read(json.dumps(tree)) == [[1, 0, -1], [0, 1, 0], [0, 0, 1]]

    indices = {"bufferView": 1, "componentType": 5121}
    tree["accessors"][0]["sparse"] = {"count": 1, "indices": indices, "values": {"bufferView": 2}}
    tree |= {"meshes": meshes * 2, "nodes": [{"mesh": 0}, {"mesh": 1}], "scenes": [{"nodes": [1]}]}
    assert read(json.dumps(tree)) == [[-1, 0, 0], [0, 0, 1]]


def test_a_sheets_extent_counts_only_filled_cells_wherever_they_state_their_place():
    survey = sheet_xml.survey_xlsx(
        b'<row r="2"><c r="AB2"><v>1</v></c><c t="e"><v>#REF!</v></c></row>'
        b'<row><c t="e"><v>#N/A</v></c><c r="ZZ3" s="1"/></row><row><c><v>1</v></c></row>'
    )
    assert (survey.rows, survey.columns) == (4, 29)
    assert survey.errors == {(1, 28): "#REF!", (2, 0): "#N/A"}
    wide = sheet_xml.survey_xlsx(b'<row><c r="A1"><v>1</v></c><c r="E1"><v>1</v></c></row>')
    assert (wide.rows, wide.columns) == (1, 5)


def test_a_sheet_with_no_survey_warns_of_blank_rows_among_its_numbers(read, capsys, monkeypatch):
    monkeypatch.setattr(workbooks, "_surveyed", lambda file: (file, lambda name: None))
    assert read(sheet(["x", "y", "z"], [], *POINTS)) == POINTS
    assert "warning" not in capsys.readouterr().out
    assert read(sheet(POINTS[0], ["#N/A"] * 3, POINTS[1])) == POINTS
    assert "line 2: left out as blank" in capsys.readouterr().out


def test_a_parquet_file_is_measured_before_it_is_unpacked(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_VALUES", 5)
    with pytest.raises(InputError, match="limit of 5 values"):
        read(saved(pd.DataFrame(POINTS, columns=list("xyz")).to_parquet))


@pytest.mark.parametrize("length", [49, 100])
def test_an_stl_file_with_less_or_more_than_its_triangles(read, length):
    with pytest.raises(InputError, match="triangles take 134 bytes"):
        read(b"\0" * 80 + struct.pack("<I", 1) + b"\1" * length, suffix=".stl")


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        ({"extensionsRequired": ["KHR_draco_mesh_compression"]}, "uses KHR_draco"),
        ({"nodes": [{"extensions": {"EXT_mesh_gpu_instancing": {}}}]}, "uses EXT_mesh_gpu"),
        ({"nodes": [{"children": [2]}, {"children": [2]}, {}]}, "node 2 has two parents"),
        ({"buffers": {}}, "glTF 1.0"),
    ],
)
def test_a_gltf_scene_that_cannot_be_placed(read, tree, message):
    with pytest.raises(InputError, match=message):
        read(gltf([np.float32(POINTS)], **tree))


def test_a_small_file_may_pack_very_well(read):
    assert len(read(gzip.compress(b"0,1\n" * 100_000))) == 100_000


def test_errors_in_a_sheets_last_row_and_a_molecules_other_columns(read):
    with pytest.raises(InputError, match="line 3, column 1: '#N/A'"):
        read(sheet(*POINTS, ["#N/A"] * 3))
    assert read(READABLE["molecule with charges"], columns="5") == [[-0.8], [0.4]]


def test_a_cdd_file_that_names_no_representation_is_known_by_its_ending(read):
    content = "begin\n1 3 real\n1 2 3\nend\n"
    assert read(content, suffix=".ext") == [[2, 3]]
    with pytest.raises(InputError, match="inequalities"):
        read(content, suffix=".ine")


def test_an_uncomputed_formula_is_no_reason_to_doubt_the_other_columns(read):
    content = sheet(["a", "b", "c"], [1.5, "=A2*2", 3], [2.5, "=A3*2", 1])
    assert read(content, exclude="b") == [[1.5, 3], [2.5, 1]]
