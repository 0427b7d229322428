import csv
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.processes import MISBEHAVING, start, wait_until

SITE = 'name,$x_1$,y\na,0,4\nb,0,2\n=c,2,2\n"d, ""4""",-2,1\n'
PROBES = "y,$x_1$,who\n0,0,@first\n3,0,second\n"
READERS = {"a.csv": pd.read_csv, "a.parquet": pd.read_parquet}


@pytest.fixture(autouse=True)
def files(cli):
    Path("p.csv").write_text(SITE)
    Path("q.csv").write_text(PROBES)


def answers(outcome):
    assert outcome.status == 0, outcome.err
    return list(map(json.loads, outcome.out.splitlines()))


def test_one_answer_in_the_users_names(cli):
    status, out, err = cli("solve p.csv")
    assert status == 0 and "1.455213750218" in out and "row 2: 0.411764705882 =c" in out
    assert "read 4 points from columns $x_1$, y" in err and "text column name" in err
    (answer,) = answers(cli("solve p.csv --json"))
    assert (answer["support_labels"], answer["query_label"]) == (["=c", 'd, "4"'], None)
    assert answer["offset"] == pytest.approx(np.dot(answer["normal"], answer["point"]) / 2)


@pytest.mark.parametrize("solver", ["fused", "nnls"])
def test_a_batch_gives_what_single_queries_give(cli, solver):
    batch = answers(cli(f"solve p.csv --queries q.csv --json --solver {solver}"))
    repeated = answers(cli(f"solve p.csv --query 0,0 --query 0,3 --json --solver {solver}"))
    (single,) = answers(cli(f"solve p.csv --json --solver {solver}"))
    assert [answer["query_label"] for answer in batch] == ["@first", "second"]
    assert [answer | {"query_label": None} for answer in batch] == repeated
    assert list(repeated[0]) == list(single) and repeated[1]["inside"]
    assert repeated[0]["point"] == pytest.approx([-6 / 17, 24 / 17])
    assert cli("solve p.csv --queries q.csv").out.splitlines()[2].split()[:3] == [
        "1",
        "second",
        "0",
    ]


@pytest.mark.parametrize("name", READERS)
def test_tables_keep_their_earlier_columns_in_place(cli, name):
    assert cli(f"solve p.csv --queries q.csv --output {name}").status == 0
    frame = READERS[name](name)
    assert " ".join(frame) == (
        "query distance lower_bound gap status outer_loops normal_$x_1$ normal_y point_$x_1$ "
        "point_y inside support support_weights offset support_labels query_label"
    )
    assert frame["point_y"].tolist() == pytest.approx([24 / 17, 3])
    assert frame["inside"].tolist() == [False, True]
    assert cli(f"solve p.csv --other q.csv --output {name}").status == 0
    assert READERS[name](name)["intersect"].tolist() == [True]


