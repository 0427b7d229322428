"""The names of methods, such as "wolfe wrapped s=5d q=2d", for every table, legend and trace.

A name holds the solver, the mode, the settings that are not at their defaults, and the tolerances
and versions that vary. People read the `method` "wolfe wrapped", and programs get the `method_id`
"wolfe meta".
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from polybench.analysis.parameters import in_natural_order
from polybench.analysis.varying import joined, varies
from polybench.analysis.versions import version_words
from polybench.meta.modes import MODES
from polybench.meta.settings import count_points, papers_eta
from polybench.parameters import bare_name
from polybench.quantities import show_tolerance
from polybench.records.schema import METHOD

_KEYS = ["scene", "d", *METHOD, "solver_name", "mode_name", "rule_name"]
_TYPED = ["size_typed", "exchange_typed"]
_NAMES = ["tool", "variant", "method", "method_id"]


def with_method_names(runs: pd.DataFrame, axis: str) -> pd.DataFrame:
    """Add the names of the methods. The setting on the `axis` is left out of them."""
    # `last` skips nulls, so a newer record says what was typed for an older one.
    groups = runs.sort_values("started_at").groupby(_KEYS, observed=True, dropna=False)
    methods = groups[["problem", "started_at", *_TYPED, "solver_label", "mode_label"]].last()
    methods = methods.reset_index().astype(runs.dtypes[_KEYS]).sort_values("started_at")
    methods["tool"] = _tools(methods, axis)
    methods["variant"] = _variants(methods, axis)
    methods["method_id"] = methods["tool"] + " " + methods["variant"]
    if not methods["variant"].str.match(r"wrapped( |$)").any():  # A user may choose that name.
        methods["variant"] = methods["variant"].str.replace(r"^meta(?= |$)", "wrapped", regex=True)
    methods["method"] = methods["tool"] + " " + methods["variant"]

    ranks = {mode: place for place, mode in enumerate(MODES)}
    by_use = methods.assign(
        rank=methods["mode_name"].map(bare_name).map(ranks).fillna(len(ranks)),
        order=in_natural_order(methods["variant"]),
    ).sort_values(["rank", "rule_name", "order"], na_position="first")
    methods["variant"] = pd.Categorical(methods["variant"], by_use["variant"].unique())
    methods["tool"] = in_natural_order(methods["tool"])
    runs = runs.drop(columns=_NAMES, errors="ignore")
    return runs.merge(methods[[*_KEYS, *_NAMES]], on=_KEYS, how="left")


def _tools(methods: pd.DataFrame, axis: str) -> pd.Series:
    """Name each solver, with its version, calibration and ε where those vary in a scene."""
    tools = _users_names(methods["solver_label"], methods["solver_name"], methods["solver"])
    tools += version_words(methods, "solver_version", ["scene", "solver_name"])
    has_both = varies(methods.assign(tool=tools), "calibrated", ["scene", "tool"])
    tools = tools.mask(has_both & methods["calibrated"], tools + " calibrated")
    shows_eps = varies(methods.assign(tool=tools), "eps", ["scene", "tool"]) & (axis != "eps")
    return tools.mask(shows_eps, tools + " ε=" + methods["eps"].map(show_tolerance))


def _variants(methods: pd.DataFrame, axis: str) -> pd.Series:
    """Name the way in which each solver is used: its mode, and that mode's settings."""
    # Equal counts get equal words, whichever solver or version they were typed for.
    alike = methods.groupby(["d", "mode_name", "size", "exchange"], dropna=False)
    rows = methods.assign(**alike[_TYPED].transform("last")).to_dict("records")
    plain = pd.Series([row["mode_name"] + _count_words(row, axis) for row in rows], methods.index)
    whole = pd.Series([row["mode"] + _count_words(row, "ell") for row in rows], methods.index)
    rules = methods["rule_name"].fillna("")
    loop_versions = version_words(methods, "meta_version", ["scene", "tool", "mode_name"])
    return joined(
        " ",
        _users_names(methods["mode_label"], plain, whole),
        _eta_words(methods[methods["eta"].notna() & (axis != "eta")], axis),
        methods["on_stall"][methods["on_stall"] == "stop"],
        methods["stopping"][methods["stopping"] == "relative"],
        rules + version_words(methods, "rule_version", ["scene", "rule_name"]),
        "loop" + loop_versions[loop_versions != ""],
    )


def _users_names(chosen: pd.Series, plain: pd.Series, whole: pd.Series) -> pd.Series:
    """Replace the `plain` name of each solver or mode by the last name that the user chose for it.

    `whole` describes the solver or mode in full, while `plain` leaves out the setting on the axis.
    A line through settings with different names keeps its plain name. If one name stands for
    several things, each of them gets its plain name in parentheses.
    """
    names = chosen.groupby(whole).transform("last").fillna(plain).astype(str)
    names = names.where(names.groupby(plain).transform("nunique") == 1, plain)
    is_ambiguous = (plain.groupby(names).transform("nunique") > 1) & (names != plain)
    return names.mask(is_ambiguous, names + " (" + plain + ")")


def _count_words(method: Mapping[str, Any], axis: str) -> str:
    """Describe s and q as they were typed, or as numbers if the record does not say."""
    d = method["d"]
    s = method["size"]
    q = method["exchange"]
    if pd.isna(q):
        return ""
    mode = MODES.get(bare_name(method["mode_name"]))
    is_usual_q = mode is not None and q == count_points(mode.exchange, d)
    follows_q = s == d + q and pd.isna(method["size_typed"])
    # Along q, an s that was typed keeps its line whole even where it equals the default.
    is_usual_s = follows_q or (s == d + 1 and q == 1 and axis != "exchange")

    words = ""
    if pd.notna(s) and axis != "size" and not is_usual_s:
        words += f" s={_as_typed(method, 'size')}"
    if axis == "size" and follows_q and pd.notna(method["exchange_typed"]):
        words += " q=s-d"
    elif axis != "exchange" and not is_usual_q:
        words += f" q={_as_typed(method, 'exchange')}"
    return words


def _as_typed(method: Mapping[str, Any], count: str) -> str:
    return f"{method[count]:.0f}" if pd.isna(method[f"{count}_typed"]) else method[f"{count}_typed"]


def _eta_words(wrapped: pd.DataFrame, axis: str) -> pd.Series:
    """Name η where it varies at one d. Along d, the paper's η is never named."""
    texts = wrapped["eta"].map(show_tolerance).astype(str)
    if axis == "eps":  # An η that moves with ε is one setting, and not many.
        has_one_eps = ~varies(wrapped, "eps", ["scene", "d", "eta"])
        texts = texts.mask((wrapped["eta"] == wrapped["eps"]) & has_one_eps, "ε")
    is_named = varies(wrapped.assign(eta=texts), "eta", ["scene", "d"])
    if axis == "d":
        is_named = is_named.groupby(wrapped["scene"], observed=True).transform("any")
    if axis == "d" or not is_named.all():  # A method keeps one name at every d.
        is_named &= wrapped["eta"] != list(map(papers_eta, wrapped["problem"], wrapped["d"]))
    return "η=" + texts[is_named]
