import re
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.made_up import record, table, write

from polybench.analysis.claims import assess
from polybench.analysis.records import prepare
from polybench.analysis.statistics import growth, share
from polybench.analysis.summary import summarise, winners
from polybench.figures.plots import main_charts
from polybench.figures.profile import performance_ratios

SIZES = [100, 1000, 5000, 10_000, 20_000, 50_000]
TIMEOUT = {"status": "timeout", "seconds": None, "message": "too slow"}


def cells_of(rows):
    return summarise(prepare(table(rows)))


def test_speedups_are_paired_and_their_interval_is_students():
    alone, wrapped = [2.0, 30.0, 400.0], [1.0, 10.0, 100.0, 7.0]
    rows = [record(trial=k, seconds=t) for k, t in enumerate(alone)] + [record(trial=3, **TIMEOUT)]
    rows += [record(mode="meta", trial=k, seconds=t) for k, t in enumerate(wrapped)]
    first, second = cells_of(rows).to_dict("records")
    assert (first["ok"], first["timeout"], first["complete"]) == (3, 1, False)
    assert (second["pairs"], second["speedup"]) == (3, pytest.approx(24 ** (1 / 3)))
    interval = stats.ttest_1samp(np.log([2, 3, 4]), 0).confidence_interval()
    assert (second["speedup_low"], second["speedup_high"]) == pytest.approx(np.exp(interval))


def test_unstable_timings_and_drifted_pairs_are_flagged(cli):
    rows = [record(trial=k, spread=spread) for k, spread in enumerate((0.2, 0.3, 0.0))]
    probes = 1.2e-4, 1.3e-4, 0.7e-4
    rows += [record(mode="meta", trial=k, probe_seconds=probe) for k, probe in enumerate(probes)]
    assert cells_of(rows)[["unstable", "drifted"]].to_numpy().tolist() == [[1, 0], [0, 2]]
    write("results", rows)
    cli("report results")
    page = Path("results/report.html").read_text()
    assert "<td>1 unstable</td>" in page and "<td>2 drifted</td>" in page


def test_fits_agree_with_scipy():
    ell, times = np.array([1000, 2000, 5000, 10_000]), np.array([1.0, 2.5, 5.5, 14.0])
    fit, theirs = growth(ell, times)[0], stats.linregress(np.log(ell), np.log(times))
    assert fit.value == pytest.approx(theirs.slope)
    assert fit.high - fit.value == pytest.approx(stats.t.ppf(0.975, 2) * theirs.stderr)
    wilson = stats.binomtest(7, 10).proportion_ci(method="wilson")
    assert share(7, 10)[1:] == pytest.approx(tuple(wilson), abs=1e-4)


@pytest.mark.parametrize(
    "change",
    [
        {"machine": "two"},
        {"threads": 2},
        {"eps": 1e-6},
        {"eta": 1e-6},
        {"size": 20},
        {"solver_version": "w"},
        {"meta_version": "n"},
        {"on_stall": "stop"},
        {"stopping": "relative"},
        {"family": "sphere"},
        {"data_hash": "other"},
    ],
    ids=str,
)
def test_unlike_runs_are_never_pooled(change):
    cells = cells_of([record(mode="meta"), record(mode="meta", seconds=3.0, **change)])
    assert sorted(cells["seconds"]) == [1, 3]
    assert len(cells.drop_duplicates(["slug", "method"])) == 2


def test_a_solver_that_was_missing_is_not_an_older_version():
    missing = record(status="skipped", skip_cause="unsupported", solver_version="none")
    assert cells_of([missing, record()])["method"].tolist() == ["wolfe alone"]


def test_sizes_of_the_second_hull_are_never_pooled():
    rows = [record(problem="distance", ell=ell, m=m) for ell, m in product((10, 99), (10, 50))]
    assert cells_of(rows).groupby("slug").size().to_dict() == {
        "distance-cube-m10": 2,
        "distance-cube-m50": 2,
    }


def test_a_method_that_failed_neither_wins_nor_looks_fast():
    rows = [record("a", trial=0, seconds=1.0), record("a", trial=1, **TIMEOUT)]
    rows += [record("b", trial=0, seconds=2.0), record("b", trial=1, seconds=5.0)]
    assert winners(cells_of(rows))["method"].tolist() == ["b alone"]
    assert performance_ratios(prepare(table(rows))).to_numpy().tolist() == [[1, 2], [np.inf, 1]]
    figure = next(main_charts(cells_of(rows))).draw()
    assert "1T" in [text.get_text() for axes in figure.axes for text in axes.texts]


