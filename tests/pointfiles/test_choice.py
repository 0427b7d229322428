"""Files in which something other than coordinates could pass for them."""

import json
from pathlib import Path

import pytest

from polybench.errors import InputError

FILES = Path(__file__).parents[1] / "data" / "points"
CLEAN = (2.5**2 + 3.5**2 + 5.5**2) ** 0.5
DONORS = (4.5**2 + 6.4**2 + 9.6**2) ** 0.5


@pytest.fixture(autouse=True)
def among_the_files(cli, monkeypatch):
    monkeypatch.chdir(FILES)


@pytest.mark.parametrize(
    ("arguments", "distances"),
    [
        ("spectra.csv --query 0.5,0.6,0.7", [(0.38**2 + 0.42**2 + 0.45**2) ** 0.5]),
        ("donors.csv --queries treated.csv", [DONORS]),
        ("donors.csv --header --queries plain_q.csv --queries-no-header", [DONORS, None]),
        ("donors.csv --queries plain_q.csv", [DONORS, None]),
        ("hash_labels.csv --query 0,3", [0]),
        ("np_xy.txt --queries np_yx.txt --columns x,y", [5**0.5]),
        ("np_xy.txt --queries np_yx.txt", [5**0.5]),
        ("xy.csv --queries qxqy.csv --columns 1,2", [5**0.5]),
        ("xy.csv --queries qxqy.csv --queries-columns qx,qy", [5**0.5]),
        ("rgb.xyz --other rgb_b.xyz", [0]),
        ("class1.csv --other class2.csv --exclude target", [0]),
        ("dummies.csv --queries dummies_q.csv --columns age,sex_f,sex_m", [2**0.5]),
        ("first_space.txt", [(1.5**2 + 2.5**2) ** 0.5]),
        ("count_nd.txt --header", [200**0.5]),
        ("clean.txt --query 0,0,0 --query 3,4,6", [CLEAN, 0]),
        ("donors_in_columns.csv --transpose", [CLEAN]),
        ("pnezd.csv --columns 2..4", [CLEAN]),
        ("tet.node --columns 2..4 --header", [CLEAN]),
        ("irislike.csv --header --columns 1..3", [CLEAN]),
        *((name, [CLEAN]) for name in ("scan.pts", "cloud.pcd", "tet.obj", "v.ext", "energy.xyz")),
        *((name, [CLEAN]) for name in ("id_last.csv", "objectid.csv", "name_id.parquet")),
        ("r_subset.txt", [CLEAN]),
    ],
)
def test_right_answers(cli, arguments, distances):
    status, out, err = cli(f"solve {arguments} --json")
    assert status == 0 and "warning" not in err
    for line, distance in zip(out.splitlines(), distances, strict=True):
        assert distance is None or json.loads(line)["distance"] == pytest.approx(distance)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("pnezd.csv", 2, ["column 1", "--columns 2..4"]),
        ("tet.node --columns 2..4", 2, ["line 1", "--header"]),
        ("count_nd.txt", 2, ["line 1", "--header"]),
        ("irislike.csv", 2, ["line 1", "--header"]),
        ("data.libsvm", 2, ["LIBSVM"]),
        ("dummies.csv --queries dummies_q.csv", 2, ["sex_f", "--columns"]),
        ("donors.csv --header --queries plain_q.csv", 2, ["--queries-no-header"]),
        ("xy.csv --queries qxqy.csv", 2, ["--queries-columns"]),
        ("class1.csv --other class2.csv", 0, ["warning", "--exclude target"]),
        ("donors_in_columns.csv", 0, ["warning", "--transpose"]),
    ],
)
def test_questions_and_warnings(cli, arguments, status, words):
    outcome = cli(f"solve {arguments}")
    assert outcome.status == status and all(word in outcome.err for word in words)


@pytest.mark.parametrize("command", ["run --trials 1", "trace"])
def test_run_and_trace_read_as_solve_does(cli, tmp_path, command):
    line = f"{command} --solver nnls --mode meta --out {tmp_path} --points pnezd.csv"
    assert cli(line).status == 2
    assert "read 4 points from columns 2, 3, 4" in cli(line, "--points-columns", "2..4").err


def test_totals_and_marks_for_missing_values(read, capsys):
    table = "name,x,y\na,1,2\nb,3,4\nTotal,4,6\n"
    assert read(table, totals=True) == [[1, 2], [3, 4]]
    assert read(table, totals=False)[-1] == [4, 6]
    read("x,y\n1.5,2\n2.5,-999\n3.5,4\n4.5,3\n")
    assert "line 3, column y: -999 is read as a coordinate" in capsys.readouterr().out


@pytest.mark.parametrize(("row", "mark"), [(0, -999), (300, 9999), (511, -999), (599, 9999)])
def test_a_mark_is_found_anywhere_in_a_long_file(read, capsys, row, mark):
    read("x,y\n" + "".join(f"{k % 7}.5,{mark if k == row else k % 5}\n" for k in range(600)))
    assert f"line {row + 2}, column y: {mark} is read as" in capsys.readouterr().out


def test_a_mark_keeps_its_line_when_rows_above_it_are_left_out(read, capsys):
    read("x,y\n1.5,2\n7,NA\n2.5,-999\n3.5,4\n4.5,3\n", **{"skip-bad-rows": True})
    assert "line 4, column y: -999 is read as a coordinate" in capsys.readouterr().out


def test_a_rounded_sum_is_known_without_its_name(read):
    with pytest.raises(InputError, match="is the sum of the others"):
        read("name,x,y\na,10.12,20.34\nb,30.11,4.22\nc,5.5,6.1\nAlles,45.7,30.65\n")


def test_transposed_files_are_matched_by_their_rows_names(read):
    first, second = "name,a,b\nx,1,2\ny,3,4\nz,5,6\n", "name,c\ny,8\nz,9\nx,7\n"
    assert read(first, second, transpose=True) == [[7, 8, 9]]


def test_a_cdd_row_is_divided_by_its_first_number(read):
    assert read("V-representation\nbegin\n1 3 integer\n4 2 10\nend\n") == [[0.5, 2.5]]
