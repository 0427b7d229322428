"""Each format, as another library writes it, and under the wrong extension."""

import bz2
import gzip
import io
import lzma
import pickle
import subprocess
import sys
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import trimesh
from support.files import saved

from polybench.errors import InputError
from polybench.pointfiles import limits

POINTS = [[2.5, 3.5, 5.5], [2.75, 5.5, 5.75], [3.25, 3.75, 7.5], [4.5, 3.25, 5.25]]
FRAME = pd.DataFrame(POINTS, columns=list("xyz"), index=list("abcd"))
CSV = FRAME.to_csv().encode()
MESH = trimesh.Trimesh(POINTS, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]], process=False)
PCD = "FIELDS rgb x y z\nSIZE 4 4 4 4\nTYPE U F F F\nWIDTH 4\nHEIGHT 1\nPOINTS 4\nDATA binary\n"


def zipped(file, members):
    with ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def workbook(file, sheets):
    with pd.ExcelWriter(file, engine="openpyxl") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, startrow=1)


WRITTEN = {
    **{
        kind: MESH.export(file_type=kind)
        for kind in ("obj", "off", "ply", "stl", "stl_ascii", "glb")
    },
    "ascii ply": MESH.export(file_type="ply", encoding="ascii"),
    "coloured cloud": trimesh.PointCloud(POINTS, [[200, 30, 90]] * 4).export(file_type="ply"),
    "binary pcd": PCD.encode() + np.insert(np.float32(POINTS), 0, 1, axis=1).tobytes(),
    "xlsx": saved(workbook, {"empty": pd.DataFrame(), "points": FRAME}),
    "mat": saved(scipy.io.savemat, {"X": POINTS, "n": 4, "note": "mine"}),
    "sparse mat": saved(scipy.io.savemat, {"X": scipy.sparse.csc_array(POINTS)}),
    "npz": saved(np.savez_compressed, POINTS),
    "big-endian npy": saved(np.save, np.array(POINTS, ">f4", order="F")),
    "named npy": saved(np.save, FRAME.to_records(index=False)),
    "ext": "V-representation\nbegin\n4 4 rational\n"
    + "".join(f"1 {4 * x:.0f}/4 {4 * y:.0f}/4 {4 * z:.0f}/4\n" for x, y, z in POINTS)
    + "end\n",
    "gzip": gzip.compress(CSV),
    "bz2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": saved(zipped, {"p.csv": CSV}),
    "packed mesh": gzip.compress(MESH.export(file_type="ply")),
}
SEVERAL = {
    "xlsx": saved(workbook, {"other": FRAME * 2, "wanted": FRAME}),
    "mat": saved(scipy.io.savemat, {"other": np.eye(3), "wanted": POINTS}),
    "npz": saved(np.savez, other=np.eye(3), wanted=POINTS),
    "zip": saved(zipped, {"other": b"1,2", "wanted": CSV}),
}


@pytest.mark.parametrize("name", WRITTEN)
def test_formats_are_known_by_their_content(read, name):
    assert sorted(read(WRITTEN[name])) == POINTS


@pytest.mark.parametrize("name", ["obj", "stl", "xlsx", "mat", "npz", "gzip"])
def test_formats_on_standard_input(cli, monkeypatch, name):
    content = WRITTEN[name].encode() if isinstance(WRITTEN[name], str) else WRITTEN[name]
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert "distance          6.98212002188447" in cli("solve -").out


@pytest.mark.parametrize("name", [name for name in WRITTEN if isinstance(WRITTEN[name], bytes)])
def test_a_file_cut_short_is_refused(read, name):
    with pytest.raises(InputError):
        read(WRITTEN[name][: len(WRITTEN[name]) * 2 // 5])


@pytest.mark.parametrize("name", SEVERAL)
def test_one_of_several_must_be_named(read, name):
    assert read(SEVERAL[name], part=":wanted") == POINTS
    for part in ("", ":missing"):
        with pytest.raises(InputError, match=r"choose among other.*wanted"):
            read(SEVERAL[name], part=part)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (pickle.dumps(POINTS), "pickle"),
        (saved(np.savez, np.array([[{}]])), "never unpickled"),
        (saved(np.save, np.ones((2, 4, 3))), "several matrices"),
        (saved(np.save, POINTS) * 2, "several arrays"),
        (saved(FRAME.reset_index().to_feather), "Feather"),
        (saved(scipy.io.mmwrite, np.array(POINTS)), "Matrix Market"),
        (FRAME.to_json(), "JSON"),
        (FRAME.to_html(), "HTML"),
        (MESH.export(file_type="gltf")["model.gltf"], "another file"),
        ("1\n\nC 1 2 3\n" * 2, "several frames"),
        (WRITTEN["ext"].replace("V-", "H-"), "inequalities"),
        (WRITTEN["ext"].replace("\n1 ", "\n0 ", 1), "ray"),
    ],
    ids=lambda value: value if len(value) < 20 and isinstance(value, str) else "",
)
def test_other_formats_are_refused_by_name(read, content, name):
    with pytest.raises(InputError, match=name):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(b"0,0\n" * 10**6),
        saved(np.savez_compressed, np.zeros((10**6, 2))),
        saved(scipy.io.savemat, {"X": np.zeros((10**6, 2))}, do_compression=True),
    ],
    ids=["gzip", "npz", "mat"],
)
def test_limits_hold_after_unpacking(read, monkeypatch, content):
    monkeypatch.setattr(limits, "ANY_PACKING_BYTES", 10**6)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(content)


def test_a_plain_csv_imports_no_other_reader(tmp_path):
    (tmp_path / "p.csv").write_bytes(CSV)
    command = [sys.executable, "-X", "importtime", "-m", "polybench", "solve", "p.csv"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "pyarrow.csv" in imported
    assert not imported & {"trimesh", "python_calamine", "scipy.io", "pandas", "matplotlib"}
