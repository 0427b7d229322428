"""Each table and line of words, on records whose figures are round."""

import csv
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from support.made_up import record, table, write

from polybench.analysis.loading import prepare
from polybench.analysis.paired import PairedResult
from polybench.analysis.rankings import rankings
from polybench.analysis.sequential import PairedLook
from polybench.analysis.summary import summarise
from polybench.reports.tables import conclusions, latex
from polybench.reports.tables.files import summary_tables
from polybench.reports.tables.layout import aligned
from polybench.reports.tables.side_by_side import summary_latex, summary_text
from polybench.reports.tables.stops import tolerances
from polybench.reports.tables.versus import versus_text

SPLIT = {"solver_seconds": 0.5, "scan_seconds": 1.0, "passes": 7.0, "peak_memory_bytes": 2e6}
ROWS = [
    *(record(trial=k, seconds=6.0, outer_loops=40) for k in range(2)),
    record(trial=2, status="timeout", seconds=None, message="too slow"),
    *(record(mode="meta", trial=k, seconds=2.0, corrections=k // 2, **SPLIT) for k in range(3)),
    record(ell=2000, status="skipped", skip_cause="timeout", seconds=None, message="as before"),
]


def frame_of(rows):
    return prepare(table(rows))


def latex_of(rows):
    return summary_latex(summarise(frame_of(rows)))


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_columns_are_aligned_to_the_right_unless_they_are_named():
    assert aligned([["a", "bb", ""], ["ccc", "d", ""]], left=[1]) == "  a  bb\nccc  d"


def test_the_terminals_summary():
    lines = squeezed(summary_text(summarise(frame_of(ROWS))))
    assert lines[0] == "Nearest point, cube, d = 10; alone and wrapped; ε = 1e-4; η = 1e-4"
    assert lines[2:4] == [
        "1000 wolfe 6 s 1e-5 2 s 1e-5 3 (n=2) 40.0 / 25.0 33% 1 timeout",
        "2000 wolfe – – – 1 skipped",
    ]


def test_long_names_give_way_so_that_a_table_fits():
    name = "a/very/" + "long/" * 20 + "path.py:solve"
    rows = [row | {"solver": name} for row in ROWS]
    title, *table, key = summary_text(summarise(frame_of(rows))).partition("\n\n")[0].splitlines()
    assert max(map(len, [title, *table])) <= 100 and key == f"#1 is {name}"


def test_the_files_summary():
    columns = summary_tables(summarise(frame_of(ROWS)))[0].columns
    alone, wrapped, _ = map("|".join, zip(*columns.values(), strict=True))
    assert wrapped == "10|1000|wolfe wrapped|3/3|2 s|1e-5|3 (n=2)|25.0|7|25% / 50%|33%|2 MB|"
    assert alone == "10|1000|wolfe alone|2/3|6 s|1e-5|–|40.0|–|||–|1 timeout"


def test_a_busy_machine_is_named_in_the_terminal_the_tables_and_the_captions(cli):
    write("results", [record(disturbed=True), record("mdm")])
    assert "machine was busy" in cli("report results").out
    cli("plot results --style paper --format pdf")
    names = ["summary.md", "summary.tex", "methods.tex", "report.html"]
    files = [*map(Path("results").joinpath, names), *Path("results/plots").glob("time*.tex")]
    assert all("machine was busy" in path.read_text() for path in files)


def test_a_latex_table_moves_what_never_changes_into_its_caption():
    lines = latex_of(ROWS[:-1]).splitlines()
    assert lines[1].startswith(
        r"\caption{Nearest point, cube: wolfe, d = 10, $\ell$ = 1000, wrapped as in the paper."
    )
    assert "Each method had 3 trials." in lines[1]
    assert lines[1].endswith(r"\label{tab:nearest-cube-wolfe}") and "{@{}rrrr@{}}" in lines[3]
    assert lines[4].startswith("alone (gap) & wrapped (gap) & speed-up & loops")
    assert lines[5].replace("~", " ").startswith("6 s (1e-5, 2 ok) & 2 s (1e-5) & 3 (n=2) & 25.0")


def test_long_latex_tables_are_split_with_labels_of_their_own():
    rows = [record(d=d, ell=ell) for d, ell in product(range(1, 14), (10, 20))]
    rows += [record(d=1, ell=ell, status="timeout", seconds=None) for ell in range(21, 60)]
    text = latex_of(rows)
    assert text.count(r"\label") == 14 and text.count(r"\clearpage") == 1
    assert "{tab:nearest-cube-wolfe-d1}" in text and "{tab:nearest-cube-wolfe-d1:2}" in text
    assert text.count(r"\tabularnewline") == len(rows) + 14 and "59 & timeout" in text
    assert " ok)" not in text and "speed-up" not in text


def test_latex_gets_only_characters_that_its_fonts_have():
    assert latex.escaped("ηé ß\n點ő") == r"$\eta$é ß U+9EDEU+0151"


def test_tolerances_name_their_solvers_and_dimensions():
    rows = [record("qp"), record(mode="meta", d=3), record(mode="meta", d=50)]
    assert tolerances(summarise(frame_of(rows))).startswith(
        "ε = 1e-4 (qp: 1e-8); η = 5e-4 (d = 3: 1e-4), so runs alone and wrapped stop at unequal"
    )


@pytest.mark.parametrize(
    ("change", "is_marked"),
    [
        ({}, False),
        ({"solver": "mine.py:f", "mode": "alone"}, False),
        ({"solver": "mine.py:f"}, True),
        ({"solver": "qp"}, True),
        ({"rule": "r.py:f"}, True),
    ],
)
def test_rows_whose_loop_runs_in_python_are_marked(change, is_marked):
    text = summary_text(summarise(frame_of([record(**{"mode": "meta"} | change)])))
    assert ("1 s‡" in text) == ("‡ The loop runs in Python" in text) == is_marked


def test_many_cases_are_summed_up_by_their_winners():
    rows = [
        record(name, d=d, trial=k, seconds=(2 if name == "mdm" else d) * 1.01**k)
        for name, d, k in product(("mdm", "wolfe"), (1, 3, 4, 5, 6), range(3))
    ]
    wins = conclusions.on_winners(rankings(frame_of(rows)))
    assert len(wins) == 1 and wins[0].endswith("is mdm alone in 4, wolfe alone in 1.")


def test_the_outcome_of_versus():
    def result(ell, ratios, losses=(0, 0), failed=(None, None)):
        look = PairedLook(np.log(np.resize(ratios, 40)), 0.05)
        marked = {"self_reported": (False, True)}
        return PairedResult("cube", 3, ell, None, look, (1, 2), losses, failed, **marked)

    results = [
        result(10, [2]),
        result(100, [0.5, 2]),
        result(1000, [0.5], (0, 4), (None, "error: no")),
    ]
    lines = squeezed(versus_text(("one", "two"), [*results, result(2000, [0.9, 1.1])], 1.2))
    assert lines[:2] == ["A: one", "B: two"] and lines[3].endswith("limit 1.2")
    assert lines[4] == "cube, d = 3 10 40 1 s 2 s† 2 [2, 2] fails"
    assert "open: needs about" in lines[5] and lines[6].endswith("] fails")
    assert lines[7].endswith("] passes") and any(line.startswith("†") for line in lines)
    assert (
        "B failed (cube, d = 3, ℓ = 1000), on 4 instances where the other did not: error: no"
        in lines
    )
    lines = squeezed(versus_text(("one", "two"), results, None))
    assert lines[4].endswith("slower") and "undecided: needs about" in lines[5]
    assert lines[6].endswith("undecided") and "within 5% of A" in " ".join(lines)


def test_the_page_ranks_fits_and_counts(cli, monkeypatch):
    monkeypatch.setattr("polybench.reports.page.MOST_FIGURES", 2)
    times = {"wolfe": 1, "dual": 1, "mdm": 4}
    write(
        "results",
        [
            record(name, ell=ell, trial=k, seconds=own * ell * 1.01 ** (k * len(name) % 3))
            | {"self_reported": name == "mdm"}
            for (name, own), ell, k in product(times.items(), (10, 20, 40), range(3))
        ],
    )
    cli("report results")
    page = Path("results/report.html").read_text()
    cells = " ".join(re.sub("<.*?>", " ", page).split())
    assert "10 40 =1 " in cells and "3 mdm alone" in cells and page.count("<img") == 2
    assert re.search(r"3 mdm alone \d+ s†", cells)
    assert "d = 10 mdm alone 1.00 [" in cells and "ℓ = 10 to 40" in cells


def test_claims_from_two_machines_stay_apart(cli):
    factors = {"one": 1, "two": 4}
    loops = {3: 6, 10: 25, 50: 150}
    write(
        "results",
        [
            record(mode="meta", d=d, trial=k, machine=machine, outer_loops=count * factor)
            for (machine, factor), (d, count), k in product(
                factors.items(), loops.items(), range(3)
            )
        ],
    )
    out = cli("report results").out
    rows = csv.DictReader(Path("results/claims.csv").read_text().splitlines())
    found = [
        (row["machine"], row["verdict"]) for row in rows if (row["claim"], row["part"]) == ("1", "")
    ]
    assert [(place.split()[3], verdict) for place, verdict in found] == [
        ("one),", "holds"),
        ("two),", "differs"),
    ]
    assert out.count("The paper's claims on A CPU") == 2
