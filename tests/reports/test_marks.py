"""What a figure draws beside its lines: failures, bounds, scales and its layout."""

from itertools import combinations, product

import numpy as np
import pytest
from support.drawing import drawings, panels
from support.made_up import record

from polybench.analysis import sequential
from polybench.analysis.paired import PairedResult
from polybench.reports.figures.palette import Palette
from polybench.reports.figures.scales import mark_values, round_levels, show_along
from polybench.reports.figures.sheet import Sheet, shorten
from polybench.reports.figures.style import Look, styled
from polybench.reports.figures.versus import VersusChart
from polybench.reports.figures.walk import Walk

pytestmark = pytest.mark.slow

TIMEOUT = {"status": "timeout", "seconds": None}
# At ℓ = 10 all is well; at 100 one run alone times out, and at 1000 both; at 5000 the wrapped fail.
ROWS = [
    record(mode=mode, ell=ell, trial=k, seconds=(1 if mode == "meta" else 20) * 1.1**k, passes=3.0)
    | (TIMEOUT if mode == "alone" and ell * 10**k > 100 else {})
    | ({"status": "stalled"} if mode == "meta" and ell == 5000 else {})
    for mode, ell, k in product(("alone", "meta"), (10, 100, 1000, 5000), range(2))
]


def drawn(kind, rows=ROWS, **look):
    ((_, figure, caption),) = drawings(rows, [kind], **look)
    return figure, caption


def texts(axes):
    return [own.get_text() for own in axes.texts]


def test_a_speed_up_shows_its_bounds_and_the_failures_of_both_sides():
    figure, caption = drawn("speedup")
    (axes,) = panels(figure)
    hollow, stars = (
        line.get_xydata()[np.isfinite(line.get_ydata())].tolist() for line in axes.lines[-2:]
    )
    assert hollow == [[100, pytest.approx(20)]]
    assert stars == [[1000, pytest.approx(60 / 1.1**0.5, rel=0.06)]]
    assert texts(axes) == ["1T", "T"]
    assert axes.lines[0].get_ydata() == [1, 1]
    assert axes.get_ylim()[0] == 0.8 and 60 < axes.get_ylim()[1] < 150
    assert all(word in caption for word in ("star", "hollow", "T\N{NBSP}timeout"))
    assert "left no value for wolfe wrapped at 5k (timeout, stalled)" in caption


@pytest.mark.parametrize("kind", ["time", "methods", "speedup", "payoff", "profile", "accuracy"])
def test_a_caption_explains_no_mark_that_its_figure_lacks(kind):
    rows = [
        record(mode=mode, ell=ell, trial=k, seconds=(1 + 9 * (mode == "alone")) * 1.01**k)
        for mode, ell, k in product(("alone", "meta"), (10, 100), range(3))
    ]
    marks = ("star", "hollow", "etter", "brackets", ">", "×", "below 100%", "joins", "drawn at")
    caption = drawn(kind, rows)[1]
    assert [mark for mark in marks if mark in caption] == []


def test_a_failure_among_many_trials_is_marked():
    rows = [record(mode="meta", trial=k) for k in range(5)] + [record(trial=0)]
    rows[4] |= {"status": "max_iter"}
    figure, caption = drawn("speedup", rows)
    assert texts(panels(figure)[0]) == ["X"] and "max_iter" in caption


@pytest.mark.parametrize("kind", ["time", "methods"])
def test_a_timeout_stands_at_its_limit(kind):
    (axes,) = panels(drawn(kind)[0])
    assert {text.xy for text in axes.texts if text.get_text() == "T"} == {(1000, 60), (5000, 60)}
    assert axes.get_ylim()[1] > 60


def test_a_linear_scale_is_linear_both_ways_and_starts_at_zero():
    (axes,) = panels(drawn("time", linear=True)[0])
    assert (axes.get_xscale(), axes.get_yscale(), axes.get_ylim()[0]) == ("linear", "linear", 0)


def test_blue_is_where_wrapping_is_faster():
    rows = [record(ell=10, seconds=30.0), record(ell=20, seconds=0.03)]
    figure, caption = drawn("payoff", rows + [record(mode="meta", ell=ell) for ell in (10, 20)])
    (image,) = panels(figure)[0].images
    faster, slower = image.to_rgba(image.get_array())[0]
    assert "blue where wrapping is faster" in caption
    assert faster[2] > faster[0]
    assert slower[0] > slower[2]


def test_no_size_vanishes_silently_from_a_heatmap():
    sizes = [1000, 2000, 3000, 5000, 10_000, 20_000, 30_000, 50_000]
    rows = [record(name, "meta", ell=ell) for name, ell in product(("wolfe", "mdm", "qp"), sizes)]
    rows += [row | record(row["solver"], ell=row["ell"], eta=None) for row in rows[:-2]]
    figure, caption = drawn("payoff", rows)
    assert [len(axes.get_xticks()) for axes in panels(figure)] == [8, 8, 8]
    assert "not solved alone" in caption
    assert "no room for" in drawn("payoff", rows, paper=True, width=3.0)[1]


