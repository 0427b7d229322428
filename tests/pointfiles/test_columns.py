"""Columns chosen by the user, matched between two files, and rows that sum up the others."""

import re

import numpy as np
import pandas as pd
import pytest

from polybench.errors import InputError

FIRST = "a,b,c\n1.5,2.5,3.5\n4.5,0.5,6.5\n"
YEARS = "name,1988,1989,1990\nx,1.5,2.5,3.5\n"


@pytest.mark.parametrize(
    ("content", "wanted", "row"),
    [
        (FIRST, "b..c", [2.5, 3.5]),
        (FIRST, "2-3", [2.5, 3.5]),
        (FIRST, "3, A", [3.5, 1.5]),
        (YEARS, "1989..1990", [2.5, 3.5]),
        ("t,T\n1.5,2.5\n", "T", [2.5]),
        ('"p,q",r\n1.5,2.5\n', "p,q", [1.5]),
    ],
)
def test_columns_by_name_number_and_range(read, content, wanted, row):
    assert read(content, columns=wanted)[0] == row


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "4"}, "has columns 1 to 3"),
        ({"columns": "0"}, "has columns 1 to 3"),
        ({"columns": "3..2"}, "has columns 1 to 3"),
        ({"columns": "a,1"}, "name each column once"),
        ({"columns": ","}, "name each column once"),
        ({"columns": "d"}, "has no columns named 'd'; its columns are a, b, c"),
        ({"exclude": "1..3"}, "no column of numbers left"),
    ],
)
def test_a_bad_list_of_columns(read, options, message):
    with pytest.raises(InputError, match=message):
        read(FIRST, **options)


@pytest.mark.parametrize(
    ("second", "options", "row"),
    [
        ("c,a\n9,7\n", {"exclude": "b"}, [7, 9]),
        ("c,a\n9,7\n", {"exclude": "2"}, [7, 9]),
        ("b,c,a\n8,9,7\n", {"exclude": "2"}, [7, 9]),
        ("7,8,9\n", {"exclude": "b"}, [7, 9]),
        ("7,9\n", {"exclude": "b"}, [7, 9]),
        ("a,b,c,d\n7,8,9,1\n", {"exclude": "d"}, [7, 8, 9]),
        ("a,b,c,d\n7,8,9,1\n", {"other-exclude": "4"}, [7, 8, 9]),
        ("a,b,c,d\n7,8,9,1\n", {"columns": "a,c"}, [7, 9]),
        ("c,b,a\n9,8,7\n", {"other-columns": "1,2,3"}, [9, 8, 7]),
        ("c,b,a\n9,8,7\n", {"other-columns": "c,b,a"}, [7, 8, 9]),
        ("a,c\n7,9\n", {"points-columns": "a,c", "other-columns": "c,a"}, [9, 7]),
        ("p,q,r\n7,8,9\n", {"points-columns": "a,b", "columns": "r,p"}, [9, 7]),
    ],
    ids=str,
)
def test_options_reach_the_same_coordinates_in_a_second_file(read, second, options, row):
    assert read(FIRST, second, **options) == [row]


@pytest.mark.parametrize(
    ("second", "options", "message"),
    [
        ("a,b,c,d\n7,8,9,1\n", {}, "has the column d, .* has only a, b, c; pass --exclude d"),
        (FIRST, {"exclude": "d"}, "no columns named 'd'"),
        (FIRST, {"other-exclude": "d"}, "no columns named 'd'"),
        ("b,a,r\n7,8,9\n", {"columns": "1..3"}, "no columns named 'c'"),
        ("1,oops,3\n4,5,6\n", {}, r"\(for this file alone, --other-"),
        ("k,p\na,1\nb,2\nq,3\n", {"other-transpose": True}, "check --transpose"),
        ("1.5\n2.5\n", {"other-transpose": True}, "has 2 coordinates"),
    ],
    ids=str,
)
def test_a_second_file_that_does_not_match(read, second, options, message):
    with pytest.raises(InputError, match=message):
        read(FIRST, second, **options)


