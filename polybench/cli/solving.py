"""The work of `polybench solve`: files in, answers out."""

import sys
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click
import numpy as np
from tqdm import tqdm

from polybench.bench.usercode import import_function, locate
from polybench.cli.answers import OUTPUT_FORMATS, Answer, as_json, as_line, as_text, write_answers
from polybench.cli.common import say, warn, writing
from polybench.errors import CommandError, InputError
from polybench.geometry.problem import Points
from polybench.library.api import answer_each, hull_distance, nearest_point
from polybench.library.inputs import require_finite
from polybench.library.method import Method, count_threads
from polybench.pointfiles.files import parse_query, read_files
from polybench.pointfiles.table import Reading, Table


@dataclass
class Request:
    points: str
    query: str | None
    queries: str | None
    other: str | None
    columns: str | None
    header: bool | None
    decimal: str | None
    as_json: bool
    output: Path | None
    plot: Path | None
    solver: str
    mode: str | None
    tol: float | None
    threads: int

    def answer(self) -> int:
        paths = [path for path in (self.points, self.queries, self.other) if path is not None]
        self._check(paths)
        solver = _users_function(self.solver) if ":" in self.solver else self.solver
        method = Method("distance" if self.other else "nearest", solver, self.mode, self.tol, {})
        tables = read_files(paths, Reading(self.columns, self.header, self.decimal), say)
        for table in tables:
            require_finite(table.name, table.points)
        hull = tables[0].points
        d = hull.shape[1]
        if self.plot and d not in (2, 3):
            raise InputError(f"--plot draws 2 or 3 coordinates, not {d}; choose with --columns")

        second: Points = tables[-1].points
        options: dict[str, Any] = {name: getattr(self, name) for name in ("mode", "tol", "threads")}
        answers: list[Answer]
        if self.other:
            answers = [hull_distance(hull, second, solver=solver, **options)]
        elif self.queries:
            each = answer_each(method, hull, second, count_threads(self.threads))
            hidden = False if self.output else None  # None hides it unless stderr is a terminal.
            answers = list(tqdm(each, total=len(second), unit="query", disable=hidden))
        else:
            second = np.zeros((1, d)) if self.query is None else parse_query(self.query, d)[None]
            answers = [nearest_point(hull, second[0], solver=solver, **options)]
        self._deliver(answers, tables, second)
        if failed := sum(answer.status != "ok" for answer in answers):
            warn(f"{failed} of {len(answers)} answers are not ok; each is the best point found")
        return int(failed > 0)

    def _check(self, paths: list[str]) -> None:
        if sum(option is not None for option in (self.query, self.queries, self.other)) > 1:
            raise InputError("give only one of --query, --queries and --other")
        for option, path, suffixes in (
            ("--output", self.output, OUTPUT_FORMATS),
            ("--plot", self.plot, (".png", ".svg", ".pdf")),
        ):
            if path is None:
                continue
            if path.suffix.lower() not in suffixes:
                raise InputError(f"{option} {path}: the name must end in {' or '.join(suffixes)}")
            if path.is_dir() or not path.parent.is_dir():
                raise InputError(f"{option} {path}: not a file in a folder that exists")
            if path.exists() and any(Path(p).exists() and path.samefile(p) for p in paths):
                raise InputError(f"{option} {path} would overwrite an input file")

    def _deliver(self, answers: list[Answer], tables: list[Table], second: Points) -> None:
        names = [column.label for column in tables[0].chosen]
        lines: Iterable[str] = []
        if self.as_json:
            lines = map(as_json, answers)
        elif not self.queries:
            lines = [as_text(answers[0])]
        elif not self.output:
            lines = (as_line(row, answer) for row, answer in enumerate(answers))
        if self.output:
            with writing(self.output):
                write_answers(answers, names, self.output)
            say(f"wrote {self.output}")
        for line in lines:
            click.echo(line)
        if self.plot:
            from polybench.cli.drawing import draw_problem

            with writing(self.plot):
                draw_problem(tables[0].points, second, answers, names, self.plot)
            say(f"wrote {self.plot}")


def _users_function(spec: str) -> Callable[..., Any]:
    """Imported here, not in a worker. What it prints goes to stderr, and its failures are named."""
    code = locate(spec)
    try:
        with redirect_stdout(sys.stderr):
            function = import_function(code)
    except (Exception, SystemExit) as error:
        raise InputError(f"--solver: cannot import {spec}: {error}") from None

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            with redirect_stdout(sys.stderr):
                return function(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            raise CommandError(f"{spec} failed: {error!r}") from None

    return call
