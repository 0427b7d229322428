"""The names of scenes and methods say what differs between them, and no more."""

import pytest
from support.made_up import record, table, typed

from polybench.analysis.labels import labelled, method_names, varied_axes
from polybench.analysis.loading import prepare, select

OLD = {"started_at": record()["started_at"].replace(year=2020)}
FIVE_D = typed(mode={"size": "5d"})


def frame_of(changes, **shared):
    return prepare(table(record(**(shared | own)) for own in changes))


@pytest.mark.parametrize(
    ("changes", "axis", "names"),
    [
        ([{}, {"eta": 1e-6}], "ell", ["meta η=1e-4", "meta η=1e-6"]),
        ([{}, {"eta": 1e-6}], "eta", ["meta"]),
        ([{}, {"d": 50}], "ell", ["meta"]),
        ([{}, {"d": 50}, {"d": 50, "eta": 1e-4}], "ell", ["meta", "meta η=1e-4"]),
        ([{}, {"d": 50}, {"eta": 1e-6}], "d", ["meta", "meta η=1e-6"]),
        ([{}, {"eps": 1e-6, "eta": 1e-6}], "eta", ["meta"]),
        ([{}, {"size": 20}], "ell", ["meta", "meta s=20"]),
        ([{}, {"size": 20}], "size", ["meta"]),
        ([{"size": 20}, {"d": 4, "size": 20}], "ell", ["meta s=20"]),
        ([{"size": 21}, {"d": 4, "size": 9}], "ell", ["meta s=21", "meta s=9"]),
        ([{"size": 50} | FIVE_D, {"d": 4, "size": 20} | FIVE_D], "ell", ["meta s=5d"]),
        ([{"size": 50} | FIVE_D, OLD | {"size": 50, "trial": 1}], "ell", ["meta s=5d"]),
        ([OLD | {"size": 50} | FIVE_D, {"size": 50, "solver": "mdm"}], "ell", ["meta s=5d"]),
        ([typed(mode={"size": "d+1"})], "ell", ["meta"]),
        ([{"size": 13, "exchange": 3}], "ell", ["meta q=3"]),
        ([{}, {"size": 13, "exchange": 3}], "exchange", ["meta"]),
        (
            [
                typed(mode={"exchange": "1"}),
                {"size": 13, "exchange": 3} | typed(mode={"exchange": "3"}),
            ],
            "size",
            ["meta q=s-d"],
        ),
        ([{"mode": "grow", "size": None, "exchange": 10}], "ell", ["grow"]),
        ([{"on_stall": "stop", "stopping": "relative"}], "ell", ["meta stop relative"]),
        ([{"rule": "r.py:f", "rule_version": "1"}], "ell", ["meta r.py:f"]),
        (
            [{}, OLD | {"meta_version": "k"}],
            "ell",
            ["meta loop (latest, m)", "meta loop (older, k)"],
        ),
    ],
    ids=str,
)
def test_the_names_of_variants(changes, axis, names):
    runs = labelled(frame_of(changes, mode="meta"), axis)
    assert sorted(set(runs["method_id"])) == sorted(
        set(runs["method"].str.replace("wrapped", "meta"))
    )
    assert sorted(set(runs["variant"])) == [name.replace("meta", "wrapped") for name in names]


@pytest.mark.parametrize(
    ("changes", "scenes"),
    [
        ([{}, {"solver": "qp", "eps": 1e-8}], {"nearest-cube": "Nearest point, cube"}),
        (
            [{}, {"eps": 1e-6}],
            {
                "nearest-cube-eps1e-4": "Nearest point, cube, ε = 1e-4",
                "nearest-cube-eps1e-6": "Nearest point, cube, ε = 1e-6",
            },
        ),
        (
            [{"problem": "distance", "m": 1000}, {"problem": "distance", "m": 7}],
            {"distance-cube": "Distance, cube, m = ℓ", "distance-cube-m7": "Distance, cube, m = 7"},
        ),
        (
            [{}, {"family": "sphere", "machine": "two"}],
            {
                "nearest-cube-one": "Nearest point, cube, machine one",
                "nearest-sphere-two": "Nearest point, sphere, machine two",
            },
        ),
        (
            [{"family": "file", "points_file": "my points.csv", "data_hash": "a"}],
            {"nearest-my-points-csv": "Nearest point, my points.csv"},
        ),
        (
            [{"family": "f", "family_version": "b"}, OLD | {"family": "f", "family_version": "a"}],
            {
                "nearest-f": "Nearest point, f (latest, b)",
                "nearest-f-a": "Nearest point, f (older, a)",
            },
        ),
    ],
    ids=lambda value: str(value)[:40],
)
def test_the_names_of_scenes(changes, scenes):
    frame = frame_of(changes)
    assert dict(zip(frame["slug"], frame["scene"], strict=True)) == scenes


def test_scenes_whose_files_would_share_a_name_get_names_of_their_own():
    assert frame_of([{"family": "a b"}, {"family": "A-b"}])["slug"].str.lower().nunique() == 2


@pytest.mark.parametrize("more", [{"solver": "qp", "eps": 1e-4}, {"eps": 1e-8}])
def test_qp_stays_at_its_own_tolerance_once_that_is_compared(more):
    frame = frame_of([{}, {"solver": "qp", "eps": 1e-8}, more])
    assert all(("1e-8" in row.scene) == (row.eps == 1e-8) for row in frame.itertuples())


