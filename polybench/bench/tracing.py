"""Run the methods of a grid step by step, for `polybench trace`."""

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from polybench.analysis.labels import method_names
from polybench.analysis.traces import Trace
from polybench.bench.logs import Logs
from polybench.bench.planning.plan import make_plan
from polybench.bench.planning.plugins import Catalogue
from polybench.bench.planning.settings import Settings
from polybench.bench.runs import Cell, Record, Run
from polybench.bench.timing.steps import read_journal
from polybench.bench.workers import messages
from polybench.bench.workers.executor import Data, LocalExecutor
from polybench.bench.workers.messages import Outcome
from polybench.compiler.switches import COMPILING
from polybench.errors import InputError
from polybench.portable import as_plain_cell
from polybench.records.store import require_writable

_COUNTS = ("loop", "distance", "gap", "lower_bound", "passes", "corrections", "tightenings")
_SETTINGS = ("eps", "eta", "size", "exchange", "rule")


def trace_all(
    grids: list[Settings],
    defaults: dict[str, str],
    trials: range,
    say: Callable[[str], None],
    warn: Callable[[str], None],
) -> list[Trace]:
    """Trace every method of the grids on each of these trials. The grids must have one size."""
    require_writable(grids[0].out, create=False)
    plan = make_plan([_with_defaults(grid, defaults) for grid in grids], Catalogue(), say, warn)
    runs = _runs(plan.cells, trials)
    records = [run.terms.origin | run.instance._asdict() | run.method._asdict() for run in runs]
    names = method_names(records).to_dict("records")
    logs = Logs(grids[0].out, say)
    traces = []
    with closing(LocalExecutor(cache(partial(say, COMPILING)))) as executor:
        for run, record, labels in zip(runs, records, names, strict=True):
            outcome = _follow(executor, run, plan.data)
            logs.take(run, outcome)
            traces.append(Trace(record | labels | outcome.record, outcome.steps, outcome.hulls))
    if all(trace.status == "skipped" for trace in traces):
        reason = traces[0].record["message"]
        raise InputError(f"{traces[0].name}: {reason}; try --mode meta")
    return traces


def _with_defaults(grid: Settings, defaults: dict[str, str]) -> Settings:
    """Fill in the command's defaults. A file of points has its own d and ℓ."""
    names = ["solver"] if "points" in grid else list(defaults)
    written = {name: [defaults[name]] for name in names}
    return Settings(written | dict(grid.written) | {"trials": ["1"]})


def _runs(cells: list[Cell], trials: range) -> list[Run]:
    """Return each method's run in each trial, by trial. All cells must have the same instances."""
    if (count := len({cell.first for cell in cells})) > 1:
        raise InputError(
            f"trace follows one size of one problem, but the options give {count}; choose one "
            "value each of --problem, --family, --d, --ell and --m"
        )
    runs = {run.key: run for cell in cells for run in cell.runs(trials.stop)}.values()
    if chosen := [run for run in runs if run.instance.trial in trials]:
        return sorted(chosen, key=lambda run: run.instance.trial)
    raise InputError(f"--trial {trials.start} is past the last row of --queries, counted from 0")


def _follow(executor: LocalExecutor, run: Run, data: Data) -> Outcome:
    """Trace one run. If its worker had to be stopped, the steps come from its journal."""
    if reason := run.terms.unsupported:
        return Outcome({"status": "skipped", "message": reason})
    with TemporaryDirectory(prefix="polybench-") as folder:
        journal = Path(folder) / "steps"
        outcome = executor.attempt(messages.Trace(run, journal), data)
        outcome.steps = outcome.steps or read_journal(journal)
    residual = executor.true_residual(run, data, run.terms.time_limit) if outcome.steps else None
    truth = None if residual is None else float(np.linalg.norm(residual))
    for step in outcome.steps:
        step["error"] = None if truth is None else max(step["distance"] - truth, 0.0)
    if outcome.steps and run.instance.d == 2:
        outcome.hulls = executor.attempt(messages.Draw(run), data).hulls
    return outcome


def summaries(traces: list[Trace]) -> Iterator[str]:
    """Yield a line on how each method ended. Of several trials, the line describes the worst."""
    for name in dict.fromkeys(trace.name for trace in traces):
        trials = [trace for trace in traces if trace.name == name]
        worst = max(trials, key=lambda trace: (trace.status != "ok", len(trace.steps)))
        of_several = f", the worst of {len(trials)} trials" if len(trials) > 1 else ""
        text = f"{name}{of_several}: {worst.status}"
        for last in worst.steps[-1:]:
            text += " at loop {loop}, distance {distance:.10g}, gap {gap:.2g}".format(**last)
        yield "; ".join(filter(None, [text, worst.record.get("message")]))


def as_csv(traces: list[Trace]) -> str:
    """Return the text of trace.csv, which has a row for each step."""
    rows = [row for trace in traces for row in _rows(trace)]
    return pd.DataFrame(rows, dtype=object).to_csv(index=False, lineterminator="\n")


def _rows(trace: Trace) -> Iterator[Record]:
    """Yield a row for each step.

    The columns `entered` and `left` list points by their rows in the instance. The columns for a
    second hull end in `_q`.
    """
    record = dict(trace.record)
    for name in ("solver", "mode", "rule"):
        record[name] = record[name] and as_plain_cell(record[name])
    before = [np.empty(0, int)] * 2
    for step in trace.steps:
        row = {name: record[name] for name in ("solver", "mode")}
        row |= {name: step.get(name) for name in _COUNTS}
        for suffix, now, then in zip(("", "_q"), step["members"], before, strict=False):
            row[f"entered{suffix}"] = " ".join(map(str, np.setdiff1d(now, then)))
            row[f"left{suffix}"] = " ".join(map(str, np.setdiff1d(then, now)))
        row |= {name: record[name] for name in _SETTINGS}
        yield row | {"seconds": step["seconds"], "trial": record["trial"], "error": step["error"]}
        before = step["members"]
