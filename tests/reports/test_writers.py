"""The model of a table, and its writers."""

import shutil
import subprocess
import sys

import pytest

from polybench.analysis.measures import TIME
from polybench.reports.tables.latex import as_latex, escaped
from polybench.reports.tables.layout import as_text
from polybench.reports.tables.markdown import as_markdown
from polybench.reports.tables.model import Bold, Table

ROWS = [{"name": "a|b", "none": "–", "n": "007"}, {"name": "點", "n": "1e-3"}]


def test_the_terminal_keeps_numbers_as_written_and_counts_wide_characters():
    text = as_text(Table(ROWS, "Title", ["A note."], left=("name",)))
    assert text.splitlines() == ["Title", "name     n", "a|b    007", "點    1e-3", "A note."]


def test_markdown_has_the_same_cells():
    assert as_markdown(Table(ROWS)).splitlines()[::2] == ["| name | n |", r"| a\|b | 007 |"]


def test_a_table_that_is_too_wide_repeats_its_keys_in_each_part():
    row = {"k": "1"} | {f"c{place}": "x" * 46 for place in range(3)}
    lines = as_text(Table([row], keys=("k",))).splitlines()
    assert [line.split() for line in lines[::2]] == [["k", "c0", "c1"], ["k", "c2"]]


def test_latex_pages_lose_no_cell():
    rows = [{"k": str(k)} | {f"c{j}": f"[{k}.{j}]" for j in range(20)} for k in range(50)]
    text = as_latex([Table(rows, keys=("k",), label="t")], TIME)
    assert all(text.count(f"{{[}}{k}.{j}{{]}}") == 1 for k in range(50) for j in range(20))
    assert text.count(r"\label") == 4 and r"\label{tab:t:4}" in text


def test_a_caption_defines_the_symbols_that_its_table_uses_and_no_others():
    text = as_latex([Table([{"ℓ": "1", "mine wrapped s=5d q=2d": "2"}])], TIME)
    assert "s is the number of points that the loop keeps; q is the number of points" in text
    assert r"$\ell$ is the number of points" in text and r"\eta" not in text


def test_latex_prints_an_option_with_both_its_hyphens():
    assert escaped("--tol *\x1b") == "-{}-tol {*}U+001B"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_any_name_compiles_and_fits_the_page(tmp_path):
    names = ["*[a]", "\\input{x}$&#^_~%", "é點λΩ`", "abcdefghij" * 6, "a/very/" * 12]
    rows = [{"name": name} | dict.fromkeys(names, Bold(f"{name}\n1")) for name in names]
    tables = as_latex([Table(rows, names[1], names=("name",), keys=("name",))], TIME)
    page = rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}"
    (tmp_path / "page.tex").write_text(page, "utf-8")
    command = ["pdflatex", "-halt-on-error", "page"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    assert b"Overfull" not in log and b"too large" not in log


def test_the_terminals_writer_needs_neither_pandas_nor_matplotlib():
    code = "import sys, polybench.reports.tables.layout; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "tabulate" in loaded.split() and not {"pandas", "matplotlib"} & set(loaded.split())
