"""Tables as researchers keep them: the user's word, shifted cells, bad rows, and advice."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.advice import advice_in, as_a_shell_reads
from support.files import saved
from support.oracles import DATA

from polybench.errors import InputError
from polybench.pointfiles.text import body

TABLES = DATA / "tables"


@pytest.mark.parametrize(
    ("line", "distance", "said"),
    [
        ("nests.csv --exclude island,colony", 9.79904307, "read 18 points"),
        ("meter.txt", 5.70412132, "read 30 points"),
        ("bands.csv --totals --columns 1..4", 412.137937, "left out the totals in line 11"),
        ("samples.csv --columns u,v,w", 9.03873332, "read 40 points"),
        ("samples.csv", 9.03873332, "the note on line 26"),
        ("shires.csv --exclude Code", 171.156390, "columns 2017, 2018, 2019"),
        ("shires.csv --columns 2017..2019", 171.156390, "read 8 points"),
        ("birds.csv --delimiter :", 5.10238499, "read 10 points"),
        ("herds.csv --exclude herd", 11.8264834, "read 12 points"),
        ("bones.csv --skip-bad-rows", 29.8096259, "3 bad rows in line 4, line 7, line"),
    ],
)
def test_right_distances_with_no_warning(cli, line, distance, said):
    name, *options = line.split()
    _, out, err = cli("solve --json", TABLES / name, *options)
    assert json.loads(out)["distance"] == pytest.approx(distance, rel=1e-8)
    assert said in err and "warning" not in err


@pytest.mark.parametrize(
    ("name", "status", "said"),
    [
        ("depots.txt", 2, "line 2, column 5: the row has 6 cells, but line 1 has 5 names"),
        ("nests.csv", 0, "columns island, colony: read as coordinates"),
        ("bones.csv", 2, "(3 bad rows in all); --skip-bad-rows"),
        ("fill.csv", 0, "line 11, column 2: -1.5e+33 is read as a coordinate"),
    ],
)
def test_what_is_said_unasked(cli, name, status, said):
    outcome = cli("solve", TABLES / name)
    assert outcome.status == status and said in outcome.err


# The shape that each piece of advice must lead to.
ADVISED = {
    "bands.csv": {"--totals": (9, 4)},
    "birds.csv": {"--delimiter :": (10, 3)},
    "herds.csv": {"--skip-bad-rows": (8, 3), "--exclude herd": (12, 2)},
    "nests.csv": {"--exclude island,colony": (18, 2)},
    "a,b (m),c\n1.5,NA,2\n2.5,3,?\n4,5.5,6\n": {
        "--skip-bad-rows": (1, 3),
        "--exclude 'b (m),c'": (3, 1),
    },
    'a,"p,q",c\n1.5,,2\n2.5,3,1\n': {"--skip-bad-rows": (1, 3), "--exclude 2": (2, 2)},
    "a,k,k\n1.5,1,2\n2.5,3,x\n": {"--skip-bad-rows": (1, 3), "--exclude 3": (2, 2)},
    "n,a,$ok\np,1.5,true\nq,2.5,false\n": {"--columns 'a,$ok'": (2, 2), "--exclude '$ok'": (2, 1)},
    "1,p,0.5,2.5\n2,q,1.5,0.5\n3,r,2.5,7.5\n": {
        "--columns 3..4": (3, 2),
        "--columns 1,3,4": (3, 3),
    },
    "n,x,y\np,1,2\nq,4,5,,9\nr,1,3\ns,2,2\n": {"--columns x,y": (4, 2)},
    "x,y*,z\n1.5,2 mm,3\n3.5,4 mm,1\n": {"--exclude 'y*'": (2, 2)},
    "k,a\n1/2,1.5\n3/4,2.5\n": {"--columns k,a": (2, 2), "--exclude k": (2, 1)},
    "n&x&y\np&1,5&2\nq&3&4,25\n": {"--delimiter '&'": (2, 2)},
    "t,x,y\n1,11.5,2\n2,3,14\n4,5,1.5\n7,2,8\nTotal,21.5,25.5\n": {"--totals": (4, 3)},
}


@pytest.mark.parametrize("case", ADVISED, ids=lambda case: repr(case)[:24])
def test_advice_leads_to_the_right_reading_when_pasted(cli, case):
    Path("t.csv").write_text(case if "\n" in case else (TABLES / case).read_text())
    assert advice_in(cli("solve t.csv").err) == list(ADVISED[case])
    for advice, (rows, d) in ADVISED[case].items():
        _, out, err = cli("solve t.csv --json", *as_a_shell_reads(advice))
        assert len(json.loads(out)["point"]) == d and f"read {rows} point" in err


def test_advice_for_a_parquet_column_of_text_works_when_pasted(cli):
    pd.DataFrame({"x": [1.5, 2], "y": [0, 1.5], "z (m)": ["1.5", "2"]}).to_parquet("t.parquet")
    (advice,) = advice_in(cli("solve t.parquet").err)
    answer = json.loads(cli("solve t.parquet --json", *as_a_shell_reads(advice)).out)
    assert answer["point"] == [1.5, 0]


@pytest.mark.parametrize(
    "path", [*sorted(TABLES.iterdir()), *sorted(DATA.glob("faults/*"))], ids=lambda path: path.name
)
def test_all_advice_for_a_refused_file_gets_past_the_refusal(cli, path):
    status, _, refusal = cli("solve", path)
    for advice in advice_in(refusal) if status == 2 else ():
        outcome = cli("solve", path, *as_a_shell_reads(advice))
        assert outcome.status == 0, (advice, outcome.err)
    assert status in (0, 2)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("x\ty\tpeople\n1\t2\t1,234\n3\t4\t5,678\n", {"columns": "x,y"}),
        ("x\ty\tpeople\n1\t2\t1,234\n3\t4\t5,678\n", {"exclude": "people"}),
        ("x,y,k\n1,2,\n# a remark\n3,4,7\n", {"exclude": "k"}),
        ("x,y,k\n1,2,oops\n3,4,7\n", {"columns": "1,2"}),
        ("Survey\nPlace,Year,Year\nTag,2019,2020\na,1,2\nb,3,4\n", {"columns": "2019,2020"}),
        ("Tag,No,10,20\na,7,1,2\nb,9,3,4\n", {"exclude": "no"}),
    ],
    ids=str,
)
def test_what_the_user_says_wins(read, capsys, content, options):
    assert read(content, **options) == [[1, 2], [3, 4]]
    assert "warning" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("content", "options", "line"),
    [
        ("x;y;z\np;1.5;;2.5;3\nq;4.5;;5.5;6\n", {}, 2),
        ("x\ty\tz\np 1\t1.5\t\t2.5\nq 2\t4.5\t\t5.5\n", {"columns": "x,z"}, 2),
        ("x,y,z\n1.5,,2.5\n4.5,,5.5\n", {}, 2),
        ("id,x,y\n7,2.5\n9,5.5\n", {}, 2),
        ("n,x,y,k\na,1.5,2,r\nFlat,4,3.5,4,s\nc,5.5,6,t\nd,1,1,u\n", {}, 3),
        ("n,x,y,k\na,1.5,2,r\nFlat,4,3.5,4,s\nc,5.5,6,t\nd,1,1,u\n", {"columns": "x,y"}, 3),
        ("x y z\n1.5 2 3\n4.5 6\n7.5 8 9\n1 1 1\n", {"columns": "x,y"}, 3),
    ],
    ids=str,
)
def test_cells_never_shift_silently(read, capsys, content, options, line):
    try:
        read(content, **options)
        said = capsys.readouterr().out.partition("warning")[2]
    except InputError as error:
        said = str(error)
    assert f"line {line}," in said or f"line {line}:" in said


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize(
    "closing", ["END OF DATA", "\nSource: own survey of 2020\n* in metres", "-----"]
)
@pytest.mark.parametrize("rows", [4, 450])
def test_text_below_the_table_needs_no_option(read, capsys, separator, closing, rows):
    points = np.random.default_rng(0).integers(0, 999, (rows, 2))
    lines = [separator.join(map(str, row)) for row in [["a", "b"], *points]]
    assert read("\n".join([*lines, closing, ""])) == points.tolist()
    said = capsys.readouterr().out
    assert "skipped the footnote" in said and "warning" not in said


@pytest.mark.parametrize("last", ["Lima,pending,pending", "Lima,NA,NA", "Lima,3", "1;2;3"])
def test_a_last_row_with_bad_cells_is_no_text(read, last):
    with pytest.raises(InputError, match="line 6"):
        read(f"n,x,y\na,1,2\nb,3,4\nc,5,1\nd,2,7\n{last}\n")


def test_bad_rows_are_all_counted_and_leave_with_their_labels(cli, monkeypatch):
    monkeypatch.setattr(body, "CHUNK_BYTES", 500)
    frame = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (900, 2)), columns=["x", "y"])
    frame = frame.assign(name=[f"p{row}" for row in range(900)]).astype(object)
    frame.loc[[500, 700], "x"] = None
    frame.loc[[600, 700], "y"] = "n.d."
    frame.loc[800, ["x", "y"]] = 0.5
    frame.to_csv("t.csv", index=False)
    frame.replace("n.d.", None).astype({"x": float, "y": float}).to_parquet("t.parquet")
    assert "line 502, column 1 (x): the cell is empty (3 bad rows in all)" in cli("solve t.csv").err
    for name, places in (
        ("t.csv", "line 502, line 602, line 702"),
        ("t.parquet", "row 500, row 600"),
    ):
        _, out, err = cli("solve --json --skip-bad-rows", name)
        assert json.loads(out)["support_labels"] == ["p800"] and places in err
    assert cli("run --points t.csv --skip-bad-rows --dry-run").status == 0
    assert cli("solve t.csv --other t.csv --points-skip-bad-rows").status == 2


def test_a_column_that_is_empty_in_all_first_rows_has_bad_rows(read):
    content = "x,y\n" + "1.5,\n" * 420 + "2.5,7\n3.5,8\n"
    with pytest.raises(InputError, match="420 bad rows in all"):
        read(content)
    assert read(content, **{"skip-bad-rows": True}) == [[2.5, 7], [3.5, 8]]


HEIGHTS = np.random.default_rng(0).normal(size=(36, 2))


@pytest.mark.parametrize(
    ("columns", "warns"),
    [
        ([HEIGHTS[:, 0], np.arange(36) % 3, HEIGHTS[:, 1]], True),
        ([np.arange(36) // 12 + 10, HEIGHTS[:, 0]], True),
        ([*np.array([*product(range(6), range(6))]).T, HEIGHTS[:, 0]], False),
        (np.array([*product(range(3), range(4), range(3))]).T, False),
        (np.random.default_rng(0).integers(0, 4, (3, 36)), False),
        ([HEIGHTS[:, 0], np.arange(36) * 7 % 31, HEIGHTS[:, 1]], False),
    ],
)
def test_codes_among_measurements_are_named_but_grids_are_not(read, capsys, columns, warns):
    read(saved(np.save, np.transpose(columns)))
    assert capsys.readouterr().out.count("warning") == warns


@pytest.mark.parametrize("bad", [",-,-,-", "Lima,NA,NA,NA"])
def test_years_stay_a_header_when_a_row_without_values_is_skipped(read, bad):
    content = f"state,1985,1986,1987\n{bad}\na,1.5,2,3\nb,4,5.5,6\n"
    assert read(content, **{"skip-bad-rows": True}) == [[1.5, 2, 3], [4, 5.5, 6]]


@pytest.mark.parametrize("negative", ["(100.6)", "100.6-"])
def test_the_negative_numbers_of_accountants_are_not_to_be_skipped(read, negative):
    with pytest.raises(InputError, match=r"line 3.*write a minus sign before it$"):
        read(f"x,y\n1.5,2\n3,{negative}\n4,5\n")


def test_names_match_however_their_accents_are_stored(cli):
    Path("t.csv").write_text("name,Ho\u0308he,y\nSa\u0303o,1,7\nb,4,2\n", "utf-8")
    answer = cli("solve t.csv --json --columns H\xf6he --query-row S\xe3o")
    assert json.loads(answer.out)["distance"] == 3
