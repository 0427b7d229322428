"""The manual's examples, run as a reader would run them."""

import csv
import doctest
import re
import shlex
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from polybench.analysis.claims.assess import assess
from polybench.analysis.loading import load
from polybench.records.schema import SCHEMA
from polybench.reports.tables.claims import claims_table
from polybench.reports.tables.files import as_csv
from polybench.reports.tables.overview import overview_text

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "results/reference/paper"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
WITH_EXAMPLES = [page for page in PAGES if re.search("```(console|pycon)", page.read_text("utf-8"))]
# A block's language, the word after it, and its text. The word is `file=NAME` for a file to write,
# `varies` for output that depends on timings, or `slow` for a command that takes minutes.
BLOCK = re.compile(r"```(\w+)(?: (\S+))?\n(.*?)```", re.DOTALL)


def rounded(text):
    return re.sub(r"\d\.\d{10,}", lambda number: f"{float(number[0]):.9f}", text)


def first_words(text):
    """Return the first line without its numbers, which is the same in every run."""
    return re.findall("[A-Za-z]{3,}", text.partition("\n")[0])


def matches(shown, printed):
    """Compare all of the output. Three dots in the manual stand for any text."""
    return doctest.OutputChecker().check_output(rounded(shown), rounded(printed), doctest.ELLIPSIS)


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples(cli, page):
    sys.path.insert(0, str(Path.cwd()))
    for kind, mark, block in BLOCK.findall(page.read_text("utf-8")):
        if mark.startswith("file="):
            Path(mark.removeprefix("file=")).write_text(block, "utf-8")
        is_run = kind == "console" and mark != "slow"
        for command in block.split("$ polybench ")[1:] if is_run else []:
            line, _, shown = command.partition("\n")
            status, out, err = cli("", *shlex.split(line))
            assert status == 0, err
            if mark == "varies":
                assert not shown or first_words(out) == first_words(shown)
            else:
                assert matches(shown, out), out
        for file in re.findall(r"\\(?:input|includegraphics){(.*?)}", block):
            assert Path(file).exists()
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0


def test_the_tutorial_shows_the_file_in_examples():
    blocks = BLOCK.findall((ROOT / "docs/tutorial.md").read_text("utf-8"))
    (shown,) = (block for _, mark, block in blocks if mark == "file=my_solver.py")
    assert shown == (ROOT / "examples/my_solver.py").read_text("utf-8")


def test_the_readme_shows_the_output_of_the_stored_main_job():
    blocks = BLOCK.findall(PAGES[0].read_text("utf-8"))
    (block,) = (block for _, mark, block in blocks if mark == "slow")
    shown = block.split("$ polybench ")[1].splitlines()[1:]
    printed = overview_text(load(ROOT / "results/reference/main", pytest.fail)).splitlines()
    assert [line for line in shown if not line.startswith("Next:")] == printed


def commands():
    """Each that a page shows, on a line of its own or between backticks."""
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    return re.findall(
        r"(?m)(?:^(?:\$ )?|run: |`)polybench ([a-z]+ -[^`#\n]*|versus [^`#\n]*)", text
    )


def test_no_command_has_a_pattern_outside_quotes():
    assert len(commands()) > 15
    assert [line for line in commands() if re.search(r"[][*?]", re.sub("'.*?'", "", line))] == []


@pytest.mark.skipif(not shutil.which("zsh"), reason="zsh is not installed")
def test_zsh_passes_each_command_on_as_it_is_written():
    for line in commands():
        words = subprocess.check_output(["zsh", "-fc", f"print -rl -- {line}"], text=True)
        assert words.splitlines() == shlex.split(line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_every_column_is_documented():
    text = (ROOT / "docs/reference/records.md").read_text("utf-8")
    assert [name for name in SCHEMA.names if f"`{name}`" not in text] == []


@pytest.mark.slow
def test_the_verdicts_are_those_of_the_stored_records():
    stored = (REFERENCE / "claims.csv").read_text("utf-8")
    assert (
        as_csv(claims_table(assess(load(REFERENCE, pytest.fail)))).splitlines()
        == stored.splitlines()
    )
    rows = csv.DictReader(stored.splitlines())
    verdicts = {row["claim"]: row["verdict"] for row in rows if not row["part"]}
    paper = (ROOT / "docs/paper.md").read_text("utf-8")
    assert dict(re.findall(r"(?m)^\| (\d+)\. .*? \| (.*?) \|", paper)) == verdicts
    readme = " ".join(PAGES[0].read_text("utf-8").split())
    counts = Counter(verdicts.values())
    checked = len(verdicts) - counts["no data"]
    assert f"{counts['holds']} of its {checked} claims that can be checked hold" in readme
