"""Columns of numbers that may be no coordinates: each rule, and a near miss of it."""

import re

import numpy as np
import pytest
from support.files import saved

from polybench.errors import InputError

A, B, C = [1.5, 7.25, 3.5, 2.75], [8.5, 2.25, 6.5, 4.75], [0.5, 3.75, 9.5, 1.25]
WHOLE, SCATTERED = [5, 9, 2, 7], [70, 3, 41, 18]
COUNT, RISING, CLASSES = [1, 2, 3, 4], [3, 10, 25, 60], [0, 1, 1, 0]
COLOURS = [[200, 30, 90, 0], [255, 17, 64, 3], [12, 250, 8, 99]]
NORMALS = [[0.6, 0, 0.8, 1], [0.8, 0.6, 0, 0], [0, 0.8, 0.6, 0]]


def text(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join(filter(None, [header, *rows]))


def warnings_in(capsys):
    return re.findall(r"(?m)^warning: .*?\.csv, (.*)", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("header", "columns", "kept"),
    [
        ("sample_id,a,b", [SCATTERED, A, B], [1, 2]),
        ("row,a,b", [RISING, A, B], [1, 2]),
        ("row,a,b", [RISING[::-1], A, B], [1, 2]),
        ("row,a,b", [[3, 1, 4, 2], A, B], [1, 2]),
        ("row,a,b", [[7031, 1400, 9120, 2555], A, B], [1, 2]),
        ("row,x,y", [SCATTERED, WHOLE, B], [1, 2]),
        ("id,a,b", [SCATTERED, WHOLE, B], [1, 2]),
        ("id", [COUNT], [0]),
        ("x,y,z,r,g,b", [A, B, C, *COLOURS], [0, 1, 2]),
        ("x,y,z,intensity", [A, B, C, WHOLE], [0, 1, 2]),
        ("x,y,z,r", [A, B, C, WHOLE], [0, 1, 2, 3]),
        ("a,b,intensity", [A, B, WHOLE], [0, 1, 2]),
        ("a,b,class", [A, B, C], [0, 1, 2]),
        ("a,b,c", [A, B, WHOLE], [0, 1, 2]),
        ("a,b,c", [A, CLASSES, B], [0, 1, 2]),
        ("a,b", [A, CLASSES], [0, 1]),
        ("a,b,c", [A, WHOLE, CLASSES], [0, 1, 2]),
        ("a,b,c", [COUNT, WHOLE, A], [0, 1, 2]),
        ("a,b,c", [RISING, A, B], [0, 1, 2]),
        ("a,b,c", [[1, 2, 7, 4], A, B], [0, 1, 2]),
        ("time,a,b", [A, B, C], [0, 1, 2]),
        ("a,time,b", [A, RISING, C], [0, 1, 2]),
        ("site,a,b", [[5, 5, 2, 7], A, B], [0, 1, 2]),
        ("id,a,b", [A, B, C], [0, 1, 2]),
        ("", [WHOLE, A, B], [0, 1, 2]),
        ("", [A, COUNT, B], [0, 1, 2]),
        ("", [[5, 6, 7, 8], WHOLE, SCATTERED], [0, 1, 2]),
        ("", [A, B, C, B, C, A], range(6)),
        ("", [A, B, C, *COLOURS[:2], [12, 256, 8, 99]], range(6)),
        ("", [A, B, C, *COLOURS[:2], [12, -1, 8, 99]], range(6)),
    ],
    ids=str,
)
def test_plain_cases_give_no_warning(read, capsys, header, columns, kept):
    assert read(text(header, *columns)) == np.array(columns)[list(kept)].T.tolist()
    assert warnings_in(capsys) == []


@pytest.mark.parametrize(
    ("header", "columns", "column", "likeness"),
    [
        ("a,group,b", [A, WHOLE, B], "column group", "a class"),
        ("a,b,c", [A, B, CLASSES], "column c", "a class"),
        ("year,a,b", [RISING, A, B], "column year", "the axis of a series"),
        ("a,id,b", [A, [5, 5, 2, 7], B], "column id", "an id"),
        ("a,site,b", [A, WHOLE, B], "column site", "an id"),
        ("a,id,b", [A, sorted(C), B], "column id", "an id"),
        ("row,a,b", [SCATTERED, WHOLE, [8, 1, 6, 3]], "column row", "an id"),
        ("a,k,b", [A, COUNT, B], "column k", "row numbers"),
        ("a,total,b", [A, C, B], "column total", "a total of the others"),
        ("x,y,z,heat", [A, B, C, A], "column heat", "a property of the point"),
        ("", [A, B, COUNT], "column 3", "row numbers"),
        ("", [RISING, A, B], "column 1", "row numbers"),
        ("", [A, B, CLASSES], "column 3", "a class"),
        ("", [A, B, C, *COLOURS], "columns 4, 5, 6", "colours or normals; --columns 1..3 "),
        ("", [A, B, C, A, *COLOURS], "columns 4, 5, 6, 7", "colours or normals"),
        ("", [A, B, C, *NORMALS, A], "columns 4, 5, 6, 7", "colours or normals"),
    ],
    ids=str,
)
def test_a_suspect_is_kept_with_one_warning(read, capsys, header, columns, column, likeness):
    assert read(text(header, *columns)) == np.array(columns).T.tolist()
    (warning,) = warnings_in(capsys)
    assert warning.startswith(f"{column}: read as") and f" like {likeness}" in warning


@pytest.mark.parametrize(
    "columns",
    [
        [COUNT, WHOLE, SCATTERED],
        [[5, 6, 7, 8], A, B],
        [[0, 1, 2], A[:3], [1, 2, 2.5]],
        [WHOLE, A, B, list("pqrs")],
    ],
    ids=str,
)
def test_a_first_column_that_may_number_the_rows_is_asked_about(read, columns):
    with pytest.raises(InputError, match=r"row numbers .* --columns 2\.\.3 or --columns 1\.\.3"):
        read(text("", *columns))


def test_an_array_is_never_asked_about(read, capsys):
    assert len(read(saved(np.save, np.array([COUNT, A, B]).T))[0]) == 3
    assert "looks like row numbers" in warnings_in(capsys)[0]


def test_the_first_column_of_a_transposed_table(read):
    assert read(text("band,a,b", C, A, B), transpose=True) == [A, B]
    assert read(text("k,a,b", WHOLE, A, B), transpose=True) == [WHOLE, A, B]
    assert read(text("a,k,b", A, COUNT, B), transpose=True) == [A, COUNT, B]
    with pytest.raises(InputError, match="column k: may be row numbers"):
        read(text("k,a,b", COUNT, A, B), transpose=True)


def test_a_scanners_file_may_start_with_a_number_for_each_point(read):
    with pytest.raises(InputError, match=r"--columns 2\.\.4 or --columns 1\.\.3"):
        read(text("", WHOLE, A, B, C), suffix=".xyz")
    assert read(text("", A, B, C, WHOLE), suffix=".xyz")[0] == [1.5, 8.5, 0.5]
    assert read(text("4", A, B, C, WHOLE, *COLOURS))[0] == [1.5, 8.5, 0.5]
    assert len(read(text("4", A, B, C, WHOLE, A, B, C))[0]) == 7


@pytest.mark.parametrize(
    ("header", "first", "second", "warns"),
    [
        ("a,k,b", [1] * 4, [2] * 4, True),
        ("", [1] * 4, [2] * 4, True),
        ("a,z,b", [1] * 4, [2] * 4, False),
        ("a,k,b", [1] * 4, [1] * 4, False),
        ("a,k,b", [1] * 4, [2.5] * 4, False),
        ("a,k,b", [1] * 4, [2, 2, 5, 2], False),
    ],
)
def test_a_column_that_only_tells_two_files_apart(read, capsys, header, first, second, warns):
    read(text(header, A, first, B), text(header, B, second, C))
    assert ("the class of each file" in capsys.readouterr().out) == warns


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["yes", "no", "no", "yes"], "save it as 1 and 0"),
        (["NA"] * 4, "marks its values as missing"),
        (["red", "blue", "3", "4"], "words such as 'blue' among its numbers"),
        (["a 1.5 b", "c 2.5 d", "e 3.5", "f"], "'a 1.5 b' is not a plain number"),
        (["10:30", "11:45.5", "1.2.2020", "09:15"], None),
        (["red", "blue", "pink", "4"], None),
    ],
    ids=str,
)
def test_a_column_of_words_that_may_hold_values_is_named(read, capsys, cells, words):
    assert read(text("a,k,b", A, cells, B)) == np.array([A, B]).T.tolist()
    found = warnings_in(capsys)
    assert words in found[0] if words else found == []


