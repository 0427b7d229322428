import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io

import polybench
from polybench.bench import export
from polybench.bench.planning.config import load_grids

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("form", ["npz", "mat", "csv"])
def test_exported_instances_are_those_of_run_and_solve_reads_them(cli, records, form):
    grid = "--problem nearest,distance --d 3 --ell 30 --m 7 --trials 2 --seed 5"
    assert cli(f"export {grid} --format {form}").status == 0
    cli(f"run {grid} --solver nnls --mode alone")
    index, timed = pd.read_csv("instances/instances.csv"), records().set_index("instance_hash")
    assert sorted(index["instance_hash"]) == sorted(timed.index) and len(index) == 4
    for row in index.itertuples():
        assert row.distance == pytest.approx(timed.loc[row.instance_hash, "distance"], rel=1e-9)
        arguments = file = f"instances/{row.file}"
        if row.problem == "distance":
            arguments = f"{file} --by hull" if form == "csv" else f"{file}:p --other {file}:q"
        status, out, err = cli(f"solve {arguments} --json")
        assert status == 0 and "warning" not in err
        assert json.loads(out)["distance"] == pytest.approx(row.distance, rel=1e-14)


def test_the_files_hold_what_instance_gives(cli):
    for form in ("npz", "mat"):
        cli(f"export --d 4 --ell 9 --trials 2 --family sphere --format {form}")
    points = polybench.instance("sphere", d=4, ell=9, trial=1)
    assert np.array_equal(np.load(*Path("instances").glob("*trial1.npz"))["points"], points)
    assert np.array_equal(
        scipy.io.loadmat(*Path("instances").glob("*trial1.mat"))["points"], points
    )
    assert len(pd.read_csv("instances/instances.csv")) == 4


def test_a_size_that_the_format_cannot_hold_is_refused_at_once(cli, monkeypatch):
    monkeypatch.setattr("polybench.bench.export.CSV_BYTES", 10**9)
    status, _, err = cli("export --ell 10 --format csv")
    assert status == 2 and "--format npz" in err and not Path("instances").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--trials auto", "must be a number here"),
        ("--m 5", "add --problem distance"),
        ("--family dhr --d 4", "odd d"),
        ("--d 1000 --ell 300000 --format mat", "holds up to 2.1"),
        ("--out taken", "not a list of exported instances"),
    ],
)
def test_bad_usage_gets_one_line(cli, arguments, cause):
    Path("taken").mkdir()
    Path("taken/instances.csv").write_text("mine\n")
    status, _, err = cli(f"export {arguments}")
    assert status == 2 and cause in err and Path("taken/instances.csv").read_text() == "mine\n"


def test_files_are_named_for_their_instance_and_the_list_drops_those_that_are_gone(cli):
    cli("export --problem distance --d 2 --ell 5 --m 3 --trials 2 --seed 4")
    Path("instances/distance-cube-d2-ell5-m3-seed4-trial0.npz").unlink()
    for query in ("0,0", "9,9"):
        Path("p.csv").write_text("x,y\n1,2\n3,1\n")
        assert "wrote 1 instance in" in cli(f"export --points p.csv --query {query} --trials 1").err
    listed = pd.read_csv("instances/instances.csv")
    assert listed["file"][0] == "distance-cube-d2-ell5-m3-seed4-trial1.npz"
    assert listed["distance"][1:].tolist() == pytest.approx([5**0.5, 10])


def test_an_export_keeps_the_rows_that_another_added_meanwhile(cli, monkeypatch):
    write_index = export._add_to_index

    def after_another(index, rows):
        monkeypatch.setattr(export, "_add_to_index", write_index)
        export.export(
            load_grids(None, {"seed": ["1"], "ell": ["9"], "out": ["instances"]}),
            "npz",
            print,
            print,
        )
        write_index(index, rows)

    monkeypatch.setattr(export, "_add_to_index", after_another)
    cli("export --ell 9")
    assert len(Path("instances/instances.csv").read_text().splitlines()) == 1 + 20
