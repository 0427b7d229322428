"""What a figure draws beside its lines: failures, bounds, scales and its layout."""

from itertools import combinations, product

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from support.drawing import drawings, legend_of, looks, panels
from support.made_up import record

from polybench.analysis import sequential
from polybench.analysis.paired import PairedResult
from polybench.reports.figures.palette import line_styles
from polybench.reports.figures.scales import Scale, show_along
from polybench.reports.figures.sheet import Sheet, is_leftmost, shorten
from polybench.reports.figures.style import Look, styled
from polybench.reports.figures.versus import versus_chart

pytestmark = pytest.mark.slow

# Before version 3.11, Matplotlib ticks only the exponents that are multiples of its step.
SHIFTS_TICKS = matplotlib.__version_info__ >= (3, 11)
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


def marked(line):
    return line.get_xydata()[np.isfinite(line.get_ydata())].tolist()


def test_a_speed_up_shows_its_bounds_and_the_failures_of_both_sides():
    figure, caption = drawn("speedup")
    (axes,) = panels(figure)
    _, hollow, arrows, level = axes.lines
    assert marked(hollow) == [[100, pytest.approx(20)]] and hollow.get_mfc() == "white"
    assert marked(arrows) == [[1000, pytest.approx(60 / 1.1**0.5, rel=0.06)]]
    assert level.get_ydata() == [1, 1] and texts(axes) == []
    assert 0.5 < axes.get_ylim()[0] < 1 and 60 < axes.get_ylim()[1] < 150
    assert "An arrow marks a lower bound" in caption and "1 for wolfe wrapped at ℓ = 100" in caption
    assert "The time limit stopped 5 runs of wolfe alone at ℓ = 100 to 5000." in caption
    assert "The solver stalled in 2 runs of wolfe wrapped at ℓ = 5000." in caption


@pytest.mark.parametrize("kind", ["time", "methods", "speedup", "payoff", "profile", "accuracy"])
def test_a_caption_explains_no_mark_that_its_figure_lacks(kind):
    rows = [
        record(mode=mode, ell=ell, trial=k, seconds=(1 + 9 * (mode == "alone")) * 1.01**k)
        for mode, ell, k in product(("alone", "meta"), (10, 100), range(3))
    ]
    marks = ("arrow", "Hollow", "limit", "Brackets", ">", "×", "below 100%", "joins", "drawn at")
    caption = drawn(kind, rows)[1]
    assert [mark for mark in marks if mark in caption] == []


def test_a_failure_among_many_trials_is_marked():
    rows = [record(mode="meta", trial=k) for k in range(5)] + [record(trial=0)]
    rows[4] |= {"status": "max_iter"}
    figure, caption = drawn("speedup", rows)
    assert panels(figure)[0].lines[1].get_mfc() == "white"
    assert "The limit of iterations stopped 1 run of wolfe wrapped." in caption


@pytest.mark.parametrize("kind", ["time", "methods"])
def test_a_timeout_stands_at_its_limit(kind):
    (axes,) = panels(drawn(kind)[0])
    assert marked(axes.lines[2]) == [[1000, 60], [5000, 60]]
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
    assert [len(axes.get_xticks()) for axes in panels(figure)] == [8]
    assert "not solved alone" in caption
    assert "no room for" in drawn("payoff", rows, paper=True, width=3.0)[1]


def test_a_heat_map_of_too_many_methods_keeps_the_fullest_rows_and_says_so():
    cases = [*product(range(30), [10]), (29, 20)]
    rows = [record(f"s{k}", mode, ell=ell) for k, ell in cases for mode in ("alone", "meta")]
    figure, caption = drawn("payoff", rows)
    names = [tick.get_text() for tick in figure.axes[0].get_yticklabels()]
    assert len(names) == 28 and "s29 wrapped" in names and "28 of 30 rows" in caption


def test_an_inaccurate_run_is_not_solved_in_the_profile():
    rows = [record("mdm", seconds=0.1, status="inaccurate"), record()]
    inaccurate, right = panels(drawn("profile", rows)[0])[0].lines
    assert (max(inaccurate.get_ydata()), min(right.get_ydata())) == (0, 1)


def test_accuracy_is_the_error_of_the_point_where_the_records_have_it():
    (axes,) = panels(drawn("accuracy", [record(point_error=0.25)])[0])
    assert axes.lines[0].get_ydata().tolist() == [0.25] and "error" in axes.get_ylabel()


