"""Label records so that unlike things are never pooled.

A `scene` is what may share a figure: one problem, `source` of points, ε, machine and thread count.
Its `context` is all that but the source. Within a scene, a `method` is one version of a solver
(`tool`) in one `variant` of use. The setting that is drawn along the axis goes into the column `x`,
and is left out of the labels. People read "wolfe wrapped", and programs get the `method_id` "wolfe
meta".
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from polybench.analysis.parameters import (
    PARTS,
    columns_for,
    natural_order,
    parameter_columns,
    positions,
    short_names,
    with_parameter_columns,
    without,
)
from polybench.analysis.variants import variants, with_users_names
from polybench.analysis.versions import is_latest
from polybench.fingerprint import digest
from polybench.meta.modes import MODES
from polybench.parameters import bare_name
from polybench.quantities import show_tolerance
from polybench.records.schema import SCHEMA
from polybench.solvers.registry import PAPER_EPS, SOLVERS

SYMBOLS = {"ell": "ℓ", "d": "d", "exchange": "q", "eps": "ε", "eta": "η", "size": "s"}
_SCENE_LABELS = ["scene", "slug", "source", "context", "context_slug"]
_METHOD_LABELS = ["tool", "variant", "method", "method_id"]
_PROBLEM_TITLES = {"nearest": "Nearest point", "distance": "Distance"}
Row = Mapping[str, Any]


def symbol(axis: str) -> str:
    return SYMBOLS.get(axis, axis)


def labelled(runs: pd.DataFrame, axis: str = "ell") -> pd.DataFrame:
    """`axis` is one of the SYMBOLS, or a parameter.

    Each plug-in's name in the labels is in a column such as `solver_name`. For a parameter,
    `x_text` holds what was typed.
    """
    runs = runs.drop(columns=_SCENE_LABELS + _METHOD_LABELS, errors="ignore")
    runs = runs.assign(**{f"{part}_name": runs[part] for part in PARTS}, x_text=None)
    wrapped = runs[runs["mode"] != "alone"]
    if axis == "eta" and len(wrapped) and (wrapped["eta"] == wrapped["eps"]).all():
        axis = "eps"  # They move together, and the runs alone with them.
    runs = runs.assign(x=runs[axis]) if axis in SYMBOLS else _along_parameter(runs, axis)
    runs["second_hull"] = _second_hull(runs)
    runs["scene_eps"] = 0.0 if axis == "eps" else _scene_eps(runs)
    return _label_methods(_label_scenes(runs), axis)


def method_names(records: Sequence[Row]) -> pd.DataFrame:
    """Name methods that all belong in one figure, exactly as the tables would name them.

    Each record needs the columns of an instance and of a method, and may have `parameters` and the
    user's names. The result has a row for each record, with `tool`, `variant` and `method`.
    """
    runs = with_parameter_columns(pa.Table.from_pylist(list(records), SCHEMA).to_pandas())
    names = {f"{part}_name": runs[part] for part in PARTS}
    runs = runs.assign(**names, scene="", calibrated=runs["calibrated"].eq(True))
    return _label_methods(runs, "ell")[_METHOD_LABELS]


def varied_axes(runs: pd.DataFrame) -> list[str]:
    """ℓ if the records vary it, and the setting that takes the most values, if it takes more."""
    parameters = short_names(parameter_columns(runs), set(SYMBOLS))
    names = {part: runs[part].map(bare_name, na_action="ignore") for part in PARTS}
    series = ["problem", "family", "data_hash", "machine", "solver", "solver_version", "mode"]
    distinct = runs.assign(**names).drop_duplicates([*series, *SYMBOLS, *parameters])
    counts = {}
    for column in [*SYMBOLS, *parameters]:
        fixed = [name for name in ("d", "ell") if name != column]
        values = distinct.groupby(series + fixed, dropna=False)[column].nunique()
        counts[parameters.get(column, column)] = values.max()
    most = max(counts, key=counts.__getitem__)
    if counts["ell"] > 1 and most != "ell":
        return ["ell", most]
    return [most]


def _along_parameter(runs: pd.DataFrame, axis: str) -> pd.DataFrame:
    for column in columns_for(axis, runs):
        part, _, key = column.partition(".")
        shorter = {name: without(name, key) for name in runs[part].dropna().unique()}
        runs[f"{part}_name"] = runs[part].map(shorter).where(runs[column].notna(), runs[part])
        runs["x_text"] = runs[column].where(runs[column].notna(), runs["x_text"])
        # A run that leaves the parameter at its default must not join the line of the others.
        on_line = runs.loc[runs[column].notna(), f"{part}_name"]
        is_default = runs[column].isna() & runs[part].isin(on_line)
        runs.loc[is_default, f"{part}_name"] += f" (default {key})"
    return runs.assign(x=positions(runs["x_text"]))


def _scene_eps(runs: pd.DataFrame) -> pd.Series:
    """A solver at a default ε of its own, as QP is, belongs beside the others at theirs.

    It stays at its own ε if others were run there too, or if it was also run at theirs.
    """
    defaults = {name: entry.eps for name, entry in SOLVERS.items() if entry.eps != PAPER_EPS}
    at_default = runs["eps"] == runs["solver"].map(bare_name).map(defaults)
    place = [runs["problem"], runs["family"]]
    is_visited = (~at_default).groupby([*place, runs["eps"]]).transform("any")
    is_swept = (runs["eps"] == PAPER_EPS).groupby([*place, runs["solver"]]).transform("any")
    return runs["eps"].mask(at_default & ~is_visited & ~is_swept, PAPER_EPS)


def _second_hull(runs: pd.DataFrame) -> pd.Series:
    """`m = ℓ`, or the size that m keeps while ℓ grows."""
    m = runs["m"].fillna(0).astype(int)
    is_equal = m == runs["ell"]
    kept_sizes = set(m[~is_equal & (m > 0)])
    ever_follows = bool(set(m[is_equal]) - kept_sizes)
    words = "m = " + m.astype(str)
    return words.mask(is_equal & ever_follows, "m = ℓ").mask(m == 0, "")


def _ages(table: pd.DataFrame, within: list[str], version: str) -> pd.Series:
    """` (latest, 1a2b3c)` or ` (older, …)` where there are several versions, and else nothing."""
    versions = table[version].fillna("")
    groups = versions.groupby([table[name] for name in within], observed=True, dropna=False)
    age = is_latest(table, version, within).map({True: "latest", False: "older"})
    return (" (" + age + ", " + versions.str[:6] + ")").where(groups.transform("nunique") > 1, "")


def _label_scenes(runs: pd.DataFrame) -> pd.DataFrame:
    details = ["data_hash", "second_hull", "scene_eps", "threads", "machine"]
    family = ["problem", "family_name"]
    keys = [*family, "family_version", *details]
    scenes = runs[[*keys, "points_file", "other_file", "queries_file", "started_at"]].sort_values(
        "started_at"
    )
    scenes = scenes.drop_duplicates(keys, keep="last")
    scenes["age"] = _ages(scenes, family, "family_version")
    scenes["order"] = _in_natural_order(scenes["family_name"])
    scenes = scenes.sort_values(["order", *keys[2:]])
    scenes = scenes.sort_values("problem", ascending=False, kind="stable")

    def varying_within(columns: list[str]) -> list[Row]:
        varies = scenes.groupby(columns)[details].transform("nunique", dropna=False) > 1
        return varies.assign(machine=scenes["machine"].nunique() > 1).to_dict("records")

    labels = []
    slugs: set[str] = set()
    rows = scenes.to_dict("records"), varying_within(family), varying_within(["problem"])
    for scene, varies_in_family, varies_in_problem in zip(*rows, strict=True):
        source, source_words = _source_names(scene, varies_in_family["data_hash"])
        title, slug = _scene_names(scene, varies_in_family, source, source_words)
        if slug.lower() in slugs:
            slug += f"-{digest([title])[:6]}"
        slugs.add(slug.lower())
        labels.append((title, slug, source, *_scene_names(scene, varies_in_problem, "", [])))
    named = scenes[keys].join(pd.DataFrame(labels, scenes.index, _SCENE_LABELS))
    named["scene"] = pd.Categorical(named["scene"], named["scene"].unique())
    return runs.merge(named, on=keys)


def _source_names(scene: Row, data_varies: bool) -> tuple[str, list[str]]:
    """The source in words, and as parts of a file name."""
    files = [name for name in (scene["points_file"], scene["other_file"]) if isinstance(name, str)]
    source = " and ".join(files) or scene["family_name"]
    words = [re.sub(r"[^A-Za-z0-9]+", "-", source.rpartition("/")[2])[:40].strip("-") or "file"]
    if isinstance(scene["queries_file"], str):
        source += f" with the queries of {scene['queries_file']}"
    source += scene["age"]
    if "older" in scene["age"]:
        words.append(scene["family_version"])
    if data_varies and isinstance(scene["data_hash"], str):
        source += f", data {scene['data_hash']}"
        words.append(scene["data_hash"])
    return source, words


def _scene_names(scene: Row, varies: Row, source: str, source_words: list[str]) -> tuple[str, str]:
    """A title and a file name, with the details that tell the scene from its like."""
    second_hull = scene["second_hull"]
    eps = show_tolerance(scene["scene_eps"])
    title = [_PROBLEM_TITLES[scene["problem"]], source, second_hull]
    slug = [scene["problem"], *source_words]
    if second_hull not in ("", "m = ℓ"):
        slug.append(second_hull.replace(" = ", ""))
    for detail, in_title, in_slug in (
        ("scene_eps", f"ε = {eps}", f"eps{eps}"),
        ("threads", f"threads = {scene['threads']}", f"threads{scene['threads']}"),
        ("machine", f"machine {scene['machine']}", scene["machine"]),
    ):
        if varies[detail]:
            title.append(in_title)
            slug.append(in_slug)
    return ", ".join(filter(None, title)), "-".join(slug)


def _label_methods(runs: pd.DataFrame, axis: str) -> pd.DataFrame:
    keys = ["scene", "d", "solver_name", "solver_version", "mode_name", "meta_version", "eps"]
    keys += ["eta", "size", "exchange", "on_stall", "stopping", "rule_name", "rule_version"]
    keys += ["calibrated"]
    # Of each column the last value that is not null, so a newer record names an older one's s.
    keys += ["solver", "mode"]
    groups = runs.sort_values("started_at").groupby(keys, observed=True, dropna=False)
    details = ["problem", "started_at", "size_typed", "exchange_typed"]
    methods = groups[[*details, "solver_label", "mode_label"]].last().reset_index()
    methods = methods.astype(runs.dtypes[keys])

    tools = with_users_names(methods, "solver_label", methods["solver_name"], methods["solver"])
    tools += _ages(methods, ["scene", "solver_name"], "solver_version")
    has_both = (
        methods.groupby(["scene", tools], observed=True)["calibrated"].transform("nunique") > 1
    )
    tools = tools.mask(has_both & methods["calibrated"], tools + " calibrated")
    tolerances = methods.groupby(["scene", tools], observed=True)["eps"].transform("nunique")
    eps_words = " ε=" + methods["eps"].map(show_tolerance)
    methods["tool"] = tools + eps_words.where((tolerances > 1) & (axis != "eps"), "")
    methods["rule_age"] = _ages(methods, ["scene", "rule_name"], "rule_version")
    methods["loop_age"] = _ages(methods, ["scene", "tool", "mode_name"], "meta_version")
    methods["variant"] = variants(methods, axis)
    methods["method_id"] = methods["tool"] + " " + methods["variant"]
    if not methods["mode_name"].eq("wrapped").any():  # A user's scheme may have that name.
        methods["variant"] = methods["variant"].str.replace(r"^meta(?= |$)", "wrapped", regex=True)
    methods["method"] = methods["tool"] + " " + methods["variant"]

    ranks = {mode: place for place, mode in enumerate(MODES)}
    methods["rank"] = methods["mode_name"].map(bare_name).map(ranks).fillna(len(ranks))
    methods["order"] = _in_natural_order(methods["variant"])
    by_use = methods.sort_values(["rank", "rule_name", "order"], na_position="first")
    methods["variant"] = pd.Categorical(methods["variant"], by_use["variant"].unique())
    methods["tool"] = _in_natural_order(methods["tool"])
    return runs.merge(methods[[*keys, *_METHOD_LABELS]], on=keys, how="left")


def _in_natural_order(names: pd.Series) -> pd.Categorical:
    return pd.Categorical(names, sorted(names.unique(), key=natural_order))
