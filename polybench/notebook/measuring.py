"""The functions `run`, `versus` and `instance`, which do the work of commands from Python."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from polybench.analysis.measures import measure_named
from polybench.analysis.paired import crossovers
from polybench.bench.export import draw_each, plan_instances
from polybench.bench.planning.options import NOT_FOR_VERSUS, OPTIONS, parse_limit, parse_margin
from polybench.bench.runs import Run
from polybench.bench.session import Session
from polybench.bench.trials import first_runs, run_trials
from polybench.bench.versus import Versus, grids_for
from polybench.errors import CommandError, InputError
from polybench.geometry.problem import Floats
from polybench.notebook.keywords import Keywords
from polybench.quantities import count
from polybench.records.causes import SHORTAGE, has_failed
from polybench.reports.tables.versus import cost_cautions, failure_lines
from polybench.reports.tables.wording import disturbance

Plugin = str | Callable[..., Any]
_VERSUS_COLUMNS = ["family", "d", "ell", "pairs", "ratio", "low", "high", "verdict", "pairs_needed"]


def run(*, out: str | Path | None = None, **options: Any) -> pd.DataFrame:
    """Run a grid of benchmarks as `polybench run` does, and return one row for each run.

    Each solve runs in a worker process under the time and memory limits, and its answer is checked.
    An interrupt ends the call with a warning, and the result then holds what was measured.

    Args:
        out: A folder for the records. A later call with the same folder does only the missing runs.
            Without a folder, nothing is left on disk.
        **options: The options of the command, with underscores for dashes, such as `d=[3, 10]`,
            `ell="100..1000"`, `trials="auto"`, `time_limit=5` or `config="smoke"`. For `solver`,
            `mode`, `family` and `rule`, a function may stand in place of a name. A dictionary gives
            names to your functions and to built-in solvers and modes, as in
            `solver={"mine": solve}` or `mode={"big": "meta[size=5d]"}`. `points`, `queries` and
            `other` may be files, arrays or data frames.

    Returns:
        The records, with the same columns as the stored ones. Failed and skipped runs have rows
        too. Without `out`, `attrs["log"]` holds what your functions printed.

    Raises:
        ValueError: If an option is not valid. Nothing has run in that case.
        RuntimeError: If `strict=True` and a run failed or hit a limit.

    Examples:
        >>> records = run(d=3, ell=100, solver="nnls", mode="alone", trials=2, quiet=True)
        >>> records["status"].tolist()
        ['ok', 'ok']
    """
    with _scratch() as keywords:
        grids = keywords.grids(options | {"out": out}, OPTIONS)
        with Session(grids, keywords.say, _warn, keywords.functions) as session:
            if session.dry:
                print(session.describe(first_runs(session.cells)))
            else:
                with _keeping_results():
                    for line in run_trials(session):
                        _warn(f"short of the precision: {line}")
        records = _with_log(session.records().to_pandas(), keywords)
    if disturbed := records["disturbed"].eq(True).sum():
        _warn(disturbance(disturbed))
    if grids[0]["strict"]:
        _require_no_failure(records)
    return records


def _require_no_failure(records: pd.DataFrame) -> None:
    for record in records.itertuples():
        if has_failed(record.status, record.skip_cause) or record.skip_cause == SHORTAGE:
            place = f"{record.solver} {record.mode} at d = {record.d}, ℓ = {record.ell}"
            raise CommandError(f"{place} ended in {record.status}: {record.message}")


def versus(
    a: Plugin | tuple[Plugin, Plugin],
    b: Plugin | tuple[Plugin, Plugin],
    *,
    margin: float | str | None = None,
    fail_above: float | None = None,
    measure: str = "time",
    out: str | Path | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Say whether method `b` is faster than method `a`, as `polybench versus` does.

    Args:
        a: The first method. It is a name such as "mdm@meta", a function, or a pair (solver, mode).
        b: The second method, in the same forms.
        margin: Costs within this share of each other count as equal. The default is 5%.
        fail_above: A limit for the cost of `b` divided by the cost of `a`. Each cell is measured
            afresh, until it is shown to be within the limit or beyond it.
        measure: What to compare: "time", "cpu" for processor time, or "passes" over the points.
        out: A folder for the records, as in `run`.
        **options: The options of `run`, except those that choose the solvers, modes and trials.

    Returns:
        A row for each cell, with `family`, `d`, `ell`, `pairs` and `verdict`. `ratio` is the cost
        of `b` divided by the cost of `a`, and its interval runs from `low` to `high`. An undecided
        cell has `pairs_needed`. With `fail_above`, `fails` is True, False, or None if the cell is
        still open; `total_ratio` divides the total costs; and `worst_ratio` is the largest ratio
        on one instance, which is `worst_trial`. `attrs["crossovers"]` lists each ℓ at which the
        order of the methods changes.

    Raises:
        ValueError: If an option is not valid. Nothing has run in that case.
    """
    within = parse_margin(margin)
    limit = parse_limit(fail_above)
    compared = measure_named(measure)
    with _scratch() as keywords:
        allowed = [name for name in OPTIONS if name not in (*NOT_FOR_VERSUS, "dry-run")]
        grids = keywords.grids(options | {"out": out}, allowed)
        grids = grids_for(keywords.method(a), keywords.method(b), grids, afresh=limit is not None)
        with Session(grids, keywords.say, _warn, keywords.functions) as session:
            comparison = Versus(session, within, limit, compared)
            with _keeping_results():
                comparison.decide()
        results = list(comparison.results.values())
        table = pd.DataFrame([result.as_row(limit) for result in results])
        table = table.reindex(columns=list(dict.fromkeys([*_VERSUS_COLUMNS, *table])))
        for line in (*failure_lines(results), *cost_cautions(results)):
            _warn(line)
        table.attrs["crossovers"] = [
            {"series": series, "b_turns": "slower" if slower else "faster", **where._asdict()}
            for series, slower, where in crossovers(results)
        ]
        return _with_log(table, keywords)