@pytest.mark.parametrize("tolerances", [[1e-4], [1e-3, 1e-6, 1e-4]])
def test_accuracy_joins_tolerances_in_order_and_its_shortcut_changes_nothing(
    monkeypatch, tolerances
):
    rows = [
        record(name, mode, eps=eps, gap=eps / 2, seconds=1 / eps)
        | ({"eta": eps} if mode == "meta" else {})
        for name, mode, eps in product(("wolfe", "mdm"), ("alone", "meta"), tolerances)
    ]

    def contents():
        ((name, figure, caption),) = drawings(rows, ["accuracy"])
        lines = [line.get_xydata().tolist() for line in figure.axes[0].lines]
        return lines, name, caption, list(legend_of(figure)), figure.get_suptitle()

    usual = contents()
    assert usual[0] == [[[1 / eps, eps / 2] for eps in sorted(tolerances)]] * 4
    monkeypatch.setattr("polybench.reports.figures.kinds.accuracy._axis_for", lambda runs: "eps")
    assert contents() == usual


def test_a_solver_that_counts_no_passes_has_no_line_of_work():
    split = {"solver_seconds": 0.2, "scan_seconds": 0.3, "passes": 3.0}
    rows = [record(mode="meta", **split), record("exec:./a", "meta", self_reported=True, **split)]
    figure, caption = drawn("work", rows)
    assert [len(axes.lines) for axes in panels(figure)] == [1]
    assert "No passes were recorded for exec:./a wrapped." in caption
    assert len(panels(drawn("shares", rows)[0])) == 2


def test_a_heat_map_marks_bounds_and_failures_and_stays_legible():
    (axes,) = drawn("payoff")[0].axes
    assert texts(axes)[0] == "(20)" and texts(axes)[2][0] == ">" and texts(axes)[3] == "×"
    assert [own.get_text() for own in axes.get_xticklabels()] == ["10", "100", "1k", "5k"]
    assert axes.texts[0].get_color() == "white" and axes.images[0].norm(1) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("changes", "marks"),
    [
        ({}, [250, 150.8]),
        ({"family": "sphere"}, []),
        ({"eps": 1e-6, "eta": 1e-6}, []),
        ({"exchange": 2}, [250]),
        ({"rule": "mine.py:rule"}, [250]),
    ],
)
def test_the_papers_loops_are_marked_beside_the_panel_and_only_at_its_settings(changes, marks):
    rows = [
        record(name, mode, 50, ell, k, outer_loops=100 + k, **changes)
        for name, mode, ell, k in product(("mdm", "wolfe"), ("alone", "meta"), (10, 20), (0, 9))
    ]
    figure, caption = drawn("loops", rows)
    mdm, wolfe = panels(figure)
    figure.draw_without_rendering()
    assert [text.xy[1] for text in wolfe.texts] == marks
    assert ("paper's count" in caption) == bool(marks)
    assert mdm.get_ylim() == wolfe.get_ylim() and mdm.get_ylim()[1] > max([104, *marks])
    assert all(text.get_window_extent().x0 > wolfe.bbox.x1 for text in wolfe.texts)
    assert [
        sum(len(own.get_ydata()) == 2 and own.get_lw() > 1 for own in axes.lines)
        for axes in (mdm, wolfe)
    ] == [1, 2]


@pytest.mark.parametrize("kind", ["time", "methods", "speedup", "loops", "accuracy", "profile"])
def test_all_that_is_drawn_lies_within_labelled_axes(kind):
    for axes in panels(drawn(kind)[0]):
        points = np.vstack(
            [
                own.get_xydata()
                for own in axes.lines
                if len(own.get_xdata()) != 2 or kind == "accuracy"
            ]
        )
        for values, axis in zip(points.T, (axes.xaxis, axes.yaxis), strict=True):
            low, high = axis.get_view_interval()
            assert low <= np.nanmin(values) <= np.nanmax(values) <= high
            assert axis.get_label_text() and any(own.get_text() for own in axis.get_ticklabels())


@pytest.mark.parametrize("look", [Look(), Look(paper=True), Look(width=5)])
@pytest.mark.parametrize("sections", [[1], [5, 2]])
def test_nothing_on_a_sheet_overlaps_or_leaves_it(look, sections):
    legend = {f"a method of some length {k}": {"color": "black"} for k in range(7)}
    with styled(look):
        sheet = Sheet(look, "A long title. " * 12, "Notes on it. " * 60, legend, sections)
        for axes in sheet.panels:
            sheet.name(axes, "A title far too long for its panel. " * 4, "x")
            axes.set(ylabel="y" * is_leftmost(axes), xticks=[0.5], yticks=[])
        sheet.figure.draw_without_rendering()
        parts = [*panels(sheet.figure), *sheet.figure.legends, *sheet.figure.texts]
        boxes, whole = [own.get_tightbbox() for own in parts], sheet.figure.bbox
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(whole.contains(*corner) for own in boxes for corner in own.corners())
    assert sum(own.width * own.height for own in boxes) > 0.5 * whole.width * whole.height


