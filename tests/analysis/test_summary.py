from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support.made_up import record, table, typed, write

from polybench.analysis.loading import prepare
from polybench.analysis.paired import PairedResult
from polybench.analysis.rankings import rankings, winners
from polybench.analysis.sequential import PairedLook
from polybench.analysis.speedups import speedup_series
from polybench.analysis.statistics import Estimate, order_changes
from polybench.analysis.summary import exponents, summarise
from polybench.reports.figures.captions import caption
from polybench.reports.figures.kinds.profile import performance_ratios
from polybench.reports.tables import wording
from polybench.reports.tables.files import summary_tables
from polybench.reports.tables.stops import tolerances

pytestmark = pytest.mark.usefixtures("page_without_figures")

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
    assert list(winners(rankings(prepare(table(rows))))["method"]) == ["b alone"]
    assert performance_ratios(prepare(table(rows))).to_numpy().tolist() == [[1, 2], [np.inf, 1]]


def test_all_methods_are_ranked_with_their_ties_and_tolerances(cli):
    times = {"qp": [2, 40, 6.1], "wolfe": [1, 20, 3], "dual": [1.1, 19, 3.1], "mdm": [9, 99, 30]}
    rows = [record(name, trial=k, seconds=t) for name in times for k, t in enumerate(times[name])]
    standings = list(rankings(prepare(table(rows))).itertuples())
    assert [(own.rank, own.method[:-6]) for own in standings] == [
        (1, "wolfe"),
        (1, "dual"),
        (3, "qp"),
        (4, "mdm"),
    ]
    assert standings[2].over_fastest.value == pytest.approx((2 * 2 * 6.1 / 3) ** (1 / 3))
    write("results", rows)
    out = " ".join(cli("report results").out.split())
    assert "wolfe alone tied with dual alone" in out and "1e-8 against 1e-4" in out


def gain_of_ell_over_300():
    for ell, trial in product((30, 100, 1000, 3000), range(3)):
        yield record("mine", ell=ell, trial=trial, seconds=ell / 300 * 1.01**trial, family="x")
        yield record("mine", "meta", ell=ell, trial=trial, seconds=1.01, family="x")


def test_the_size_from_which_wrapping_is_faster_is_given_for_any_solver_and_data(cli):
    cells = cells_of(gain_of_ell_over_300())
    (series,) = speedup_series(cells)
    assert series.threshold.value == pytest.approx(300)
    assert series.threshold.low < 295 and series.threshold.high > 305
    assert [own.value for own in exponents(cells, "ell")["exponent"]] == pytest.approx([1, 0])
    write("results", gain_of_ell_over_300())
    out = cli("report results").out
    assert "is faster from ℓ ≈ 300 [290, 310]" in out and "claims" not in out


def test_a_filter_is_named_in_all_that_a_report_writes_and_out_spares_the_full_one(cli):
    write("results", gain_of_ell_over_300())
    assert "Filtered by --ell 30..100" in cli("report results --ell 30..100 --out part").out
    assert not Path("results/report.html").exists() and len(list(Path("part").iterdir())) == 9
    assert all("ell 30..100" in path.read_text() for path in Path("part").iterdir())


def test_labels_come_from_what_was_typed():
    settings = (
        {"d": d, "size": 5 * d, "exchange": d} | typed(mode={"size": "5d", "exchange": "d"})
        for d in (3, 10)
    )
    assert set(cells_of([record(mode="meta", **own) for own in settings])["method"]) == {
        "wolfe wrapped s=5d q=d"
    }


def test_trials_on_one_instance_are_said_to_be_so(cli):
    rows = [
        record(mode=mode, trial=k, instance_hash="one")
        for mode in ("alone", "meta")
        for k in (0, 1)
    ]
    write("results", rows)
    assert "one instance" in cli("report results").out


def test_a_cells_figures_are_over_its_ok_trials():
    rows = [
        record(trial=k, seconds=t, gap=g, outer_loops=n, passes=2.0 * n, peak_memory_bytes=n)
        for k, (t, g, n) in enumerate([(1.0, 1e-9, 1), (9.0, 1e-5, 2), (2.0, 1e-6, 9)])
    ]
    rows.append(record(trial=3, status="inaccurate", seconds=1e-3, gap=1.0, outer_loops=99))
    (cell,) = cells_of(rows).to_dict("records")
    assert [cell[name] for name in ("seconds", "seconds_low", "seconds_high")] == [2, 1, 9]
    assert [cell[name] for name in ("gap", "gap_high", "loops", "passes")] == [1e-6, 1e-5, 4, 8]
    assert [cell[name] for name in ("peak_bytes", "trials", "ok", "inaccurate")] == [9, 4, 3, 1]


