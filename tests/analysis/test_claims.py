"""Each rule on made-up records: it upholds the paper's world, and not a sceptic's."""

import re
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from support.made_up import record, table, write

from polybench.analysis.claims.assess import STATEMENTS, assess, judge
from polybench.analysis.claims.evidence import Case, Evidence, at_papers_settings, ratio_terms
from polybench.analysis.claims.loop_growth import loop_growth
from polybench.analysis.claims.shapes import growing_power
from polybench.analysis.claims.verdicts import (
    UPHELD,
    Claim,
    Clause,
    Interpretation,
    in_range_or_beyond,
    judged,
    judged_above_one,
)
from polybench.analysis.loading import prepare
from polybench.analysis.statistics import Estimate, Sample
from polybench.records.schema import SCHEMA

SIZES = [5, 20, 50, 100, 300, 1000, 5000, 10_000, 20_000, 50_000]
FAMILIES = ["cube", "sphere", "gaussian", "inside"]
CASES = list(product(["nearest"], FAMILIES, ["wolfe", "mdm", "qp"]))
CASES += [("distance", "cube", "alt-mdm"), ("distance", "cube", "qp")]
WRAPPED = "mode == 'meta'"
ALONE = "mode == 'alone'"
WOLFE = "solver == 'wolfe'"
MDM = "solver == 'mdm'"
OTHERS = "family != 'cube'"


