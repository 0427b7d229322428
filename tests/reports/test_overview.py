"""The screen that `run` ends with, and the table of speed-ups, on made-up records."""

from itertools import product

import pytest
from support.made_up import record, table

import polybench
from polybench.analysis.loading import prepare
from polybench.analysis.summary import summarise
from polybench.reports.tables.layout import wrapped
from polybench.reports.tables.overview import overview_text
from polybench.reports.tables.side_by_side import summary_latex, summary_text
from polybench.reports.tables.speedups import speedups_latex
from polybench.reports.tables.stops import unequal_stops

TIMEOUT = {"status": "timeout", "seconds": None, "message": "too slow"}
WRONG = {"status": "inaccurate", "message": "a large gap"}


def pairs(gains, trials=3, solver="wolfe", scatter=1.01, **changes):
    """Runs alone and wrapped, with these speed-ups by ℓ."""
    rows = []
    for (ell, gain), trial in product(gains.items(), range(trials)):
        seconds = gain * scatter ** (trial - (trials - 1) / 2)
        rows.append(record(solver, ell=ell, trial=trial, seconds=seconds, **changes))
        rows.append(record(solver, "meta", ell=ell, trial=trial, **changes))
    return rows


def skipped(cause, **place):
    return record(status="skipped", skip_cause=cause, seconds=None, instance_hash=None, **place)


def screen(rows):
    return overview_text(prepare(table(rows)))


def finding(rows):
    return " ".join(screen(rows).split("\n\n")[1].split())


@pytest.mark.parametrize(
    ("gains", "words"),
    [
        (
            (3, 10),
            "is faster at every size: 10 times as fast at ℓ = 1000 (95% interval: 6.4 to 16)",
        ),
        ((0.1, 10), "is faster from ℓ ≈ 100: 10 times as fast at ℓ = 1000 (95% interval"),
        ((3, 1), "is faster at ℓ = 10, but not clearly at 1000"),
        ((0.1, 1), "is slower at ℓ = 10, and nowhere clearly faster"),
        ((1, 1), "makes no clear difference at any size"),
        (
            (0.1, 0.2),
            "is slower at every size: 5.0 times as long at ℓ = 1000 (95% interval: 3.2 to 7.9)",
        ),
    ],
)
def test_the_finding_comes_first(gains, words):
    text = finding(pairs(dict(zip((10, 1000), gains, strict=True)), scatter=1.2))
    assert text.startswith(f"Wrapping wolfe {words}")


def test_only_a_loss_brings_advice():
    assert "try a larger ℓ, or --mode" in finding(pairs({10: 0.5}))
    assert "try" not in finding(pairs({10: 5}))


def test_no_advice_is_given_that_the_records_contradict():
    assert "try" not in finding(pairs({10: 0.5, 1000: 5}))
    falling = pairs({10: 0.8, 1000: 0.5})
    assert "try --mode" in finding(falling)
    large = [row | {"size": 50, "exchange": 20} for row in falling if row["mode"] == "meta"]
    assert "try" not in finding(falling + large)


@pytest.mark.parametrize(
    ("changes", "is_quoted"),
    [
        ({}, True),
        ({"solver": "mine.py:f"}, False),
        ({"size": 20}, False),
        ({"eta": 1e-6}, False),
        ({"eps": 1e-6}, False),
        ({"mode": "warm"}, False),
        ({"rule": "r.py:f"}, False),
        ({"stopping": "relative"}, False),
        ({"family": "sphere"}, False),
        ({"ell": 20}, False),
    ],
)
def test_the_papers_loops_stand_only_beside_runs_at_its_settings(changes, is_quoted):
    text = screen([record(**{"mode": "meta"} | changes)])
    assert ("took 25 outer loops. The paper reports 25.6." in text) == is_quoted


def test_the_opening_explains_the_terms_and_gives_both_gaps_before_any_speedup():
    rows = pairs({1000: 30}, d=50) + pairs({1000: 300}, solver="qp", d=50)
    opening = " ".join(screen(rows).partition("\n\n")[0].split())
    assert opening.startswith("Nearest point in the hull of ℓ points, on the paper's compressed")
    assert "Wrapping puts a solver inside the paper's meta-algorithm" in opening
    assert opening.endswith(
        "As in the paper, wrapped runs stop at a gap of 5e-4, and runs alone at 1e-4 (qp: 1e-8). "
        "That favours wrapping; --tol 1e-4 compares at equal accuracy."
    )


