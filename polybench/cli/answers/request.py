"""Check the options of `polybench solve`, read the files, and start the task."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from polybench.cli.answers.delivery import Delivery
from polybench.cli.answers.query_row import find_row
from polybench.cli.answers.tasks import Tasks
from polybench.cli.answers.users_solver import users_solver
from polybench.cli.common import say, warn
from polybench.errors import InputError
from polybench.library.method import count_threads, prover_for
from polybench.parameters import Spec
from polybench.pointfiles.files import parse_query, read_files
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.source import split_part
from polybench.solvers.registry import LIBRARY_SOLVER, SOLVERS


def answer(
    file_options: list[FileOptions],
    *,
    points: str,
    query: tuple[str, ...],
    queries: str | None,
    query_row: str | None,
    within: float | None,
    other: str | None,
    by: str | None,
    vertices: bool,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
    solver: str | None,
    mode: str | None,
    tol: float | None,
    threads: int | None,
) -> int:
    """Do what the options of `solve` ask for, and return the exit status."""
    files = [file for file in (points, queries, other) if file is not None]
    asked = query or None, queries, query_row, other, by, vertices or None
    if sum(task is not None for task in asked) > 1:
        raise InputError(
            "give only one of --query, --queries, --query-row, --other, --by and --vertices"
        )
    if within is not None and not within >= 0:
        raise InputError(f"--within must be a distance of at least 0, not {within:g}")
    if within is not None and (other is not None or by is not None or vertices):
        raise InputError(
            "--within is for queries, so it cannot go with --other, --by or --vertices"
        )
    if by is not None and file_options[0].transpose:
        raise InputError("--by needs one point in each row, so it cannot go with --transpose")
    if vertices and (solver not in (None, LIBRARY_SOLVER) or mode or tol):
        raise InputError("--vertices is exact, and takes no --solver, --mode or --tol")
    _require_writable("--output", output, (".csv", ".parquet"), files)
    _require_writable("--plot", plot, (".png", ".svg", ".pdf"), files)
    spec = Spec.parse(solver or LIBRARY_SOLVER)
    is_foreign = spec.name in SOLVERS and SOLVERS[spec.name].package != "numba"
    problem = "nearest" if other is None and by is None else "distance"
    chosen = users_solver(str(spec)) if ":" in spec.name else str(spec)
    prover = prover_for(problem, chosen, mode, tol, {})
    threads = count_threads(1 if threads is None else threads)
    method = {"solver": chosen, "mode": mode, "tol": tol, "threads": threads}
    sets = read_files(files, file_options, say)
    cloud = sets[0]
    d = cloud.points.shape[1]
    if plot and d not in (2, 3):
        raise InputError(f"--plot draws 2 or 3 coordinates, not {d}; choose with --columns")
    delivery = Delivery()
    if output:
        from polybench.cli.answers.tables import TableFile

        delivery.file = TableFile(output, cloud.headings, by is None and not vertices)
    tasks = Tasks(cloud, prover, method, is_foreign, delivery, as_json, within or 0.0)
    if vertices:
        picture = tasks.list_vertices()
    elif by is not None:
        picture = tasks.compare_classes(by)
    elif other is not None:
        picture = tasks.solve_one(sets)
    elif queries is not None:
        picture = tasks.project(sets[1], is_printed=not output)
    elif query_row is not None:
        row = find_row(cloud, query_row)
        labels = None if cloud.labels is None else cloud.labels[[row]]
        sets.append(replace(cloud, points=cloud.points[[row]], labels=labels))
        picture = tasks.project(sets[1], left_out=row)
    else:
        given = np.array([parse_query(text, d) for text in query] or [np.zeros(d)])
        sets.append(replace(cloud, points=given, labels=None))
        picture = (
            tasks.project(sets[1]) if query[1:] or within else tasks.solve_one([cloud], given[0])
        )
    if plot:
        from polybench.cli.answers.drawing import draw_problem

        draw_problem(sets, picture, delivery.first, plot)
    if tasks.failed:
        warn(f"{tasks.failed} of {delivery.done} answers are not ok; each is the best point found")
    return int(tasks.failed > 0)


def _require_writable(
    option: str, path: Path | None, endings: tuple[str, ...], files: list[str]
) -> None:
    """Refuse a file to be written if its name or folder is wrong, or if it is one of the inputs."""
    if path is None:
        return
    if path.suffix.lower() not in endings:
        raise InputError(f"{option} {path}: the name must end in {' or '.join(endings)}")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{option} {path}: not a file in a folder that exists")
    inputs = (Path(split_part(file)[0]) for file in files)
    if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
        raise InputError(f"{option} {path} would overwrite an input file")
