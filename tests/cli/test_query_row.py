"""One row against the hull of the others, and membership within a distance."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import nnls

from polybench import Hull

STATES = ["Avalon", "New Brill", "Corin", "Dorne", "Essos", "Fife"]
PANEL = pd.DataFrame(
    np.random.default_rng(0).uniform(50, 150, (6, 9)).round(1),
    pd.Index(STATES, name="state"),
    pd.Index(range(1980, 1989), name="year"),
)


def control_for(state):
    """Return the weights by SciPy, with a heavy row that holds their sum to 1."""
    donors = PANEL.drop(state)
    matrix = np.vstack([(donors - PANEL.loc[state]).T, np.full(len(donors), 1e6)])
    weights = nnls(matrix, np.append(np.zeros(9), 1e6))[0]
    return {name: w for name, w in zip(donors.index, weights, strict=True) if w > 0}


@pytest.mark.parametrize("options", ["", "--transpose", "--solver nnls"])
@pytest.mark.parametrize(("wanted", "row"), [("Avalon", 0), ("new brill", 1), ("3", 3), ("5", 5)])
def test_a_synthetic_control_from_one_table(cli, options, wanted, row):
    (PANEL.T if "--transpose" in options else PANEL).to_csv("t.csv")
    answer = json.loads(cli(f"solve t.csv {options} --json --query-row", wanted).out)
    weights = dict(zip(answer["support_labels"], answer["support_weights"], strict=True))
    assert weights == pytest.approx(control_for(STATES[row]), abs=1e-6)
    assert [STATES[k] for k in answer["support"]] == answer["support_labels"]
    assert answer["query_label"] == STATES[row]


def test_the_text_shows_the_weights_by_label(cli):
    Path("t.csv").write_text("name,x,y\na,-1,2\nmix,0,0\nb,3,2\n")
    lines = [" ".join(line.split()) for line in cli("solve t.csv --query-row mix").out.splitlines()]
    assert {"query mix", "distance 2", "weights row 0: 0.75 a", "row 2: 0.25 b"} <= set(lines)


def test_a_label_wins_over_a_number(cli):
    Path("t.csv").write_text("id,x\n2,0.5\n7,1.5\n8,4.5\n")
    _, out, err = cli("solve t.csv --json --query-row 2")
    assert json.loads(out)["distance"] == 1 and "warning" not in err
    _, out, err = cli("solve t.csv --json --query-row 1")
    assert json.loads(out)["query_label"] == "7" and "taken for the number of a row" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--query-row Bob", "in the rows 1, 2; give one of these numbers"),
        ("--query-row Adda", "no such row; give a number from 0 to 2, or a label such as Ada"),
        ("--query-row 3", "no such row"),
        ("--query-row -1", "no such row"),
        ("--query-row y", "pass --transpose"),
        ("--query-row Ada --transpose", "leave out --transpose"),
        ("--query-row 0 --lines 1..2", "only one point"),
        ("--query-row 0 --vertices", "only one of"),
        ("--within -1", "at least 0"),
        ("--within nan", "at least 0"),
        ("--within 1 --other t.csv", "is for queries"),
    ],
)
def test_refusals(cli, arguments, cause):
    Path("t.csv").write_text("name,x,y\nAda,1,2\nBob,3,1\nBob,5,7\n")
    status, out, err = cli(f"solve t.csv {arguments}")
    assert (status, out) == (2, "") and cause in err


@pytest.mark.parametrize("within", [0, 0.25, 1])
def test_within_agrees_with_the_library(cli, within):
    square = [[0, 0], [0, 2], [2, 0], [2, 2]]
    queries = [[1, 1], [2.25, 1], [3, 1], [4, 1]]
    np.save("p.npy", square)
    np.save("q.npy", queries)
    cli(f"solve p.npy --queries q.npy --within {within} --output a.csv")
    inside = pd.read_csv("a.csv")["inside"].tolist()
    assert inside == [distance <= within for distance in (0, 0.25, 1, 2)]
    assert inside == Hull(square).contains(queries, within=within).tolist()
    one = json.loads(cli(f"solve p.npy --query 3,1 --within {within} --json").out)
    assert (one["inside"], one["distance"]) == (within == 1, 1)


def test_within_stays_undecided_between_the_bounds_of_a_rough_answer(cli):
    Path("p.csv").write_text("x,y\n-1,2\n3,2\n")
    Path("first.py").write_text("def solve(points, tol):\n    return [1, 0]")
    line = "solve p.csv --solver first.py:solve --tol 10 --json --within"
    # The true distance is 2, and the first point gives the bounds 0.45 and 2.24.
    assert [json.loads(cli(line, r).out)["inside"] for r in (0.1, 2.1, 3)] == [False, None, True]
