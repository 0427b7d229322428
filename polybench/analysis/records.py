"""Records as a DataFrame, labelled so that unlike things are never pooled.

A `scene` is what may share a figure: one problem, source of points, ε, machine and thread count.
Within a scene, a `method` is one version of a solver (`tool`) in one `variant` of use.
"""

import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import pyarrow as pa

from polybench.bench.runs import KEY
from polybench.bench.schema import DamagedFileError, read_file, record_files
from polybench.errors import InputError
from polybench.meta.settings import MODES
from polybench.quantities import show_tolerance

INSTANCE = ["problem", "family", "data_hash", "d", "ell", "m", "seed", "trial"]
_PROBLEM_TITLES = {"nearest": "Nearest point", "distance": "Distance"}


def load(folder: Path, warn: Callable[[str], None]) -> pd.DataFrame:
    """The records in `folder`/runs."""
    if folder.name == "runs" and not (folder / "runs").exists() and record_files(folder):
        raise InputError(f"name the folder that holds runs, which is {folder.parent}")
    tables = []
    for path in record_files(folder / "runs"):
        try:
            tables.append(read_file(path))
        except DamagedFileError as error:
            warn(str(error))
    if not sum(map(len, tables)):
        raise InputError(f"no records in {folder}; make some with `polybench run --out {folder}`")
    return prepare(pa.concat_tables(tables))


def prepare(table: pa.Table) -> pd.DataFrame:
    frame = table.to_pandas()
    # Files copied in from elsewhere may repeat a run. Its last measurement counts.
    frame["measured"] = frame["status"] != "skipped"
    frame = frame.sort_values(["measured", "started_at"], kind="stable")
    frame = frame.drop_duplicates([*KEY, "machine"], keep="last")
    # Once a missing solver is installed and run, the rows that said it was missing say nothing.
    ran = frame.groupby(["solver", "problem", "mode"])["measured"].transform("any")
    frame = frame[~ran | (frame["skip_cause"] != "unsupported")].reset_index(drop=True)
    frame["ok"] = frame["status"] == "ok"
    frame["second_hull"] = _second_hull(frame)
    return _label_methods(_label_scenes(frame))


def _second_hull(frame: pd.DataFrame) -> pd.Series:
    """`m = ℓ`, or the size that m keeps while ℓ grows."""
    m, ell = frame["m"].fillna(0).astype(int), frame["ell"]
    kept = set(m[(m != ell) & (m > 0)])
    follows = (m == ell) & bool(set(m[m == ell]) - kept)
    return ("m = " + m.astype(str)).mask(follows, "m = ℓ").mask(m == 0, "")


def _label_scenes(frame: pd.DataFrame) -> pd.DataFrame:
    keys = ["problem", "family", "data_hash", "second_hull", "eps", "threads", "machine"]
    scenes = frame.drop_duplicates(keys)[[*keys, "points_file", "other_file"]]
    scenes = scenes.sort_values(keys, ascending=[False] + [True] * 6)
    alike = scenes.groupby(["problem", "family"])[keys[2:]].transform("nunique", dropna=False) > 1
    machines = scenes["machine"].nunique() > 1
    titles, slugs = [], []
    for scene, varies in zip(scenes.itertuples(), alike.itertuples(), strict=True):
        files = " and ".join(f for f in (scene.points_file, scene.other_file) if isinstance(f, str))
        title = [_PROBLEM_TITLES[scene.problem], files or scene.family, scene.second_hull]
        slug = [scene.problem, re.sub(r"[^A-Za-z0-9]+", "-", files)[:40].strip("-") or scene.family]
        for shown, words, part in (
            (varies.data_hash, f"data {scene.data_hash}", str(scene.data_hash)),
            (scene.second_hull not in ("", "m = ℓ"), "", f"m{scene.second_hull[4:]}"),
            (varies.eps, f"ε = {show_tolerance(scene.eps)}", f"eps{show_tolerance(scene.eps)}"),
            (varies.threads, f"threads = {scene.threads}", f"threads{scene.threads}"),
            (machines, f"machine {scene.machine}", scene.machine),
        ):
            title, slug = title + [words] * int(shown), slug + [part] * int(shown)
        titles.append(", ".join(filter(None, title)))
        slugs.append("-".join(slug))
    labels = scenes[keys].assign(scene=pd.Categorical(titles, dict.fromkeys(titles)), slug=slugs)
    return frame.merge(labels, on=keys)


def _label_methods(frame: pd.DataFrame) -> pd.DataFrame:
    settings = ["meta_version", "eta", "size", "exchange", "on_stall", "stopping"]
    keys = ["scene", "d", "solver", "solver_version", "mode", *settings]
    methods = frame[[*keys, "started_at"]].sort_values("started_at")
    methods = methods.drop_duplicates(keys, keep="last", ignore_index=True)
    by_solver = methods.groupby(["scene", "solver"], observed=True)["solver_version"]
    latest = by_solver.transform("last") == methods["solver_version"]
    age = latest.map({True: "latest", False: "older"})
    note = " (" + age + ", " + methods["solver_version"].str[:6] + ")"
    methods["tool"] = methods["solver"] + note.where(by_solver.transform("nunique") > 1, "")

    varied = methods.groupby(["scene", "d"], observed=True)[["eta", "meta_version"]]
    variants = []
    for row, varies in zip(
        methods.to_dict("records"), varied.transform("nunique").to_numpy() > 1, strict=True
    ):
        words = [row["mode"]]
        if row["mode"] != "alone":
            if (row["size"], row["exchange"]) != (row["d"] + 1, 1):
                words.append(f"s={row['size']:.0f} q={row['exchange']:.0f}")
            words += [f"η={show_tolerance(row['eta'])}"] * int(varies[0])
            words += [
                word for word in (row["on_stall"], row["stopping"]) if word in ("stop", "relative")
            ]
            words += [f"loop {row['meta_version'][:6]}"] * int(varies[1])
        variants.append(" ".join(words))
    rank = {mode: place for place, mode in enumerate(MODES)}
    order = methods.assign(variant=variants, rank=methods["mode"].map(rank))
    order = order.sort_values(["rank", "size", "exchange", "variant"])["variant"].unique()
    methods["variant"] = pd.Categorical(variants, order)
    methods["method"] = methods["tool"] + " " + pd.Series(variants)
    return frame.merge(methods.drop(columns="started_at"), on=keys)