ROWS = pd.DataFrame(
    np.random.default_rng(0).uniform(1, 50, (6, 2)).round(2), list("abcdef"), ["x", "y"]
)


@pytest.mark.parametrize("on_top", [False, True])
@pytest.mark.parametrize(
    "names",
    [["std"], ["var"], ["max"], ["min", "max"], ["mean", "std"], ["count", "median", "max"]],
)
def test_statistics_are_known_by_their_values(read, names, on_top):
    block = ROWS.agg(names).round(3).rename(lambda name: name[::-1] + "o")
    content = pd.concat([block, ROWS] if on_top else [ROWS, block]).to_csv()
    assert read(content, totals=True) == ROWS.to_numpy().tolist()


@pytest.mark.parametrize(
    "row", [ROWS.median(), ROWS.max() + 0.01, [ROWS.x.max(), 3], [ROWS.x.std(), ROWS.y.max()]]
)
def test_a_last_row_that_is_no_one_statistic_stays(read, row):
    frame = ROWS.copy()
    frame.loc["last"] = np.round(list(row), 2)
    assert len(read(frame.to_csv(), totals=True)) == 7


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("10,1.5\n20,2.5\n7,3\n37,7\n", "line 4: the row is the sum of the others, but is read"),
        ("n,x,y\na,1,2\nTotal,3,4\nb,5,7\n", "line 3: a row labelled Total may sum up the others"),
        ("1,2\n2,1\n1,3\n4,6\n", ""),
        ("10,1.5\n20,2.5\n7,3\n37,7.1\n", ""),
        ("1.5,2.5\n3.5,1.5\n\n2.5,4.5\n5.5,0.5\n", "line 3: a gap divides the rows"),
        ("1.5,2.5\n\n3.5,1.5\n\n2.5,4.5\n", ""),
        ("1.5,2,9,4,3\n4,1,7.5,2,8\n", "2 points with 5 coordinates; .* --transpose"),
        ("1.5,2,9,4\n4,1,7.5,2\n", ""),
        ("n,x,y\na,1,2\n# b,3,4\nc,5,7\n# d,1,1\n", "line 3 and 1 more: .*--no-comments reads"),
        ("x,y\n1.5,999\n2.5,800\n3.5,950\n", ""),
        ("x,y\n1.5,-99\n2.5,800\n3.5,950\n", "line 2, column y: -99 is read as a coordinate"),
    ],
)
def test_rows_in_doubt_are_read_with_a_warning(read, capsys, content, warning):
    read(content)
    said = capsys.readouterr().out.partition("warning")[2]
    assert re.search(warning, said) and bool(said) == bool(warning)


def test_a_subtotal_stops_wherever_it_stands(read):
    with pytest.raises(InputError, match="line 3: a row labelled Subtotal"):
        read("n,x,y\na,1,2\nSubtotal,3,4\nb,5,7\n")


def test_comments_can_be_kept_or_skipped(read):
    content = "n,x,y\n#a,1,2\nb,3,4\n"
    assert read(content, comments=True) == [[3, 4]]
    assert read(content, comments=False) == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("content", "warns"), [("x,y\n1,2\n#3,4\n5,7\n", True), ("x,y\n1,2\n# seen,4\n5,7\n", False)]
)
def test_a_point_that_is_commented_out_is_named(read, capsys, content, warns):
    assert read(content) == [[1, 2], [5, 7]]
    assert ("line 3: skipped as a comment" in capsys.readouterr().out) == warns


def test_late_numbers_in_a_column_matter_only_if_it_was_left_out_by_guess(read, capsys):
    def table(early, late):
        return "x,y,k\n" + "".join(
            f"{k % 9}.5,{k % 7},{early if k < 420 else late}\n" for k in range(450)
        )

    read(table("pending", "1.5"), exclude="k")
    read(table("", "seen"))
    said = capsys.readouterr().out
    assert "warning" not in said and "left out the text column k" in said.splitlines()[1]
