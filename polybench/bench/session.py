"""The measurements of one command: check everything first, then do the missing runs in batches."""

import math
from collections import ChainMap, defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from functools import cache, partial
from typing import Any, Self

import pyarrow as pa

from polybench.bench.logs import Logs
from polybench.bench.planning.grid import in_rounds
from polybench.bench.planning.labels import stored_labels
from polybench.bench.planning.ledger import Agenda, make_agenda
from polybench.bench.planning.plan import Say, make_plan
from polybench.bench.planning.plugins import Catalogue
from polybench.bench.planning.settings import Settings
from polybench.bench.progress import Progress
from polybench.bench.runner import Runner, executors_beside
from polybench.bench.runs import Key, Record, Run
from polybench.bench.usercode.archive import Archive
from polybench.bench.workers.cluster import ClusterSite, Executor
from polybench.bench.workers.executor import LocalExecutor
from polybench.bench.workers.messages import Outcome
from polybench.compiler.switches import COMPILING
from polybench.errors import InputError
from polybench.records.store import Store, for_resuming, require_writable


class Session(ExitStack):
    """A context that holds the workers and the store.

    `functions` are the user's functions that were given as Python objects, by their names.
    """

    def __init__(
        self,
        grids: list[Settings],
        say: Say,
        warn: Say,
        functions: Mapping[str, Callable[..., Any]] | None = None,
    ) -> None:
        super().__init__()
        self.grids = grids
        self.settings = grids[0]  # For the options that all grids share.
        self.say: Say = (lambda message: None) if self.settings["quiet"] else say
        self.warn = warn
        self.dry = self.settings["dry-run"]
        self.out = self.settings.out
        self.folder = self.out / "runs"
        self._plugins = Catalogue(functions)
        self._progress = Progress("runs", self.say, self.settings["quiet"])
        self._logs = Logs(self.out, self.say)
        self._archive = Archive(self.out, warn)
        self._asked: dict[Key, None] = {}
        self._warned: set[tuple[str, str]] = set()
        self._done: dict[Key, Record] = {}  # What this command found, whatever the store keeps.

    def __enter__(self) -> Self:
        require_writable(self.folder, create=False)
        with ExitStack() as stack:
            stack.callback(self._progress.close)
            self._executors = executors = self._open_executors(stack)
            stack.callback(self._close_executors)
            self._jobs = max(executors_beside(executor, executors) for executor in executors)
            ram = min(executor.environment["ram_bytes"] for executor in executors)
            self.cells, self.data, self.left_out = make_plan(
                self.grids, self._plugins, self.say, self.warn, ram, self._jobs
            )
            for doubt in self._plugins.doubts():
                self.say(doubt)
            machines = {executor.environment["machine"] for executor in executors}
            self._store = Store(self.folder, machines, self.warn)
            self.push(stack.pop_all())
        return self

    def describe(self, runs: Iterable[Run], only_whole: bool = False, grid: bool = True) -> str:
        """Say how many runs are missing. With `grid`, list them by method and dimension first."""
        agenda = self._agenda(in_rounds(runs), only_whole)
        sizes: dict[str, list[int]] = defaultdict(list)
        for instance, method, terms in agenda.missing if grid else ():
            name = f"{instance.problem}, {instance.family}, d = {instance.d}: {method}"
            if terms.unsupported:
                name += f" (to be skipped: {terms.unsupported})"
            sizes[name].append(instance.ell)
        lines = [
            f"{name}; {len(ells)} runs at ℓ = {', '.join(map(str, sorted(set(ells))))}"
            for name, ells in sorted(sizes.items())
        ]
        return "\n".join([*lines, self._counts_in_words(agenda)])

    def measure(self, runs: Iterable[Run], only_whole: bool = False) -> None:
        """Do those of the runs that are missing. Afterwards `record_of` knows them all.

        With `only_whole`, an instance's records are reused only if they were measured together.
        """
        runs = list(runs)
        ordered = in_rounds(runs)
        agenda = self._agenda(ordered, only_whole)
        if not self._asked:
            self.say(self._counts_in_words(agenda))
        self._asked |= dict.fromkeys(run.key for run in ordered)
        if agenda.visits:
            self._do(agenda, only_whole)
        for key, columns in stored_labels(runs, self._store.known):
            self._store.amend(key, columns)
        self._store.flush()

    def record_of(self, run: Run) -> Record:
        """Return the columns of a run's record that `for_resuming` keeps."""
        return self._done.get(run.key) or self._store.known[run.key]

    def records(self) -> pa.Table:
        """Return the stored records of all the runs that were asked for."""
        is_afresh = self.settings["rerun"]  # After an interrupt, some old records are still there.
        return self._store.table(key for key in self._asked if key in self._done or not is_afresh)

    def _open_executors(self, stack: ExitStack) -> list[Executor]:
        self._cluster = None
        if "scheduler" not in self.settings:
            note_compiling = cache(partial(self.say, COMPILING))  # The note appears only once.
            jobs = self.settings["jobs"]
            return [LocalExecutor(note_compiling, jobs) for _ in range(jobs)]
        if self.settings["jobs"] > 1:
            raise InputError("--jobs is for local workers; a cluster runs one job on each worker")
        cluster = ClusterSite(self.settings["scheduler"], self.warn)
        self._cluster = stack.enter_context(closing(cluster))
        self._plugins.package_version = cluster.package_version
        return cluster.wait_for_executors()

    def _close_executors(self) -> None:
        for executor in self._executors:
            executor.close()

    def _do(self, agenda: Agenda, only_whole: bool) -> None:
        if not self._done:
            require_writable(self.folder, create=True)
            if self._jobs > 1:
                self.warn(
                    f"{self._jobs} workers on one machine share its cores and memory bandwidth, "
                    "which disturbs timings; use one worker for times that you publish"
                )
            if isinstance(first := self._executors[0], LocalExecutor):
                first.compile(agenda.missing, self.settings["threads"])

        def is_recorded(run: Run) -> bool:
            return not only_whole and not self._agenda([run], only_whole).visits

        runner = Runner(agenda, self._store, self._cluster, self.data, is_recorded)
        runner.run(self._executors, partial(self._receive, {run.key for run in agenda.missing}))

    def _receive(self, left: set[Key], run: Run, outcome: Outcome) -> None:
        """Take note of a finished run. `left` holds the runs of this batch that remain."""
        self._plugins.require_apart(run, outcome.loaded)
        self._logs.take(run, outcome)
        if outcome.warning and (run.method.solver, run.method.mode) not in self._warned:
            self._warned.add((run.method.solver, run.method.mode))
            self.warn(f"{run.method.solver} ({run.instance.shape}): {outcome.warning}")
        if run.key in left:
            left.remove(run.key)
            self._progress.advance(
                len(left), f"round {run.instance.trial + 1}, {run.instance.shape}"
            )
        self._done[run.key] = for_resuming(outcome.record)
        if outcome.record["status"] != "skipped":
            self._archive.keep(run)

    def _agenda(self, runs: list[Run], only_whole: bool) -> Agenda:
        known = self._done if self.settings["rerun"] else ChainMap(self._done, self._store.known)
        # A cluster's workers come and go, so only a local run repeats records for having more jobs.
        most_jobs = math.inf if self._cluster else self._jobs
        return make_agenda(runs, known, most_jobs, self._done, only_whole)

    def _counts_in_words(self, agenda: Agenda) -> str:
        missing = len(agenda.missing)
        total = agenda.recorded + missing
        where = f"already recorded in {self.folder}"
        is_growing = any(cell.trials is None for cell in self.cells)
        if not missing and is_growing:
            return f"The first {total} runs are {where}."
        if not missing:
            return f"All {total} runs are {where}; nothing to do."
        text = f"{total} runs{' at first' if is_growing else ''}"
        if self.settings["rerun"]:
            return f"{text}, all measured afresh: {missing} to do."
        text += f": {agenda.recorded} {where}, {missing} to do."
        if agenda.crowded:
            text += f" Of those, {agenda.crowded} were measured with more --jobs, and are redone."
        return text
