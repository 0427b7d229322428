"""The tasks of `polybench solve`: project queries, measure between hulls, or list vertices."""

import signal
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import combinations, starmap
from typing import Any, NamedTuple

import click
import numpy as np
from numpy.typing import ArrayLike

from polybench.cli.answers import text
from polybench.cli.answers.delivery import Delivery, Show, in_groups
from polybench.cli.answers.interrupts import handling_interrupts
from polybench.cli.answers.query_table import query_table
from polybench.cli.answers.rows import Batch, Row, as_row, as_table
from polybench.cli.answers.shares import largest_shares, lengths_by_coordinate
from polybench.cli.common import say
from polybench.errors import InputError
from polybench.fused.queries.batch import Answers
from polybench.geometry.problem import STATUSES, Indices, Points
from polybench.library.api import hull_distance, nearest_point
from polybench.library.hull import answer_blocks, borrow
from polybench.library.method import Prover
from polybench.pointfiles.files import PointSet
from polybench.quantities import counted

MOST_CLASSES = 200
_OK = STATUSES.index("ok")


class Picture(NamedTuple):
    """What a picture of a task shows besides the answers: a title, and the hulls by their names."""

    title: str
    hulls: dict[str, Points]


@dataclass
class Tasks:
    """Each public method does one task on the points in `cloud`, and delivers its answers.

    `prover` solves batches, and `method` holds the same choice as keywords for single problems.
    A solver `is_foreign` if another project has compiled it. A query counts as inside if it is
    `within` this distance of the hull. `failed` counts the answers that are not ok.
    """

    cloud: PointSet
    prover: Prover
    method: dict[str, Any]
    is_foreign: bool
    delivery: Delivery
    as_json: bool
    within: float

    def __post_init__(self) -> None:
        self.failed = 0
        self._lengths = np.zeros(self.cloud.points.shape[1])
        self._notes = (
            [f"A query counts as inside within a distance of {self.within:g}."]
            if self.within
            else []
        )

    def solve_one(self, sets: list[PointSet], query: Points | None = None) -> Picture:
        """Project a query onto the hull of one set, or find the distance between two sets."""
        hulls = dict(zip(("points", "other"), (cloud.points for cloud in sets), strict=False))
        solve: Any = hull_distance if query is None else partial(nearest_point, z=query)
        # A foreign solver ignores Python's handlers, and an interrupt loses no answer yet.
        with handling_interrupts(signal.SIG_DFL) if self.is_foreign else nullcontext():
            row = as_row(solve(*hulls.values(), **self.method))
        self._deliver([[self._completed(row, sets)]], 1, self._one_answer)
        return Picture(_title(row), hulls)

    def project(
        self, queries: PointSet, is_printed: bool = True, left_out: int | None = None
    ) -> Picture:
        """Project each query onto the hull of all the rows, or of all but the row `left_out`."""
        count = len(queries.points)
        points = (
            self.cloud.points if left_out is None else np.delete(self.cloud.points, left_out, 0)
        )
        show = query_table(queries, self._notes) if count > 1 else self._one_answer
        self._deliver(
            self._projections(points, queries, left_out), count, show if is_printed else None
        )
        title = f"{count:,} queries" if count > 1 else _title(self.delivery.first[0])
        return Picture(title, {"points": points})

    def compare_classes(self, column: str) -> Picture:
        members = _classes(self.cloud, column)
        hulls = {name: self.cloud.points[rows] for name, rows in members.items()}
        measured: list[Row] = []

        def measure(p: str, q: str) -> Row:
            row = as_row(hull_distance(hulls[p], hulls[q], **self.method))
            row["support_p"] = members[p][row["support_p"]].tolist()
            row["support_q"] = members[q][row["support_q"]].tolist()
            measured.append({"class_p": p, "class_q": q} | self._completed(row, [self.cloud] * 2))
            return measured[-1]

        pairs = list(combinations(members, 2))
        self._deliver(in_groups(starmap(measure, pairs)), len(pairs), None)
        if not self.as_json:
            click.echo(text.distance_matrix(measured))
        return Picture(f"{len(members)} classes", hulls)

    def list_vertices(self) -> Picture:
        cloud = self.cloud
        found = borrow(cloud.points).vertices
        labels = None if cloud.labels is None else cloud.labels[found].tolist()
        points = cloud.points[found].astype(np.float64).tolist()
        rows = [
            {"row": row, "label": labels and labels[k], "point": points[k]}
            for k, row in enumerate(found.tolist())
        ]
        is_printed = not (self.as_json or self.delivery.file)
        self.delivery.deliver([rows], len(rows), text.vertex_table if is_printed else None)
        if self.as_json:
            click.echo(text.json_lines([{"vertices": found.tolist(), "vertex_labels": labels}], 0))
        title = f"{len(rows):,} of {len(cloud.points):,} points are vertices"
        say(title)
        return Picture(title, {"points": cloud.points})

    def _projections(
        self, points: Points, queries: PointSet, left_out: int | None
    ) -> Iterator[Batch]:
        blocks = answer_blocks(borrow(points), self.prover, queries.points, self.method["threads"])
        for group in in_groups(blocks):
            answers = Answers.joined(group, sum(len(part.point) for part in group), points.shape[1])
            self._count(answers.figures[:, 0], answers.normal, answers.status == _OK)
            if left_out is not None:  # The rows keep the numbers that they have in the file.
                answers = answers._replace(rows=answers.rows + (answers.rows >= left_out))
            if self.within:
                answers = answers._replace(touching=self._touching_within(answers))
            labels = None if queries.labels is None else queries.labels[self.delivery.done :]
            yield as_table(answers, self.cloud.labels, labels)

    def _completed(self, row: Row, sets: list[PointSet]) -> Row:
        """Count an answer, and add the labels of its supporting points in each set."""
        self._count(row["distance"], row["normal"], row["status"] == "ok")
        for side, cloud in zip(("_p", "_q") if sets[1:] else ("",), sets, strict=True):
            if cloud.labels is not None:
                row[f"support_labels{side}"] = cloud.labels[row[f"support{side}"]].tolist()
        return row

    def _touching_within(self, answers: Answers) -> Any:
        """Return 1 for a query that is near enough, 0 for one that is not, and -1 if undecided."""
        distance, lower_bound = answers.figures.T[:2]
        is_rough = (answers.status != _OK) | (self.method["tol"] is not None)
        is_inside = (answers.touching == 1) | (distance <= self.within)
        return np.select(
            [is_inside, is_rough & (lower_bound <= self.within)], [1, -1], answers.touching
        )

    def _count(self, distances: ArrayLike, normals: ArrayLike, is_ok: ArrayLike) -> None:
        """Add answers to what is reported for the whole command."""
        self.failed += int(np.sum(np.logical_not(is_ok)))
        self._lengths = np.hypot(self._lengths, lengths_by_coordinate(distances, normals))

    def _one_answer(self, rows: list[Row], start: int) -> str:
        shares = largest_shares(self._lengths, self.cloud.coordinate)
        return text.one_answer(rows[0], shares, self._notes)

    def _deliver(self, batches: Iterable[Batch], total: int, show: Show | None) -> None:
        """Deliver the answers, and put the shares on stderr unless the text alone gives them."""
        self.delivery.deliver(batches, total, text.json_lines if self.as_json else show)
        shares = largest_shares(self._lengths, self.cloud.coordinate)
        if shares and (self.as_json or self.delivery.file or show != self._one_answer):
            whole = "the squared distance" if total == 1 else "the sum of the squared distances"
            say(f"largest shares of {whole}: {shares}")


def _title(row: Row) -> str:
    return f"Distance {row['distance']:.6g}"


def _classes(cloud: PointSet, column: str) -> dict[str, Indices]:
    """Return the rows of each class, in the order in which the classes first appear."""
    assert cloud.classes is not None
    places = {name: place for place, name in enumerate(dict.fromkeys(cloud.classes))}
    if not 2 <= len(places) <= MOST_CLASSES:
        raise InputError(
            f"--by {column}: {cloud.name} has {counted(len(places), 'different value')} there, "
            f"and 2 to {MOST_CLASSES} classes are needed"
        )
    codes = np.fromiter(map(places.__getitem__, cloud.classes), np.int64)
    return {name: np.flatnonzero(codes == place) for name, place in places.items()}
