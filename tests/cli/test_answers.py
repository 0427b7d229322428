"""The words and pictures of `solve`, on problems whose answers can be read off."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from polybench.cli.answers import drawing, text


@pytest.fixture(autouse=True)
def files(cli):
    Path("p.csv").write_text("name,x,y\na,-1,2\nb,3,2\nc,0,5\n")
    Path("q.csv").write_text("name,x,y\nd,2,-1\ne,2,-4\n")


def entries(outcome):
    rounded = re.sub(
        r"-?\d\.\d{9,}(e-\d+)?", lambda x: f"{round(float(x[0]), 9) + 0:g}", outcome.out
    )
    return [" ".join(line.split()) for line in rounded.splitlines()[:-1]]


def test_a_nearest_point_in_words(cli):
    shown = entries(cli("solve p.csv"))
    assert shown[0] == "distance 2" and float(shown[1].split()[-1]) == pytest.approx(2)
    assert shown[2:] == [
        "nearest point 0, 2",
        "inside no",
        "weights row 0: 0.75 a",
        "row 1: 0.25 b",
        "normal 0, 1",
        "offset 1",
        "largest shares y (100%) of the squared distance",
        "status ok",
    ]
    inside = entries(cli("solve p.csv --query 0,3"))
    assert "inside yes" in inside and not any("normal" in line for line in inside)


def test_two_hulls_in_words(cli):
    assert entries(cli("solve p.csv --other q.csv"))[2:8] == [
        "point in first 2, 2",
        "point in other 2, -1",
        "intersect no",
        "weights in first row 0: 0.25 a",
        "row 1: 0.75 b",
        "weights in other row 0: 1 d",
    ]


def test_a_long_support_is_cut_to_its_heaviest_members():
    row = {"support": range(101), "support_weights": range(101), "support_labels": None}
    lines = text._support(row)
    assert (lines[0], lines[-1]) == ("row 100: 100", "and 91 more (see --json)")


def test_a_batch_that_comes_in_pieces_keeps_its_numbers_and_labels(cli, monkeypatch):
    monkeypatch.setattr("polybench.cli.answers.delivery.SECONDS_BETWEEN_WRITES", -1)
    outcome = cli("solve p.csv --queries q.csv --solver nnls --output a.csv")
    frame = pd.read_csv("a.csv")
    assert outcome.out == "" and "wrote a.csv" in outcome.err
    assert frame[["query", "query_label"]].to_numpy().tolist() == [[0, "d"], [1, "e"]]
    assert frame["distance"].tolist() == pytest.approx([3, 6])


def test_answers_that_are_not_ok_are_counted(cli):
    Path("first.py").write_text("def solve(points, tol):\n    print('hm')\n    return [1, 0, 0]")
    status, out, err = cli(
        "solve p.csv --query -1,0 --query 3,0 --solver first.py:solve --tol 1e-3"
    )
    assert status == 1 and "1 of 2 answers are not ok" in err and "hm" not in out
    assert ["(inaccurate)" in row for row in out.splitlines()[1:3]] == [False, True]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--output a.txt", "must end in .csv or .parquet"),
        ("--plot nowhere/a.png", "a folder that exists"),
        ("--by name --transpose", "cannot go with --transpose"),
        ("--by x,y", "name one column"),
        ("--vertices --solver nnls", "exact"),
        ("--vertices --mode meta", "exact"),
        ("--query 1,nan", "not a finite number"),
        ("--threads 0", "threads"),
    ],
)
def test_refusals(cli, arguments, cause):
    status, _, err = cli(f"solve p.csv {arguments}")
    assert status == 2 and cause in err


@pytest.mark.parametrize(
    ("arguments", "marks", "names"),
    [
        ("", {"query": [[0, 0]], "nearest": [[0, 2]], "support": [[-1, 2], [3, 2]]}, "ab"),
        ("--other q.csv", {"nearest": [[2, 2], [2, -1]], "other": [[2, -1], [2, -4]]}, "abd"),
        ("--queries q.csv", {"query": [[2, -1], [2, -4]], "nearest": [[2, 2], [2, 2]]}, "de"),
        ("--vertices", {"vertex": [[-1, 2], [3, 2], [0, 5]]}, "abc"),
    ],
)
def test_the_picture_shows_the_answer(cli, monkeypatch, arguments, marks, names):
    figures = []
    monkeypatch.setattr(drawing, "save", lambda figure, *_: figures.append(figure))
    cli(f"solve p.csv --plot a.png {arguments}")
    (axes,) = figures[0].axes
    drawn = {line.get_label().strip(): line.get_xydata() for line in axes.lines}
    for label, points in marks.items():
        np.testing.assert_allclose(drawn[label], points, atol=1e-12)
    assert "".join(own.get_text().strip() for own in axes.texts) == names
    assert (axes.get_xlabel(), axes.get_ylabel(), len(axes.patches)) == ("x", "y", 1)


@pytest.mark.parametrize("d", [2, 3, 40])
@pytest.mark.parametrize("label", ["", "q", "a long name of a query, " * 5])
def test_many_answers_form_one_table_that_fits_a_terminal(cli, monkeypatch, d, label):
    monkeypatch.setattr("polybench.cli.answers.delivery.SECONDS_BETWEEN_WRITES", -1)
    names = [f"corner {k} of the simplex, " * 3 for k in range(d)]
    pd.DataFrame(np.eye(d), names).add_prefix("x").to_csv("p.csv")
    queries = np.outer([1, -1e-7, 12345678.9], np.ones(d))
    pd.DataFrame(queries, [label] * 3).add_prefix("x").to_csv("q.csv", index=bool(label))
    heading, *rows, note = cli("solve p.csv --queries q.csv --solver nnls").out.splitlines()
    assert max(map(len, [heading, *rows, note])) <= 100 and "--json" in note
    end = heading.index("distance") + len("distance")
    shown = [float(row[:end].split()[-1]) for row in rows]
    assert shown == pytest.approx(np.linalg.norm(queries - 1 / d, axis=1), rel=1e-5)
    assert [row.split()[0] for row in rows] == ["0", "1", "2"]
    assert all(row[heading.index("largest") :].startswith("corner") for row in rows)


def test_the_table_shows_the_point_and_the_largest_weights_first(cli):
    rows = cli("solve p.csv --query 2,0 --query 0,7").out.splitlines()[1:3]
    assert [" ".join(row.split()) for row in rows] == [
        "0 2 no 2 2 b: 0.75, a: 0.25",
        "1 2 no 0 5 c: 1",
    ]