def test_an_inaccurate_run_is_not_solved_in_the_profile():
    rows = [record("mdm", seconds=0.1, status="inaccurate"), record()]
    inaccurate, right = panels(drawn("profile", rows)[0])[0].lines
    assert (max(inaccurate.get_ydata()), min(right.get_ydata())) == (0, 1)


def test_accuracy_is_the_error_of_the_point_where_the_records_have_it():
    (axes,) = panels(drawn("accuracy", [record(point_error=0.25)])[0])
    assert axes.lines[0].get_ydata().tolist() == [0.25] and "error" in axes.get_ylabel()


def test_a_solver_that_counts_no_passes_has_no_line_of_work():
    split = {"solver_seconds": 0.2, "scan_seconds": 0.3, "passes": 3.0}
    rows = [record(mode="meta", **split), record("exec:./a", "meta", self_reported=True, **split)]
    lines, bars = panels(drawn("work", rows)[0])
    assert len(lines.lines) == 1 and len(bars.texts) == 2


def test_a_heat_map_marks_bounds_and_failures_and_stays_legible():
    (axes,) = drawn("payoff")[0].axes
    assert texts(axes)[0] == "(20)" and texts(axes)[2][0] == ">" and texts(axes)[3] == "×"
    assert [own.get_text() for own in axes.get_xticklabels()] == ["10", "100", "1k", "5k"]
    assert axes.texts[0].get_color() == "white" and axes.images[0].norm(1) == pytest.approx(0.5)


@pytest.mark.parametrize(("family", "marks"), [("cube", [150.8, 250]), ("sphere", [])])
def test_the_papers_loops_are_marked_beside_the_panel_and_only_on_its_own_data(family, marks):
    rows = [
        record(name, mode, 50, ell, k, family=family, outer_loops=100 + k)
        for name, mode, ell, k in product(("mdm", "wolfe"), ("alone", "meta"), (10, 20), (0, 9))
    ]
    figure, _ = drawn("loops", rows)
    (axes,) = panels(figure)
    figure.draw_without_rendering()
    assert [text.xy[1] for text in axes.texts] == marks and axes.get_ylim()[1] > max(
        marks, default=109
    )
    assert all(text.get_window_extent().x0 > axes.bbox.x1 for text in axes.texts)
    assert set(axes.collections[0].get_paths()[0].vertices[:, 1]) == {100, 109}
    names = [own.get_text().strip() for own in figure.legends[0].texts]
    assert names == ["mdm wrapped", "wolfe alone", "wolfe wrapped"]


@pytest.mark.parametrize("kind", ["time", "methods", "speedup", "loops", "accuracy", "profile"])
def test_all_that_is_drawn_lies_within_labelled_axes(kind):
    for axes in panels(drawn(kind)[0]):
        points = np.vstack([own.get_xydata() for own in axes.lines if len(own.get_xdata()) != 2])
        for values, axis in zip(points.T, (axes.xaxis, axes.yaxis), strict=True):
            low, high = axis.get_view_interval()
            assert low <= np.nanmin(values) <= np.nanmax(values) <= high
            assert axis.get_label_text() and any(own.get_text() for own in axis.get_ticklabels())


@pytest.mark.parametrize("look", [Look(), Look(paper=True), Look(width=5)])
@pytest.mark.parametrize(("count", "rows"), [(1, 1), (5, 2)])
def test_nothing_on_a_sheet_overlaps_or_leaves_it(look, count, rows):
    legend = {f"a method of some length {k}": {"color": "black"} for k in range(7)}
    with styled(look):
        sheet = Sheet(look, "A long title. " * 12, "Notes on it. " * 60, legend, count, rows=rows)
        for place, row in product(range(count), range(rows)):
            axes = sheet.panel(place, "A title far too long for its panel. " * 4, row)
            axes.set(xlabel="x", ylabel="y" * sheet.is_leftmost(place), xticks=[0.5], yticks=[])
        sheet.figure.draw_without_rendering()
        parts = [*panels(sheet.figure), *sheet.figure.legends, *sheet.figure.texts]
        boxes, whole = [own.get_tightbbox() for own in parts], sheet.figure.bbox
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(whole.contains(*corner) for own in boxes for corner in own.corners())
    assert sum(own.width * own.height for own in boxes) > 0.5 * whole.width * whole.height


def test_crowded_ticks_keep_the_round_ones():
    sheet = Sheet(Look(width=3.3), "", "", {}, 1)
    axes = sheet.panel(0)
    mark_values(axes, [9, 10, 11, 95, 100, 300, 1000], sheet.panel_width / sheet.letter)
    assert [own.get_text() for own in axes.get_xticklabels()] == ["10", "100", "300", "1k"]