def test_gaps_are_given_only_for_the_solvers_whose_stops_differ():
    def stops(rows):
        return unequal_stops(summarise(prepare(table(rows))), with_advice=True)

    assert stops(pairs({10: 2})) == stops([record(mode="meta", d=50)]) == ""
    assert "runs of qp stop at a gap of 1e-4, and runs alone at 1e-8" in stops(
        pairs({10: 2}) + pairs({10: 2}, solver="qp")
    )
    assert stops([*pairs({10: 2}), record(mode="meta", ell=10, eta=1e-2)]) == (
        "Wrapped runs stop at a gap of 1e-2 (wrapped η=1e-4: 1e-4), and runs alone at 1e-4. "
        "That favours wrapping."
    )


@pytest.mark.parametrize(
    ("gain", "settings", "words"),
    [
        (1.5, {"eta": 5e-4}, "is 1.5 times as fast at ℓ = 10, but the looser stop may explain"),
        (5.1, {"eta": 5e-4}, "looser stop"),  # Its interval reaches below 5.
        (6, {"eta": 5e-4}, None),
        (9, {"eta": 1.0}, "looser stop"),
        (12, {"eta": 1.0}, None),
        (9, {"stopping": "relative"}, "looser stop"),
        (1.5, {}, None),
        (0.5, {"eta": 5e-4}, None),
        (1.5, {"eta": 1e-6}, None),
        (0.5, {"eta": 1e-6}, "but the tighter stop may explain a loss this small."),
        (0.05, {"eta": 1e-6}, None),
    ],
)
def test_a_result_that_the_stops_may_explain_says_so_in_its_sentence(gain, settings, words):
    rows = [row | (settings if row["mode"] == "meta" else {}) for row in pairs({10: gain})]
    assert words in finding(rows) if words else "may explain" not in finding(rows)


def test_the_two_times_of_a_row_divide_to_its_speedup_and_a_thin_sample_is_marked():
    """The medians are 20 s and 4 s, but the two instances that were solved both ways give 16."""
    rows = [record(trial=k, seconds=seconds) for k, seconds in enumerate((8.0, 32.0))]
    rows += [record(mode="meta", trial=k, seconds=own) for k, own in enumerate((0.25, 4.0, 9.0))]
    assert "1000 16 → 1 s 16×*" in " ".join(screen(rows).split())
    assert "* marks fewer than 3 trials" in screen(rows) and "*" not in screen(pairs({10: 2}))
    cells = summarise(prepare(table(rows)))
    assert "16 s 1e-5 1 s 1e-5 16 (n=2)" in " ".join(summary_text(cells).split())
    assert "16 s (1e-5) & 1 s (1e-5) & 16 (n=2)" in summary_latex(cells)


def test_the_times_beside_a_lower_bound_divide_to_it():
    rows = [record(**TIMEOUT), record(mode="meta", seconds=4.0)]
    rows.append(record(mode="meta", trial=1, seconds=1.0))
    assert ">60 → 4 s >15×" in " ".join(screen(rows).split())


def test_a_lower_bound_is_exported_only_where_no_pair_was_measured():
    rows = pairs({10: 2, 20: 2})
    for place in (0, 6, 8, 10):
        rows[place] |= TIMEOUT
    floors = polybench.report(table(rows).to_pandas())["speedups"]["wolfe meta floor"]
    assert floors.fillna(0).tolist() == [0, 60]


def test_a_single_trial_and_a_lower_bound_count_and_are_named():
    rows = pairs({1000: 4}) + pairs({5000: 371}, trials=1)
    assert "every size: 371 times as fast at ℓ = 5000 (only 1 trial)" in finding(rows)
    rows += [record(ell=10_000, **TIMEOUT), record(mode="meta", ell=10_000, seconds=0.1)]
    assert finding(rows).endswith(
        "every size: over 600 times as fast at ℓ = 10000 (too slow alone)."
    )


def test_two_trials_decide_only_a_large_difference_and_give_no_interval():
    assert "no clear difference" in finding(pairs({10: 1.5}, trials=2))
    assert "is faster: 3.0 times as fast at ℓ = 10 (only 2 trials)" in finding(pairs({10: 3}, 2))


