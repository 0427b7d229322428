"""`NAME=` in front of a built-in solver or mode."""

from pathlib import Path

import pandas as pd
import pytest

import polybench
from polybench.bench.planning.names import split_method

GRID = "run --d 3 --trials 1"


def labels(frame):
    columns = frame[["solver", "mode", "solver_label", "mode_label"]].fillna("")
    return sorted(set(columns.itertuples(index=False, name=None)))


def test_stored_runs_are_named_renamed_and_unnamed_without_being_measured_again(cli, records):
    assert cli(f"{GRID} --ell 50,60 --solver nnls --mode alone,meta[size=5d],grow").status == 0
    before = records()

    def after(options):
        status, _, err = cli(f"{GRID} --ell 50 {options}")
        assert status == 0 and "nothing to do" in err
        pd.testing.assert_frame_equal(
            *(frame.drop(columns=["solver_label", "mode_label"]) for frame in (records(), before))
        )
        return [row[1:] for row in labels(records())]

    # The names also reach ℓ = 60, and the solver's name its other modes.
    named = [("alone", "N", ""), ("grow", "N", ""), ("meta", "N", "big")]
    assert after("--solver N=nnls --mode big=meta[size=5d]") == named
    assert after("--solver nnls --mode meta[size=5d]") == named
    assert after("--solver nnls@huge=meta[size=15]")[2] == ("meta", "N", "huge")
    assert after("--solver a=nnls@alone,b=nnls@grow") == [
        ("alone", "a", ""),
        ("grow", "b", ""),
        ("meta", "N", "huge"),
    ]
    assert after("--solver nnls=nnls --mode meta=meta[size=5d]") == [
        (mode, "", "") for mode in ("alone", "grow", "meta")
    ]


def test_a_name_changes_nothing_of_what_runs(cli):
    Path("a.toml").write_text(
        'solver = ["W = wolfe", "F=fused"]\nmode = ["plain=alone", "big=meta[size=5d,tol=1e-6]"]'
    )
    plain = cli("run --dry-run --solver wolfe,fused --mode alone,meta[size=5d,tol=1e-6]")
    assert "s = 50" in plain.out
    assert cli("run --dry-run --config a.toml") == plain
    assert cli("run --dry-run --solver F=fused") == cli("run --dry-run --solver fused")
    assert cli("run --dry-run --mode plain=alone") == cli("run --dry-run --mode alone")


def test_python_names_built_ins_with_a_dictionary():
    found = polybench.run(d=3, ell=50, trials=1, solver={"N": "nnls"}, mode={"ℓ big": "grow"})
    assert labels(found) == [("nnls", "grow", "N", "ℓ big")]
    with pytest.raises(ValueError, match="cannot use 'Wolfe, 1976' as a name"):
        polybench.run(solver={"Wolfe, 1976": "wolfe"})


def test_a_name_may_follow_the_at_sign():
    assert split_method("a=mdm@b=meta[size=5d]") == ("a=mdm", "b=meta[size=5d]")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--solver x=wolfe,x=mdm", "the name x stands for both wolfe and mdm"),
        ("--mode x=meta,x=grow", "the name x stands for both meta and grow"),
        ("--solver a=wolfe,b=wolfe", "a and b are the same method"),
        ("--mode a=meta[size=5d],b=meta[size=50]", "the same method at d = 10"),
        ("--solver mdm=wolfe", "mdm is a built-in solver"),
        ("--mode Alone=meta", "Alone is a built-in mode"),
        ("--mode wrapped=grow", "wrapped is a built-in mode"),
        ("--mode a/b=meta", "out of the name"),
        ("--mode big=meta[sise=5d]", "did you mean size"),
    ],
)
def test_a_name_that_would_mislead_is_refused(cli, options, cause):
    status, _, err = cli(f"run --dry-run {options}")
    assert status == 2 and cause in err
