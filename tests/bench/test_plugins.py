"""Scans, parameters, and users' families and rules."""

import shutil
from pathlib import Path

import pytest
from support.processes import MISBEHAVING

pytestmark = pytest.mark.slow

SMALL = "run --d 3 --ell 100 --trials 1"


@pytest.fixture(autouse=True)
def users_file(cli):
    shutil.copy(MISBEHAVING, "m.py")


def test_tolerances_are_axes_and_no_repeated_value_is_dropped(cli, records):
    assert cli(f"{SMALL} --solver nnls --eps 1e-6,1e-7 --eta 1e-2 --eta 1e-3").status == 0
    settings = records()[["eps", "eta"]].fillna(0).itertuples(index=False, name=None)
    assert sorted(settings) == [(eps, eta) for eps in (1e-7, 1e-6) for eta in (0, 1e-3, 1e-2)]
    assert "only the last counts" in cli(f"{SMALL} --trials 2 --dry-run").err


def test_qp_has_its_own_default_tolerance(cli, records):
    cli(f"{SMALL} --solver qp,nnls")
    cli(f"{SMALL} --solver qp --tol 1e-5 --out asked")
    assert set(zip(records()["solver"], records()["eps"], strict=True)) == {
        ("qp", 1e-8),
        ("nnls", 1e-4),
    }
    assert set(records("asked")["eps"]) == {1e-5}


def test_a_combination_that_is_not_allowed_is_left_out_with_a_note(cli, records):
    status, _, err = cli(f"{SMALL} --solver nnls --mode meta --size 4,8 --exchange 1,4")
    assert status == 0 and "left out" in err
    pairs = zip(records()["size"], records()["exchange"], strict=True)
    assert sorted(pairs) == [(4, 1), (8, 1), (8, 4)]


def test_each_setting_is_a_method_and_its_counts_are_recorded(cli, records):
    line = f"{SMALL} --mode alone --solver m.py:counting,m.py:counting[iterations=9],m.py:good"
    assert cli(f"{line},mdm[max_iter=1]").status == 0
    frame = records().set_index("solver")
    assert frame.loc["m.py:counting", ["inner_iterations", "passes"]].tolist() == [7, 2.5]
    assert frame.loc["m.py:counting[iterations=9]", "inner_iterations"] == 9
    assert frame.loc[["m.py:good"], "passes"].isna().all()
    assert frame.loc["mdm[max_iter=1]", "status"] == "max_iter"
    status, _, err = cli(f"{SMALL} --solver m.py:counting[iteration=1]")
    assert status == 2 and "did you mean iterations" in err


def test_a_users_family_and_rule_match_the_built_in_loop_and_go_stale(cli, records):
    line = f"{SMALL} --problem nearest,distance --solver nnls --mode meta"
    line += " --family m.py:ball[shift=4],m.py:two_balls --rule steepest,m.py:steepest"
    assert cli(line).status == 0
    done = records().query("status == 'ok'")
    assert len(done) == 4 and done["rule_version"].count() == 2
    assert (done.groupby("family")["outer_loops"].nunique() == 1).all()
    assert (done["solver_seconds"] + done["scan_seconds"] <= done["seconds"]).all()
    assert "nothing to do" in cli(line).err
    with Path("m.py").open("a") as file:
        file.write("EDITED = True\n")
    assert " 0 already" in cli(line, "--dry-run").out


@pytest.mark.parametrize(
    ("option", "sound", "expected"),
    [
        (
            "family",
            "cube",
            {
                "family_without_rng": ("error", "draw all randomness from rng"),
                "family_transposed": ("error", "shape (3, 100), not (100, 3)"),
                "family_that_crashes": ("error", "SIGSEGV"),
                "family_that_hangs": ("timeout", "the family"),
            },
        ),
        (
            "rule",
            "steepest",
            {
                "rule_without_progress": ("stalled", "rule"),
                "rule_with_one_list": ("error", "must return a pair"),
                "rule_that_crashes": ("error", "SIGSEGV"),
                "rule_that_hangs": ("timeout", "m.py, line"),
            },
        ),
    ],
    ids=["family", "rule"],
)
def test_a_misbehaving_part_costs_only_its_own_rows(
    cli, records, monkeypatch, option, sound, expected
):
    monkeypatch.setattr("polybench.bench.workers.limits.REHEARSAL_SECONDS", 3)
    names = ",".join([*(f"m.py:{name}" for name in expected), sound])
    assert cli(f"{SMALL} --solver nnls --mode meta --time-limit 2 --{option} {names}").status == 1
    frame = records().fillna({"rule": "steepest"}).set_index(option)
    for name, (status, words) in expected.items():
        row = frame.loc[f"m.py:{name}"]
        assert row["status"] == status and words in row["message"], (name, row["message"])
    assert frame.loc[sound, "status"] == "ok"


def test_a_users_scheme_is_a_mode_whose_calls_are_loops(cli, records):
    line = "run --d 3 --ell 100 --trials 3 --problem nearest,distance --solver nnls"
    status, out, _ = cli(f"{line} --mode alone,halves=m.py:in_halves,m.py:scheme_with_indices")
    frame = records().query("trial == 0").set_index(["mode", "problem"])
    own = frame.loc["halves", "nearest"]
    assert (status, own["status"], own["outer_loops"]) == (1, "ok", 3)
    assert 0 < own["solver_seconds"] < own["seconds"] and "  nnls halves " in out
    assert frame.loc[("halves", "distance"), "skip_cause"] == "unsupported"
    assert "points[rows]" in frame.loc[("m.py:scheme_with_indices", "nearest"), "message"]


def test_a_solver_may_name_its_mode_and_a_mode_its_settings(cli, records):
    cli(f"{SMALL} --solver nnls@meta[size=5d,exchange=d],nnls@grow,qp@clarkson[tol=1e-6]")
    frame = records()[["solver", "mode", "size", "exchange", "eta"]].fillna(0)
    assert frame.to_numpy().tolist() == [
        ["nnls", "grow", 0, 3, 1e-4],
        ["nnls", "meta", 15, 3, 1e-4],
        ["qp", "clarkson", 0, 0, 1e-6],
    ]
