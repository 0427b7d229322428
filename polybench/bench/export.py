"""The instances of a grid as files for other tools, with their proved distances."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from polybench.bench.planning.dataset import Dataset, load_dataset
from polybench.bench.planning.grid import Planner
from polybench.bench.planning.plugins import Catalogue
from polybench.bench.planning.settings import Settings
from polybench.bench.progress import Progress
from polybench.bench.runs import Instance, Method, Record, Run, Terms
from polybench.bench.workers.executor import LocalExecutor
from polybench.bench.workers.messages import Draw, Outcome
from polybench.errors import CommandError, InputError
from polybench.fingerprint import digest
from polybench.geometry.problem import Floats, Hulls
from polybench.pointfiles.limits import MAX_TEXT_BYTES
from polybench.portable import as_plain_cell, replacing, write_whole
from polybench.quantities import show_bytes
from polybench.records.store import locked, require_writable

COLUMNS = (
    "file",
    "problem",
    "family",
    "d",
    "ell",
    "m",
    "seed",
    "trial",
    "instance_hash",
    "distance",
)
# The most characters of a double written exactly, with its comma.
CSV_BYTES = 25


def _variables(hulls: Hulls) -> dict[str, Floats]:
    if len(hulls) == 1:
        return {"points": hulls[0]}
    return {"p": hulls[0], "q": hulls[1]}


def _write_npz(file: IO[bytes], hulls: Hulls) -> None:
    np.savez(file, **_variables(hulls))  # type: ignore[arg-type]


def _write_mat(file: IO[bytes], hulls: Hulls) -> None:
    from scipy.io import savemat

    savemat(file, _variables(hulls))


def _write_csv(file: IO[bytes], hulls: Hulls) -> None:
    """Write an instance as CSV. With two hulls, the first column names each row's hull."""
    two = len(hulls) == 2
    names = [f"x{number}" for number in range(1, hulls[0].shape[1] + 1)]
    file.write(f"{'hull,' if two else ''}{','.join(names)}\n".encode())
    for name, hull in _variables(hulls).items():
        label = f"{name}," if two else ""
        np.savetxt(file, hull, label + ",".join(["%.17g"] * len(names)))


@dataclass(frozen=True)
class Format:
    """`size` gives the bytes that count towards `most`, from d and the hulls' sizes."""

    write: Callable[[IO[bytes], Hulls], None]
    size: Callable[[int, tuple[int, ...]], int] = lambda d, sizes: 0
    most: float = np.inf


FORMATS = {
    "npz": Format(_write_npz),
    # MATLAB's limit for one variable before -v7.3, less room for the variable's header.
    "mat": Format(_write_mat, lambda d, sizes: 8 * d * max(sizes), 2**31 - 2**10),
    "csv": Format(_write_csv, lambda d, sizes: CSV_BYTES * d * sum(sizes), MAX_TEXT_BYTES),
}


