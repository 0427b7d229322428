"""A first row of numbers: a point, a header or a count, and the words that say which."""

import re
from contextlib import nullcontext

import pytest

from polybench.errors import InputError

PLANE = "0.5,1.5\n2.5,0.25\n1.5,3.5\n"
SPACE = "0.5,1.5,0.25\n2.5,0.25,1.5\n1.5,3.5,0.75\n"
SIX = "3,1,4,1,5,9\n2,6,5,3,5,8\n9,7,9,3,2,3\n"
NAMED = "a,0.5,1.5,0.25\nb,2.5,0.25,1.5\nc,1.5,3.5,0.75\n"


@pytest.mark.parametrize(
    ("first", "rest", "options"),
    [
        ("1,3", PLANE, "point"),
        ("0,1", PLANE, "stops"),
        ("1,2", PLANE * 4, "stops"),
        ("2019,2020", PLANE, "stops"),
        ("2019,2020", "2001,1999\n2010,2003\n", "point"),
        ("2020,2019", "1.5,2.5\n", "stops"),
        ("20,30", "1,2\n3,1\n", "point"),
        ("40,30", PLANE, "warns"),
        ("400,500", PLANE, "warns"),
        ("40.5,30.5", PLANE, "point"),
        ("40,40", PLANE, "point"),
        ("20,30,45", "1,2,1\n3,1,2\n", "warns"),
        ("4,5,70", "1,2,1\n3,1,2\n", "point"),
        ("4,5,7", "1,2,1\n3,1,2\n", "point"),
        ("1,2,3", "500,900,700\n800,300,400\n600,700,200\n", "stops"),
        ("1,2,3", "5,9,7\n8,3,4\n6,7,2\n", "point"),
        ("1,2,4,5,7,8", SIX, "warns"),
        ("1,2,4,5,7,8", "1,3,4,6,7,9\n2,3,5,6,8,9\n0,1,2,5,7,8\n", "point"),
        ("2,4,6,8,10", "3,1,4,1,5\n9,2,6,5,3\n", "warns"),
        ("2,4,6,8,10", "1,3,5,7,9\n9,2,6,5,3\n", "point"),
        (",0,1,2", NAMED, "header"),
        (",10,20,35", NAMED, "header"),
        (",1,2,0.5", NAMED, "point"),
        ("name,10,20,35", NAMED, "header"),
        ("name,1,2,0.5", NAMED, "stops"),
        ("class,10,20,35", NAMED, "header"),
        ("d,1,2,3", NAMED, "stops"),
        ("d,1,2,0.5", NAMED, "point"),
        ("d,20.5,30.5,45.5", NAMED, "stops"),
        ("D,30.5,20.5,45.5", NAMED, "warns"),
        ("d,30.5,20.5,45.5", NAMED, "point"),
        ("3,2", PLANE, "stops"),
        ("2,3", PLANE, "stops"),
        ("3,1", PLANE, "point"),
        ("3,2", "1,5\n4,2\n2,3\n", "warns"),
        ("3,2", "11,15\n14,12\n12,13\n", "stops"),
        ("2,2", "1,5\n4,2\n", "point"),
        ("3,3,0", SPACE, "stops"),
        ("3,2,1", SPACE, "stops"),
        ("3,3,2", SPACE, "point"),
        ("3,3,0", "1,5,2\n4,2,7\n2,3,3\n", "point"),
        ("3", "0.5\n2.5\n1.5\n", "stops"),
        ("3", "5\n2\n1\n", "point"),
    ],
    ids=repr,
)
def test_how_a_first_row_of_numbers_is_read(read, capsys, first, rest, options):
    rows = rest.count("\n")
    try:
        extra = len(read(f"{first}\n{rest}")) - rows
        warned = re.search("warning: .*line 1: read as a point", capsys.readouterr().out)
        found = "warns" if warned else "point" if extra else "header"
    except InputError as error:
        found = "stops" if re.search("line 1: may be .* --header", str(error)) else error
    assert found == options
    assert len(read(f"{first}\n{rest}", header=True)) == rows


@pytest.mark.parametrize(
    ("top", "said"),
    [
        ("Run 7 of May\nx,y\n", "from columns x, y; skipped line 1: 'Run 7 of May'"),
        ("x,y\n(m),(m)\n", "from columns x, y; skipped line 2: '(m) (m)'"),
        ("east,north\nmm,mm\n", "from columns east, north; skipped line 2"),
        ("Place,Time\nx,y\n", "from columns x, y; skipped line 1"),
        ("# p q\n", "from columns p, q"),
        ("# run 7\n", "from columns 1, 2"),
        ("# 1 2 3\n", "from columns 1, 2"),
        ("x,y,,checked\n", "from columns x, y"),
    ],
)
def test_names_and_what_was_skipped_are_reported(read, capsys, top, said):
    assert read(top + PLANE) == [[0.5, 1.5], [2.5, 0.25], [1.5, 3.5]]
    assert said in capsys.readouterr().out


@pytest.mark.parametrize(("first", "stops"), [("1.5*,2*", True), ("1.5*,depth", False)])
def test_names_that_are_all_numbers_with_signs_may_be_a_point(read, first, stops):
    with pytest.raises(InputError, match="--header") if stops else nullcontext():
        assert len(read(f"{first}\n{PLANE}")) == 3


def test_a_title_that_holds_a_point_is_asked_about(read):
    content = "origin 1.5 2.5\n0.5 1.5\n2.5 0.25\n1.5 3.5\n"
    with pytest.raises(InputError, match="line 1: may be a title or a point"):
        read(content)
    assert len(read(content, header=True)) == 3


def test_a_header_of_numbers_is_known_by_the_other_files_names(read):
    first = "name,400,500\na,0.5,1.5\n"
    assert read(first, "500,400\n7,8\n") == [[8, 7]]
    with pytest.raises(InputError, match="line 1: may be column numbers"):
        read(",0,1\na,0.5,1.5\n", "0,1\n7,8\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2,3\n4,5,6\n7,8\n1,2,3\n", "line 3, column 3: a value is missing; the row has 2 cells"),
        ("1,2\n4,5\n7,8,,9\n1,2\n3,4\n", "line 3, column 4: .* beside the table; --columns 1..2"),
        ("x;y\n1,5;2,5\n3,5;4.25\n5,5;6,5\n", "line 3, column 2 .* decimal mark ','"),
        ("1,b\n4,5\n6,7\n", "if the line is a header, pass --header$"),
        ("x,y\n1,b\n4,5\n6,7\n", "--exclude y$"),
        ("x,y\n1,2\n4,b\n6,7\n", "--exclude y$"),
    ],
)
def test_a_bad_row_is_refused_with_its_own_way_out(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
