"""Which figures a set of records calls for."""

import os
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from io import BytesIO
from multiprocessing import get_context

import pandas as pd

from polybench.analysis.chart import Chart
from polybench.analysis.profile import Profile, performance_ratios
from polybench.analysis.statistics import three_digits
from polybench.analysis.style import save, styled
from polybench.analysis.tables import tolerances
from polybench.bench.schema import FAILURES
from polybench.quantities import show_bytes, show_seconds

Drawable = Chart | Profile
# Fewer figures than this are drawn sooner than processes start.
FIGURES_PER_PROCESS = 8


def main_charts(cells: pd.DataFrame) -> Iterator[Chart]:
    """Time for each d, then outer loops and speed-up, for each scene of the summary."""
    for scene, part in _runnable(cells).groupby("scene", observed=True):
        slug, wrapped = part["slug"].iloc[0], part["mode"] != "alone"
        for d, at_d in part.sort_values(["tool", "variant"]).groupby("d"):
            if (
                at_d["mode"] == "alone"
            ).all():  # With nothing wrapped, the solvers are the contest.
                lines = at_d.assign(panel="each solver alone", series=at_d["tool"])
            else:
                lines = at_d.assign(panel=at_d["tool"], series=at_d["variant"].astype(str))
                lines = lines.sort_values("variant", kind="stable")
            caption = _caption(at_d, "Median of the ok trials; the band spans them all.")
            title = f"{scene}, d = {d}"
            yield Chart(f"time-{slug}-d{d}", title, caption, lines, "seconds", "time", show_seconds)

        counted = part[wrapped | (part["solver"] == "wolfe")]
        if counted["loops"].gt(0).any():
            caption = _caption(
                counted,
                "Mean of the ok trials; the band spans them all. Wrapped: accepted shifts. "
                "Wolfe alone: points added."
                + " Zeros are not drawn."
                * int(counted["loops"].eq(0).any()),
            )
            title, lines = f"{scene}: outer loops", _by_dimension(counted, "method")
            name, label = f"loops-{slug}", "outer loops"
            yield Chart(name, title, caption, lines, "loops", label, three_digits, own_scales=True)

        if (part["pairs"] > 0).any() or part["speedup_floor"].notna().any():
            floors = part["speedup_floor"].notna() & (part["pairs"] == 0)
            caption = _caption(
                part,
                "Time alone ÷ wrapped on the same instances: geometric mean and 95% interval."
                + " A three-pointed star is a lower bound: the run alone timed out."
                * int(floors.any()),
            )
            lines = _by_dimension(_with_failures_alone(part), "method")
            title = f"{scene}: speed-up"
            yield Chart(
                f"speedup-{slug}",
                title,
                caption,
                lines,
                "speedup",
                "speed-up",
                three_digits,
                "pairs",
            )


def memory_charts(cells: pd.DataFrame) -> Iterator[Chart]:
    for scene, part in _runnable(cells).groupby("scene", observed=True):
        if part["peak_bytes"].notna().any():
            caption = _caption(
                part,
                "Growth of resident memory, the most over the ok trials; rough below 1 MB.",
            )
            name, lines = f"memory-{part['slug'].iloc[0]}", _by_dimension(part, "method")
            yield Chart(
                name, f"{scene}: peak memory", caption, lines, "peak_bytes", "memory", show_bytes
            )


def profiles(frame: pd.DataFrame) -> Iterator[Profile]:
    for (scene, slug), runs in frame.groupby(["scene", "slug"], observed=True):
        parts = [("", runs)]
        if performance_ratios(runs).empty:  # The methods differ from one d to the next.
            parts = [(f", d = {d}", at_d) for d, at_d in runs.groupby("d")]
        for suffix, part in parts:
            ratios = performance_ratios(part)
            if len(ratios) and len(ratios.columns) > 1:
                title = f"{scene}{suffix}: performance profile"
                yield Profile(f"profile-{slug}", title, f"{tolerances(part)}.", ratios)


def render(
    figures: Sequence[Drawable], forms: Sequence[str], dpi: int = 150
) -> Iterator[list[bytes]]:
    """Each figure in each of the formats."""
    job = partial(_render, forms=forms, dpi=dpi)
    processes = min(os.cpu_count() or 1, 8, len(figures) // FIGURES_PER_PROCESS)
    if processes < 2:
        yield from map(job, figures)
        return
    leave_interrupts = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    with ProcessPoolExecutor(processes, get_context("spawn"), leave_interrupts) as pool:
        yield from pool.map(job, figures)


def _render(drawable: Drawable, forms: Sequence[str], dpi: int) -> list[bytes]:
    with styled():
        figure, files = drawable.draw(), [BytesIO() for _ in forms]
        for file, form in zip(files, forms, strict=True):
            save(figure, file, form, dpi)
    return [file.getvalue() for file in files]


def _runnable(cells: pd.DataFrame) -> pd.DataFrame:
    return cells[cells["skip_cause"] != "unsupported"]


def _by_dimension(cells: pd.DataFrame, series: str) -> pd.DataFrame:
    cells = cells.sort_values(["d", "tool", "variant"])
    return cells.assign(panel="d = " + cells["d"].astype(str), series=cells[series])


def _with_failures_alone(cells: pd.DataFrame) -> pd.DataFrame:
    """The wrapped cells that have a partner alone, charged with its failures too."""
    keys, counts = ["d", "ell", "tool"], [*FAILURES, "skipped"]
    alone, wrapped = (
        cells[(cells["mode"] == "alone") == flag].set_index(keys) for flag in (True, False)
    )
    wrapped = wrapped[wrapped.index.isin(alone.index)]
    totals = wrapped[counts] + alone[counts].reindex(wrapped.index).to_numpy()
    return wrapped.assign(**totals).reset_index()


def _caption(cells: pd.DataFrame, reading: str) -> str:
    cpu, threads = cells["cpu"].iloc[0], cells["threads"].iloc[0]
    shared = " Some runs shared the machine with other workers." * int(cells["shared"].any())
    return (
        f"{tolerances(cells)}. {cpu}, {threads} thread{'s' * int(threads > 1)}.{shared} {reading}"
    )
