"""Write the instances of a grid as files for other tools, with their proved distances."""

import csv
import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import IO, Any

import numpy as np

from polybench.bench.logs import plain_name
from polybench.bench.planning.options import INSTANCE_OPTIONS
from polybench.bench.planning.plan import Plan, Say, make_plan
from polybench.bench.planning.plugins import Catalogue
from polybench.bench.planning.settings import Settings
from polybench.bench.progress import Progress
from polybench.bench.runs import Instance, Record, Run
from polybench.bench.workers.executor import LocalExecutor
from polybench.bench.workers.messages import Draw, Outcome
from polybench.errors import CommandError, InputError
from polybench.fingerprint import digest
from polybench.geometry.problem import Floats
from polybench.pointfiles.limits import MAX_TEXT_BYTES
from polybench.portable import as_plain_cell, replacing, write_whole
from polybench.quantities import counted, show_bytes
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
# The most characters of a double that is written exactly, with its comma.
CSV_BYTES = 25
# MATLAB's limit for one variable before -v7.3, less room for the variable's header.
MAX_MAT_BYTES = 2**31 - 2**10
_ANY_METHOD = {"solver": ["nnls@alone"]}


def plan_instances(
    grids: list[Settings],
    say: Say,
    warn: Say,
    functions: Mapping[str, Callable[..., Any]] | None = None,
) -> Plan:
    """Plan only the instances of the grids. Each cell gets one method, which is never run."""
    if any(grid["trials"] is None for grid in grids):
        raise InputError("--trials must be a number here, since nothing is timed")
    kept = (*INSTANCE_OPTIONS, "time-limit")
    bare = [
        Settings({name: grid.written[name] for name in kept if name in grid} | _ANY_METHOD)
        for grid in grids
    ]
    plan = make_plan(bare, Catalogue(functions), say, warn)
    for _, terms in (method for cell in plan.cells for method in cell.methods):
        if terms.unsupported:
            raise InputError(terms.unsupported)
    return plan


def draw_each(runs: list[Run], plan: Plan) -> Iterator[tuple[Run, Outcome]]:
    """Let a worker draw each run's instance. The outcome has its `hulls` and its hash."""
    with closing(LocalExecutor()) as executor:
        for run in runs:
            outcome = executor.attempt(Draw(run), plan.data)
            if not outcome.hulls:
                raise CommandError(
                    f"cannot draw {run.instance.family}: {outcome.record['message']}"
                )
            yield run, outcome


def export(grids: list[Settings], form: str, say: Say, warn: Say) -> Path:
    """Write each instance to a file, and return the path of the CSV file that lists them."""
    from polybench.library.api import hull_distance, nearest_point

    folder = grids[0].out
    index = folder / "instances.csv"
    require_writable(folder, create=False)
    plan = plan_instances(grids, say, warn)
    for cell in plan.cells:
        _require_fit(form, cell.first)
    runs = {run.instance: run for cell in plan.cells for run in cell.runs(cell.trials or 1)}
    _earlier_rows(index)  # This refuses another file of that name before any work is done.
    require_writable(folder, create=True)
    rows: dict[str, Record] = {}
    with ExitStack() as stack:
        stack.callback(_add_to_index, index, rows)  # The files are listed even after an interrupt.
        progress = stack.enter_context(closing(Progress("instances", say, grids[0]["quiet"])))
        for run, outcome in draw_each(list(runs.values()), plan):
            hulls = outcome.hulls
            name = f"{_stem(run)}.{form}"
            answer = nearest_point(*hulls) if len(hulls) == 1 else hull_distance(*hulls)
            if answer.status != "ok":
                warn(f"the distance of {name} could not be proved, and is left blank")
            variables = ["points"] if len(hulls) == 1 else ["p", "q"]
            with replacing(folder / name) as file:
                _write(file, form, dict(zip(variables, hulls, strict=True)))
            rows[name] = run.instance._asdict() | {
                "file": name,
                "family": as_plain_cell(run.instance.family),
                "instance_hash": outcome.record["instance_hash"],
                "distance": repr(answer.distance) if answer.status == "ok" else None,
            }
            progress.advance(len(runs) - len(rows))
    say(f"wrote {counted(len(runs), 'instance')} in {folder}")
    return index


def _write(file: IO[bytes], form: str, hulls: dict[str, Floats]) -> None:
    if form == "npz":
        np.savez(file, **hulls)  # type: ignore[arg-type]
    elif form == "mat":
        from scipy.io import savemat

        savemat(file, hulls)
    else:
        _write_csv(file, hulls)


def _write_csv(file: IO[bytes], hulls: dict[str, Floats]) -> None:
    """Write an instance as CSV. With two hulls, the first column names each row's hull."""
    two = len(hulls) == 2
    d = next(iter(hulls.values())).shape[1]
    names = [f"x{number}" for number in range(1, d + 1)]
    file.write(f"{'hull,' if two else ''}{','.join(names)}\n".encode())
    for name, hull in hulls.items():
        label = f"{name}," if two else ""
        np.savetxt(file, hull, label + ",".join(["%.17g"] * d))


def _require_fit(form: str, instance: Instance) -> None:
    """Refuse an instance that MATLAB, or our own reader of text, could not read back."""
    size, most = {
        "npz": (0, 0),
        "mat": (8 * instance.d * max(instance.sizes), MAX_MAT_BYTES),
        "csv": (CSV_BYTES * instance.d * sum(instance.sizes), MAX_TEXT_BYTES),
    }[form]
    if size > most:
        raise InputError(
            f"--format {form} holds up to {show_bytes(most)}, and {instance.shape} needs "
            f"{show_bytes(size)}; use --format npz"
        )


def _add_to_index(index: Path, rows: dict[str, Record]) -> None:
    with locked(index.parent):  # Several exports may share a folder.
        text = io.StringIO()
        writer = csv.DictWriter(text, COLUMNS, extrasaction="ignore")
        writer.writeheader()
        writer.writerows((_earlier_rows(index) | rows).values())
        write_whole(index, text.getvalue())


def _earlier_rows(index: Path) -> dict[str, Record]:
    """Return the rows of an earlier export into this folder whose files are still there."""
    if not index.exists():
        return {}
    reader = csv.DictReader(index.read_text("utf-8-sig", "replace").splitlines())
    if tuple(reader.fieldnames or ()) != COLUMNS:
        raise InputError(f"{index} is not a list of exported instances; choose another --out")
    return {row["file"]: row for row in reader if (index.parent / row["file"]).is_file()}


def _stem(run: Run) -> str:
    """Return the name of an instance's file, without its extension."""
    instance = run.instance
    source = run.terms.origin.get("points_file", instance.family)
    version = instance.family_version or instance.data_hash or ""
    plain = plain_name(source)
    if plain != source or version:  # Different sources must get different files.
        plain += "-" + digest([source, version])[:6]
    sizes = f"d{instance.d}-ell{instance.ell}" + (f"-m{instance.m}" if instance.m else "")
    return f"{instance.problem}-{plain}-{sizes}-seed{instance.seed}-trial{instance.trial}"
