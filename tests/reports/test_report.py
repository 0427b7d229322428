"""What `report` says first, and how it follows the measure and users' names."""

import re
from itertools import product
from pathlib import Path

import pandas as pd
import pytest
from support.made_up import record, write

from polybench.analysis.claims.statements import STATEMENTS
from polybench.reports.tables.claims import TOPICS

pytestmark = pytest.mark.usefixtures("page_without_figures")

# Wrapping is 1.5 times as fast, and needs 8 times fewer passes. The solver qp counts no passes.
ROWS = [
    record(solver, mode, d=50, trial=k, seconds=seconds, passes=passes, family="sphere")
    for solver, (mode, seconds, passes), k in product(
        ("wolfe", "qp"), (("alone", 3.0, 800.0), ("meta", 2.0, 100.0)), range(3)
    )
]


def text_of(name):
    return " ".join(re.sub("<.*?>", "", Path("results", name).read_text("utf-8")).split())


def test_both_gaps_come_before_the_speedup_everywhere(cli):
    write("results", ROWS)
    out = " ".join(cli("report results").out.split())
    gaps = "stop at a gap of 5e-4, and runs alone at 1e-4 (qp: 1e-8)"
    for text in (out, text_of("report.html"), text_of("summary.md"), text_of("speedups.tex")):
        assert text.index(gaps) < text.index(" 1.5 ")
    assert "to 1.5), but the looser stop may explain a gain this small." in out
    page = text_of("report.html")
    assert "An acceleration technique" in page and "It wraps a solver in an outer loop" in page


def test_passes_label_every_table_and_sentence(cli):
    write("results", ROWS)
    out = " ".join(cli("report results --measure passes").out.split())
    assert "Wrapping wolfe is cheaper in passes: 8.0 times fewer passes at ℓ = 1000" in out
    texts = map(text_of, ("report.html", "summary.md", "speedups.tex", "methods.tex"))
    for text in (out, *texts, text_of("summary.tex")):
        assert "cached products" in text and "Runs of qp alone, qp wrapped are left out" in text
        assert not re.search(r"fastest|as fast|\b[23] s\b|‡", text)
    methods, speedups, summary = (
        pd.read_csv(f"results/{name}.csv") for name in ("methods", "speedups", "summary")
    )
    assert (methods["wolfe meta"][0], speedups["wolfe meta"][0]) == (100, 8)
    assert summary["cost"].dropna().tolist() == [800, 100]
    assert {*methods["measure"], *speedups["measure"], *summary["measure"]} == {"passes"}


def test_latex_heads_the_papers_setting_in_words_and_a_named_mode_by_its_name(cli):
    named = {"size": 50, "exchange": 20, "mode_label": "big_one"}
    write("results", [record(), record(mode="meta"), record(mode="meta", **named)])
    cli("report results")
    for name in ("speedups.tex", "methods.tex", "summary.tex"):
        text = text_of(name).replace(r"\allowbreak{}", "")
        assert "wrapped as in the paper" in text and r"big\_one" in text
        assert "The paper's loop keeps d + 1 points" in text


def test_every_claim_has_one_topic_on_the_page():
    listed = [number for numbers in TOPICS.values() for number in numbers]
    assert sorted(listed) == sorted(statement.number for statement in STATEMENTS)
