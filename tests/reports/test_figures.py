import re
from itertools import product
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.text import Text
from scipy import stats
from support.drawing import drawings, drawn, legend_of, looks, panels
from support.made_up import record, table, write

import polybench
from polybench.reports.figures.catalogue import KINDS

pytestmark = pytest.mark.slow

WORK = {"passes": 30.0, "solver_seconds": 0.2, "scan_seconds": 0.7}


def grid(solvers=("wolfe", "mdm"), ds=(3, 10), ells=(100, 1000, 10_000)):
    for solver, mode, d, ell, trial in product(solvers, ("alone", "meta"), ds, ells, range(2)):
        yield record(solver, mode, d, ell, trial, seconds=1 + trial + ell * d / 1e3, **WORK)


def plotted(cli, options=""):
    status, out, err = cli(f"plot results {options}")
    assert status == 0, err
    return {Path(line.split()[0]).name for line in out.splitlines()}


def test_file_names_filters_and_axes(cli):
    write("results", grid())
    kinds = "loops", "speedup", "work", "accuracy", "profile", "methods"
    names = {f"{kind}-nearest-cube.png" for kind in kinds} | {
        "time-nearest-cube-d3.png",
        "payoff-nearest.png",
    }
    assert plotted(cli, "--d 3 --solver wolfe") == names
    assert "time-vs-d-nearest-cube-ell100.png" in plotted(cli, "--x d --ell 100 --mode alone")
    status, _, err = cli("plot results --solver qp")
    assert status == 2 and "they have mdm, wolfe" in err


def test_the_axis_is_what_the_records_vary_and_growth_is_fitted_along_it(cli):
    write("results", [record(d=d, seconds=d**2.0) for d in (2, 5, 10, 20)])
    assert "time-vs-d-nearest-cube-ell1000.svg" in plotted(cli, "--format svg")
    assert " 2.00" in Path("results/plots/time-vs-d-nearest-cube-ell1000.svg").read_text()


def test_empty_folders_and_damaged_files(cli):
    status, _, err = cli("plot results")
    assert status == 2 and "polybench run" in err
    write("results", [record(d=50), record(d=50, mode="meta")])
    Path("results/runs/torn.parquet").write_bytes(b"PAR1")
    status, _, err = cli("plot results --format svg")
    assert status == 0 and "torn.parquet" in err
    assert "5e-4" in Path("results/plots/time-nearest-cube-d50.svg").read_text()


def test_a_line_looks_the_same_in_every_figure_and_unlike_the_others_in_grey():
    known = {}
    for figure in drawn(grid(("wolfe", "mdm", "mine.py:solve"))).values():
        entries = legend_of(figure) if figure.legends else {}
        for name, line in entries.items():
            assert known.setdefault(name, looks(line)[:2]) == looks(line)[:2]
        assert len({line.get_color() for line in entries.values()}) == len(entries)
        assert len({line.get_marker() for line in entries.values()}) == len(entries)
    assert known["alone"][0] == "black" and len(known) == 2 + 3 + 6


def test_a_filter_changes_no_colour():
    rows = [record(mode=mode) for mode in ("alone", "meta", "warm")]
    every, some = (
        polybench.plot(table(rows).to_pandas(), figures="time", mode=modes).popitem()[1]
        for modes in ("alone,meta,warm", "alone,warm")
    )
    assert looks(legend_of(every)["warm"]) == looks(legend_of(some)["warm"])


def test_one_solver_in_four_modes_has_one_panel_with_four_colours():
    larger = {"size": 50, "exchange": 20}
    modes = [("alone", {}), ("meta", {}), ("meta", larger), ("warm", larger)]
    rows = [record("mine", mode, ell=ell, **own) for mode, own in modes for ell in (300, 3000)]
    for _, figure, caption in drawings(rows, ["time", "methods"], paper=True):
        (axes,) = panels(figure)
        assert list(legend_of(figure)) == [
            "alone",
            "wrapped",
            "wrapped s=50 q=20",
            "warm s=50 q=20",
        ]
        assert [len(set(own)) for own in zip(*map(looks, axes.lines), strict=True)] == [4, 4, 4]
        assert (axes.lines[0].get_color(), axes.lines[0].get_linestyle()) == ("black", "--")
        assert axes.get_title() == "mine" and "s points, and each loop exchanges q" in caption


def test_the_users_names_are_in_the_legend_and_a_renamed_baseline_stays_black():
    names = {"alone": "base", "meta": "big"}
    rows = [record(mode=mode, mode_label=name, solver_label="w") for mode, name in names.items()]
    figure = drawn(rows)["time-nearest-cube-d10"]
    assert list(legend_of(figure)) == ["base", "big"] and figure.axes[0].get_title() == "w"
    assert legend_of(figure)["base"].get_color() == "black"