@pytest.mark.parametrize("failing", [-1, -2])
def test_a_size_with_a_failure_is_used_and_named(failing):
    rows = pairs({3000: 1, 10_000: 3.6})
    rows[failing] |= WRONG
    assert "at ℓ = 10000 (only 2 trials). Some runs failed at ℓ = 10000." in finding(rows)


def test_a_solver_that_is_always_wrong_alone_has_no_speedup():
    rows = [row | (WRONG if row["mode"] == "alone" else {}) for row in pairs({10: 9, 20: 9})]
    assert "cannot be judged" in finding(rows)
    assert screen(rows).endswith("6 of 12 runs ok; 6 wrong: wolfe alone.")


def test_many_cases_are_summed_up_by_method():
    rows = [row for d in range(1, 10) for row in pairs({9: 0.5 * d}, d=d)]
    assert "at the largest ℓ in 7 of 9 cases: speed-up 0.5 to 4.5." in finding(rows)


def test_among_many_cases_a_method_with_one_keeps_its_own_sentence():
    rows = [row for d in range(1, 10) for row in pairs({9: 2}, d=d)]
    rows += pairs({9: 3}, solver="mdm", d=2)
    assert "d = 2: Wrapping mdm is faster: 3.0 times as fast at ℓ = 9 (95%" in finding(rows)


def test_a_failure_names_its_place_only_among_several():
    rows = [*pairs({10: 2}, d=3), record(d=3, ell=20, **TIMEOUT)]
    assert "timeout: wolfe alone, 1 run, at ℓ = 20" in screen(rows)
    assert "wolfe alone (Nearest point, cube, d = 3), 1 run" in screen(rows + pairs({10: 2}, d=4))


def test_the_main_job_fits_one_screen_and_counts_every_run():
    sizes = [1000, 2000, 3000, 5000, 10_000, 20_000, 30_000, 50_000]
    rows = [record("fused", d=50, ell=ell, seconds=1.23e-3) for ell in sizes]
    for solver in ("wolfe", "mdm", "qp"):
        rows += pairs(
            {ell: ell / 7000 for ell in sizes[: 4 if solver == "qp" else 8]}, 3, solver, d=50
        )
    rows += [record("qp", d=50, ell=10_000, **TIMEOUT)]
    rows += [
        skipped(cause, solver="qp", d=50, ell=ell)
        for cause, ell in (("timeout", 20_000), ("budget", 30_000))
    ]
    lines = screen(rows).splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 100
    assert lines[-1].startswith("128 of 131 runs ok, none wrong; 3 too slow")
    assert "7.14 → 1 s" in next(line for line in lines if line.startswith("50000"))


def test_long_names_that_differ_only_in_the_middle_keep_their_own_columns():
    names = [f"{'a' * 30}/{middle}/{'b' * 30}.py:f" for middle in "xy"]
    text = screen([record(names[0], seconds=3.0), record(names[1], seconds=7.0)])
    assert "3 s*" in text and "7 s*" in text and max(map(len, text.splitlines())) <= 100


def test_a_grid_in_which_nothing_could_run_says_only_why():
    rows = [skipped("unsupported", message="no such package")]
    assert screen(rows).splitlines()[0] == "not run: no such package"


def test_a_long_grid_keeps_its_largest_size():
    lines = screen(record(ell=ell) for ell in range(10, 60)).splitlines()
    assert [line.split()[0] for line in lines[4:6]] == ["59", "These"]


def test_the_speedups_have_ell_down_and_the_solvers_across():
    rows = pairs({10: 2, 20: 4}, solver="osqp") + pairs({20: 8}, solver="scs", trials=2)
    found = polybench.report(table(rows).to_pandas())["speedups"]
    assert found["ell"].tolist() == [10, 20]
    assert found["osqp meta"].tolist() == pytest.approx([2, 4])
    assert found.loc[1, ["scs meta", "scs meta pairs"]].tolist() == pytest.approx([8, 2])
    assert found["scs meta low"].isna().all()
    latex = speedups_latex(summarise(prepare(table(rows))))
    assert (
        r"$\ell$ & \centering osqp wrapped as in the paper & \centering scs wrapped as in" in latex
    )
    assert r"20 & \centering 4 {[}3.9, 4.1{]} & \centering 8 (n=2) " in latex


@pytest.mark.parametrize("before", range(88, 100))
def test_a_line_never_breaks_between_a_symbol_and_its_value(before):
    assert "ℓ = 5000" in wrapped(f"{'x' * before} ℓ = 5000")
