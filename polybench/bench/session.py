"""One command's measurements: check everything first, then do what is missing, batch by batch."""

import math
from collections import ChainMap, Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any, Self

import pyarrow as pa

from polybench.bench.logs import Logs
from polybench.bench.planning.dataset import load_dataset
from polybench.bench.planning.grid import Planner, in_rounds
from polybench.bench.planning.labels import Labels, has_label
from polybench.bench.planning.ledger import Agenda, make_agenda
from polybench.bench.planning.plugins import Catalogue
from polybench.bench.planning.settings import Settings
from polybench.bench.progress import Progress
from polybench.bench.runner import LocalSite, Runner, Site, executors_beside
from polybench.bench.runs import Key, Record, Run, split_key
from polybench.bench.usercode.archive import Archive
from polybench.bench.workers.cluster import ClusterSite
from polybench.bench.workers.executor import LocalExecutor
from polybench.bench.workers.messages import Outcome
from polybench.compiler.switches import COMPILING
from polybench.errors import InputError
from polybench.records.store import Store, for_resuming, require_writable

Say = Callable[[str], None]


class Session:
    """A context that holds the workers. `functions` are those that were given as objects."""

    def __init__(
        self,
        grids: list[Settings],
        say: Say,
        warn: Say,
        functions: Mapping[str, Callable[..., Any]] | None = None,
    ) -> None:
        self.grids = grids
        self.say: Say = (lambda message: None) if grids[0]["quiet"] else say
        self.warn = warn
        self.settings = grids[0]  # For the options that all grids share.
        self.dry = self.settings["dry-run"]
        self.out = Path(self.settings["out"]).expanduser()
        self.folder = self.out / "runs"
        self._functions = functions
        self._logs = Logs(self.out, self.say)
        self._archive = Archive(self.out, warn)
        self._asked: dict[Key, None] = {}
        self._left: set[Key] = set()
        self._warned: set[tuple[str, str]] = set()
        self._done: dict[Key, Record] = {}  # What this command found, whatever the store keeps.

    def __enter__(self) -> Self:
        if "scheduler" in self.settings and self.settings["jobs"] > 1:
            raise InputError("--jobs is for local workers; a cluster runs one job on each worker")
        require_writable(self.folder, create=False)
        datasets = [load_dataset(grid, self.say) for grid in self.grids]
        self.data = {dataset.data_hash: dataset.hulls for dataset in datasets if dataset}
        with ExitStack() as stack:
            self._progress = stack.enter_context(Progress("runs", self.say, self.settings["quiet"]))
            note_compiling = cache(partial(self.say, COMPILING))  # It is said once.
            self._site: Site = LocalSite(self.settings["jobs"], note_compiling)
            if "scheduler" in self.settings:
                self._site = ClusterSite(self.settings["scheduler"], self.warn)
            stack.callback(self._site.close)
            self._executors = self._site.wait_for_executors()
            stack.callback(self._close_executors)
            self._jobs = max(
                executors_beside(executor, self._executors) for executor in self._executors
            )
            ram = min(executor.environment["ram_bytes"] for executor in self._executors)
            # Rounded, since the total that a machine reports may vary a little.
            memory = int(round(ram / 2 / self._jobs, -7))
            with Catalogue(self._functions) as plugins:
                planner = Planner(memory, ram, plugins)
                self.cells = planner.expand(list(zip(self.grids, datasets, strict=True)))
            self._plugins = plugins
            self.left_out = list(planner.left_out)
            for reason in self.left_out:
                self.warn(f"left out: {reason}")
            for doubt in plugins.doubts():
                self.say(doubt)
            machines = {executor.environment["machine"] for executor in self._executors}
            self._store = Store(self.folder, machines, self.warn)
            self._closing = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing.close()

    def describe(self, runs: Iterable[Run], only_whole: bool = False, grid: bool = True) -> str:
        """Say how many runs are missing and, with `grid`, each method's share by d."""
        agenda = self._agenda(in_rounds(runs), only_whole)
        sizes: dict[str, set[int]] = defaultdict(set)
        counts: Counter[str] = Counter()
        for instance, method, terms in agenda.missing if grid else ():
            name = f"{instance.problem}, {instance.family}, d = {instance.d}: {method}"
            if terms.unsupported:
                name += f" (to be skipped: {terms.unsupported})"
            sizes[name].add(instance.ell)
            counts[name] += 1
        lines = [
            f"{name}; {counts[name]} runs at ℓ = {', '.join(map(str, sorted(sizes[name])))}"
            for name in sorted(sizes)
        ]
        return "\n".join([*lines, self._tally(agenda)])

    def measure(self, runs: Iterable[Run], only_whole: bool = False) -> None:
        """Do those of the runs that are missing. Afterwards `record_of` knows them all."""
        runs = list(runs)
        ordered = in_rounds(runs)
        agenda = self._agenda(ordered, only_whole)
        if not self._asked:
            self.say(self._tally(agenda))
        self._asked |= dict.fromkeys(run.key for run in ordered)
        if agenda.visits:
            self._do(agenda, only_whole)
        if any(map(has_label, runs)):
            self._relabel(Labels(runs))

    def _relabel(self, labels: Labels) -> None:
        for key in self._store.known:
            self._store.amend(key, labels.columns_for(*split_key(key)))
        self._store.flush()

    def _do(self, agenda: Agenda, only_whole: bool) -> None:
        if not self._done:
            require_writable(self.folder, create=True)
            if self._jobs > 1:
                self.warn(
                    f"{self._jobs} workers on one machine share its cores and memory bandwidth, "
                    "which disturbs timings; use one for figures that you publish"
                )
            if isinstance(first := self._executors[0], LocalExecutor):
                first.compile(agenda.missing, self.settings["threads"])
        self._left = {run.key for run in agenda.missing}

        def is_recorded(run: Run) -> bool:
            return not only_whole and not self._agenda([run], only_whole).visits

        runner = Runner(agenda, self._store, self._site, self.data, is_recorded)
        runner.run(self._executors, self._receive)

    def record_of(self, run: Run) -> Record:
        """The columns that resuming needs."""
        return self._done.get(run.key) or self._store.known[run.key]

    def records(self) -> pa.Table:
        """Return the saved records of all the runs that were asked for."""
        keys = list(self._asked)
        if self.settings["rerun"]:
            keys = [key for key in keys if key in self._done]
        return self._store.table(keys)

    def _close_executors(self) -> None:
        for executor in list(self._executors):
            executor.close()

    def _receive(self, run: Run, outcome: Outcome) -> None:
        record = outcome.record
        self._plugins.require_apart(run, outcome.loaded)
        self._logs.take(run, outcome)
        if outcome.warning and (run.method.solver, run.method.mode) not in self._warned:
            self._warned.add((run.method.solver, run.method.mode))
            self.warn(f"{run.method.solver} ({run.instance.shape}): {outcome.warning}")
        if run.key in self._left:
            self._left.remove(run.key)
            place = f"round {run.instance.trial + 1}, {run.instance.shape}"
            self._progress.advance(len(self._left), place)
        self._done[run.key] = for_resuming(record)
        if record["status"] != "skipped":
            self._archive.keep(run)

    def _agenda(self, runs: list[Run], only_whole: bool) -> Agenda:
        known = self._done if self.settings["rerun"] else ChainMap(self._done, self._store.known)
        # A cluster's workers come and go, so only a local run asks for a quieter machine.
        most_jobs = math.inf if "scheduler" in self.settings else self._jobs
        return make_agenda(runs, known, most_jobs, self._done, only_whole)

    def _tally(self, agenda: Agenda) -> str:
        missing = len(agenda.missing)
        total = agenda.recorded + missing
        where = f"already recorded in {self.folder}"
        is_growing = any(cell.trials is None for cell in self.cells)
        if not missing and is_growing:
            return f"The first {total} runs are {where}."
        if not missing:
            return f"All {total} runs are {where}; nothing to do."
        tally = f"{total} runs{' at first' if is_growing else ''}"
        if self.settings["rerun"]:
            return f"{tally}, all measured afresh: {missing} to do."
        tally += f": {agenda.recorded} {where}, {missing} to do."
        if agenda.crowded:
            tally += f" Of those, {agenda.crowded} were measured with more --jobs, and are redone."
        return tally