def test_round_numbers_and_short_names():
    assert round_levels(0.5, 2000) == [1, 10, 100, 1000] and round_levels(1, 9) == [
        1,
        1.5,
        2,
        3,
        5,
        7,
    ]
    assert round_levels(1, 1e8, 5) == [1, 100, 1e4, 1e6, 1e8]
    assert list(map(show_along, (1e-3, 1500, 2000, 3e6))) == ["1e-3", "1500", "2k", "3M"]
    assert shorten("abcdefghijkl", 9) == "abc…hijkl" and shorten("abc", 3) == "abc"


def test_a_solver_keeps_one_colour_that_no_other_has_however_many_there_are():
    tools = ["wolfe", *(f"solver {number}" for number in range(25))]
    uses = "alone", "meta s=5d q=2d", "grow"
    palette = Palette((f"{tool} {use}", tool, use) for use in uses for tool in tools)
    colours = [{palette.style(f"{tool} {use}")["color"] for use in uses} for tool in tools]
    assert set(map(len, colours)) == {1} and len(set.union(*colours)) == len(tools)


def test_for_print_all_methods_have_intervals_and_a_low_legend():
    cases = product(
        ("wolfe", "mdm", "qp", "mine.py:solve"), ("alone", "meta", "warm"), (10, 99), range(3)
    )
    rows = [record(name, mode, ell=ell, trial=k, seconds=1.1**k) for name, mode, ell, k in cases]
    figure, _ = drawn("methods", rows, paper=True)
    figure.draw_without_rendering()
    assert figure.legends[0].get_window_extent().height < figure.bbox.height / 4
    assert [len(axes.collections) for axes in panels(figure)] == [4, 4, 4]
    for axes in panels(figure):
        assert len({(line.get_color(), line.get_marker()) for line in axes.lines}) == 4


def test_the_figure_of_versus():
    ratios = {10: [4], 100: [0.9, 1 / 0.9], 1000: [0.25]}
    looks = {
        ell: sequential.PairedLook(np.log(np.resize(own, 10)), 0.05) for ell, own in ratios.items()
    }
    results = [
        PairedResult("nearest", "cube", 3, ell, None, own, (1, 1)) for ell, own in looks.items()
    ]
    (axes,) = panels(VersusChart("", "", results).draw(Look()))
    _, line, hollow = axes.lines
    assert line.get_ydata() == pytest.approx([4, 1, 0.25]) and list(hollow.get_xdata()) == [100]
    assert axes.get_ylim() == pytest.approx((0.25 / 1.1, 4 * 1.1))
    margin, crossover = (own.get_bbox() for own in axes.patches)
    assert margin.intervaly == pytest.approx([1 / 1.05, 1.05]) and crossover.containsx(100)
    assert axes.collections[0].get_segments()[1][:, 1] == pytest.approx(looks[100].ratio[1:])


def test_a_walk_shows_the_members_the_newcomer_and_the_supporting_line():
    hull = np.array([[1.0, 3], [3, 1], [4, 4], [0, 1]])
    steps = [
        {"loop": 0, "distance": 8**0.5, "gap": 6, "members": [[0, 1, 2]], "points": [[2, 2]]},
        {"loop": 1, "distance": 1, "gap": 0, "members": [[0, 1, 3]], "points": [[0, 1]]},
    ]
    look = Look(Palette([("a", "a", "meta")]))
    first, last, distance, gap = panels(Walk("", "", {"a": steps}, (hull,), "a").draw(look))
    marked = {own.get_marker(): own.get_xydata().tolist() for own in first.lines}
    assert (marked["o"], marked["*"], marked["D"]) == (hull[:3].tolist(), [[0, 1]], [[2, 2]])
    assert [own.lines[-1].get_slope() for own in (first, last)] == [-1, 0]
    assert distance.lines[0].get_ydata().tolist() == [8**0.5, 1]
    assert gap.lines[0].get_ydata().tolist() == [6, 1e-16] and gap.get_yscale() == "log"


def test_a_heat_map_of_many_sizes_keeps_its_ends_and_its_texts_apart():
    rows = [
        record(mode=mode, ell=ell, family=family)
        for mode, ell, family in product(("alone", "meta"), range(10, 50), ("a", "a long family"))
    ]
    figure, caption = drawn("payoff", rows, width=3.3)
    figure.draw_without_rendering()
    (axes,) = figure.axes
    boxes = [own.get_window_extent() for own in (*axes.texts, *axes.get_yticklabels())]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert min(own.x0 for own in boxes) > 0 and "panels" not in caption
    assert [own.get_text() for own in axes.get_xticklabels()][:: len(axes.get_xticks()) - 1] == [
        "10",
        "49",
    ]


@pytest.mark.parametrize(
    ("modes", "titles"), [(["alone"], ["each solver alone"]), (["alone", "meta"], ["mdm", "wolfe"])]
)
def test_solvers_share_a_panel_only_if_none_is_wrapped(modes, titles):
    figure, _ = drawn("time", [record(*own) for own in product(("mdm", "wolfe"), modes)])
    assert [own.get_title() for own in panels(figure)] == titles
    assert [bool(own.get_ylabel()) for own in panels(figure)] == [True, False][: len(titles)]
    assert figure.texts[1].get_text() == "Median of 1 instance; the band spans them all."
