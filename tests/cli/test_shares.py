"""The coordinates that make up the distance."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from support.oracles import DATA


def shares_in(text):
    (line,) = (line for line in text.splitlines() if line.startswith("largest shares"))
    assert "warning" not in text
    return ", ".join(re.findall(r"(?:line |column |row )?\S+ \([\d.]+%\)", line))


@pytest.mark.parametrize(
    ("line", "distance", "first"),
    [
        ("donors.txt --queries treated.txt --transpose", 33.657, "line 1 (86%)"),
        ("donors.txt --queries treated.txt --transpose --header", 6.4578, "line 2 (22%)"),
        ("sources.csv --queries mixture.csv", 18.002, "n (70%)"),
    ],
)
def test_a_stray_coordinate_is_named_first(cli, monkeypatch, line, distance, first):
    monkeypatch.chdir(DATA / "tables")
    text = cli(f"solve {line}")
    assert shares_in(text.out).startswith(first) and "shares" not in text.err
    _, out, err = cli(f"solve {line} --json")
    assert json.loads(out)["distance"] == pytest.approx(distance, rel=1e-4)
    assert shares_in(err) == shares_in(text.out)


def test_a_distance_of_zero_has_no_shares(cli, monkeypatch):
    monkeypatch.chdir(DATA / "tables")
    line = "solve sources.csv --queries mixture.csv --columns mean_Cu..mean_Co"
    assert json.loads(cli(line, "--json").out)["distance"] == 0
    assert "shares" not in "".join(cli(line)[1:])


@pytest.mark.parametrize(
    ("arguments", "stream", "shares"),
    [
        ("", "out", "d (53%), c (30%), b (13%)"),
        ("--solver nnls --tol 1e-6", "out", "d (53%), c (30%), b (13%)"),
        ("--query 1,2,0,0", "out", "d (64%), c (36%)"),
        ("--other q.csv", "out", "a (90%), c (10%)"),
        ("--output a.csv", "err", "d (53%), c (30%), b (13%)"),
        # The squares 9 and 1 of one query, and 0 and 81 of the other.
        ("--query -2,2,2,4 --query 1,2,-6,4", "err", "c (90%), a (9.9%)"),
        ("--queries q.csv --output a.parquet", "err", "a (90%), c (10%)"),
        ("--query 1e200,2,3,-2e200", "out", "d (80%), a (20%)"),
    ],
)
def test_shares_of_the_squared_distance(cli, arguments, stream, shares):
    Path("p.csv").write_text("a,b,c,d\n1,2,3,4\n")
    Path("q.csv").write_text("d,c,b,a\n4,2,2,-2\n")
    assert shares_in(getattr(cli(f"solve p.csv {arguments}"), stream)) == shares


def test_shares_add_up_over_batches_and_over_pairs_of_classes(cli, monkeypatch):
    monkeypatch.setattr("polybench.cli.answers.delivery.SECONDS_BETWEEN_WRITES", -1)
    np.save("p.npy", np.zeros((1, 2)))
    err = cli("solve p.npy --query 3,1 --query 4,2 --solver nnls").err
    assert shares_in(err) == "column 1 (83%), column 2 (17%)"
    Path("c.csv").write_text("kind,x,y\np,0,0\nq,2,0\nr,0,1\n")
    assert shares_in(cli("solve c.csv --by kind").err) == "x (80%), y (20%)"
