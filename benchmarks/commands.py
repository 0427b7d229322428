"""The costs of the command line: start-up, reading a large CSV, the runner, and many records."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from library import points, ratio, seconds

from polybench import nearest_point
from polybench.pointfiles.files import read_files
from polybench.pointfiles.table import Reading
from polybench.records.schema import SCHEMA
from polybench.records.store import FILE_ROWS


def command(line: str, folder: Path) -> float:
    words = [sys.executable, "-m", "polybench", *line.split()]
    return seconds(lambda: subprocess.run(words, cwd=folder, check=True, capture_output=True))


def start_up(folder: Path) -> None:
    print(f"--help: {min(command('--help', folder) for _ in range(5)):.2f} s")


def reading(folder: Path) -> None:
    path = folder / "points.csv"
    pd.DataFrame(points("cube", 10, 10**6)).add_prefix("x").to_csv(path, index=False)

    def ours() -> None:
        nearest_point(read_files([str(path)], Reading(), lambda note: None)[0].points)

    print(f"reading and solving 10⁶ × 10: {ratio(ours, lambda: pd.read_csv(path), 3):.2f} × pandas")


def runner(folder: Path) -> None:
    command("run --d 3 --ell 100 --trials 200 --solver wolfe --out light", folder)
    runs = pd.read_parquet(folder / "light/runs").sort_values("started_at")[2:]
    whole = (runs["started_at"].max() - runs["started_at"].min()).total_seconds()
    added = (whole - (runs["seconds"] * runs["repeats"])[:-1].sum()) / (len(runs) - 1)
    print(f"a run, beyond its solves (generating and checking included): {1000 * added:.1f} ms")


def many_records(folder: Path) -> None:
    """One real trial of a wide grid, copied into enough trials to pass 100000 records."""
    grid = "run --problem nearest,distance --family cube,gaussian,sphere --d 2,3,5"
    grid += " --ell 10..200 --solver wolfe,nnls,fused --out many"
    command(f"{grid} --trials 1", folder)
    first = pd.read_parquet(folder / "many/runs")
    trials = -(-100_000 // len(first))
    copies = pd.concat(first.assign(trial=trial) for trial in range(1, trials))
    table = pa.Table.from_pandas(copies, SCHEMA, preserve_index=False).replace_schema_metadata()
    for start in range(0, len(table), FILE_ROWS):
        pq.write_table(table.slice(start, FILE_ROWS), folder / f"many/runs/{start}.parquet")
    resume = command(f"{grid} --trials {trials} --dry-run", folder)
    plot = command("plot many", folder)
    figures = len(list((folder / "many/plots").iterdir()))
    print(f"{trials * len(first)} records: resume {resume:.1f} s; {figures} figures {plot:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for measure in (start_up, reading, runner, many_records):
            measure(Path(scratch))
