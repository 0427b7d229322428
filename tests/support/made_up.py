"""Records with times that follow a formula, so that every summary has a known answer."""

import json
from datetime import UTC, datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from polybench.records.schema import SCHEMA


def record(solver="wolfe", mode="alone", d=10, ell=1000, trial=0, seconds=1.0, **changes):
    wrapped = {"eta": 5e-4 if d == 50 else 1e-4, "size": d + 1, "exchange": 1, "meta_version": "m"}
    wrapped |= {"on_stall": "tighten", "stopping": "absolute"}
    return {
        "schema_version": 6,
        "problem": "nearest",
        "family": "cube",
        "d": d,
        "ell": ell,
        "seed": 0,
        "trial": trial,
        "instance_hash": f"{d}-{ell}-{trial}",
        "solver": solver,
        "solver_version": "v",
        "mode": mode,
        "eps": 1e-8 if solver.startswith("qp") else 1e-4,
        "status": "ok",
        "seconds": seconds,
        "fastest_seconds": seconds,
        "probe_seconds": 1e-4,
        "outer_loops": 25,
        "gap": 1e-5,
        "time_limit": 60.0,
        "calibrated": False,
        "threads": 1,
        "jobs": 1,
        "machine": "one",
        "cpu": "A CPU",
        "ram_bytes": 10**9,
        "started_at": datetime(2026, 1, 1, tzinfo=UTC),
        **(wrapped if mode != "alone" else {}),
        **changes,
    }


def typed(**parts):
    """The column that holds what was typed in brackets, as in typed(mode={"size": "5d"})."""
    return {"parameters": json.dumps(parts)}


def table(rows):
    return pa.Table.from_pylist(list(rows), SCHEMA)


def write(folder, rows, name="a"):
    runs = Path(folder) / "runs"
    runs.mkdir(parents=True, exist_ok=True)
    pq.write_table(table(rows), runs / f"{name}.parquet")
