"""One `polybench trace`: the methods of a grid on its one instance, step by step."""

import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from polybench.bench.logs import Logs
from polybench.bench.planning.dataset import load_dataset
from polybench.bench.planning.grid import Planner
from polybench.bench.planning.plugins import Catalogue
from polybench.bench.planning.settings import Settings
from polybench.bench.runs import Method, Record, Run
from polybench.bench.timing.steps import read_journal
from polybench.bench.workers import messages
from polybench.bench.workers.executor import Data, LocalExecutor
from polybench.bench.workers.messages import Outcome
from polybench.compiler.switches import COMPILING
from polybench.errors import InputError
from polybench.portable import as_plain_cell
from polybench.quantities import show_tolerance
from polybench.records.store import require_writable

_FIGURES = ("loop", "distance", "gap", "lower_bound", "passes", "corrections", "tightenings")
_SETTINGS = {"eps": "ε", "eta": "η", "size": "s", "exchange": "q", "rule": "rule"}


@dataclass(frozen=True)
class Trace:
    name: str
    run: Run
    outcome: Outcome

    @property
    def steps(self) -> list[Record]:
        return self.outcome.steps

    @property
    def status(self) -> str:
        return self.outcome.record["status"]

    @property
    def title(self) -> str:
        instance = self.run.instance
        source = self.run.terms.origin.get("points_file", instance.family)
        return f"{source}, {instance.shape}, seed {instance.seed}, trial {instance.trial}"

    def summary(self) -> str:
        text = f"{self.name}: {self.status}"
        if self.steps:
            last = self.steps[-1]
            text += (
                f" at loop {last['loop']}, distance {last['distance']:.10g}, gap {last['gap']:.2g}"
            )
        if message := self.outcome.record.get("message"):
            text += f"; {message}"
        return text


def trace_all(
    grids: list[Settings],
    defaults: dict[str, str],
    trial: int,
    say: Callable[[str], None],
    warn: Callable[[str], None],
) -> list[Trace]:
    folder = Path(grids[0]["out"]).expanduser()
    require_writable(folder, create=False)
    grids = [_with_defaults(grid, defaults) for grid in grids]
    datasets = [load_dataset(grid, say) for grid in grids]
    executor = LocalExecutor(cache(partial(say, COMPILING)))
    ram = executor.environment["ram_bytes"]
    with Catalogue() as plugins:
        planner = Planner(ram // 2, ram, plugins)
        cells = planner.expand(list(zip(grids, datasets, strict=True)))
    if (count := len({cell.first for cell in cells})) > 1:
        raise InputError(
            f"trace follows one instance, but the options give {count}; choose one value each of "
            "--problem, --family, --d, --ell and --m"
        )
    for reason in planner.left_out:
        warn(f"left out: {reason}")
    instance = cells[0].first._replace(trial=trial)
    methods = {method: terms for cell in cells for method, terms in cell.methods}
    runs = [Run(instance, method, terms) for method, terms in methods.items()]
    data = {dataset.data_hash: dataset.arrays for dataset in datasets if dataset}
    logs = Logs(folder, say)
    traces = []
    try:
        for run in runs:
            outcome = Outcome({"status": "skipped", "message": run.terms.unsupported})
            if not run.terms.unsupported:
                outcome = _follow(executor, run, data)
                logs.take(run, outcome)
            traces.append(Trace(_name(run.method, list(methods)), run, outcome))
    finally:
        executor.close()
    if all(trace.status == "skipped" for trace in traces):
        reason = traces[0].outcome.record["message"]
        raise InputError(f"{traces[0].name}: {reason}; try --mode meta")
    return traces


def _follow(executor: LocalExecutor, run: Run, data: Data) -> Outcome:
    """Trace one run. If its worker had to be stopped, the steps come from its journal."""
    with TemporaryDirectory(prefix="polybench-") as folder:
        journal = Path(folder) / "steps"
        outcome = executor.attempt(messages.Trace(run, journal), data)
        outcome.steps = outcome.steps or read_journal(journal)
    if run.instance.d == 2:
        outcome.hulls = executor.attempt(messages.Draw(run), data).hulls
    return outcome


def _with_defaults(grid: Settings, defaults: dict[str, str]) -> Settings:
    """A file of points has its own d and ℓ."""
    names = ["solver"] if "points" in grid else list(defaults)
    written = {name: [defaults[name]] for name in names}
    return Settings(written | dict(grid.written) | {"trials": ["1"]})


def _name(method: Method, methods: list[Method]) -> str:
    """Name a method by the settings that differ from other uses of its solver and mode."""
    kin = [other for other in methods if (other.solver, other.mode) == (method.solver, method.mode)]
    words = [method.solver, "wrapped" if method.mode == "meta" else method.mode]
    for name, symbol in _SETTINGS.items():
        value = getattr(method, name)
        if value and any(getattr(other, name) != value for other in kin):
            words.append(f"{symbol}={show_tolerance(value) if isinstance(value, float) else value}")
    if any(other.solver_version != method.solver_version for other in kin):
        words.append(f"({str(method.solver_version)[:6]})")
    return " ".join(words)


def as_csv(traces: list[Trace]) -> str:
    rows = [row for trace in traces for row in _rows(trace)]
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _rows(trace: Trace) -> Iterator[Record]:
    """`entered` and `left` hold rows of the instance; those of a second hull end in `_q`."""
    method = trace.run.method._asdict()
    for name in ("solver", "mode", "rule"):
        method[name] = method[name] and as_plain_cell(method[name])
    before = [np.empty(0, int)] * 2
    for step in trace.steps:
        row = {name: method[name] for name in ("solver", "mode")}
        row |= {name: step.get(name) for name in _FIGURES}
        for suffix, now, then in zip(("", "_q"), step["members"], before, strict=False):
            row[f"entered{suffix}"] = " ".join(map(str, np.setdiff1d(now, then)))
            row[f"left{suffix}"] = " ".join(map(str, np.setdiff1d(then, now)))
        row |= {name: method[name] for name in _SETTINGS}
        yield row | {"seconds": step["seconds"]}
        before = step["members"]