def test_a_run_that_was_copied_in_twice_counts_once_by_its_last_measurement():
    later = record()["started_at"].replace(year=2027)
    skipped = record(status="skipped", started_at=later.replace(year=2028))
    assert cells_of([record(seconds=5.0, started_at=later), record(), skipped])[
        "seconds"
    ].tolist() == [5]


def test_a_timeout_alone_bounds_the_speed_up_from_below():
    cells = cells_of([record(**TIMEOUT), record(mode="meta", seconds=4.0)])
    assert wording.speedup(cells.iloc[1]) == "> 15"


@pytest.mark.parametrize("other", [{"eps": 1e-6}, {"solver_version": "w"}, {"instance_hash": "x"}])
def test_only_the_same_solver_on_the_same_points_is_a_partner(other):
    assert not cells_of([record(**other), record(mode="meta")])["pairs"].any()


@pytest.mark.parametrize(("d", "unequal"), [(10, False), (50, True)])
def test_unequal_accuracy_is_said_to_be_so(d, unequal):
    cells = cells_of([record(d=d), record(d=d, mode="meta")])
    assert ("unequal accuracy" in tolerances(cells)) == unequal


@pytest.mark.parametrize(
    ("ratio", "losses", "verdict"),
    [
        (0.5, (0, 1), "undecided"),
        (1, (1, 0), "undecided"),
        (2, (0, 1), "slower"),
        (0.5, (1, 0), "faster"),
    ],
)
def test_in_versus_failures_never_favour_the_method_that_has_them(ratio, losses, verdict):
    look = PairedLook(np.log(np.full(40, ratio)), 0.05)
    result = PairedResult("cube", 3, 9, None, look, (1, 1), losses)
    assert result.verdict == verdict and result.fails(9) == bool(losses[1])


def test_the_order_changes_only_between_sizes_at_which_it_is_sure():
    ratios = {10: (4, 2, 8), 100: (1, 0.5, 2), 1000: (0.25, 0.125, 0.5), 10_000: (4, 2, 8)}
    found = list(order_changes({ell: Estimate(*own) for ell, own in ratios.items()}))
    assert [rises for rises, _ in found] == [False, True]
    assert found[0][1] == pytest.approx((100, 10**1.5, 10**2.5))


def test_methods_with_no_instance_in_common_are_ranked_by_their_own_times():
    rows = [record(trial=k, seconds=1.01**k) for k in range(3)]
    rows += [record(mode="meta", trial=k, seconds=3.0, stopping="relative") for k in (3, 4)]
    first, second = rankings(prepare(table(rows))).itertuples()
    assert (first.relative, second.relative, second.rank) == (False, True, 2)
    assert second.over_fastest.value == pytest.approx(3 / 1.01)


def test_a_shared_machine_and_a_repeated_instance_are_flagged_only_where_they_occur():
    rows = [record(trial=k, instance_hash="one", jobs=1 + k) for k in (0, 1)]
    cells = cells_of([*rows, record(ell=9)])
    assert summary_tables(cells)[0].columns["notes"] == ["", "1 on a shared machine, one instance"]
    assert "shared the machine" in caption(cells, []) and "shared" not in caption(cells[:1], [])


def test_the_folder_of_records_is_not_taken_for_the_folder_of_results(cli):
    write("results", [record()])
    assert "name the folder that holds runs" in cli("report results/runs").err


@pytest.mark.parametrize(
    "change",
    [
        {"threads": 2},
        {"machine": "two"},
        {"eps": 1e-6},
        {"solver_version": "w"},
        {"calibrated": True},
        {"seed": 1},
        {"instance_hash": "other"},
    ],
)
def test_a_speedup_pairs_no_runs_that_differ_in_anything_but_the_mode(change):
    runs = prepare(table([record(seconds=2.0) | change, record(mode="meta")]))
    assert runs["speedup"].isna().all()