def instance(
    family: Plugin = "cube",
    d: int = 10,
    ell: int = 1000,
    m: int | None = None,
    seed: int = 0,
    trial: int = 0,
) -> Floats | tuple[Floats, Floats]:
    """Return exactly the points that `run` draws for one instance. The query is the origin.

    Args:
        family: A name from `polybench list` with any parameters in brackets, or your own function.
        d: The dimension.
        ell: The number of points.
        m: The number of points in a second hull, for the distance between two hulls.
        seed: The seed of the study.
        trial: The number of the trial, counted from 0.

    Returns:
        An array of shape (ell, d). With `m`, a pair of arrays of shapes (ell, d) and (m, d).

    Raises:
        ValueError: If the family is unknown, or cannot draw an instance of that size.

    Examples:
        >>> instance("cube", d=3, ell=100).shape
        (100, 3)
    """
    given = {"family": family, "d": d, "ell": ell, "m": m, "seed": seed}
    given["problem"] = "nearest" if m is None else "distance"
    with _scratch() as keywords:
        grids = keywords.grids(given, OPTIONS)
        plan = plan_instances(grids, _warn, _warn, keywords.functions)
        if len(plan.cells) > 1:
            raise InputError("instance takes one value each of family, d, ell and m")
        (cell,) = plan.cells
        wanted = Run(cell.first._replace(trial=count(str(trial), least=0)), *cell.methods[0])
        try:
            ((_, reply),) = draw_each([wanted], plan)
        except CommandError as error:
            raise InputError(str(error)) from None
    if m is None:
        return reply.hulls[0]
    return reply.hulls[0], reply.hulls[1]


@contextmanager
def _scratch() -> Iterator[Keywords]:
    with tempfile.TemporaryDirectory(prefix="polybench-") as folder:
        yield Keywords(Path(folder))


@contextmanager
def _keeping_results() -> Iterator[None]:
    """Turn an interrupt into a warning, so that the call returns what it has measured."""
    try:
        yield
    except KeyboardInterrupt:
        _warn("interrupted; the result holds what was measured so far")


def _warn(message: str) -> None:
    warnings.warn(f"polybench: {message}", stacklevel=2)


def _with_log(table: pd.DataFrame, keywords: Keywords) -> pd.DataFrame:
    """Move the logs from the scratch folder into the table, and let its messages point there."""
    if logs := sorted(keywords.scratch.glob("logs/*")):
        table.attrs["log"] = "".join(path.read_text("utf-8", "replace") for path in logs)
        if "message" in table:
            table["message"] = table["message"].str.replace(
                r"logs/\S+$", 'attrs["log"]', regex=True
            )
    return table
