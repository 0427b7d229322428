"""Each check on made-up records: it holds in the paper's world, and differs in a sceptic's."""

from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from support.made_up import record, table, write

from polybench.analysis.claims.assess import assess
from polybench.analysis.claims.evidence import at_papers_settings, log_ratio_terms, ratio_from
from polybench.analysis.claims.statements import STATEMENTS
from polybench.analysis.claims.verdicts import Check
from polybench.analysis.loading import prepare
from polybench.analysis.statistics import Estimate
from polybench.records.schema import SCHEMA
from polybench.reports.figures.paper import paper_figures
from polybench.reports.figures.style import Look
from polybench.reports.tables.claims import claims_table, verdicts_text

SIZES = [100, 1000, 5000, 20_000, 50_000]
SOLVERS = [("nearest", solver) for solver in ("wolfe", "mdm[cache=false]", "qp")]
SOLVERS += [("distance", "alt-mdm[cache=false]"), ("distance", "qp")]
WRAPPED = "mode == 'meta'"
ALONE = "mode == 'alone'"
WOLFE = "solver == 'wolfe'"
MDM = "solver == 'mdm[cache=false]'"
QP = "solver == 'qp'"


@cache
def as_claimed():
    """Wrapped time is linear, and the gain is ℓ over a threshold that is far higher for Wolfe."""
    rows = []
    for (problem, solver), d, ell in product(SOLVERS, (3, 10, 50), SIZES):
        is_mdm = solver.startswith("mdm")
        for trial in range(16 if is_mdm and d == 10 else 3):
            wrapped = 1e-8 * ell * d * (1 + trial / 100) * (1000 if is_mdm and d == 50 else 1)
            gain = ell / (4000 if solver == "wolfe" else 70)
            shared = {"problem": problem, "d": d, "ell": ell, "trial": trial, "tightenings": 0}
            shared |= {"m": ell if problem == "distance" else None, "point_error": 1e-3}
            rows.append(record(solver, seconds=wrapped * gain, outer_loops=250, **shared))
            shared["outer_loops"] = {3: 6, 10: 26, 50: 150}[d]
            rows.append(record(solver, "meta", seconds=wrapped, **shared))
            if (solver, d) == ("wolfe", 50):
                rows.append(record(solver, "meta", seconds=wrapped, eta=1e-4, **shared))
    return prepare(table(rows)).astype({"outer_loops": float})


def changed(where, column, formula):
    runs = as_claimed().copy()
    chosen = runs.eval(where)
    assert chosen.any()
    runs.loc[chosen, column] = runs[chosen].eval(formula)
    return runs


def claims_of(runs):
    (assessment,) = assess(runs)
    return {claim.statement.number: claim for claim in assessment.claims}


def test_in_the_papers_world_every_check_holds():
    verdicts = {number: claim.verdict for number, claim in claims_of(as_claimed()).items()}
    assert verdicts == dict.fromkeys(range(1, 15), "holds") | {11: "no data"}


def test_the_figures_are_those_of_the_formula():
    claims = claims_of(as_claimed())
    assert claims[12].measured == "714 times as fast"
    assert claims[5].measured == "it grows 500 times from ℓ = 100"
    assert claims[4].measured == "10 times for 10 times the ℓ"
    assert claims[1].measured == "6, 26 and 150"
    assert claims[3].measured.startswith("40% fewer")
    assert claims[9].groups[0][0].found.value == pytest.approx(1.01 * 11.5 * 0.5 * 40)


SCEPTICS = [
    (12, f"{ALONE} and problem == 'nearest'", "seconds", "seconds / 200"),
    (7, f"{ALONE} and problem == 'distance'", "seconds", "seconds / 200"),
    (5, ALONE, "seconds", "seconds / ell * 1e5"),
    (4, WRAPPED, "seconds", "seconds * ell ** 0.3"),
    (1, WRAPPED, "outer_loops", "1.3 * outer_loops"),
    (1, WRAPPED, "outer_loops", "0.7 * outer_loops"),
    (2, QP, "outer_loops", "0.85 * outer_loops"),
    (2, QP, "outer_loops", "1.15 * outer_loops"),
    (3, ALONE, "outer_loops", "200"),
    (3, ALONE, "outer_loops", "400"),
    (6, f"{ALONE} and {WOLFE}", "seconds", "seconds / ell ** 2 * 1e7"),
    (8, ALONE, "seconds", "seconds * 0 + 1e-9 + (solver == 'wolfe')"),
    (9, f"{WOLFE} and d == 50", "seconds", "seconds / 10"),
    (10, f"{WOLFE} and d == 50", "seconds", "seconds * 1e5"),
    (13, "eta == 1e-4 and d == 50", "outer_loops", "220"),
    (14, f"{WRAPPED} and {MDM} and trial < 5", "tightenings", "1"),
]


@pytest.mark.parametrize(("number", "where", "column", "formula"), SCEPTICS)
def test_every_check_of_a_claim_can_differ(number, where, column, formula):
    claim = claims_of(changed(where, column, formula))[number]
    assert {check.verdict for check in claim.checks} == {"differs"}


def test_no_claim_with_a_check_lacks_a_sceptic():
    assert {number for number, *_ in SCEPTICS} == {each.number for each in STATEMENTS} - {11}