def test_a_lone_column_of_fractions_may_be_labels(read):
    halves = ["1/2", "3/4", "5/8", "7/2"]
    with pytest.raises(InputError, match="line 2, column k: '1/2' may be a fraction or a label"):
        read(text("k,a", halves, A))
    assert (
        read(text("x,a", halves, A))[0] == read(text("k,a", [*halves[:3], 2], A))[0] == [0.5, 1.5]
    )


@pytest.mark.parametrize(
    ("header", "columns", "summary"),
    [
        ("kind,tag,x", ["ppqq", "abcd", A], "labels from the text column tag; left out the text"),
        ("id,tag,x", [COUNT, "abcd", A], "labels from the text column tag; left out the index"),
        ("tag,name,x", ["abcd", "efgh", A], "labels from the text column name; left out"),
        ("id,x", [COUNT, A], "4 points from column x; labels from the index column id"),
        (",x", [range(4), A], "x; left out the index column 1"),
        (",x", [[0, 1, 5, 3], A], "x; labels from the index column 1"),
        ("u,v,w,x", ["abcd", "ppqq", "rrss", A], "left out the text columns v, w"),
    ],
    ids=str,
)
def test_labels_come_from_the_column_that_tells_the_rows_apart(
    read, capsys, header, columns, summary
):
    read(text(header, *columns))
    assert summary in capsys.readouterr().out


@pytest.mark.parametrize(
    "scale",
    [[0.5, 0.63, 0.8, 1, 1.25, 1.6], [64, 32, 16, 8, 4, 2], [-0.5, -0.25, 0, 0.25, 0.5, 0.75]],
)
def test_a_first_column_in_even_or_geometric_steps_looks_like_an_axis(read, capsys, scale):
    others = np.random.default_rng(0).random((2, 6)).tolist()
    read(text("mesh,a,b", scale, *others))
    (warning,) = warnings_in(capsys)
    assert warning.startswith("column mesh: read as a coordinate, but looks like the axis")


@pytest.mark.parametrize(
    ("header", "unit", "named"),
    [
        ("code,year,output", 1, "code,year"),
        ("code,year,output", 0.37, "code,year"),
        ("kreis,year,output", 1, "kreis,year"),
    ],
)
def test_the_keys_of_a_panel_are_named(read, capsys, header, unit, named):
    codes = np.repeat(range(1, 4), 25).tolist()
    years = [*range(1950, 1975)] * 3
    output = (unit * np.random.default_rng(0).integers(1000, 5000, 75)).tolist()
    read(text(header, codes, years, output))
    (warning,) = warnings_in(capsys)
    assert f"--exclude {named} " in warning