def test_labels_stay_text(cli):
    cli("solve p.csv --queries q.csv --output a.csv --plot a.svg")
    row = next(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert row["query_label"] == "'@first" and json.loads(row["support"]) == [2, 3]
    assert json.loads(row["support_labels"]) == ["=c", 'd, "4"']
    assert "$x_1$" in Path("a.svg").read_text()
    Path("p.csv").write_text("name,x,y\na\x1b[2J,1,1\nb,2,3\n")
    assert r"row 0: 1 a\x1b[2J" in cli("solve p.csv").out


def test_every_two_classes(cli):
    Path("c.csv").write_text("x,y,kind\n0,0,7\n3,0,8\n0,1,7\n3,1,8\n0,5,9\n-1,6,9\n")
    found = answers(cli("solve c.csv --by kind --json --output a.csv --plot a.png"))
    pairs = [(own["class_p"], own["class_q"], own["distance"]) for own in found]
    assert pairs == [("7", "8", 3), ("7", "9", 4), ("8", "9", 5)]
    assert (found[2]["support_p"], found[2]["support_q"]) == ([3], [4])
    assert pd.read_csv("a.csv")["class_q"].tolist() == [8, 9, 9]
    matrix = [line.split() for line in cli("solve c.csv --by 3").out.splitlines()[1:]]
    assert matrix == [list("789"), list("7–34"), list("83–5"), list("945–")]


def test_vertices(cli):
    (found,) = answers(cli("solve p.csv --vertices --json --output a.csv --plot a.png"))
    assert found == {"vertices": [0, 2, 3], "vertex_labels": ["a", "=c", 'd, "4"']}
    assert pd.read_csv("a.csv").to_numpy().tolist()[1] == [2, "'=c", 2, 2]
    assert cli("solve p.csv --vertices").out.startswith("row  label   point\n  0  a       0, 4\n")


def test_few_long_points_get_a_short_answer(cli):
    np.save("long.npy", np.eye(10, 100_000))
    status, out, err = cli("solve long.npy")
    assert status == 0 and len(out + err) < 1500 and f"{0.1**0.5:.15f}" in out


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"1 1 1\n1 -1 1\n")))
    assert answers(cli("solve - --query -2,0,5 --json --plot a.png"))[0]["distance"] == 5


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("none.csv", "cannot read none.csv"),
        ("p.csv:sheet", "no sheets or variables"),
        ("p.csv --query 1,2,3", "3 coordinates"),
        ("p.csv --output p.csv", "overwrite"),
        ("p.csv --query 1,2 --other p.csv", "only one"),
        ("p.csv --columns 2 --plot a.png", "2 or 3"),
        ("p.csv --other-header", "needs --other"),
        ("p.csv --by nothing", "no columns named 'nothing'"),
        ("p.csv --vertices --tol 1e-3", "exact"),
    ],
)
def test_refusals(cli, arguments, cause):
    status, out, err = cli(f"solve {arguments}")
    assert (status, out) == (2, "") and cause in err.splitlines()[-1]
    assert Path("p.csv").read_text() == SITE


@pytest.mark.parametrize(
    ("name", "blow"), [("a.csv", signal.SIGINT), ("a.parquet", signal.SIGTERM)]
)
def test_an_interrupted_batch_keeps_its_answers(name, blow):
    rng = np.random.default_rng(0)
    np.save("p.npy", rng.random((100, 3)))
    np.save("q.npy", rng.random((500, 3)) + 2)
    process = start(
        f"solve p.npy --queries q.npy --solver {MISBEHAVING}:slow --tol 1e-3 --output {name}"
    )
    try:
        wait_until(lambda: any(Path().glob(f"*{name}*")))
        process.send_signal(blow)
        _, err = process.communicate(timeout=30)
    finally:
        process.kill()
    kept = READERS[name](name)
    assert process.returncode == 130 and f"kept {len(kept)} of 500 answers in {name}" in err
    assert 0 < len(kept) < 500 and set(kept["status"]) == {"ok"}


def test_a_failure_does_not_cost_an_older_file(cli):
    Path("a.csv").write_text("older")
    Path("once.py").write_text(
        "left = [[0, 0, 7 / 17, 10 / 17]]\nsolve = lambda p, tol: left.pop()"
    )
    status, _, err = cli("solve p.csv --queries q.csv --solver once.py:solve --output a.csv")
    assert status == 1 and "IndexError" in err
    assert Path("a.csv").read_text() == "older" and not list(Path().glob(".a.csv*"))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a file name that is not UTF-8")
def test_a_latin_1_name_on_a_cp1252_console():
    name = os.fsdecode("höhe.csv".encode("latin-1"))
    Path(name).write_text(SITE)
    line = ["run", "--points", name, "--solver", "nnls", "--trials", "1", "--mode", "alone"]
    console = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        [sys.executable, "-m", "polybench", *line], env=console, capture_output=True
    )
    text = (done.stdout + done.stderr).decode("cp1252")
    assert done.returncode == 0 and "höhe.csv" in text and "\\u" not in text


@pytest.mark.parametrize(
    "pointer",
    [
        "version https://git-lfs.github.com/spec/v1\noid sha256:ca97\nsize 48213\n",
        "version https://git-lfs.github.com/spec/v1\r\noid sha256:ca97\r\nsize 48213\r\n",
        "/annex/objects/SHA256E-s48213--ca97.csv\n",
        "outs:\n- md5: ca97\n  size: 48213\n",
    ],
)
def test_a_pointer_in_place_of_the_data_is_refused(cli, pointer):
    Path("big.csv").write_bytes(pointer.encode())
    status, _, err = cli("solve big.csv")
    assert status == 2
    assert "is a pointer" in err
