"""`--queries`: each trial projects one row of a file onto the hull of `--points`."""

import hashlib
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import polybench
from polybench.bench.planning.dataset import load_dataset
from polybench.bench.planning.options import OPTIONS
from polybench.notebook.keywords import Keywords

SQUARE = pd.DataFrame({"x": [0, 4, 0, 4, 1], "y": [0, 0, 1, 1, 0.5]})
# The columns come in the other order, so they must be matched by name.
QUERIES = pd.DataFrame({"y": [0.5, 5, 0.25], "x": [6, 7, 2]})
DISTANCES = [2, 5, 0]
FILES = "--points square.csv --queries queries.csv"
RUN = f"run {FILES} --solver nnls --mode alone"


@pytest.fixture(autouse=True)
def files(cli):
    SQUARE.to_csv("square.csv", index=False)
    QUERIES.to_csv("queries.csv", index=False)


def test_trial_k_projects_row_k_and_a_changed_file_is_measured_again(cli, records):
    assert cli(RUN).status == 0
    frame = records()
    assert frame["trial"].tolist() == [0, 1, 2]
    assert frame["distance"].tolist() == pytest.approx(DISTANCES, abs=1e-9)
    assert set(frame["queries_file"]) == {"queries.csv"}
    assert frame["queries_hash"][0] == hashlib.sha256(Path("queries.csv").read_bytes()).hexdigest()
    assert "--queries queries.csv" in frame["command"][0]

    QUERIES.to_csv("queries.csv", index=False, sep=";", lineterminator="\r\n")
    assert "nothing to do" in cli(f"{RUN} --dry-run").out
    QUERIES.replace(7, 8).to_csv("queries.csv", index=False)
    assert "3 to do" in cli(f"{RUN} --dry-run").out


def test_the_usual_number_of_trials_says_how_to_use_all_rows(cli):
    np.savetxt("queries.csv", np.arange(24).reshape(12, 2) ** 2, "%d", ",")
    _, out, err = cli(f"{RUN} --dry-run")
    assert "10 to do" in out and "the first 10 of 12 queries; --trials 12 uses them all" in err
    assert "12 to do" in cli(f"{RUN} --dry-run --trials 12").out


def test_a_config_finds_the_queries_beside_it_and_export_subtracts_them(cli):
    Path("study").mkdir()
    Path("queries.csv").rename("study/own.csv")
    Path("study/c.toml").write_text('points = "square.csv"\nqueries = "own.csv"')
    assert cli("export --config study/c.toml").status == 0
    listed = pd.read_csv("instances/instances.csv")
    assert listed["distance"].tolist() == pytest.approx(DISTANCES, abs=1e-12)
    points = np.load(Path("instances", listed["file"][1]))["points"]
    assert np.array_equal(points, SQUARE.to_numpy() - [7, 5])


def test_python_takes_frames_and_automatic_trials_end_with_the_rows():
    with pytest.warns(UserWarning, match="after 3 trials"):
        found = polybench.run(points=SQUARE, queries=QUERIES, solver="nnls@alone", trials="auto")
    assert found["distance"].tolist() == pytest.approx(DISTANCES, abs=1e-9)
    with pytest.raises(ValueError, match=r"queries.* 3 .*"):
        polybench.run(points=SQUARE, queries=[[1, 2, 3]])
    with pytest.raises(ValueError, match=r"queries.*, row 1"):
        polybench.run(points=SQUARE, queries=[[1, 2], [math.nan, 3]])


@pytest.mark.parametrize(("points", "queries"), [("square.csv", QUERIES), (SQUARE, "queries.csv")])
def test_a_frame_is_matched_to_a_file_by_the_names_of_its_columns(tmp_path, points, queries):
    (grid,) = Keywords(tmp_path).grids({"points": points, "queries": queries}, OPTIONS)
    assert load_dataset(grid, print).arrays[1].tolist() == QUERIES[["x", "y"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run --queries queries.csv", "--queries needs --points"),
        ("run --points square.csv --queries-no-header", "needs --queries"),
        (f"{RUN} --query 1,2", "give --query or --queries, not both"),
        (f"{RUN} --other square.csv", "give --queries or --other, not both"),
        (f"{RUN} --trials 4", "queries.csv has only 3"),
        ("run --points square.csv --queries none.csv", "none.csv"),
        (f"trace {FILES} --trial 3", "past the last row of --queries"),
    ],
)
def test_bad_usage_names_the_cause(cli, line, cause):
    status, _, err = cli(line)
    assert status == 2 and cause in err.splitlines()[-1]