@cache
def as_claimed():
    """Wrapped time is linear, and the gain is ℓ over a threshold that is far higher for Wolfe."""
    rows = []
    for (problem, family, solver), d, ell, trial in product(CASES, (3, 10, 50), SIZES, range(3)):
        is_poor = solver == "mdm" and d == 50
        wrapped = 1e-8 * ell * d * (1 + trial / 100) * (1000 if is_poor else 1)
        gain = ell / (4000 - 50 * d if solver == "wolfe" else 70)
        shared = {"problem": problem, "family": family, "d": d, "ell": ell, "trial": trial}
        shared |= {"m": ell if problem == "distance" else None}
        shared |= {"point_error": 1e-2 if is_poor else 1e-4, "distance": 1.0}
        rows.append(record(solver, seconds=wrapped * gain, outer_loops=250, **shared))
        shared["outer_loops"] = {3: 6, 10: 26, 50: 150}[d] + (solver == "mdm") * (1 + d // 10)
        rows.append(record(solver, "meta", seconds=wrapped, **shared))
        if (solver, d, family) == ("wolfe", 50, "cube"):
            rows.append(record(solver, "meta", seconds=wrapped, eta=1e-4, **shared))
    return prepare(table(rows)).astype({"outer_loops": float})


def changed(where, column, formula, runs=None):
    runs = (as_claimed() if runs is None else runs).copy()
    chosen = runs.eval(where)
    assert chosen.any()
    runs.loc[chosen, column] = runs[chosen].eval(formula)
    return runs


def claim_of(number, runs):
    runs = at_papers_settings(runs)
    has_textbook = runs["solver"].str.contains("cache").any()
    textbook = Evidence(runs, textbook=True) if has_textbook else None
    return judge(STATEMENTS[number - 1], Evidence(runs), textbook)


@pytest.mark.parametrize("number", range(1, 12))
def test_the_papers_own_world_is_upheld(number):
    claim = claim_of(number, as_claimed())
    assert claim.number == number and claim.verdict in UPHELD, claim.sentences


@pytest.mark.parametrize(
    ("number", "suspicion", "verdict", "where", "column", "formula"),
    [
        (1, "twice the loops", "differs", WRAPPED, "outer_loops", "2 * outer_loops"),
        (1, "only large ℓ", "depends", f"{WRAPPED} and ell < 1000", "outer_loops", "0.5 * d"),
        (1, "only the cube", "depends", f"{WRAPPED} and {OTHERS}", "outer_loops", "d / 2"),
        (2, "MDM is lowest", "differs", f"{WRAPPED} and {MDM}", "outer_loops", "outer_loops / 2"),
        (2, "a tie at one d", "depends", f"{WRAPPED} and {MDM} and d == 3", "outer_loops", "6"),
        (
            2,
            "lowest at d = 50",
            "depends",
            f"{WRAPPED} and {MDM} and d == 50",
            "outer_loops",
            "140",
        ),
        (2, "QP is not Wolfe", "differs", "solver == 'qp'", "outer_loops", "0.8 * outer_loops"),
        (3, "Wolfe needs fewer", "differs", ALONE, "outer_loops", "160"),
        (3, "only the looser stop", "depends", "eta == 1e-4 and d == 50", "outer_loops", "220"),
        (4, "logarithmic", "differs", WRAPPED, "seconds", "seconds / ell * log(ell)"),
        (4, "quadratic", "differs", WRAPPED, "seconds", "seconds * ell"),
        (4, "a square root", "differs", WRAPPED, "seconds", "seconds / ell ** 0.5"),
        (4, "flat", "undecided", WRAPPED, "seconds", "seconds / ell"),
        (4, "not MDM at d = 50", "differs", f"{MDM} and d == 50", "seconds", "seconds * ell"),
        (5, "a constant speed-up", "depends", ALONE, "seconds", "seconds / ell * 1e5"),
        (5, "not for Wolfe", "depends", f"{ALONE} and {WOLFE}", "seconds", "seconds / ell * 1e5"),
        (5, "no gain", "differs", WRAPPED, "seconds", "seconds * ell"),
        (6, "it never pays", "differs", f"{WRAPPED} and {WOLFE}", "seconds", "seconds * 1000"),
        (
            6,
            "only the looser stop",
            "depends",
            "eta == 1e-4 and d == 50",
            "seconds",
            "seconds * 99",
        ),
        (
            7,
            "quadratic",
            "differs",
            f"{WRAPPED} and problem == 'distance'",
            "seconds",
            "seconds * ell",
        ),
        (7, "many loops", "differs", "problem == 'distance'", "outer_loops", "20 * d"),
        (8, "as high", "differs", f"{WRAPPED} and {MDM}", "seconds", "seconds * 50"),
        (
            8,
            "not at d = 50",
            "differs",
            f"{WRAPPED} and {MDM} and d == 50",
            "seconds",
            "seconds * 20",
        ),
        (9, "it falls", "differs", f"{ALONE} and {WOLFE}", "seconds", "seconds / d ** 2"),
        (9, "only the seconds", "depends", f"{ALONE} and {WOLFE}", "seconds", "seconds / d ** 0.5"),
        (10, "it is quick", "differs", MDM, "seconds", "seconds / 1e5"),
        (10, "it is accurate", "differs", MDM, "point_error", "1e-9"),
        (10, "QP is slower", "depends", "solver == 'qp'", "seconds", "seconds * 1e4"),
        (
            11,
            "one solver loses",
            "differs",
            f"{WRAPPED} and {WOLFE} and {OTHERS}",
            "seconds",
            "seconds * 99",
        ),
        (
            11,
            "one family carries it",
            "undecided",
            f"{WRAPPED} and {WOLFE} and family in ['sphere', 'inside']",
            "seconds",
            "seconds * 20",
        ),
        (
            11,
            "a constant speed-up",
            "depends",
            f"{ALONE} and {OTHERS}",
            "seconds",
            "seconds / ell * 1e5",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_sceptics_world_is_not_upheld(number, suspicion, verdict, where, column, formula):
    claim = claim_of(number, changed(where, column, formula))
    assert claim.verdict == verdict, claim.sentences
    if verdict == "depends":
        assert any(": differs (" in sentence for sentence in claim.sentences)
        assert any(re.search(r": (holds|exceeded) \(", sentence) for sentence in claim.sentences)


def test_a_large_constant_does_not_hide_a_line_and_a_small_gap_does_not_hide_an_error():
    assert (
        claim_of(4, changed(WRAPPED, "seconds", "seconds * (1 + 30000 / ell)")).verdict == "holds"
    )
    assert claim_of(10, changed(MDM, "gap", "1e-12")).verdict == "holds"


def test_records_without_errors_are_judged_by_their_distances():
    runs = changed(MDM, "distance", "1.001").assign(point_error=np.nan)
    assert claim_of(10, runs).verdict == "holds"
    assert claim_of(10, changed(MDM, "distance", "0.999", runs)).verdict == "differs"


def test_a_timeout_of_mdm_is_slow_and_inaccurate():
    runs = changed(MDM, "seconds", "seconds / 1e6", changed(MDM, "point_error", "1e-9"))
    assert claim_of(10, runs).verdict == "differs"
    runs.loc[runs.eval(MDM), ["status", "ok", "seconds", "point_error"]] = (
        "timeout",
        False,
        np.nan,
        np.nan,
    )
    runs["time_limit"] = 1e4
    assert claim_of(10, runs).verdict == "holds"


def with_textbook(runs, slowdown):
    textbook = runs.query(f"{MDM} and family == 'cube'").assign(solver="mdm[cache=false]")
    textbook["on_stall"] = textbook["on_stall"].replace("tighten", "stop")
    textbook["seconds"] *= slowdown
    return pd.concat([runs, textbook], ignore_index=True)


def test_a_verdict_that_our_cache_changes_says_so():
    quick = changed(MDM, "seconds", "seconds / 1e5")
    claim = claim_of(10, with_textbook(quick, 1e5))
    assert claim.verdict == "depends"
    assert any(sentence.startswith("Our improvements change") for sentence in claim.sentences)
    unchanged = claim_of(10, with_textbook(quick, 1))
    assert unchanged.verdict == "differs" and "improvements" not in " ".join(unchanged.sentences)


def test_a_stalled_textbook_run_counts_and_one_of_ours_does_not():
    runs = with_textbook(as_claimed(), 1)
    runs.loc[runs.eval(f"{WRAPPED} and trial == 0"), ["status", "ok"]] = "stalled", False
    ours, papers = (Evidence(at_papers_settings(runs), textbook) for textbook in (False, True))
    case = Case("mdm", 10)
    assert len(ours.runs(case, True)) == 0 and len(papers.runs(case, True)) == 3 * len(SIZES)


@pytest.mark.parametrize(
    "change",
    [{"size": 30}, {"stopping": "relative"}, {"eps": 1e-6}, {"rule": "r.py:f"}, {"mode": "warm"}],
    ids=str,
)
def test_only_runs_at_the_papers_settings_count(change):
    rows = [record(**{"mode": "meta", "trial": trial} | change) for trial in range(3)]
    (assessment,) = assess(prepare(table(rows)))
    assert assessment.judged == []


def test_an_older_version_does_not_count():
    old = {"solver_version": "old", "started_at": record()["started_at"].replace(year=2020)}
    rows = [record(mode="meta", trial=trial) for trial in range(3)]
    rows += [record(mode="meta", trial=trial, outer_loops=999, **old) for trial in range(9)]
    assert claim_of(1, prepare(table(rows))).verdict == "holds"


@pytest.mark.parametrize(
    ("interval", "above", "verdict"),
    [
        ((2, 3), "differs", "holds"),
        ((0, 0.9), "differs", "differs"),
        ((0.9, 2), "differs", "undecided"),
        ((3, 5), "differs", "undecided"),
        ((3, 5), "exceeded", "holds"),
        ((5, 6), "exceeded", "exceeded"),
        ((5, 6), "differs", "differs"),
    ],
)
def test_an_interval_against_its_rule(interval, above, verdict):
    assert judged("", "", Estimate(1, *interval), 1, 4, above=above).verdict == verdict


def test_a_tie_is_a_result():
    assert judged_above_one("", Estimate(1, 0.99, 1.01)).verdict == "differs"
    assert judged_above_one("", Estimate(1, 0.9, 1.1)).verdict == "undecided"


@pytest.mark.parametrize(
    ("ours", "papers", "verdict"),
    [
        (["holds", "exceeded"], [], "holds"),
        (["holds", "differs"], [], "depends"),
        (["holds", "undecided"], [], "undecided"),
        (["differs", "undecided"], [], "undecided"),
        (["differs", "no data"], [], "differs"),
        (["differs"], ["undecided"], "undecided"),
        (["holds"], ["undecided"], "holds"),
        (["holds"], ["differs"], "depends"),
    ],
)
def test_rival_readings_and_the_papers_own_algorithm(ours, papers, verdict):
    def readings(verdicts):
        return [Interpretation("topic", "", [Clause("", "", "", each)]) for each in verdicts]

    assert Claim(1, "", "", "", readings(ours), readings(papers)).verdict == verdict


@pytest.mark.parametrize(
    ("near", "decides"), [("undecided", [False, True]), ("differs", [True, False])]
)
def test_larger_sizes_decide_only_where_the_papers_range_cannot(near, decides):
    parts = in_range_or_beyond(Clause("", "", "a", near), Clause("", "", "b", "holds"))
    assert [part.decides for part in parts] == decides


@pytest.mark.parametrize("power", [0, 0.5, 1, 2])
def test_the_interval_of_a_power_covers_it(power):
    rng = np.random.default_rng(0)
    sizes = np.array([1e3, 3e3, 1e4, 5e4, 2e5, 1e6])
    growth = sizes**power if power else np.log(sizes)
    times = growth + growth[2]
    covered = []
    for _ in range(25):
        samples = [Sample.of(np.log(time) + rng.normal(0, 0.1, 20)) for time in times]
        found = growing_power(sizes, samples)
        covered.append(found.low <= power <= found.high and found.high - found.low < 0.5)
    assert np.mean(covered) >= 0.85


def test_the_terms_of_a_ratio_have_its_value_as_their_mean():
    assert ratio_terms(pd.Series([1.0, 9.0]), pd.Series([2.0, 3.0])).mean() == pytest.approx(2)


def loops_by(formula):
    return [
        record(
            "wolfe", "warm", d, ell, trial, eps=1e-9, eta=eta, outer_loops=round(formula(d, ell))
        )
        for d, ell, trial, eta in product(
            (5, 10, 20, 50), (10**3, 10**4, 10**5, 10**6), range(3), (1e-4, 1e-8)
        )
    ]


def test_a_law_of_the_loops_is_checked_on_sizes_that_did_not_choose_it():
    growth = loop_growth(prepare(table(loops_by(lambda d, ell: 5 * d * np.log(ell)))))
    assert "5.00·d·ln ℓ passes" in growth.paragraph and growth.rise(1e-8) == pytest.approx(
        1.5, rel=0.01
    )
    bent = loop_growth(
        prepare(table(loops_by(lambda d, ell: (5 + 5 * (d > 20)) * d * np.log(ell))))
    )
    assert "5.00·d·ln ℓ fails: at worst it lies 50% below" in bent.paragraph


@pytest.mark.slow
def test_a_reproduction_opens_with_the_paper_and_writes_its_six_figures(cli):
    runs = as_claimed().astype({"outer_loops": int})
    rows = pa.Table.from_pandas(runs, SCHEMA, preserve_index=False).to_pylist()
    write("results", rows + loops_by(lambda d, ell: d * np.log(ell)))
    status, out, _ = cli("report results --full")
    assert status == 0 and "pays in" not in out and "Verdict: holds" in out
    assert all(Path(f"results/plots/figure-{number}.png").exists() for number in range(1, 7))
    page = Path("results/report.html").read_text()
    opening, *claims = page.split('<h3 class="claim">')
    assert "2205.04553" in opening and "We confirm that" in opening and opening.count("<img") == 1
    assert len(claims) == 11 and all("<img" in claim.partition("<details")[0] for claim in claims)
    verdicts = pd.read_csv("results/claims.csv").query("part.isna()")
    assert verdicts["claim"].tolist() == list(range(1, 12))