@pytest.mark.parametrize(
    ("low", "high", "letters", "labels"),
    [
        (300, 3000, 40, ["300", "500", "1k", "2k", "3k"]),
        (300, 3000, 14, ["300", "1k", "3k"]),
        (9, 1000, 14, ["10", "100", "1k"]),
        (1e-8, 1e-2, 24, ["1e-8", "1e-5", "0.01"] if SHIFTS_TICKS else ["1e-6", "1e-3"]),
        (0, 2, 40, ["0", "1", "2"]),
        (0, 5000, 40, ["0", "1", "10", "100", "1k"]),
    ],
)
def test_ticks_are_round_and_as_many_as_fit(low, high, letters, labels):
    axes = Figure().add_subplot()
    Scale("").apply(axes, "x", low, high, letters)
    left, right = axes.get_xlim()
    ticks = axes.get_xticklabels()
    assert [tick.get_text() for tick in ticks if left <= tick.get_position()[0] <= right] == labels


def test_round_numbers_and_short_names():
    assert list(map(show_along, (1e-3, 1500, 2000, 3e6))) == ["1e-3", "1500", "2k", "3M"]
    assert shorten("abcdefghijkl", 9) == "abc…hijkl" and shorten("abc", 3) == "abc"


@pytest.mark.parametrize("count", [9, 10, 44])
def test_lines_differ_in_colour_and_in_grey_however_many_there_are(count):
    styles = line_styles([f"solver {number}" for number in range(count)]).values()
    assert len({style["color"] for style in styles}) == count
    assert len({(style["marker"], style["linestyle"]) for style in styles}) == count


@pytest.mark.parametrize(("solvers", "shape"), [(2, "band"), (5, "bar"), (12, "")])
def test_intervals_are_bands_then_bars_and_then_left_out_as_lines_are_added(solvers, shape):
    cases = product(range(solvers), (10, 99), range(3))
    rows = [record(f"s{name}", ell=ell, trial=k, seconds=1.1**k) for name, ell, k in cases]
    figure, caption = drawn("methods", rows, paper=True)
    figure.draw_without_rendering()
    (axes,) = panels(figure)
    assert figure.legends[0].get_window_extent().height < figure.bbox.height / 4
    assert len(set(map(looks, legend_of(figure).values()))) == solvers
    assert len(axes.collections) == solvers * bool(shape)
    assert all(hasattr(own, "get_segments") == (shape == "bar") for own in axes.collections)
    assert [word for word in ("band", "bar") if word in caption.lower()] == [shape] * bool(shape)


def test_the_figure_of_versus():
    ratios = {10: [4], 100: [0.9, 1 / 0.9], 1000: [0.25]}
    pairs = {
        ell: sequential.PairedLook(np.log(np.resize(own, 10)), 0.05) for ell, own in ratios.items()
    }
    results = [PairedResult("cube", 3, ell, None, own, (1, 1)) for ell, own in pairs.items()]
    (axes,) = panels(versus_chart(("a", "b"), results).draw(Look()))
    line, _, _, hollow, _ = axes.lines
    assert line.get_ydata() == pytest.approx([4, 1, 0.25]) and list(hollow.get_xdata()) == [100]
    assert 0.15 < axes.get_ylim()[0] < 0.25 and 4 < axes.get_ylim()[1] < 6
    margin, crossover = (own.get_bbox() for own in axes.patches)
    assert margin.intervaly == pytest.approx([1 / 1.05, 1.05]) and crossover.containsx(100)
    assert axes.collections[0].get_segments()[1][:, 1] == pytest.approx(pairs[100].ratio[1:])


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
    ("modes", "titles"), [(["alone"], ["alone"]), (["alone", "meta"], ["mdm", "wolfe"])]
)
def test_solvers_share_a_panel_only_if_none_is_wrapped(modes, titles):
    figure, _ = drawn("time", [record(*own) for own in product(("mdm", "wolfe"), modes)])
    assert [own.get_title() for own in panels(figure)] == titles
    assert [bool(own.get_ylabel()) for own in panels(figure)] == [True, False][: len(titles)]
    assert figure.texts[1].get_text().startswith("Each point is the median time, over 1 instance.")
