"""Keyword arguments as options. Nothing is measured here."""

import numpy as np
import pandas as pd
import pytest
from support.made_up import record, table

import polybench
from polybench.bench.planning.options import OPTIONS
from polybench.notebook.keywords import Keywords


def test_values_of_any_shape_become_options(tmp_path):
    given = {"d": np.array([3, 5]), "ell": range(10, 12), "seed": np.array(4), "budget": None}
    given |= {"query": (1, 2.5), "points": [[1, 2], [3, 4]], "time_limit": 9}
    (grid,) = Keywords(tmp_path).grids(given, OPTIONS)
    found = [grid[name] for name in ("d", "ell", "seed", "budget", "query", "time-limit")]
    assert found == [[3, 5], [10, 11], 4, 20, "1,2.5", 9]
    assert np.load(grid["points"]).tolist() == [[1, 2], [3, 4]] and grid["out"] == str(tmp_path)
    with pytest.raises(ValueError, match="seed takes one value, not 2"):
        Keywords(tmp_path).grids({"seed": [1, 2]}, OPTIONS)


def test_functions_of_one_name_stay_apart(tmp_path):
    keywords, functions = Keywords(tmp_path), [lambda: 0, lambda: 1, lambda: 2]
    texts = [keywords.as_text(own) for own in (*functions, functions[0])]
    assert texts[0] == texts[3] and list(keywords.functions.values()) == functions
    assert keywords.method((functions[1], "meta")) == f"{texts[1]}@meta"


RECORDS = table(record(ell=ell, d=d) for ell in (10, 100) for d in (2, 3)).to_pandas()


def test_plot_takes_a_style_a_width_an_axis_and_filters():
    figures = polybench.plot(RECORDS, style="paper", width="5in", x="d", ell=10)
    figure = figures["time-vs-d-nearest-cube-ell10"]
    assert not any("ell100" in name for name in figures)
    assert figure.get_figwidth() == 5 and not figure.texts
    assert polybench.plot(RECORDS, d=2)["time-nearest-cube-d2"].texts


@pytest.mark.parametrize(
    ("records", "options", "cause"),
    [
        (RECORDS, {"style": "poster"}, "unknown style"),
        (RECORDS, {"width": 2}, "2.5 to 30 inches"),
        (RECORDS, {"width": "wide"}, "2.5 to 30 inches"),
        (RECORDS, {"x": "seed"}, "unknown axis"),
        (RECORDS, {"x": "size"}, "a mode that has it"),
        (RECORDS, {"colour": "red"}, "unknown option"),
        (RECORDS, {"d": "few"}, "--d"),
        (RECORDS[:0], {}, "no records"),
        (pd.DataFrame({"a": [1]}), {}, "the records that `run` returns"),
    ],
)
def test_plot_names_a_bad_option(records, options, cause):
    with pytest.raises(ValueError, match=cause):
        polybench.plot(records, **options)
