"""The screen that `run` ends with, and the table of speed-ups, on made-up records."""

from itertools import product

import pytest
from support.made_up import record, table

import polybench
from polybench.analysis.loading import prepare
from polybench.analysis.summary import summarise
from polybench.reports.tables.overview import overview_text
from polybench.reports.tables.speedups import speedups_latex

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
    return " ".join(screen(rows).partition("\n\n")[0].split())


@pytest.mark.parametrize(
    ("gains", "words"),
    [
        ((3, 10), "is faster at every size: speed-up 10 ["),
        ((0.1, 10), "is faster from ℓ ≈ 100: speed-up 10 ["),
        ((3, 1), "is faster at ℓ = 10, but not clearly at 1000"),
        ((0.1, 1), "is slower at ℓ = 10, and nowhere clearly faster"),
        ((1, 1), "makes no clear difference at every size"),
        ((0.1, 0.2), "is slower at every size"),
    ],
)
def test_the_finding_comes_first(gains, words):
    text = finding(pairs(dict(zip((10, 1000), gains, strict=True)), scatter=1.2))
    assert text.startswith(f"Wrapping wolfe {words}")


def test_only_a_loss_brings_advice():
    assert "try a larger ℓ, or --mode" in finding(pairs({10: 0.5}))
    assert "try" not in finding(pairs({10: 5}))


def test_a_single_trial_and_a_lower_bound_count_and_are_named():
    rows = pairs({1000: 4}) + pairs({5000: 371}, trials=1)
    assert "every size: speed-up 371 at ℓ = 5000 (1 trial)" in finding(rows)
    rows += [record(ell=10_000, **TIMEOUT), record(mode="meta", ell=10_000, seconds=0.1)]
    assert finding(rows).endswith("every size: speed-up > 600 at ℓ = 10000 (alone, it timed out).")


def test_two_trials_decide_only_a_large_difference_and_give_no_interval():
    assert "no clear difference" in finding(pairs({10: 1.5}, trials=2))
    assert "is faster at ℓ = 10: speed-up 3 (2 trials)" in finding(pairs({10: 3}, 2))


@pytest.mark.parametrize("failing", [-1, -2])
def test_a_size_with_a_failure_is_used_and_named(failing):
    rows = pairs({3000: 1, 10_000: 3.6})
    rows[failing] |= WRONG
    assert "at ℓ = 10000 (2 trials). Some runs failed at ℓ = 10000." in finding(rows)


def test_a_solver_that_is_always_wrong_alone_has_no_speedup():
    rows = [row | (WRONG if row["mode"] == "alone" else {}) for row in pairs({10: 9, 20: 9})]
    assert "has no speed-up" in finding(rows)
    assert screen(rows).endswith("6 of 12 runs ok; 6 wrong: wolfe alone.")


def test_many_cases_are_summed_up_by_method():
    rows = [row for d in range(1, 10) for row in pairs({9: 0.5 * d}, d=d)]
    assert "at the largest ℓ in 7 of 9 cases: speed-up 0.5 to 4.5." in finding(rows)


def test_among_many_cases_a_method_with_one_keeps_its_own_sentence():
    rows = [row for d in range(1, 10) for row in pairs({9: 2}, d=d)]
    rows += pairs({9: 3}, solver="mdm", d=2)
    assert "d = 2: Wrapping mdm is faster at ℓ = 9: speed-up 3 [" in finding(rows)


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


def test_a_long_grid_keeps_its_largest_size():
    lines = screen(record(ell=ell) for ell in range(10, 60)).splitlines()
    assert [line.split()[0] for line in lines[2:4]] == ["59", "These"]


def test_the_speedups_have_ell_down_and_the_solvers_across():
    rows = pairs({10: 2, 20: 4}, solver="osqp") + pairs({20: 8}, solver="scs", trials=2)
    found = polybench.report(table(rows).to_pandas())["speedups"]
    assert found["ell"].tolist() == [10, 20]
    assert found["osqp meta"].tolist() == pytest.approx([2, 4])
    assert found.loc[1, ["scs meta", "scs meta pairs"]].tolist() == pytest.approx([8, 2])
    assert found["scs meta low"].isna().all()
    latex = speedups_latex(summarise(prepare(table(rows))))
    assert r"$\ell$ & osqp wrapped & scs wrapped" in latex
    assert "20 & 4 {[}3.9, 4.1{]} & 8 (n=2) " in latex