def test_every_title_is_one_question_and_unequal_stops_come_first():
    rows = [row | {"peak_memory_bytes": 10**6} for row in grid(("wolfe",), (50,), (100, 1000))]
    rows.append(record(mode="meta", d=50, size=60, exchange=2))
    found = drawings(rows, KINDS)
    assert {name.partition("-")[0] for name, _, _ in found} == set(KINDS)
    for name, figure, caption in found:
        assert figure.get_suptitle().endswith("?") and figure.get_suptitle().count("?") == 1
        first = caption.partition(". ")[0]
        assert name.startswith("shares") or ("5e-4" in first and "1e-4" in first), name


def test_only_the_chosen_kinds_are_drawn(cli):
    write("results", grid(("wolfe",), (10,), (100,)))
    names = {"time-nearest-cube-d10.png", "speedup-nearest-cube.png"}
    assert plotted(cli, "--x ell --figures time,Speedup") == names
    assert "not redrawn" not in cli("plot results --x ell --figures time").err
    for kinds, cause in (("speed-up", "did you mean"), ("settings", "they give time, loops")):
        status, _, err = cli(f"plot results --figures {kinds}")
        assert status == 2 and cause.lower() in err.lower()


def test_the_measure_labels_the_axes_and_a_method_that_lacks_it_is_only_named():
    rows = [
        record(name, mode, ell=ell, passes={"alone": 80.0, "meta": 20.0}[mode], cpu_seconds=2.0)
        for name, mode, ell in product(("wolfe", "mdm", "qp"), ("alone", "meta"), (10, 100))
    ]
    kinds = ["time", "speedup", "methods", "payoff", "profile", "accuracy"]
    found = drawings(rows, kinds, measure="passes")
    assert len(found) == len(kinds)
    for name, figure, caption in found:
        shown = " ".join(text.get_text() for text in figure.findobj(Text))
        shown = shown.replace(figure.texts[1].get_text(), "")
        assert "qp" not in shown and not re.search(r"\btime|fast", shown), name
        assert "qp alone" in caption and "cached products" in caption
    assert found[0][1].axes[0].lines[0].get_ydata().tolist() == [80, 80]
    assert found[1][1].axes[0].lines[0].get_ydata() == pytest.approx([4, 4])
    (figure,) = polybench.plot(table(rows).to_pandas(), measure="cpu", figures=["time"]).values()
    assert figure.axes[0].get_ylabel() == "processor time"
    assert figure.axes[0].lines[0].get_ydata().tolist() == [2, 2]


def test_counts_of_trials_and_failures_are_in_the_caption_and_not_in_the_panel():
    rows = list(grid(("wolfe",), (10,)))
    rows[1] |= {"status": "timeout", "seconds": None}
    ((_, figure, caption),) = drawings(rows, ["time"])
    assert not figure.axes[0].texts and list(legend_of(figure)) == ["alone", "wrapped"]
    assert "over 2 instances" in caption and "1 for wolfe alone at ℓ = 100." in caption
    assert "The time limit stopped 1 run of wolfe alone at ℓ = 100." in caption


@pytest.mark.parametrize("width", [3.3, 6.8])
def test_figures_for_print_fit_and_have_no_small_text(width):
    for name, figure in drawn(grid(), paper=True, width=width).items():
        figure.draw_without_rendering()
        texts = [text for text in figure.findobj(Text) if text.get_text()]
        box = figure.get_tightbbox()
        assert min(text.get_fontsize() for text in texts) >= 8 and not figure.texts, name
        assert figure.get_figwidth() == width and box.x0 >= 0 and box.x1 <= width, name


