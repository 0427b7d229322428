"""The work of `polybench solve`: files in, answers out."""

import signal
import sys
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import click
import numpy as np
from tqdm import tqdm

from polybench.cli.answers import text
from polybench.cli.answers.delivery import Delivery, handling_interrupts
from polybench.cli.answers.rows import Row, as_row, as_table
from polybench.cli.answers.users_solver import users_solver
from polybench.cli.common import say, warn, writing
from polybench.errors import InputError
from polybench.fused.queries.batch import Answers
from polybench.geometry.problem import Indices
from polybench.library.api import hull_distance, nearest_point
from polybench.library.hull import answer_blocks, borrow
from polybench.library.method import Plugin, count_threads, prover_for
from polybench.parameters import Spec
from polybench.pointfiles.files import PointSet, parse_query, read_files
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.source import split_part
from polybench.solvers.registry import LIBRARY_SOLVER, SOLVERS

MOST_CLASSES = 200
_ENDINGS = {"--output": (".csv", ".parquet"), "--plot": (".png", ".svg", ".pdf")}


@dataclass
class Request:
    points: str
    query: tuple[str, ...]
    queries: str | None
    other: str | None
    by: str | None
    vertices: bool
    file_options: list[FileOptions]
    as_json: bool
    output: Path | None
    plot: Path | None
    solver: str | None
    mode: str | None
    tol: float | None
    threads: int | None

    def answer(self) -> int:
        files = [file for file in (self.points, self.queries, self.other) if file is not None]
        self._check(files)
        spec = Spec.parse(self.solver or LIBRARY_SOLVER)
        self._is_foreign = spec.name in SOLVERS and SOLVERS[spec.name].package != "numba"
        if ":" not in spec.name:
            return self._answer_with(str(spec), files)
        return self._answer_with(users_solver(str(spec)), files)

    def _answer_with(self, solver: Plugin, files: list[str]) -> int:
        problem = "nearest" if self.other is None and self.by is None else "distance"
        self._prover = prover_for(problem, solver, self.mode, self.tol, {})
        self._options: Any = {
            "solver": solver,
            "mode": self.mode,
            "tol": self.tol,
            "threads": count_threads(1 if self.threads is None else self.threads),
        }
        self._sets = read_files(files, self.file_options, say)
        cloud = self._sets[0]
        self._hulls = {"points": cloud.points}
        d = cloud.points.shape[1]
        if self.plot and d not in (2, 3):
            raise InputError(f"--plot draws 2 or 3 coordinates, not {d}; choose with --columns")
        if self.vertices:
            delivery, title = self._list_vertices(cloud)
        elif self.by is not None:
            delivery, title = self._compare_classes(cloud)
        elif self.other is not None:
            delivery, title = self._measure(*self._sets)
        else:
            delivery, title = self._project(cloud)
        if self.plot:
            from polybench.cli.answers.drawing import draw_problem

            with writing(self.plot):
                draw_problem(self._sets, self._hulls, delivery.first, title, self.plot)
            say(f"wrote {self.plot}")
        if delivery.failed:
            count = f"{delivery.failed} of {delivery.done}"
            warn(f"{count} answers are not ok; each is the best point found")
        return int(delivery.failed > 0)

    def _check(self, files: list[str]) -> None:
        tasks = self.query or None, self.queries, self.other, self.by, self.vertices or None
        if sum(task is not None for task in tasks) > 1:
            raise InputError("give only one of --query, --queries, --other, --by and --vertices")
        if self.by is not None and self.file_options[0].transpose:
            raise InputError("--by needs one point in each row, so it cannot go with --transpose")
        if self.vertices and (self.solver not in (None, LIBRARY_SOLVER) or self.mode or self.tol):
            raise InputError("--vertices is exact, and takes no --solver, --mode or --tol")
        inputs = [Path(split_part(file)[0]) for file in files]
        for (option, endings), path in zip(_ENDINGS.items(), (self.output, self.plot), strict=True):
            if path is None:
                continue
            if path.suffix.lower() not in endings:
                raise InputError(f"{option} {path}: the name must end in {' or '.join(endings)}")
            if path.is_dir() or not path.parent.is_dir():
                raise InputError(f"{option} {path}: not a file in a folder that exists")
            if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
                raise InputError(f"{option} {path} would overwrite an input file")

    def _project(self, cloud: PointSet) -> tuple[Delivery[Any], str]:
        if self.queries is None:
            d = cloud.points.shape[1]
            given = np.array([parse_query(query, d) for query in self.query] or [np.zeros(d)])
            self._sets.append(PointSet("--query", given, cloud.names, cloud.headings))
        queries = self._sets[1]
        if self.queries is None and len(queries.points) == 1:
            with self._interruptible():
                row = as_row(nearest_point(cloud.points, queries.points[0], **self._options))
            return self._deliver_one(_labelled(row, "", cloud))

        def gather(blocks: list[Answers], done: int) -> Any:
            shape = sum(len(block.point) for block in blocks), queries.points.shape[1]
            answers = Answers.joined(blocks, *shape)
            labels = queries.labels
            if labels is not None:
                labels = labels[done : done + len(answers.sizes)]
            return as_table(answers, cloud.labels, labels)

        threads = self._options["threads"]
        count = len(queries.points)
        blocks = answer_blocks(borrow(cloud.points), self._prover, queries.points, threads)
        line = None if self.output and self.queries else text.query_line
        return self._deliver(gather, line, blocks, count), f"{count:,} queries"

    def _measure(self, cloud: PointSet, other: PointSet) -> tuple[Delivery[Any], str]:
        self._hulls["other"] = other.points
        with self._interruptible():
            row = as_row(hull_distance(cloud.points, other.points, **self._options))
        return self._deliver_one(_labelled(_labelled(row, "_p", cloud), "_q", other))

    def _compare_classes(self, cloud: PointSet) -> tuple[Delivery[Any], str]:
        members = _classes(cloud, self.by or "")
        self._hulls = hulls = {name: cloud.points[rows] for name, rows in members.items()}
        measured: list[Row] = []

        def measure(pair: tuple[str, str]) -> Row:
            row: Row = {"class_p": pair[0], "class_q": pair[1]}
            row |= as_row(hull_distance(hulls[pair[0]], hulls[pair[1]], **self._options))
            for side, name in zip(("_p", "_q"), pair, strict=True):
                row[f"support{side}"] = members[name][row[f"support{side}"]].tolist()
                _labelled(row, side, cloud)
            measured.append(row)
            return row

        pairs = list(combinations(members, 2))
        delivery = self._deliver(_as_given, None, map(measure, pairs), len(pairs))
        if not self.as_json:
            click.echo(text.distance_matrix(measured))
        return delivery, f"{len(members)} classes"

    def _list_vertices(self, cloud: PointSet) -> tuple[Delivery[Any], str]:
        found = borrow(cloud.points).vertices
        labels = None if cloud.labels is None else cloud.labels[found].tolist()
        points = cloud.points[found].astype(np.float64).tolist()
        rows = [
            {"row": row, "label": labels and labels[k], "point": points[k]}
            for k, row in enumerate(found.tolist())
        ]
        line = None if self.as_json or self.output else lambda _, row: text.vertex_line(row)
        delivery: Delivery[Row] = Delivery(_as_given, line, self.output, cloud.headings, False)
        delivery.deliver(rows, len(rows), lambda _: None)
        if self.as_json:
            click.echo(text.as_json({"vertices": found.tolist(), "vertex_labels": labels}))
        title = f"{len(rows):,} of {len(cloud.points):,} points are vertices"
        say(title)
        return delivery, title

    def _deliver_one(self, row: Row) -> tuple[Delivery[Any], str]:
        delivery = self._deliver(_as_given, lambda _, row: text.as_text(row), [row], 1)
        return delivery, f"Distance {row['distance']:.6g}"

    def _deliver(
        self,
        gather: Callable[[list[Any], int], Any],
        line: Callable[[int, Row], str] | None,
        pieces: Iterable[Any],
        total: int,
    ) -> Delivery[Any]:
        if self.as_json:
            line = _json_line
        delivery = Delivery(gather, line, self.output, self._sets[0].headings, self.by is None)
        # A bar would run into printed answers. With None, it hides unless stderr is a terminal.
        hidden = total == 1 or (line is not None and sys.stdout.isatty()) or None
        with tqdm(total=total, unit="answer", disable=hidden, leave=False) as bar:
            delivery.deliver(pieces, total, bar.update)
        return delivery

    def _interruptible(self) -> AbstractContextManager[None]:
        """Another project's compiled solver heeds no Python handler, and nothing is lost yet."""
        if self._is_foreign:
            return handling_interrupts(signal.SIG_DFL)
        return nullcontext()


def _as_given(rows: list[Row], done: int) -> list[Row]:
    return rows


def _json_line(number: int, row: Row) -> str:
    return text.as_json(row)


def _labelled(row: Row, side: str, cloud: PointSet) -> Row:
    if cloud.labels is not None:
        row[f"support_labels{side}"] = cloud.labels[row[f"support{side}"]].tolist()
    return row


def _classes(cloud: PointSet, column: str) -> dict[str, Indices]:
    """The rows of each class, in the order in which the classes first appear."""
    assert cloud.classes is not None
    places = {name: place for place, name in enumerate(dict.fromkeys(cloud.classes))}
    if not 2 <= len(places) <= MOST_CLASSES:
        raise InputError(
            f"--by {column}: {cloud.name} has {len(places):,} different value"
            f"{'s' * (len(places) > 1)} there, and 2 to {MOST_CLASSES} classes are needed"
        )
    codes = np.fromiter(map(places.__getitem__, cloud.classes), np.int64)
    return {name: np.flatnonzero(codes == place) for name, place in places.items()}