def experiment(as_claimed):
    for d, ell, trial, solver in product(
        (3, 10, 50), SIZES, range(3), ("wolfe", "mdm", "qp", "alt-mdm")
    ):
        loops = {3: 6, 10: 26, 50: 150}[d] * (1 if as_claimed else 20)
        loops += 2 * as_claimed * (solver == "mdm")
        alone = ell * 3e-3 * ell**0.2 / 3 if solver == "wolfe" else ell**2 * 1e-3
        wrapped = ell * 1.5e-3 * 3 if as_claimed else ell**2 * 1e-2
        where = {"d": d, "ell": ell, "trial": trial}
        where |= {"problem": "distance", "m": ell} if solver == "alt-mdm" else {}
        yield record(solver, seconds=alone, outer_loops=250, **where)
        where |= {"eta": 1e-4} if solver == "alt-mdm" else {}
        yield record(solver, "meta", seconds=wrapped, outer_loops=loops, **where)


@pytest.mark.parametrize(("as_claimed", "verdict"), [(True, "holds"), (False, "differs")])
def test_verdicts_follow_the_records(as_claimed, verdict):
    (claims,) = assess(prepare(table(experiment(as_claimed)))).values()
    assert [claim.verdict for claim in claims] == [verdict] * 7
    # ℓ^0.2 passes 4.5 at ℓ = 1845.
    assert claims[5].findings[0].measured.startswith("ℓ = 5000 [1000," if as_claimed else "none")


def test_a_fit_too_noisy_to_tell_does_not_contradict_the_paper():
    gains = {5000: 20, 10_000: 5, 20_000: 90, 50_000: 30}
    rows = [record("mdm", ell=ell, seconds=gain) for ell, gain in gains.items()]
    rows += [record("mdm", "meta", ell=ell) for ell in gains]
    (claims,) = assess(prepare(table(rows))).values()
    slope = stats.linregress(np.log(list(gains)), np.log(list(gains.values()))).slope
    assert slope < 0.75 and claims[4].verdict == "no data"
    assert any(finding.measured.startswith(f"{slope:.2f} [") for finding in claims[4].findings)


def test_other_settings_are_no_data_for_the_claims():
    rows = [row | {"family": "sphere"} for row in experiment(True)]
    (claims,) = assess(prepare(table(rows))).values()
    assert {claim.verdict for claim in claims} == {"no data"}


def test_plot_formats_empty_folders_and_damaged_files(cli):
    status, _, err = cli("plot results")
    assert status == 2 and "polybench run" in err
    write("results", [record(d=50), record(d=50, mode="meta")])
    Path("results/runs/torn.parquet").write_bytes(b"PAR1")
    status, out, err = cli("plot results --format svg,pdf")
    assert status == 0 and "torn.parquet" in err and len(out.splitlines()) == 6
    for path in Path("results/plots").glob("*.svg"):
        assert "ε = 1e-4, η = 5e-4 (η differs" in path.read_text()


def test_names_stay_plain_text_everywhere(cli):
    name = r"=<b>_a$\x$|.py:f"
    write("results", [record(name, mode, points_file="_<i>$.csv") for mode in ("alone", "meta")])
    assert cli("report results").status == cli("plot results").status == 0
    page = Path("results/report.html").read_text()
    assert "=&lt;b&gt;_a$" in page and "<b>_a" not in page and "<i>" not in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert 'id="winners"' in page and 'id="failures"' not in page
    assert set(pd.read_csv("results/summary.csv")["solver"]) == {"'" + name}
    assert r"=\<b\>\_a\$\\x\$\|.py:f" in Path("results/summary.md").read_text()
    assert (
        r"=\textless{}b\textgreater{}\_a\$\textbackslash{}x"
        in Path("results/summary.tex").read_text()
    )


def noisy(seed, factor=1.0, **changes):
    rng = np.random.default_rng(seed)
    for ell, trial in product(SIZES, range(5)):
        yield record(ell=ell, trial=trial, seconds=factor * rng.lognormal(0, 0.2), **changes)


@pytest.mark.parametrize(
    ("new", "status", "words"),
    [
        ({}, 0, "No run changed"),
        ({"factor": 2.0}, 1, "times slower"),
        ({"factor": 0.5}, 0, "faster"),
        ({"factor": 2.0, "probe_seconds": 2e-4}, 0, "30 runs paired"),
        ({"status": "inaccurate"}, 1, "ok → inaccurate"),
        ({"status": "skipped", "skip_cause": "budget"}, 0, "No run changed"),
        ({"outer_loops": 30, "solver_version": "w"}, 0, "25.0 → 30.0"),
        ({"machine": "two"}, 0, "machines differ"),
        ({"eps": 1e-9}, 2, "share no run"),
    ],
)
def test_compare(cli, new, status, words):
    write("old", noisy(0))
    write("new", noisy(1, **new))
    outcome = cli("compare old new --fail-above 1.2")
    assert outcome.status == status and words in outcome.out + outcome.err
    assert cli("compare old new").status == (2 if status == 2 else 0)
