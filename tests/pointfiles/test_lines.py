"""--lines, and the errors that advise it."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.advice import advice_in, as_a_shell_reads
from support.files import saved
from support.oracles import DATA

import polybench
from polybench.errors import InputError
from polybench.pointfiles.text import blocks

POINTS = [[1.5, 2.25], [4.5, 0.5], [2.5, 7.5], [6.25, 3.5]]
TABLE = "1.5 2.25\n4.5 0.5\n2.5 7.5\n6.25 3.5\n"
NAMED = "name x y\n" + "".join(f"{n} {x} {y}\n" for n, (x, y) in zip("abcd", POINTS, strict=True))


@pytest.mark.parametrize(
    ("line", "shown", "advice", "distance"),
    [
        ("samples.dat --query 1.25,7.85,0.65", "'0.9154'", "--lines 2..26", 6.96521),
        ("body.txt --query -3,3", "'Rays:'", "--lines 2..5", 5),
        ("shape.in", "'dimension 2'", "--lines 3..5", 1.46585),
    ],
)
def test_the_only_advice_gives_the_right_distance(cli, monkeypatch, line, shown, advice, distance):
    monkeypatch.chdir(DATA / "tables")
    status, _, err = cli(f"solve {line}")
    assert status == 2 and shown in err and advice_in(err) == [advice]
    answer = json.loads(cli(f"solve {line} {advice} --json").out)
    assert answer["distance"] == pytest.approx(distance, rel=1e-5)


SURROUNDED = {
    "keywords above": "dimension 2\npoints 4\nscale 1\n" + TABLE,
    "named values above": "alpha 0.5\nbeta 2\ntol 0.001\nx y\n" + TABLE + "Rays:\n1 0\n",
    "settings above": "2 4 0 1\n0.001\n" + TABLE,
    "a count above and values below": "4 7\n" + TABLE + "0.5\n0.25\n0.75\n",
    "a keyword below": TABLE + "area 12.5\n",
    "faces below": "4\n" + TABLE + "2\n0 1 2\n1 2 3\n",
    "edges below their count": "4\n" + TABLE + "3\n0 1\n1 2\n2 3\n",
    "edges below a keyword": "nodes 4\n" + TABLE + "edges 3\n0 1\n1 2\n2 3\n",
    "a longer second table": "Vertices:\n" + TABLE + "Rays:\n" + "-1 0\n" * 9,
    "a small table above": "rate gain\n0.5 3\n\nx y\n" + TABLE,
    "a second header": "x y\n" + TABLE + "\nu v\n9 9\n8 7\n",
    "labelled tables": NAMED + "\nname x y\nq 9 9\n",
    "labelled sections": "Donors\n" + NAMED + "Treated\nq 9 9\n",
    "a wider second table": NAMED + "\nname a b c\nq 9 9 1\nr 1 2 3\n",
}
SPELLINGS = {
    "spaces": lambda text: text,
    "commas": lambda text: text.replace(" ", ","),
    "excel": lambda text: text.translate(str.maketrans(" .", ";,")).replace("\n", "\r\n"),
    "utf-16": lambda text: text.replace(" ", "\t").encode("utf-16"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("name", SURROUNDED)
def test_every_advised_option_leads_to_the_table(read, name, spelling):
    content = SPELLINGS[spelling](SURROUNDED[name])
    with pytest.raises(InputError) as refusal:
        read(content)
    (advice,) = advice_in(str(refusal.value))
    option, lines = advice.split()
    assert option == "--lines" and read(content, lines=lines) == POINTS


def test_a_first_or_last_point_is_not_taken_for_a_count(read):
    with pytest.raises(InputError, match=r"--lines 1\.\.4 "):
        read("2 2\n5 2\n2 6\n4 1\nRays:\n-1 0\n")
    with pytest.raises(InputError, match=r"--lines 1\.\.3 "):
        read("2 2\n5 2\n2 6\nRays:\n-1 0\n")


def test_a_count_above_whole_numbers_is_left_out_if_it_states_their_shape(read):
    with pytest.raises(InputError, match=r"--lines 2\.\.5 "):
        read("3 4 1\n7 2 9\n5 2 1\n2 6 8\n4 1 7\n9\n8\n")


def test_a_table_that_is_skipped_as_titles_gets_a_warning(read, capsys):
    assert len(read(NAMED + "\n" + "1.5 2 3 4 5\n" * 6)) == 6
    assert "line 2: skipped as a title" in capsys.readouterr().out.partition("warning")[2]


def test_rows_of_several_widths_below_a_title_are_refused(read):
    with pytest.raises(InputError):
        read("x y\n1 2 3\n4 5 6\n7 8\n")


def test_a_long_list_below_does_not_hide_the_separator(read):
    with pytest.raises(InputError, match=r"--lines 1\.\.4 "):
        read(TABLE + "0.5\n" * 60)


@pytest.mark.parametrize("top", ["y x\n", "y x\nmm mm\n", "# y x\n"])
def test_the_advised_lines_keep_the_names(cli, top):
    Path("p.txt").write_text("x y\n0 0\n")
    Path("q.txt").write_text("3 1 4\n" + top + TABLE + "Rays:\n1 0\n")
    (advice,) = advice_in(cli("solve p.txt --other q.txt").err)
    assert advice.startswith("--other-lines 2..")
    answer = cli("solve p.txt --other q.txt --json", *as_a_shell_reads(advice))
    assert json.loads(answer.out)["point_q"] == [2.25, 1.5]


@pytest.mark.parametrize(
    "bad", ["e,NA,3", "e,,", "e,1", "e,pending,pending", "e,1,oops", "e,<0.1,<0.1"]
)
def test_a_bad_row_within_the_table_is_to_be_skipped(read, bad):
    content = NAMED.replace(" ", ",").replace("\nc", f"\n{bad}\nc")
    with pytest.raises(InputError) as refusal:
        read(content)
    assert "--skip-bad-rows" in str(refusal.value) and "--lines" not in str(refusal.value)
    assert read(content, **{"skip-bad-rows": True}) == POINTS


def test_a_gap_in_the_first_of_two_tables_needs_both_options(read):
    content = "x y\n7 NA\n" + TABLE + "u v\n9 9\n"
    with pytest.raises(InputError, match=r"--lines 1\.\.6 .*line 2.*--skip-bad-rows"):
        read(content)
    assert read(content, lines="1..6", **{"skip-bad-rows": True}) == POINTS


def test_a_second_table_is_named_in_a_file_that_is_too_large_to_search(read, monkeypatch):
    monkeypatch.setattr(blocks, "MOST_SEARCHED_BYTES", 10)
    with pytest.raises(InputError) as refusal:
        read(SURROUNDED["a longer second table"])
    assert advice_in(str(refusal.value)) == ["--lines 1..5"]


@pytest.mark.parametrize(
    ("lines", "rows"), [("2..3", [1, 2]), ("3..", [2, 3]), ("..1", [0]), ("4-99", [3])]
)
def test_lines_count_from_one_and_include_both_ends(read, lines, rows):
    sheet = saved(pd.DataFrame(POINTS).to_excel, header=False, index=False)
    for content in (TABLE, TABLE.strip(), gzip.compress(TABLE.encode()), sheet):
        assert read(content, lines=lines) == [POINTS[row] for row in rows]


def test_messages_keep_the_line_numbers_of_the_file(read):
    with pytest.raises(InputError, match="line 1005, column 2"):
        read("\n# remark\n" * 500 + TABLE + "1 oops\n" + TABLE, lines="1001..")


def test_lines_make_a_table_of_any_text(read):
    content = "NAME: four\nNODE_COORD_SECTION\n" + TABLE + "EOF\n"
    assert read(content, lines="3..6") == POINTS


@pytest.mark.parametrize("lines", ["0..2", "3..2", "2", "a..b", "1..2,4", "5..9"])
def test_bad_ranges(read, lines):
    with pytest.raises(InputError, match="--lines"):
        read(TABLE, lines=lines)


def test_an_array_has_no_lines(read):
    with pytest.raises(InputError, match=r"not a text file.* --points-lines"):
        read(TABLE, saved(np.save, POINTS), lines="1..2")
    assert read(TABLE, saved(np.save, POINTS), **{"points-lines": "1..2"}) == POINTS


def test_lines_work_wherever_points_are_read(cli):
    Path("t.txt").write_text(SURROUNDED["faces below"])
    Path("c.toml").write_text('points = "t.txt"\nlines = "2..5"\n')
    for line in (
        "run --config c.toml",
        "run --points t.txt --queries t.txt --points-lines 2..5 --queries-lines 3..4",
        "versus wolfe fused --points t.txt --other t.txt --lines 2..5",
    ):
        status, _, err = cli(line, "--dry-run")
        assert status == 0 and "read 4 points from columns 1, 2" in err, err
    with pytest.raises(InputError, match="ends at line 8"):
        polybench.run(points="t.txt", lines="9..")
