"""The words for how a solver is used, such as `meta s=5d q=2d`. Defaults are not named."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from polybench.meta.modes import MODES
from polybench.meta.settings import count_points, papers_eta
from polybench.parameters import bare_name
from polybench.quantities import show_tolerance

Method = Mapping[str, Any]


def variants(methods: pd.DataFrame, axis: str) -> list[str]:
    """Return a row for each setting of a solver in one scene, at one d."""
    # Whichever solver or version they were typed for, equal counts get equal words.
    alike = methods.sort_values("started_at").groupby(
        ["d", "mode_name", "size", "exchange"], dropna=False
    )
    typed = alike[["size_typed", "exchange_typed"]].transform("last")
    methods = methods.assign(**typed, eta_word=_eta_words(methods, axis))
    rows = methods.to_dict("records")
    plain = pd.Series([" ".join([row["mode_name"], *_count_words(row, axis)]) for row in rows])
    whole = pd.Series([" ".join([row["mode"], *_count_words(row, "ell")]) for row in rows])
    return list(map(_variant, with_users_names(methods, "mode_label", plain, whole), rows))


def with_users_names(
    methods: pd.DataFrame, column: str, plain: pd.Series, whole: pd.Series
) -> pd.Series:
    """Replace the `plain` name of each solver or mode by the name that the user gave it.

    `whole` describes the solver or mode in full, while `plain` leaves out the setting on the axis.
    A line through settings with different names keeps its plain name. If one name stands for
    several things, each keeps its plain name in parentheses.
    """
    latest = methods.sort_values("started_at")[column].groupby(whole).last()
    names = whole.map(latest).fillna(plain)
    names = names.where(names.groupby(plain).transform("nunique") == 1, plain)
    is_ambiguous = (plain.groupby(names).transform("nunique") > 1) & (names != plain)
    return names.mask(is_ambiguous, names + " (" + plain + ")")


def _variant(mode: str, method: Method) -> str:
    words = [mode, method["eta_word"]]
    if method["on_stall"] == "stop":
        words.append("stop")
    if method["stopping"] == "relative":
        words.append("relative")
    if isinstance(method["rule_name"], str):
        words.append(method["rule_name"] + method["rule_age"])
    if method["loop_age"]:
        words.append(f"loop{method['loop_age']}")
    return " ".join(filter(None, words))


def _count_words(method: Method, axis: str) -> list[str]:
    """s and q as they were typed, or as numbers in a record that does not say."""
    if pd.isna(method["exchange"]):
        return []
    d = method["d"]
    s = method["size"]
    q = method["exchange"]
    mode = MODES.get(bare_name(method["mode_name"]))
    is_usual_q = mode is not None and q == count_points(mode.exchange, d)
    is_papers = s == d + 1 and q == 1
    s_text = method["size_typed"]
    q_text = method["exchange_typed"]

    words = []
    follows_q = s == d + q and pd.isna(s_text)
    # Along q, an s that was typed keeps its line whole even where it equals the default.
    is_default_s = follows_q or (is_papers and axis != "exchange")
    if pd.notna(s) and axis != "size" and not is_default_s:
        words.append(f"s={s:.0f}" if pd.isna(s_text) else f"s={s_text}")
    if axis == "size" and follows_q and pd.notna(q_text):
        words.append("q=s-d")
    elif axis != "exchange" and not is_usual_q:
        words.append(f"q={q:.0f}" if pd.isna(q_text) else f"q={q_text}")
    return words


def _eta_words(methods: pd.DataFrame, axis: str) -> pd.Series:
    """Nothing where all methods at one d agree. Along d, nothing for the paper's η either."""
    wrapped = methods[methods["eta"].notna()]
    if axis == "eta" or wrapped.empty:
        return pd.Series("", methods.index)
    place = [wrapped["scene"], wrapped["d"]]
    texts = wrapped["eta"].map(show_tolerance)
    if axis == "eps":  # An η that moves with ε is one setting, and not many.
        partners = wrapped["eps"].groupby([*place, texts], observed=True).transform("nunique")
        texts = texts.mask((wrapped["eta"] == wrapped["eps"]) & (partners == 1), "ε")
    varies = texts.groupby(place, observed=True).transform("nunique") > 1
    is_papers = wrapped["eta"] == list(map(papers_eta, wrapped["problem"], wrapped["d"]))
    if axis == "d":
        is_named = varies.groupby(wrapped["scene"], observed=True).transform("any") & ~is_papers
    elif varies.all():
        is_named = varies
    else:  # The paper's η goes unnamed elsewhere, and a method keeps one name.
        is_named = varies & ~is_papers
    return ("η=" + texts).where(is_named, "").reindex(methods.index, fill_value="")
