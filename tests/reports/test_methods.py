"""All methods side by side, several folders, and the choice of versions."""

import shutil
import subprocess
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.drawing import panels
from support.made_up import record, table, write

import polybench

pytestmark = pytest.mark.usefixtures("page_without_figures")

LATER = {"started_at": record()["started_at"].replace(year=2027)}
TIMEOUT = {"status": "timeout", "seconds": None, "message": "slow"}
# mdm ties with wolfe, and `mine` is ten times as fast but fails once in each case.
TIMES = {"wolfe": [1, 2, 4], "mdm": [1.1, 1.9, 4.1], "qp": [3, 6, 12], "mine": [0.1, 0.2, None]}
ROWS = [
    record(name, ell=ell, trial=k, seconds=seconds and seconds * ell / 10)
    | ({} if seconds else TIMEOUT)
    for name, ell in product(TIMES, (10, 40))
    for k, seconds in enumerate(TIMES[name])
]


def methods_of(rows, **options):
    return polybench.report(table(rows).to_pandas(), **options)["methods"]


def test_times_ratios_failures_and_the_best_with_its_ties():
    first, second, overall = methods_of(ROWS).to_dict("records")
    assert (first["wolfe alone"], second["wolfe alone"], overall["wolfe alone"]) == pytest.approx(
        (2, 8, 4)
    )
    assert [first[f"qp alone {name}"] for name in ("ratio", "low", "high")] == pytest.approx(
        [3] * 3
    )
    assert [first[f"{name} alone best"] for name in TIMES] == [True, True, False, False]
    assert (first["mine alone ratio"], first["mine alone failures"]) == (pytest.approx(0.1), 1)
    assert np.isnan(first["mine alone low"]) and overall["mine alone failures"] == 2
    assert np.isnan([overall[f"mine alone{field}"] for field in ("", " ratio", " low")]).all()


def test_a_skip_after_a_timeout_is_a_failure_and_one_for_the_budget_is_not():
    skipped = {"status": "skipped", "seconds": None}
    rows = [record(name, trial=k) for name in ("wolfe", "mdm", "qp") for k in range(2)]
    rows[3] |= skipped | {"skip_cause": "timeout"}
    rows[5] |= skipped | {"skip_cause": "budget"}
    overall = methods_of(rows).iloc[-1]
    assert (overall["mdm alone"], overall["qp alone"]) == pytest.approx((np.nan, 1), nan_ok=True)


def test_a_method_that_lacks_the_hard_cases_cannot_be_best_over_all():
    overall = methods_of([*ROWS, record("few", ell=10, seconds=1e-3)]).iloc[-1]
    assert np.isnan(overall["few alone"]) and not overall["few alone best"]
    assert (overall["few alone ratio"], overall["few alone cases"]) == (pytest.approx(1e-3), 1)


@pytest.mark.parametrize("baseline", ["mdm meta s=30", "mdm@meta[size=30]", "mdm@meta", "mdm"])
def test_a_baseline_may_be_named_as_a_label_or_as_a_method(baseline):
    rows = [record(), record("mdm", "meta", size=30, seconds=4.0)]
    assert methods_of(rows, baseline=baseline)["wolfe alone ratio"].tolist() == pytest.approx(
        [0.25] * 2
    )


@pytest.mark.parametrize("baseline", [None, "w", "wolfe"])
def test_a_baseline_with_a_users_name_is_found_by_either_name(baseline):
    rows = [record("dual"), record(solver_label="w")]
    assert set(methods_of(rows, baseline=baseline)["baseline"]) == {"w alone"}


def test_an_unknown_baseline_lists_the_methods():
    with pytest.raises(ValueError, match="choose from mdm alone, mine alone"):
        methods_of(ROWS, baseline="other")


def test_the_latex_table_marks_the_best_and_the_failures(cli):
    write("results", ROWS + [record(f"f_{k}.py:f[a=%]", "meta", family="sphere") for k in range(5)])
    assert cli("report results").status == 0
    text = Path("results/methods.tex").read_text()
    assert r"\textbf{2 s}" in text and "(1 failed)" in text and r"\label{tab:methods:2}" in text
    if shutil.which("pdflatex"):
        page = r"\documentclass{article}\begin{document}\input{results/methods.tex}\end{document}"
        Path("page.tex").write_text(page)
        log = subprocess.run(
            ["pdflatex", "-halt-on-error", "page"], capture_output=True, check=True
        )
        assert b"Overfull" not in log.stdout