@pytest.mark.parametrize(
    ("changes", "axes"),
    [
        ([{}], ["ell"]),
        ([{}, {"d": 3}], ["d"]),
        ([{"solver": "f[K=1]"}, {"solver": "f[K=2]"}], ["K"]),
        ([{"solver": "f[size=1]"}, {"solver": "f[size=2]"}], ["solver.size"]),
        ([{"family": "cube[thickness=1]"}, {"family": "cube[thickness=2]"}], ["thickness"]),
        ([{}, {"ell": 9}, {"d": 3}], ["ell"]),
        ([{}, {"ell": 9}, {"eps": 1e-5}, {"eps": 1e-6}], ["ell", "eps"]),
    ],
)
def test_the_axes_that_records_vary(changes, axes):
    assert varied_axes(frame_of(changes)) == axes


@pytest.mark.parametrize(
    ("wanted", "trials"),
    [
        ({"solver": ["MDM"]}, [1, 2]),
        ({"solver": ["mdm[max_iter=9]"]}, [2]),
        ({"ell": ["10..20"]}, [1, 2]),
        ({"ell": ["20", "1k"], "solver": ["mdm"]}, [2]),
        ({"family": ["p.csv"]}, [3]),
        ({"family": ["file"]}, [3]),
        ({"solver": ["mdm[max_iter=8,9]"]}, [2]),
        ({"seed": ["0"]}, [0, 1, 2]),
    ],
)
def test_filters(wanted, trials):
    changes = [{}, {"solver": "mdm", "ell": 10}, {"solver": "mdm[max_iter=9]", "ell": 20}]
    changes.append({"family": "file", "points_file": "p.csv", "seed": 1})
    frame = frame_of(own | {"trial": trial} for trial, own in enumerate(changes))
    assert sorted(select(frame, wanted)["trial"]) == trials


def test_solvers_are_in_the_order_of_their_parameters_values():
    names = [f"f[K={value}]" for value in ("-1", "1e-3", "0.1", "2", "16")]
    assert list(frame_of({"solver": name} for name in names[::-1])["tool"].cat.categories) == names


def test_a_chosen_name_shows_the_parameters_that_vary_and_they_are_no_versions():
    changes = [
        {"solver_version": f"code-{k}"} | typed(solver={"K": str(k), "away": "true"})
        for k in (1, 2)
    ]
    frame = frame_of(changes, solver="mine")
    assert list(frame["method"]) == ["mine[K=1] alone", "mine[K=2] alone"]
    along = labelled(frame, "K")
    assert set(along["method"]) == {"mine alone"} and list(along["x"]) == [1, 2]


def test_along_a_parameter_a_changed_solver_and_a_default_stay_apart():
    changes = [
        OLD | {"solver": "f[K=1]", "solver_version": "a"},
        {"solver": "f[K=2]"},
        {"solver": "f"},
    ]
    tools = set(labelled(frame_of(changes), "K")["tool"])
    assert tools == {"f (older, a)", "f (latest, v)", "f (default K)"}


def test_methods_of_one_figure_are_named_in_the_order_given():
    changes = [{"mode": "meta", "size": 50} | FIVE_D, {"eps": 1e-6}, {}, {"solver": "mdm"}]
    names = method_names([record(started_at=None, **own) for own in changes])
    expected = [
        "wolfe ε=1e-4 wrapped s=5d",
        "wolfe ε=1e-6 alone",
        "wolfe ε=1e-4 alone",
        "mdm alone",
    ]
    assert list(names["method"]) == expected


BIG = {"mode": "meta", "size": 50, "mode_label": "big"} | FIVE_D


@pytest.mark.parametrize(
    ("changes", "axis", "names"),
    [
        ([{"solver_label": "w"}, BIG], "ell", {"w alone", "w big"}),
        ([BIG | OLD, BIG | {"mode_label": None, "d": 4, "size": 20}], "ell", {"wolfe big"}),
        ([BIG | OLD | {"mode_label": "old"}, BIG | {"trial": 1}], "ell", {"wolfe big"}),
        ([BIG, BIG | {"eta": 1e-6}], "ell", {"wolfe big η=1e-4", "wolfe big η=1e-6"}),
        ([BIG, {"mode": "meta", "size": 20}], "size", {"wolfe wrapped"}),
        ([BIG, {"mode": "meta", "mode_label": "big"}], "size", {"wolfe big"}),
        (
            [BIG, {"mode": "meta", "mode_label": "big"}],
            "ell",
            {"wolfe big (meta)", "wolfe big (meta s=5d)"},
        ),
        (
            [{}, {"solver": "mdm", "solver_label": "wolfe"}],
            "ell",
            {"wolfe alone", "wolfe (mdm) alone"},
        ),
        ([{"solver": f"f[K={k}]", "solver_label": "x"} for k in (1, 2)], "K", {"x alone"}),
    ],
)
def test_a_users_name_is_shown_and_never_pools_unlike_methods(changes, axis, names):
    assert set(labelled(frame_of(changes), axis)["method"]) == names


def test_a_filter_takes_a_users_name():
    frame = frame_of([{"solver_label": "w"}, BIG, {"solver": "mdm", "mode": "meta"}])
    assert set(select(frame, {"solver": ["w"]})["method"]) == {"w alone", "w big"}
    assert set(select(frame, {"mode": ["big"]})["method"]) == {"w big"}