def test_files_for_print_have_embedded_fonts_and_a_caption(cli):
    write("results", grid(("wolfe",), (10,)))
    plotted(cli, "--style paper --format pdf")
    pdf = Path("results/plots/time-nearest-cube-d10.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    caption = Path("results/plots/time-nearest-cube-d10.caption.tex").read_text()
    assert caption.startswith(r"\caption{") and "2 instances" in caption and caption.isascii()


def test_names_stay_plain_text_everywhere(cli):
    name = r"=<b>_a$\x$|.py:f"
    write("results", [record(name, mode, points_file="_<i>$.csv") for mode in ("alone", "meta")])
    assert cli("report results").status == cli("plot results").status == 0
    page = Path("results/report.html").read_text()
    assert "=&lt;b&gt;_a$" in page and "<b>_a" not in page and "<i>" not in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert set(pd.read_csv("results/summary.csv")["solver"]) == {"'" + name}
    assert r"=\<b\>\_a\$\\x\$\|.py:f" in Path("results/summary.md").read_text()
    latex = Path("results/summary.tex").read_text()
    assert r"=\textless{}b\textgreater{}\_a\$\textbackslash{}x" in latex
    assert r"\label{tab:nearest-" in latex


def test_the_plotted_values_are_the_summarys():
    times = {"alone": [2.0, 8.0, 64.0], "meta": [1.0, 1.0, 2.0]}
    rows = [
        record("mdm", mode, ell=ell, trial=k, seconds=seconds * (ell if mode == "alone" else 100))
        | {"outer_loops": 10 * k * k, "passes": 3.0}
        | {"solver_seconds": 20 * seconds, "scan_seconds": 70 * seconds}
        for mode, ell in product(times, (10, 1000))
        for k, seconds in enumerate(times[mode])
    ]
    figures = drawn(rows)

    def lines(name):
        every = (line.get_xydata().tolist() for line in panels(figures[name])[0].lines)
        return [[y for _, y in own] for own in every if [x for x, _ in own] == [10, 1000]]

    assert lines("time-nearest-cube-d10") == [[80, 8000], [100, 100]]
    assert lines("methods-nearest-cube")[1] == pytest.approx([100 * 2 ** (1 / 3)] * 2)
    assert lines("speedup-nearest-cube")[0] == pytest.approx([0.8, 80])
    assert lines("loops-nearest-cube") == [pytest.approx([50 / 3] * 2)]
    heat = panels(figures["payoff-nearest"])[0]
    assert heat.images[0].get_array().tolist() == [pytest.approx([0.8, 80])]
    assert [text.get_text() for text in heat.texts] == ["(0.80)", "80"]
    band = panels(figures["time-nearest-cube-d10"])[0].collections[0].get_paths()[0].vertices
    assert set(band[:, 1]) == {50, 360, 5000, 36_000}
    band = panels(figures["loops-nearest-cube"])[0].collections[0].get_paths()[0].vertices
    interval = stats.t.interval(0.95, 2, 50 / 3, stats.sem([0, 10, 40]))
    assert sorted(set(band[:, 1])) == pytest.approx(interval)
    assert lines("work-nearest-cube") == [[3, 3], [3, 3]]
    ((_, shares, _),) = drawings(rows[6:], ["shares"])
    assert [line.get_ydata()[0] for line in shares.axes[0].lines] == pytest.approx([0.2, 0.7, 0.1])


def test_the_gain_over_s_and_q():
    rows = [record(seconds=600.0)]
    rows += [
        record(mode="meta", size=s, exchange=q, seconds=s * q) for s in (20, 30) for q in (1, 2)
    ]
    heat = panels(drawn(rows)["settings-nearest-cube-d10"])[0]
    assert heat.images[0].get_array().ravel().tolist() == pytest.approx([30, 15, 20, 10])


def test_a_profile_starts_at_each_methods_share_of_wins_and_accuracy_joins_medians():
    rows = [
        record(
            name, trial=k, seconds=2.0 + (k == 0) - 0.5 * (name == "mdm") * (k == 0), gap=10.0**-k
        )
        for name in ("mdm", "wolfe")
        for k in range(3)
    ]
    figures = drawn(rows)
    curves = panels(figures["profile-nearest-cube"])[0].lines
    assert [(own.get_ydata()[0], own.get_ydata()[-1]) for own in curves] == [(1, 1), (2 / 3, 1)]
    assert panels(figures["accuracy-nearest-cube"])[0].lines[0].get_xydata().tolist() == [[2, 0.1]]


@pytest.mark.parametrize("axis", ["size", "exchange", "eta"])
def test_every_figure_is_drawn_along_a_setting_that_some_modes_lack(axis):
    rows = [record(**WORK), *(record(mode="meta", size=20 + q, exchange=q, **WORK) for q in (1, 2))]
    rows.append(record(mode="clarkson", size=None, exchange=None, **WORK))
    figures = polybench.plot(table(rows).to_pandas(), x=axis)
    assert "clarkson" in legend_of(figures[f"work-vs-{axis}-nearest-cube"])
    (shares,) = polybench.plot(table(rows).to_pandas(), x=axis, figures="shares").values()
    assert any(axes.get_title().startswith("wolfe clarkson") for axes in panels(shares))


def test_the_papers_setting_is_shown_beside_a_grid_of_others():
    settings = [(11, 1), *product((30, 40, 50), (2, 3, 4))]
    rows = [record(), *(record(mode="meta", size=s, exchange=q) for s, q in settings)]
    assert len(panels(drawn(rows)["settings-nearest-cube-d10"])[0].texts) == 10