def test_the_summary_and_the_figures_have_each_parameter():
    rows = [
        record(f"f[K={k},how={how}]", family="cube[thickness=0.1]", seconds=float(k))
        for k, how in product((16, 2, 0), ("up", "down"))
    ]
    records = table(rows).to_pandas().assign(seconds=lambda frame: frame["seconds"] + 1)
    summary = polybench.report(records)["summary"]
    assert summary["K"].tolist() == [0, 0, 2, 2, 16, 16] and set(summary["thickness"]) == {0.1}
    (figure,) = [
        figure for name, figure in polybench.plot(records, x="K").items() if "time" in name
    ]
    assert [line.get_xydata().tolist() for line in panels(figure)[0].lines] == [
        [[0, 1], [2, 3], [16, 17]]
    ] * 2
    (figure,) = [
        figure for name, figure in polybench.plot(records, x="how").items() if "time" in name
    ]
    assert [tick.get_text() for tick in panels(figure)[0].get_xticklabels()] == ["down", "up"]


def test_several_folders_and_no_measurement_is_dropped_in_silence(cli):
    write("mine", [record(trial=k) for k in range(3)])
    write("theirs", [record(trial=0), record(trial=1, seconds=7.0, **LATER), record("mdm")])
    assert "--out" in cli("report mine theirs").err
    status, _, err = cli("report mine theirs --out both")
    assert status == 0 and "1 measurements are left out" in err
    assert "1 measurements are left out" in Path("both/report.html").read_text()
    assert pd.read_csv("both/summary.csv")["trials"].tolist() == [1, 3]
    assert cli("plot mine theirs --out both --solver mdm --scale linear").out.startswith(
        "both/plots/"
    )


@pytest.mark.parametrize(
    ("versions", "trials", "seconds"),
    [("all", [1, 1], [1, 3]), ("latest", [1], [3]), ("pooled", [2], [2])],
)
def test_versions_apart_the_latest_or_pooled(cli, versions, trials, seconds):
    write("results", [record(), record(seconds=3.0, solver_version="w", **LATER)])
    err = cli(f"report results --versions {versions}").err
    summary = pd.read_csv("results/summary.csv").sort_values("seconds")
    assert (summary["trials"].tolist(), summary["seconds"].tolist()) == (trials, seconds)
    assert ("1 runs of older versions" in err) == (versions == "latest")


def test_a_co_authors_later_version_does_not_outdate_another_machines():
    rows = [record(), record(machine="two", solver_version="w", **LATER)]
    assert len(polybench.report(table(rows).to_pandas(), versions="latest")["summary"]) == 2


def test_pooled_versions_pair_within_each_and_count_an_instance_once():
    rows = [
        record(
            mode=mode, trial=k, solver_version=version, seconds=scale * (1.0 + (mode == "alone"))
        )
        for mode, k, (version, scale) in product(("alone", "meta"), range(3), (("v", 1), ("w", 9)))
    ]
    wrapped = polybench.report(table(rows).to_pandas(), versions="pooled")["summary"].iloc[1]
    assert (wrapped["trials"], wrapped["pairs"], wrapped["speedup"]) == (6, 3, pytest.approx(2))


def test_a_large_sample_allows_for_its_skew():
    rows = [record(mode="meta", trial=k) for k in range(50)]
    rows += [record(trial=k, seconds=10.0 if k < 5 else 1.0) for k in range(50)]
    wrapped = polybench.report(table(rows).to_pandas())["summary"].iloc[1]
    assert (
        wrapped["speedup_high"] / wrapped["speedup"]
        > 1.04 * wrapped["speedup"] / wrapped["speedup_low"]
    )


def test_a_write_that_fails_leaves_the_good_report(cli):
    resource = pytest.importorskip("resource", reason="Windows cannot limit the size of a file")
    write("results", [record()])
    cli("report results")
    good = Path("results/report.html").read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(good) - 1, limits[1]))
    try:
        status, _, err = cli("report results")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 1
    assert "cannot write" in err
    assert Path("results/report.html").read_bytes() == good
