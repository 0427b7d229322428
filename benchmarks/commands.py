"""Measure the command line: start-up, large files, batches, the runner, and many records."""

import os
import subprocess
import sys
import tempfile
from contextlib import chdir
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
from timing import main, points, ratio, seconds

from polybench import nearest_point
from polybench.pointfiles.files import read_files
from polybench.pointfiles.options import FileOptions
from polybench.records.schema import SCHEMA
from polybench.records.store import FILE_ROWS

# A child inherits the peak memory of its parent, so a small process stands in between.
WITH_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def python(*words: str, **environment: str) -> bytes:
    # An ordinary install has its bytecode, without which every start takes three times as long.
    environment["PYTHONDONTWRITEBYTECODE"] = ""
    options = {"env": os.environ | environment, "check": True, "capture_output": True}
    return subprocess.run([sys.executable, *words], **options).stdout


def command(line: str, **environment: str) -> float:
    return seconds(partial(python, "-m", "polybench", *line.split(), **environment))


def time_and_memory(line: str) -> str:
    printed = python("-c", WITH_PEAK, sys.executable, "-m", "polybench", *line.split())
    kilobytes = printed.split()[-1]
    return f"{command(line):.1f} s, {int(kilobytes) / 1000:.0f} MB"


def save(name: str, rows: np.ndarray) -> None:
    pyarrow.csv.write_csv(pa.table({f"x{k}": axis for k, axis in enumerate(rows.T)}), name)


def start_up() -> None:
    save("small.csv", points("cube", 3, 1000))
    first, *later = (command("solve small.csv", NUMBA_CACHE_DIR="empty") for _ in range(6))
    print(f"--help: {min(command('--help') for _ in range(5)):.2f} s")
    print(f"solve: {first:.1f} s with an empty cache, then {np.median(later):.2f} s")


def read_and_solve() -> None:
    nearest_point(read_files(["points.csv"], [FileOptions()], lambda note: None)[0].points)


def reading() -> None:
    for count in (10**6, 10**7):
        save("points.csv", points("cube", 10, count))
        print(f"solve on a CSV of {count} × 10: {time_and_memory('solve points.csv')}")
        theirs = partial(pd.read_csv, "points.csv")
        print(f"  reading and solving ÷ pandas.read_csv: {ratio(read_and_solve, theirs):.2f}")
        ours = partial(command, "solve points.csv")
        theirs = partial(python, "-c", "import pandas; pandas.read_csv('points.csv')")
        print(f"  the same as whole processes: {ratio(ours, theirs, 3):.2f}")


def batches() -> None:
    rng = np.random.default_rng(0)
    save("hull.csv", rng.standard_normal((1000, 3)))
    one = partial(command, "solve hull.csv --query 3,3,3 --output one.csv")
    line = "solve hull.csv --queries queries.csv --output many.csv"
    for count in (10**5, 10**6):
        save("queries.csv", 2 * rng.standard_normal((count, 3)))
        print(f"{count} queries against 1000 points in 3-D: {time_and_memory(line)}")
        print(f"  divided by the time for one query: {ratio(partial(command, line), one, 3):.1f}")


def runner() -> None:
    command("run --d 3 --ell 100 --trials 200 --solver wolfe --out light")
    runs = pd.read_parquet("light/runs").sort_values("started_at")[2:]
    whole = (runs["started_at"].max() - runs["started_at"].min()).total_seconds()
    added = (whole - (runs["seconds"] * runs["repeats"])[:-1].sum()) / (len(runs) - 1)
    print(f"a run, beyond its solves (generating and checking included): {1000 * added:.1f} ms")


def main_job() -> None:
    """Time the main job with an empty kernel cache, and compare that with its finished solves."""
    whole = command("run --d 50 --ell 1000..50000 --out main", NUMBA_CACHE_DIR="for-main")
    runs = pd.read_parquet("main/runs")
    solves = (runs["seconds"] * runs["repeats"])[runs["status"] == "ok"].sum()
    print(f"the main job: {whole:.0f} s, which is {whole / solves:.2f} times its finished solves")
    timeouts = (runs["status"] == "timeout").sum()
    print(f"  {timeouts} timeouts, and {runs['predicted_seconds'].count()} skips of predicted ones")


def cold_starts() -> None:
    """Time the smoke run with an empty kernel cache.

    POLYBENCH_BASELINE may name a Python with another version of polybench, for comparison.
    """
    smoke = command("run --config smoke --out smoke", NUMBA_CACHE_DIR="for-smoke")
    print(f"the smoke run: {smoke:.0f} s")
    if baseline := os.environ.get("POLYBENCH_BASELINE"):
        words = [baseline, "-m", "polybench", "run", "--config", "smoke", "--out", "baseline"]
        environment = os.environ | {"NUMBA_CACHE_DIR": "for-baseline"}
        job = partial(subprocess.run, words, env=environment, check=True, capture_output=True)
        print(f"  divided by the baseline's time: {smoke / seconds(job):.2f}")


def many_records() -> None:
    """Time resuming and plotting 100000 records, which are copies of one real trial."""
    grid = "run --problem nearest,distance --family cube,gaussian,sphere --d 2,3,5"
    grid += " --ell 10..200 --solver wolfe,nnls,fused --out many"
    command(f"{grid} --trials 1")
    first = pd.read_parquet("many/runs")
    trials = -(-100_000 // len(first))
    copies = pd.concat(first.assign(trial=trial) for trial in range(1, trials))
    table = pa.Table.from_pandas(copies, SCHEMA, preserve_index=False).replace_schema_metadata()
    for start in range(0, len(table), FILE_ROWS):
        pq.write_table(table.slice(start, FILE_ROWS), f"many/runs/{start}.parquet")
    resume = command(f"{grid} --trials {trials} --dry-run")
    plot = command("plot many")
    figures = len(list(Path("many/plots").iterdir()))
    print(f"{trials * len(first)} records: resume {resume:.1f} s; {figures} figures {plot:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        main(start_up, reading, batches, runner, main_job, cold_starts, many_records)