def drawn(
    grids: list[Settings],
    say: Callable[[str], None],
    warn: Callable[[str], None],
    functions: Mapping[str, Callable[..., Any]] | None = None,
    form: str | None = None,
    only_trial: int | None = None,
) -> tuple[int, Iterator[tuple[Run, Outcome]]]:
    """The number of instances, and each as a worker draws it, with its `hulls` and its hash."""
    datasets = [load_dataset(grid, say) for grid in grids]
    executor = LocalExecutor()
    ram = executor.environment["ram_bytes"]
    runs: dict[Instance, Run] = {}
    with Catalogue(functions) as plugins:
        planner = Planner(ram // 2, ram, plugins)
        for grid, dataset in zip(grids, datasets, strict=True):
            for run in _drawing_runs(planner, grid, dataset, only_trial):
                if form is not None:
                    _require_fit(form, run.instance)
                runs[run.instance] = run
    if not runs:
        raise InputError(next(iter(planner.left_out)))
    for reason in planner.left_out:
        warn(f"left out: {reason}")
    data = {dataset.data_hash: dataset.hulls for dataset in datasets if dataset}

    def draw_each() -> Iterator[tuple[Run, Outcome]]:
        try:
            for run in runs.values():
                reply = executor.attempt(Draw(run), data)
                if not reply.hulls:
                    cause = reply.record["message"]
                    raise CommandError(f"cannot draw {run.instance.family}: {cause}")
                yield run, reply
        finally:
            executor.close()

    return len(runs), draw_each()


def _drawing_runs(
    planner: Planner, grid: Settings, dataset: Dataset | None, only_trial: int | None
) -> Iterator[Run]:
    if grid["trials"] is None:
        raise InputError("--trials must be a number here, since nothing is timed")
    if "m" in grid and "distance" not in grid["problem"] and dataset is None:
        raise InputError("--m sizes the second hull; add --problem distance")
    trials = range(grid["trials"]) if only_trial is None else [only_trial]
    origin = dataset.origin if dataset else {}
    no_method = Method("", None, "alone", 1, 0.0)
    for first, family in planner.instances(grid, dataset):
        if first.problem not in family.problems:
            raise InputError(f"{family.name} draws only for --problem {family.problems[0]}")
        terms = Terms(grid["time-limit"], np.inf, planner.memory, origin, family=family.function)
        yield from (Run(first._replace(trial=trial), no_method, terms) for trial in trials)


def _require_fit(form: str, instance: Instance) -> None:
    size = FORMATS[form].size(instance.d, instance.sizes)
    most = FORMATS[form].most
    if size > most:
        raise InputError(
            f"--format {form} holds up to {show_bytes(most)}, and d = {instance.d}, "
            f"ℓ = {instance.ell} needs {show_bytes(size)}; use --format npz"
        )


def export(
    grids: list[Settings], form: str, say: Callable[[str], None], warn: Callable[[str], None]
) -> Path:
    """Write each instance, and list them in the file whose path is returned."""
    from polybench.library.api import hull_distance, nearest_point

    folder = Path(grids[0]["out"]).expanduser()
    require_writable(folder, create=False)
    count, instances = drawn(grids, say, warn, form=form)
    index = folder / "instances.csv"
    _earlier_rows(index)  # Another file of that name is refused before any work.
    require_writable(folder, create=True)
    rows: dict[str, Record] = {}
    with ExitStack() as stack:
        stack.callback(_add_to_index, index, rows)  # An interrupt leaves what was written listed.
        progress = stack.enter_context(Progress("instances", say, grids[0]["quiet"]))
        for done, (run, reply) in enumerate(instances, start=1):
            hulls = reply.hulls
            name = f"{_stem(run)}.{form}"
            answer = nearest_point(*hulls) if len(hulls) == 1 else hull_distance(*hulls)
            if answer.status != "ok":
                warn(f"the distance of {name} could not be proved, and is left blank")
            with replacing(folder / name) as file:
                FORMATS[form].write(file, hulls)
            rows[name] = run.instance._asdict() | {
                "file": name,
                "family": as_plain_cell(run.instance.family),
                "instance_hash": reply.record["instance_hash"],
                "distance": repr(answer.distance) if answer.status == "ok" else None,
            }
            progress.advance(count - done)
    say(f"wrote {count} instance{'s' * (count > 1)} in {folder}")
    return index


def _add_to_index(index: Path, rows: dict[str, Record]) -> None:
    with locked(index.parent):  # Exports may share a folder.
        text = io.StringIO()
        writer = csv.DictWriter(text, COLUMNS, extrasaction="ignore")
        writer.writeheader()
        writer.writerows((_earlier_rows(index) | rows).values())
        write_whole(index, text.getvalue())


def _earlier_rows(index: Path) -> dict[str, Record]:
    """List the rows of an earlier export into this folder whose files are still there."""
    if not index.exists():
        return {}
    reader = csv.DictReader(index.read_text("utf-8-sig", "replace").splitlines())
    if tuple(reader.fieldnames or ()) != COLUMNS:
        raise InputError(f"{index} is not a list of exported instances; choose another --out")
    return {row["file"]: row for row in reader if (index.parent / row["file"]).is_file()}


def _stem(run: Run) -> str:
    instance = run.instance
    source = run.terms.origin.get("points_file", instance.family)
    version = instance.family_version or instance.data_hash or ""
    plain = re.sub(r"[^A-Za-z0-9]+", "-", source)[-40:].strip("-")
    if plain != source or version:  # Unlike sources stay apart.
        plain += "-" + digest([source, version])[:6]
    sizes = f"d{instance.d}-ell{instance.ell}" + (f"-m{instance.m}" if instance.m else "")
    return f"{instance.problem}-{plain}-{sizes}-seed{instance.seed}-trial{instance.trial}"