def test_one_panel_that_differs_decides_the_claim():
    runs = changed(f"{ALONE} and {MDM} and d == 3", "seconds", "seconds / 200")
    assert claims_of(runs)[12].verdict == "differs"


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [(2, 3, "holds"), (0.5, 3, "undecided"), (2, 5, "undecided"), (5, 6, "differs")],
)
def test_a_verdict_rests_on_the_whole_interval(low, high, verdict):
    assert Check("", Estimate((low + high) / 2, low, high), 1, 4).verdict == verdict


@pytest.mark.parametrize(
    "kept", ["ell < 1000", "trial < 2", f"not ({MDM})", "d != 50", "family == 'sphere'"]
)
def test_records_that_lack_a_panel_give_no_data(kept):
    assert claims_of(as_claimed().query(kept))[12].verdict == "no data"


def test_our_cached_mdm_does_not_stand_for_the_papers():
    runs = as_claimed().replace({"solver": {"mdm[cache=false]": "mdm"}})
    assert claims_of(runs)[10].verdict == "no data"


@pytest.mark.parametrize(
    "other",
    [
        {"size": 99},
        {"exchange": 2},
        {"rule": "mine.py:rule"},
        {"stopping": "relative"},
        {"mode": "warm"},
        {"eps": 1e-6},
        {"calibrated": True},
        {"family": "sphere"},
        {"m": 7},
        {"ell": 60_000},
        {"solver_version": "old", "started_at": record()["started_at"].replace(year=2020)},
        {"meta_version": "old", "started_at": record()["started_at"].replace(year=2020)},
    ],
    ids=lambda other: next(iter(other)),
)
def test_runs_at_other_settings_are_no_evidence(other):
    rows = [record(mode="meta"), record(mode="meta", trial=1) | other]
    assert list(at_papers_settings(prepare(table(rows)))["trial"]) == [0]


def test_a_run_that_stalled_has_no_time_but_counts_as_stopping_short():
    runs = as_claimed().copy()
    stalled = runs.eval(f"{WRAPPED} and {MDM} and d == 10 and trial < 8")
    runs.loc[stalled, ["status", "ok"]] = "stalled", False
    claims = claims_of(runs)
    assert claims[12].verdict == "no data"
    assert claims[14].measured.startswith("50%")


def test_the_interval_of_a_ratio_of_means_covers_it():
    rng = np.random.default_rng(0)
    covered = []
    for _ in range(200):
        top, bottom = (pd.Series(rng.gamma(4, scale, 20)) for scale in (3, 1))
        found = ratio_from(log_ratio_terms(top, bottom))
        assert found.value == pytest.approx(top.mean() / bottom.mean())
        covered.append(found.low <= 3 <= found.high)
    assert 0.9 <= np.mean(covered) < 0.99


@pytest.mark.parametrize(
    ("sceptic", "words"),
    [
        (SCEPTICS[0], "The paper does not replicate"),
        (SCEPTICS[-2], "The paper replicates: 12 of the 13"),
        (SCEPTICS[-2], "(claim 13): at equal tolerances wrapping saves 12%"),
    ],
)
def test_the_opening_follows_the_verdicts(sceptic, words):
    (assessment,) = assess(changed(*sceptic[1:]))
    assert words in " ".join(assessment.opening)


def test_the_verdicts_fit_one_screen_and_say_what_was_not_shown():
    lines = verdicts_text(*assess(as_claimed())).splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 100
    assert sum("Not shown" in line for line in lines) == 4


def test_the_table_keeps_its_columns():
    columns = ["claim", "part", "paper", "measured", "verdict", "decides", "reading"]
    assert list(claims_table(assess(as_claimed()))) == columns
    two_machines = pd.concat([as_claimed(), as_claimed().assign(machine="two")], ignore_index=True)
    assert list(claims_table(assess(two_machines))) == [*columns[:5], "machine", *columns[5:]]


def test_each_panel_has_two_lines_that_differ_in_grey():
    (assessment,) = assess(as_claimed())
    for figure in paper_figures(assessment.evidence):
        assert set(figure.points.groupby("panel")["line"].nunique()) == {2}
        assert " instances" in figure.caption(Look())
        alone, wrapped = figure.points.groupby("line")["style"].first()
        assert alone["marker"] != wrapped["marker"]
        assert alone["linestyle"] != wrapped["linestyle"]


@pytest.mark.slow
def test_a_reproduction_opens_with_the_answer_and_writes_the_six_figures(cli):
    runs = as_claimed().astype({"outer_loops": int})
    write("results", pa.Table.from_pandas(runs, SCHEMA, preserve_index=False).to_pylist())
    assert cli("report results").out.startswith("The paper replicates: 13 of the 13")
    figures = sorted(path.name for path in Path("results/plots").iterdir())
    assert figures == [f"figure-{number}.png" for number in range(1, 7)]
    opening, _, rest = Path("results/report.html").read_text().partition("<img alt=")
    assert "The paper replicates" in opening
    assert rest.startswith('"Figure 4')
    assert opening.index("stop at a gap of") < opening.index("times as fast")
    assert rest.count("checked in part") == 4
